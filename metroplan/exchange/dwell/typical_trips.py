"""What an operator's timetable shows of a trip from end to end: its times, and the crowd at each stop."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from metroplan.core import InputError
from metroplan.core.arrays import Floats, Ints
from metroplan.exchange.operator_times import stopping_trips, typical_s
from metroplan.problems.metro.checker.calls import Calls
from metroplan.problems.metro.checker.movement import rounded_up
from metroplan.problems.metro.checker.passengers import passenger_flows
from metroplan.problems.metro.checker.queues import Queues
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timed_lines import timing_numbers
from metroplan.problems.metro.timetable import Timetable, Trip


@dataclass(frozen=True, eq=False)
class TypicalTrip:
    """One direction of the operator's trips in one timing. Arrays are in line order, whichever the direction.

    Attributes:
        up: Whether it runs towards the last station.
        trips: Its full trips.
        trip_s: The time to fit: their median, or the nearest that keeps every hour true.
        run_s: Each section's median running time.
        stop_s: The median stop at each station between the terminals, in the direction that stops less. At a
            station with a `dwell_back_s`, it is this direction's own.
        crowds: Those who board and alight at those stations on their busiest day, with a row a full trip.
            If none calls everywhere, there is one row of medians.
        is_run: Whether the operator has any such trip, full or short. Without a full one, `trip_s` is pieced
            together from the medians.
    """

    up: bool
    trips: list[Trip]
    trip_s: float
    run_s: Floats
    stop_s: Floats
    crowds: Floats
    is_run: bool

    def needed_stops_s(self, base_s: Floats, per_passenger_s: float) -> Floats:
        """The whole seconds that the model gives each stop of `crowds`."""
        return rounded_up(base_s + per_passenger_s * self.crowds)

    def stops_on(self, line: Line) -> Floats:
        return self.needed_stops_s(line.base_dwell_s(self.up)[1:-1], line.service.dwell_per_passenger_s)

    def time_on(self, line: Line) -> float:
        """The median time that these trips take by the line's usual running times and stops."""
        return float(rounded_up(line.running_s(self.up)).sum() + np.median(self.stops_on(line).sum(axis=1)))


def has_two_bases(line: Line) -> NDArray[np.bool_]:
    """For each station between the terminals, whether each direction has a base dwell of its own."""
    return np.array([station.dwell_back_s is not None for station in line.stations[1:-1]])


def with_timing_as_usual(line: Line, timing: int) -> Line:
    """The line as that timing's trips have it.

    With several timings, each direction gets its own base at every stop, since a peak mostly flows one way.
    """
    if not line.timings:
        return line
    runs_s = [[0.0, *line.running_s(up, timing).tolist()] for up in (True, False)]
    dwells_s = [line.base_dwell_s(up, timing).tolist() for up in (True, False)]
    stations = []
    for number, usual in enumerate(line.stations):
        station = replace(usual, run_s=runs_s[0][number], run_back_s=runs_s[1][number])
        if 0 < number < len(line.stations) - 1:
            station = replace(station, dwell_base_s=dwells_s[0][number], dwell_back_s=dwells_s[1][number])
        stations.append(station)
    return replace(line, stations=tuple(stations), timings=())


def typical_trips(line: Line, timetable: Timetable, where: str) -> list[list[TypicalTrip]]:
    """For each timing, up and then down. `where` names the timetable in messages."""
    observed = _Observed(line, timetable, where)
    return [[observed.typical(timing, up) for up in (True, False)] for timing in timing_numbers(line)]


class _Observed:
    """What happens at each of a timetable's calls."""

    def __init__(self, line: Line, timetable: Timetable, where: str) -> None:
        self._line = line
        self._calls = calls = Calls(line, timetable)
        self._count = count = len(line.stations)
        # The operator's stops were made for real crowds, and a reserve's is not one.
        days = (passenger_flows(line, calls, Queues(day.demand, count, day.scale)) for day in line.own_days)
        self._crowd = np.max([flows.boarding + flows.alighting for flows in days], axis=0)
        if not self._crowd.any():
            raise InputError(
                f"{where}: its trips carry none of the demand. Check that both have the same hours."
            )
        self._stood_s = calls.departure - calls.arrival
        self._took_s = calls.arrival - np.roll(calls.departure, 1)
        before = np.roll(calls.station, 1)
        from_next_door = ~calls.first & (calls.station - before == np.where(calls.up, 1, -1))
        self._section = np.where(from_next_door, np.minimum(calls.station, before), -1)
        self._stop = np.where(calls.first | calls.last, -1, calls.station - 1)
        if unrun := sorted({*range(count - 1)} - {*self._section.tolist()}):
            one, other = line.names[unrun[0] : unrun[0] + 2]
            raise InputError(
                f"{where}: no trip calls at {one} and {other} in turn, so the time between them is not "
                "known. Give a timetable of the whole line, with --timetable."
            )

    def typical(self, timing: int, up: bool) -> TypicalTrip:
        calls, count = self._calls, self._count
        own_s, back_s = (
            self._medians(self._stood_s, self._stop, count - 2, timing, way) for way in (up, not up)
        )
        # Where a station has one base, what one way stands longer joins the run before.
        two_bases = has_two_bases(with_timing_as_usual(self._line, timing))
        stops_s = np.where(two_bases, own_s, np.minimum(own_s, back_s))
        runs_s = self._medians(self._took_s, self._section, count - 1, timing, up)
        runs_s += np.pad(own_s - stops_s, (0, 1) if up else (1, 0))
        numbers = np.unique(calls.trip[(calls.timing == timing) & (calls.up == up)]).tolist()
        full = stopping_trips((calls.trips[number] for number in numbers), count)
        trip_s = typical_s(full) if full else float(runs_s.sum() + stops_s.sum())
        way = list(range(count) if up else reversed(range(count)))
        if everywhere := [number for number in numbers if calls.trips[number].stations.tolist() == way]:
            crowds = self._crowd[np.isin(calls.trip, everywhere)].reshape(-1, count)[:, way][:, 1:-1]
        else:
            crowds = self._medians(self._crowd, self._stop, count - 2, timing, up)[None]
        return TypicalTrip(up, full, trip_s, runs_s, stops_s, crowds, bool(numbers))

    def _medians(
        self, values: Floats | Ints, position: Ints, positions: int, timing: int, up: bool
    ) -> Floats:
        """By position. Where these trips have no value, all of this way stand in, then any, or else 0."""
        this_way = self._calls.up == up
        found = np.zeros(positions)
        for each in range(positions):
            here = position == each
            for among in (here & this_way & (self._calls.timing == timing), here & this_way, here):
                if among.any():
                    found[each] = np.quantile(values[among], 0.5, method="lower")
                    break
        return found
