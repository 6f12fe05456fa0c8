"""Rows of times. A trip takes its running times and its stops from one: its profile's, or else its timing's.

A row is indexed by `RUN` or `STOP`, and then by station in the order of travel. `RUN` is the section ahead,
in whole seconds. A timing's `STOP` is the base dwell, and a profile's is the whole stop. Both are 0 at the
terminals.
"""

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.native import Records, inlined, record
from metroplan.problems.metro.timed_lines import timing_numbers, whole_seconds

RUN, STOP = 0, 1

PERIOD = record(i8="start end timing")
"""Trips that start from `start` on, and before `end`, have this `timing`."""

_DWELL_SLACK_S = 5e-7
"""Half of what the `dwell` rule forgives, so that rounding noise neither adds a second nor breaks it."""


def timing_rows(line: Line) -> Floats:
    """By direction and timing."""
    rows = np.zeros((2, len(line.timings) + 1, 2, len(line.stations)))
    for direction, up in enumerate((True, False)):
        along = slice(None, None, 1 if up else -1)
        for timing in timing_numbers(line):
            row = rows[direction, timing]
            row[RUN, :-1] = whole_seconds(line.running_s(up, timing)[along]).clip(1)
            row[STOP, 1:-1] = line.base_dwell_s(up, timing)[along][1:-1] - _DWELL_SLACK_S
    return rows


def of_empty_trains(rows: Floats) -> Floats:
    """The profiles that trains with no passengers would keep, in the timings of these `rows`."""
    whole: Floats = np.ceil(rows.clip(0))
    return whole


def passing_s(rows: Floats) -> Floats:
    """When a full trip with each of these profiles leaves each station, or reaches the last."""
    elapsed_s: Floats = rows.sum(axis=-2).cumsum(axis=-1) - rows[..., RUN, :]
    return elapsed_s


@inlined
def row_of(timing: int) -> int:
    """`Plans.times` has the timings at its end, backwards. So just their rows are negative."""
    return -1 - timing


@inlined
def period_at(periods: Records, time: int) -> int:
    """The index of the period that holds a time."""
    low, high = 0, len(periods) - 1
    while low < high:
        middle = (low + high) // 2
        if periods[middle].end <= time:
            low = middle + 1
        else:
            high = middle
    return low
