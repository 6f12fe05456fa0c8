"""What an operator's timetable shows of a trip from end to end: its times, and the crowd at each stop."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from metroplan.core import InputError
from metroplan.core.arrays import Floats, Ints
from metroplan.problems.metro.checker.calls import Calls
from metroplan.problems.metro.checker.movement import rounded_up
from metroplan.problems.metro.checker.passengers import passenger_flows
from metroplan.problems.metro.checker.queues import Queues
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Timetable


@dataclass(frozen=True, eq=False)
class TypicalTrip:
    """One direction of the operator's service. Arrays are in line order, whichever the direction.

    Attributes:
        up: Whether it runs towards the last station.
        trip_s: The median time from terminal to terminal.
        run_s: Each section's median running time.
        stop_s: The median stop at each station between the terminals, in the direction that stops less. At a
            station with a `dwell_back_s`, it is this direction's own.
        crowds: Those who board and alight at those stations on their busiest day, with a row a full trip.
        has_full_trips: If False, `trip_s` and the one row of `crowds` are pieced together from short trips.
    """

    up: bool
    trip_s: float
    run_s: Floats
    stop_s: Floats
    crowds: Floats
    has_full_trips: bool

    def needed_stops_s(self, base_s: Floats, per_passenger_s: float) -> Floats:
        """The whole seconds that the model gives each stop of `crowds`."""
        return rounded_up(base_s + per_passenger_s * self.crowds)

    def stops_on(self, line: Line) -> Floats:
        return self.needed_stops_s(line.base_dwell_s(self.up)[1:-1], line.service.dwell_per_passenger_s)

    def time_on(self, line: Line) -> float:
        """The median time that these trips take by the line's own running times and stops."""
        return float(rounded_up(line.running_s(self.up)).sum() + np.median(self.stops_on(line).sum(axis=1)))


def has_two_bases(line: Line) -> NDArray[np.bool_]:
    """For each station between the terminals, whether each direction has a base dwell of its own."""
    return np.array([station.dwell_back_s is not None for station in line.stations[1:-1]])


def typical_trips(line: Line, timetable: Timetable, where: str) -> list[TypicalTrip]:
    """Up and then down. `where` names the timetable in messages."""
    calls, count = Calls(line, timetable), len(line.stations)
    # The operator's stops were made for real crowds, and a reserve's is not one.
    days = (passenger_flows(line, calls, Queues(day.demand, count, day.scale)) for day in line.own_days)
    crowd = np.max([flows.boarding + flows.alighting for flows in days], axis=0)
    if not crowd.any():
        raise InputError(f"{where}: its trips carry none of the demand. Check that both have the same hours.")
    stop_s, took_s = calls.departure - calls.arrival, calls.arrival - np.roll(calls.departure, 1)
    before = np.roll(calls.station, 1)
    from_next_door = ~calls.first & (calls.station - before == np.where(calls.up, 1, -1))
    section = np.where(from_next_door, np.minimum(calls.station, before), -1)
    stop = np.where(calls.first | calls.last, -1, calls.station - 1)

    def medians(values: Floats | Ints, position: Ints, positions: int, up: bool) -> Floats:
        """By place. Where this direction has no value, the other's stand in, or else 0."""
        found = np.zeros(positions)
        for each in range(positions):
            here = position == each
            if here.any():
                own = here & (calls.up == up)
                found[each] = np.quantile(values[own if own.any() else here], 0.5, method="lower")
        return found

    if unrun := sorted({*range(count - 1)} - {*section.tolist()}):
        one, other = line.names[unrun[0] : unrun[0] + 2]
        raise InputError(
            f"{where}: no trip calls at {one} and {other} in turn, so the time between them is not known. "
            "Give a timetable of the whole line, with --timetable."
        )
    # As in `import gtfs`, most stations have one stop. What one way stands longer joins the run before.
    shorter_s = np.minimum(*(medians(stop_s, stop, count - 2, up) for up in (True, False)))
    typical = []
    for up in (True, False):
        way = list(range(count) if up else reversed(range(count)))
        full = [number for number, trip in enumerate(calls.trips) if trip.stations.tolist() == way]
        own_s = medians(stop_s, stop, count - 2, up)
        stops_s = np.where(has_two_bases(line), own_s, shorter_s)
        longer_s = own_s - stops_s
        runs_s = medians(took_s, section, count - 1, up) + np.pad(longer_s, (0, 1) if up else (1, 0))
        if full:
            trip_s = np.median([calls.trips[number].end - calls.trips[number].start for number in full])
            crowds = crowd[np.isin(calls.trip, full)].reshape(-1, count)[:, way][:, 1:-1]
        else:
            trip_s, crowds = runs_s.sum() + stops_s.sum(), medians(crowd, stop, count - 2, up)[None]
        typical.append(TypicalTrip(up, float(trip_s), runs_s, stops_s, crowds, bool(full)))
    return typical
