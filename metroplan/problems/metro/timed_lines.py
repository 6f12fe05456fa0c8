"""What a line's timings come to: their periods of service, their names, and the time of a full trip."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timings import USUAL, Period

_ROUNDING_NOISE_S = 1e-9


def whole_seconds(seconds: Floats) -> Floats:
    """Rounded up, but not for the noise of floating point. The checker keeps a copy of its own."""
    whole: Floats = np.ceil(seconds - _ROUNDING_NOISE_S)
    return whole


def timing_numbers(line: Line) -> range:
    """The usual timing's number, and those of the line's others."""
    return range(len(line.timings) + 1)


def service_periods(line: Line) -> list[Period]:
    """Its `periods` within the hours of service."""
    start, end = line.service.start, line.service.end
    cut = [each._replace(start=max(each.start, start), end=min(each.end, end)) for each in line.periods]
    return [period for period in cut if period.start < period.end]


def timing_columns(line: Line, number: int) -> list[Floats]:
    """All that one of its `timings` says, for a checksum."""
    periods = np.array(line.timings[number - 1].periods, dtype=np.float64)
    return [periods, *(of(up, number) for of in (line.running_s, line.base_dwell_s) for up in (True, False))]


def timing_name(line: Line, number: int) -> str:
    return "usual" if number == USUAL else line.timings[number - 1].name


def empty_trip_s(line: Line, up: bool, timing: int) -> float:
    """What a train with no passengers takes from end to end."""
    times_s = np.append(line.running_s(up, timing), line.base_dwell_s(up, timing)[1:-1])
    return float(whole_seconds(times_s).sum())


class TimingChange(NamedTuple):
    """A moment at which the timing changes.

    In one direction or the other, a trip with the new timing leaves some station up to `slower_s` further
    behind one with the old. Or it gains up to `faster_s` on that one, by the end of its trip.
    """

    time: int
    slower_s: float
    faster_s: float


def timing_changes(line: Line) -> list[TimingChange]:
    """Those within the hours of service."""
    changes = []
    for old, new in pairwise(service_periods(line)):
        later_s = np.array(
            [_passing_s(line, up, new.timing) - _passing_s(line, up, old.timing) for up in (True, False)]
        )
        slower_s, faster_s = later_s[:, :-1].max(initial=0), -later_s.min(initial=0)
        changes.append(TimingChange(new.start, float(slower_s), float(faster_s)))
    return changes


def _passing_s(line: Line, up: bool, timing: int) -> Floats:
    """When an empty train leaves each station after its first, and then when it reaches its last."""
    order = slice(None, None, 1 if up else -1)
    stops_s = np.append(line.base_dwell_s(up, timing)[1:-1][order], 0)
    passing_s: Floats = (line.running_s(up, timing)[order] + stops_s).cumsum()
    return passing_s
