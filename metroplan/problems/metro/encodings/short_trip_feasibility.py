"""Finds a feasible plan for a line that full trips alone cannot work, or names the rule in the way."""

import functools
import math
from itertools import groupby

import numpy as np

from metroplan.core import NoFeasiblePlanError
from metroplan.problems.metro.checker import Assessment, assess
from metroplan.problems.metro.encodings.feasibility import contradiction, nearest_faults, too_few_trains
from metroplan.problems.metro.encodings.short_trip_model import ShortTripModel
from metroplan.problems.metro.kernel.short_trips import MEND, MOVE_KINDS, TripList, TripSimulator

_SERVICES, _DESCENTS, _PATIENCE = 60, 4, 1500
_MOVES_A_DRAW = 64


def mended(simulator: TripSimulator, trips: TripList, patience: int) -> tuple[TripList, float]:
    """Descend on the violation, until it is gone or `patience` moves in a row have not lessened it."""
    least, failed = simulator.set_current(trips)[1], 0
    rng = np.random.default_rng(0) if least else None
    while rng and least and failed < patience:
        kinds = np.where(
            rng.random(_MOVES_A_DRAW) < 0.5, MEND, rng.integers(len(MOVE_KINDS), size=_MOVES_A_DRAW)
        )
        for move in zip(kinds.tolist(), rng.integers(2**63, size=_MOVES_A_DRAW).tolist(), strict=True):
            violation = simulator.try_move(*move)[1]
            failed = 0 if violation < 0.995 * least else failed + 1
            # A long descent drifts across plateaus. A short one changes no more than it must.
            if violation < least or (violation == least and patience > _MOVES_A_DRAW):
                simulator.keep()
                least = violation
            if not least or failed >= patience:
                break
    return simulator.kept(), least


def regular_service(model: ShortTripModel, headway_s: float, rng: np.random.Generator) -> TripList:
    """Trains that circle about `headway_s` apart, each from its first pass of a depot to its last."""
    line, service, last = model.line, model.line.service, len(model.line.stations) - 1
    # Passengers lengthen the stops: by this much on the mean trip, and by more in the peaks.
    boarding_s = service.dwell_per_passenger_s * line.demand.total * headway_s / (service.end - service.start)
    usual_s = model.usual_s * (1 + rng.uniform(0, 1) * max(min(2 * boarding_s / model.usual_s.max(), 1), 0.2))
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
            for direction, stations in enumerate((model.stations, model.stations[::-1]))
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
    return np.concatenate([way[: model.simulator.most_trips] for way in np.split(trips, [(~down).sum()])])


def _trips_of(passes: list[tuple[float, int, int]]) -> list[tuple[int, int, float]]:
    """A train's passes of places, each a time, a direction and a station, as trips."""
    runs = (list(run) for _, run in groupby(passes, key=lambda each: each[1]))
    return [(run[0][2], run[-1][2], run[0][0]) for run in runs if len(run) > 1]


@functools.lru_cache(maxsize=1)
def feasible_trips(model: ShortTripModel) -> TripList:
    """A sparse service that keeps every rule. Raises `NoFeasiblePlanError` if none is found."""
    line = model.line
    if reason := contradiction(line):
        raise NoFeasiblePlanError(f"No plan can keep every rule. {reason}")
    trips, violation = _search(model)
    if not violation:
        return trips
    if line.trains.max_fleet or line.trains.depot_capacity:
        unlimited = ShortTripModel(line.with_changes(max_fleet=None, depot_capacity=None))
        eased, violation = _search(unlimited)
        if not violation and (reason := too_few_trains(line, _least_fleet(unlimited, eased))):
            raise NoFeasiblePlanError(reason)
    raise NoFeasiblePlanError(nearest_faults(_assess(model, trips)))


def _search(model: ShortTripModel) -> tuple[TripList, float]:
    """The least infeasible of many regular services, then of descents from the best few."""
    service, rng, tried = model.line.service, np.random.default_rng(0), []
    for step in range(_SERVICES):
        shorter = (service.min_headway_s / service.max_headway_s) ** ((step / _SERVICES) ** 3)
        trips = regular_service(model, service.max_headway_s * shorter, rng)
        tried.append(mended(model.simulator, trips, 8))
        if not tried[-1][1]:
            return tried[-1]
    ended = []
    for trips, _ in sorted(tried, key=lambda plan: plan[1])[:_DESCENTS]:
        ended.append(mended(model.simulator, trips, _PATIENCE))
        if not ended[-1][1]:
            break
    return min(ended, key=lambda plan: plan[1])


def _least_fleet(model: ShortTripModel, trips: TripList) -> int:
    fleet = _assess(model, trips).figures.fleet
    while fleet > 1 and not _search(ShortTripModel(model.line.with_changes(max_fleet=fleet - 1)))[1]:
        fleet -= 1
    return fleet


def _assess(model: ShortTripModel, trips: TripList) -> Assessment:
    return assess(model.line, model.timetable(model.departures(trips)))
