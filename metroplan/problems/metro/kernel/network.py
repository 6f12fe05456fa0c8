"""A line as the kernel reads it. It is built once and never changes, so threads share it."""

from typing import Any, NamedTuple

import numpy as np

from metroplan.core import InputError
from metroplan.core.arrays import Floats
from metroplan.problems.metro.kernel.vectors import LANES, aligned_zeros
from metroplan.problems.metro.limits import MOST_DEMAND_CELLS
from metroplan.problems.metro.line import Line

Records = Any
"""A structured array, or one element of it. Compiled code reads the fields as attributes."""


def record(**fields: str) -> np.dtype[Any]:
    """A structured type from `f8="a b"` and the like."""
    return np.dtype([(name, kind) for kind, names in fields.items() for name in names.split()], align=True)


RULES = record(
    i8="stations far_depot start end min_headway_s max_headway_s turnaround_s terminal_tracks max_hold_s "
    "max_layover_s depot_exit_s depot_entry_s max_fleet round_trip_running_s",
    f8="dwell_base_s dwell_per_passenger_s capacity passenger_per_min fare_per_km unserved_passenger "
    "train_per_min train_per_day",
)

PLATFORM = record(f8="run_s demand", i8="first_knot")
"""`run_s` is to the next station."""

KNOT = record(f8="time arrived rate stretch sum_of_times sum_of_km mean_km", i8="mix")
"""A time at which a platform's arrival rate changes.

`arrived` and the two sums cover all who came before it. `rate` and `mean_km` hold until the next knot, as
does the share bound for each destination d, which is `Network.mix[mix + d]`. `stretch` is how much a dwell
grows through those who come during it.
"""


class Network(NamedTuple):
    """`rules` has one element. `platforms` is indexed by direction, then by place along it."""

    rules: Records
    platforms: Records
    knots: Records
    mix: Floats


def outward_is_up(line: Line) -> bool:
    return 0 in line.depots


def padded(stations: int) -> int:
    return -(-stations // LANES) * LANES


def build_network(line: Line) -> Network:
    count = len(line.stations)
    ways = outward_is_up(line), not outward_is_up(line)
    platforms = np.zeros((2, count), PLATFORM)
    platforms["run_s"][:, :-1] = [
        np.ceil(line.running_s(up) - 1e-9).clip(1)[:: 1 if up else -1] for up in ways
    ]
    places = [(direction, place) for direction in (0, 1) for place in range(count - 1)]
    times = [_knot_times(line, place, ways[direction]) for direction, place in places]
    # A platform's rows leave out the whole vectors of destinations that lie behind it.
    skipped = [(place + 1) // LANES * LANES for _, place in places]
    cells = sum(len(knots) * (padded(count) - skip) for knots, skip in zip(times, skipped, strict=True))
    if cells > MOST_DEMAND_CELLS:
        raise InputError(
            f"The demand needs {cells:,} cells (distinct times at a platform × stations ahead), and the "
            f"limit is {MOST_DEMAND_CELLS:,}. Round its start and end times to longer intervals."
        )
    knots, mix = np.zeros(sum(map(len, times)), KNOT), aligned_zeros(cells)
    knot = cell = 0
    for (direction, place), own_times, skip in zip(places, times, skipped, strict=True):
        own, width = knots[knot : knot + len(own_times)], padded(count) - skip
        own["time"], own["mix"] = own_times, cell - skip + width * np.arange(len(own))
        shares = _fill_knots(line, place, ways[direction], own)
        mix[cell : cell + len(own) * width] = shares[:, skip:].ravel()
        platforms["first_knot"][direction, place] = knot
        platforms["demand"][direction, place] = own["arrived"][-1]
        knot, cell = knot + len(own), cell + len(own) * width
    return Network(_rules(line, int(platforms["run_s"].sum())), platforms, knots, mix)


def _rules(line: Line, round_trip_running_s: int) -> Records:
    values = {**dict(line.service), **dict(line.trains), **dict(line.costs)}
    values |= {
        "stations": len(line.stations),
        "far_depot": len(line.depots) == 2,
        "max_fleet": line.trains.max_fleet or 0,
        "round_trip_running_s": round_trip_running_s,
    }
    return np.array([tuple(values[name] for name in RULES.names or ())], RULES)


def _station(line: Line, place: Any, up: bool) -> Any:
    """A station's index from its place along a direction, or the other way about."""
    return place if up else len(line.stations) - 1 - place


def _knot_times(line: Line, place: int, up: bool) -> Floats:
    """With a knot before every departure and one after, so that no scan needs a bounds check."""
    rows = line.demand.rows_at(_station(line, place, up), up)
    return np.concatenate([[-1], np.union1d(line.demand.start[rows], line.demand.end[rows]), [np.inf]])


def _fill_knots(line: Line, place: int, up: bool, knots: Records) -> Floats:
    """Fill in one platform's knots from their times. Returns each one's shares by destination."""
    demand, width = line.demand, padded(len(line.stations))
    rows = demand.rows_at(_station(line, place, up), up)
    start, end = demand.start[rows], demand.end[rows]
    row_rate, destination = (
        demand.passengers[rows] / (end - start),
        _station(line, demand.destination[rows], up),
    )
    begin, stop = (
        np.bincount(np.searchsorted(knots["time"], edge) * width + destination, row_rate, len(knots) * width)
        for edge in (start, end)
    )
    rates = (begin - stop).reshape(-1, width).cumsum(axis=0, dtype=np.float64).clip(0)
    rates[-2:] = 0
    knots["rate"] = rate = rates.sum(axis=1)
    shares: Floats = rates / np.where(rate > 0, rate, 1)[:, None]
    km = line.km[:: 1 if up else -1]
    knots["mean_km"] = (shares[:, : len(km)] * abs(km - km[place])).sum(axis=1)
    feedback = line.service.dwell_per_passenger_s * rate
    knots["stretch"] = 1 / (1 - np.where(feedback < 0.99, feedback, 0))
    lasts = np.append(np.diff(knots["time"][:-1]), 0)
    came = rate[:-1] * lasts
    knots["arrived"][1:] = came.cumsum()
    knots["sum_of_times"][1:] = (came * (knots["time"][:-1] + lasts / 2)).cumsum()
    knots["sum_of_km"][1:] = (came * knots["mean_km"][:-1]).cumsum()
    return shares
