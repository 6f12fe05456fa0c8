"""The figures that a front may minimise, worked out from a `Simulation`, which is quick enough for a search.

The checker works each out in its own way, and has the last word on every point of a front.
"""

from collections.abc import Callable

import numpy as np

from metroplan.problems.metro.departures import Departures
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.simulation import Simulation

_DECIMALS = 8
"""Beyond these lies only rounding, which must not make one plan look better than another."""


def simulated_figure(name: str, line: Line, departures: Departures) -> float:
    return round(float(_FIGURES[name](line, Simulation(line, departures))), _DECIMALS)


def _waiting_min(line: Line, day: Simulation) -> float:
    return float(day.mean(day.waiting_min).sum())


def _riding_min(line: Line, day: Simulation) -> float:
    got_off_s = np.nansum(day.mean(day.alighting) * day.arrival)
    return float(got_off_s - np.nansum(day.mean(day.boarding) * day.departure)) / 60


def _crowded_min(line: Line, day: Simulation) -> float:
    comfortable = line.trains.comfortable_load
    if comfortable is None:
        return 0.0
    above, up = day.mean((day.load - comfortable).clip(0)), day.trips.origin < day.trips.terminus
    up_s = above[up, :-1] * (day.arrival[up, 1:] - day.departure[up, :-1])
    down_s = above[~up, 1:] * (day.arrival[~up, :-1] - day.departure[~up, 1:])
    return float(np.nansum(up_s) + np.nansum(down_s)) / 60


def _passenger_km(line: Line, day: Simulation) -> float:
    along = day.mean(day.alighting - day.boarding) @ line.km
    return float(abs(along).sum())


def _unserved(line: Line, day: Simulation) -> float:
    return max(0.0, line.planned_demand.total - float(day.mean(day.boarding).sum()))


def _z1(line: Line, day: Simulation) -> float:
    costs = line.costs
    return (
        costs.passenger_per_min * (_waiting_min(line, day) + _riding_min(line, day))
        + costs.fare_per_km * _passenger_km(line, day)
        + costs.crowding_per_min * _crowded_min(line, day)
    )


def _is_full(line: Line, day: Simulation) -> np.ndarray:
    full: np.ndarray = abs(day.trips.terminus - day.trips.origin) == len(line.stations) - 1
    return full


def _longest_gap_s(line: Line, day: Simulation) -> float:
    full, up = _is_full(line, day), day.trips.origin < day.trips.terminus
    ways = day.departure[full & up, :-1], day.departure[full & ~up, 1:]
    return max(float(np.diff(times, axis=0).max(initial=0)) for times in ways)


_FIGURES: dict[str, Callable[[Line, Simulation], float]] = {
    "z1": _z1,
    "z2": lambda line, day: line.costs.unserved_passenger * _unserved(line, day),
    "waiting_min": _waiting_min,
    "riding_min": _riding_min,
    "crowded_min": _crowded_min,
    "passenger_km": _passenger_km,
    "unserved": _unserved,
    "trips": lambda line, day: len(day.next_trip),
    "short_trips": lambda line, day: int((~_is_full(line, day)).sum()),
    "connections": lambda line, day: int((day.next_trip >= 0).sum()),
    "depot_moves": lambda line, day: 2 * int((day.next_trip < 0).sum()),
    "longest_gap_s": _longest_gap_s,
    "longest_hold_s": lambda line, day: np.nansum(day.held_s, axis=1).max(),
}
