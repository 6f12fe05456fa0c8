"""A replay's delays and the passengers that it leaves behind, gathered by station and time of day."""

from typing import NamedTuple

import numpy as np

from metroplan.core.arrays import Floats, Ints
from metroplan.planning.results.replay import Replay
from metroplan.problems.metro.checker.calls import Calls
from metroplan.problems.metro.demand import shares_of
from metroplan.report.plan.axes import time_bins


class Grids(NamedTuple):
    """Arrays by day, direction (up first), station and period. A cell where no train calls is NaN.

    Attributes:
        delay_s: How late the trains leave on average, or arrive if their trip ends there.
        left_behind: The passengers who find a train full, counted once for each train that they miss.
    """

    delay_s: Floats
    left_behind: Floats


def gather(replay: Replay, edges: Ints) -> Grids:
    """A call counts in the period for which it is timetabled, so that every day has the same cells."""
    line = replay.line
    due = Calls(line, replay.timetable)
    shape = (2, len(line.stations), len(edges) - 1)
    cell = np.ravel_multi_index(((~due.up).astype(int), due.station, time_bins(due.departure, edges)), shape)

    def totals(values: Floats | Ints | None) -> Floats:
        return np.bincount(cell, values, int(np.prod(shape))).reshape(shape).astype(np.float64)

    trains = totals(None)
    trains[trains == 0] = np.nan
    delays = [totals(Calls(line, day.timetable).departure - due.departure) for day in replay.days]
    left = [totals(day.flows.left_behind) for day in replay.days]
    return Grids(np.array(delays) / trains, np.where(np.isnan(trains), np.nan, np.array(left)))


def mean_over_days(replay: Replay, by_day: Floats) -> Floats:
    mean: Floats = np.tensordot(shares_of(replay.line.days), by_day, axes=1)
    return mean
