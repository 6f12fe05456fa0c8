"""The rates at which passengers reach a platform. A *knot* is a time at which those rates change.

A `position` counts the stations in the order of travel, from 0.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from metroplan.core import InputError
from metroplan.core.arrays import Floats
from metroplan.problems.metro.demand import Day
from metroplan.problems.metro.limits import MOST_DEMAND_CELLS
from metroplan.problems.metro.line import Line


def knot_times(line: Line, days: Sequence[Day], position: int, up: bool) -> Floats:
    """The knots of all the days, with one before every departure and one after: no scan checks bounds."""
    times: list[Any] = [[-1, np.inf]]
    for day in days:
        rows = day.demand.rows_at(_station(line, position, up), up)
        times += day.demand.start[rows], day.demand.end[rows]
    return np.unique(np.concatenate(times))


def arrival_rates(line: Line, day: Day, position: int, up: bool, times: Floats) -> Floats:
    """Passengers a second, with a row for each of the knots' `times` and a column for each position."""
    demand, count = day.demand, len(line.stations)
    rows = demand.rows_at(_station(line, position, up), up)
    start, end = demand.start[rows], demand.end[rows]
    row_rate = demand.passengers[rows] * day.scale / (end - start)
    destination = _station(line, demand.destination[rows], up)
    begin, stop = (
        np.bincount(np.searchsorted(times, edge) * count + destination, row_rate, len(times) * count)
        for edge in (start, end)
    )
    rates: Floats = (begin - stop).reshape(-1, count).cumsum(axis=0, dtype=np.float64).clip(0)
    rates[np.searchsorted(times, end.max(initial=-1)) :] = 0
    return rates


def refuse_too_many_cells(cells: int) -> None:
    if cells > MOST_DEMAND_CELLS:
        raise InputError(
            f"The demand needs {cells:,} cells (distinct times at a platform × stations ahead × days), and "
            f"the limit is {MOST_DEMAND_CELLS:,}. Round its start and end times to longer intervals, the "
            "same on every day, or give fewer days."
        )


def _station(line: Line, position: Any, up: bool) -> Any:
    """A station's index from its position along a direction, or the other way about."""
    return position if up else len(line.stations) - 1 - position
