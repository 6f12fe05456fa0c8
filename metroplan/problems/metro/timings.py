"""Running times and base dwells that change through the day."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from metroplan.core import InputError
from metroplan.core.arrays import Floats
from metroplan.problems.metro.limits import MOST_PERIODS, MOST_TIMINGS
from metroplan.tables.clock import clock_range

USUAL = 0
"""The number of the timing that stations.csv gives. Those in `Line.timings` count from 1."""

ALWAYS = 2**31 - 1
"""Later than any trip leaves. Its negative is earlier than any."""


class StationTimes(NamedTuple):
    """A row of a timing's table. Each field is as in `Station`, or None where the cell is empty."""

    run_s: float | None = None
    run_back_s: float | None = None
    dwell_base_s: float | None = None
    dwell_back_s: float | None = None

    def running(self, up: bool) -> float | None:
        """The section before the station, or None if it takes the usual time."""
        return self.run_s if up or self.run_back_s is None else self.run_back_s

    def dwell(self, up: bool) -> float | None:
        """The base dwell, or None if it is the usual one."""
        return self.dwell_base_s if up or self.dwell_back_s is None else self.dwell_back_s


@dataclass(frozen=True)
class Timing:
    """The times of the trips that start in some periods of the day. `Line.timings` lists them.

    Attributes:
        name: What reports call it.
        periods: The start and the end of each, in seconds from midnight. The end is not part of it.
        stations: Its `run_s`, `run_back_s`, `dwell_base_s` and `dwell_back_s` for each of the line's
            stations, with None for an empty cell.
    """

    name: str
    periods: tuple[tuple[int, int], ...]
    stations: tuple[StationTimes, ...]


class Period(NamedTuple):
    """Trips that start at `start` or later, and before `end`, have the timing with this number."""

    start: int
    end: int
    timing: int


def filled_in(
    tables: Sequence[Sequence[StationTimes]],
    cell: Callable[[StationTimes, bool], float | None],
    last_s: float,
) -> Floats:
    """One kind of `cell`, by timing, direction and station. Direction 0 is up.

    An empty one takes the value of the usual timing, whose table is the first, and failing that `last_s`.
    """
    given = [[[cell(row, up) for row in table] for up in (True, False)] for table in tables]
    seconds = np.array(given, dtype=np.float64)
    seconds[USUAL] = np.nan_to_num(seconds[USUAL], nan=last_s)
    return np.where(np.isnan(seconds), seconds[USUAL], seconds)


def all_periods(timings: Sequence[Timing]) -> tuple[Period, ...]:
    """All of time, in order. The usual timing has what the others leave.

    Raises `InputError`, by key, if two periods overlap or there are too many.
    """
    listed = sorted(
        Period(start, end, number)
        for number, timing in enumerate(timings, 1)
        for start, end in timing.periods
    )
    if len(timings) > MOST_TIMINGS or len(listed) > MOST_PERIODS:
        raise InputError(
            f"[[timings]] has {len(timings)} entries with {len(listed)} periods, and the limits are "
            f"{MOST_TIMINGS} and {MOST_PERIODS}. Merge those that are most alike."
        )
    for earlier, later in pairwise(listed):
        if later.start < earlier.end:
            raise InputError(_overlap(earlier, later))
    periods = []
    time = -ALWAYS
    for period in listed:
        if time < period.start:
            periods.append(Period(time, period.start, USUAL))
        periods.append(period)
        time = period.end
    return *periods, Period(time, ALWAYS, USUAL)


def _overlap(earlier: Period, later: Period) -> str:
    first, second = (clock_range(period.start, period.end) for period in (earlier, later))
    where = "it" if earlier.timing == later.timing else f"entry {earlier.timing}"
    return (
        f"timings.periods in entry {later.timing} of [[timings]] has {second}, and {where} has {first}. "
        "They overlap, and a trip can have only one timing. End the one by the time that the other starts."
    )
