"""Services at one headway all day, from which a feasible plan is sought."""

import math
from collections.abc import Iterator
from itertools import groupby, product

import numpy as np

from metroplan.problems.metro.departures import TripEnds, full_trips
from metroplan.problems.metro.kernel.simulated_line import SimulatedLine

_HEADWAYS = 24
_CIRCLING_SERVICES = 60


def regular_services(simulated: SimulatedLine) -> Iterator[TripEnds]:
    """The sparsest come first."""
    if not simulated.short_trips:
        yield from _of_full_trips(simulated)
        return
    shortest_s, longest_s = simulated.headway_range_s
    rng = np.random.default_rng(0)
    for step in range(_CIRCLING_SERVICES):
        shorter = (shortest_s / longest_s) ** ((step / _CIRCLING_SERVICES) ** 3)
        yield circling_service(simulated, longest_s * shorter, rng)


def _of_full_trips(simulated: SimulatedLine) -> Iterator[TripEnds]:
    line, service, out = simulated.line, simulated.line.service, simulated.outward
    gaps = (
        np.geomspace(*simulated.headway_range_s[::-1], _HEADWAYS) / service.grid_s
    ).round() * service.grid_s
    leads = np.linspace(0, service.max_headway_s, 4)
    for gap, lead in product(dict.fromkeys(gaps.tolist()), leads):
        fits = max(int((simulated.last_departures[out] - service.start - lead) // gap) + 1, 1)
        # The return that turns at once comes first, since it needs the fewest trains.
        turned = lead + simulated.trip_s[out] + simulated.least_layover_s
        waits = np.linspace(0, gap, 8, endpoint=False)
        first_returns = [-np.inf] if simulated.one_depot else service.start + (turned + waits) % gap
        for first_return, count in product(first_returns, (fits, min(fits + 1, line.most_trips))):
            steps = gap * np.arange(count)
            times = np.zeros((2, count), np.int64)
            times[out] = service.start + lead + steps
            times[1 - out] = (first_return + steps).clip(0)
            yield full_trips(line, times[0], times[1])


def circling_service(simulated: SimulatedLine, headway_s: float, rng: np.random.Generator) -> TripEnds:
    """Trains that circle about `headway_s` apart, each from its first pass of a depot to its last."""
    line, service, last = simulated.line, simulated.line.service, len(simulated.line.stations) - 1
    # Passengers lengthen the stops: by this much on the mean trip, and by more in the peaks.
    boarding_s = service.dwell_per_passenger_s * line.demand.total * headway_s / (service.end - service.start)
    usual_s = simulated.usual_s * (
        1 + rng.uniform(0, 1) * max(min(2 * boarding_s / simulated.usual_s.max(), 1), 0.2)
    )
    trip_s = usual_s[0, last], usual_s[1, 0]
    least_cycle_s = sum(trip_s) + 2 * (service.turnaround_s + service.recovery_s)
    trains = math.ceil(least_cycle_s / headway_s)
    cycle_s = max(rng.uniform(least_cycle_s, trains * headway_s), trains * service.min_headway_s)
    leaves_s = 0, trip_s[0] + (cycle_s - sum(trip_s)) / 2
    rounds = np.arange(-2, (service.end - service.start) // cycle_s + 2) * cycle_s + service.start
    room = {
        p.station: math.inf if p.depot_capacity is None else p.depot_capacity for p in line.places if p.depot
    }
    rows = []
    for offset_s in (np.arange(trains) + rng.random()) * cycle_s / trains:
        passes = [
            (time, direction, int(station))
            for began in rounds + offset_s
            for direction, stations in enumerate((simulated.stations, simulated.stations[::-1]))
            for station in stations
            if service.start
            <= (time := began + leaves_s[direction] + usual_s[direction, station])
            <= service.end
        ]
        depots = [station for _, _, station in passes if station in room]
        home = next((station for station in depots if room[station] > 0), depots[0] if depots else None)
        if home is not None:
            room[home] -= 1
            at_home = [index for index, each in enumerate(passes) if each[2] == home]
            rows += _trips_of(passes[at_home[0] : at_home[-1] + 1])
    rows += [(0, last, service.start), (last, 0, service.start)] * (not rows)
    trips = np.array(rows).astype(np.int32)
    down = trips[:, 0] > trips[:, 1]
    trips = trips[np.lexsort((trips[:, 2] - usual_s[down.astype(np.intp), trips[:, 0]], down))]
    ways = [way[: simulated.simulator.most_trips] for way in np.split(trips, [(~down).sum()])]
    return TripEnds(*np.concatenate(ways).astype(np.int64).T)


def _trips_of(passes: list[tuple[float, int, int]]) -> list[tuple[int, int, float]]:
    """A train's passes of places, each a time, a direction and a station, as trips."""
    runs = (list(run) for _, run in groupby(passes, key=lambda each: each[1]))
    return [(run[0][2], run[-1][2], run[0][0]) for run in runs if len(run) > 1]
