"""What a line's timings come to: their periods of service, their names, and the time of a full trip."""

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timings import USUAL, Period

_ROUNDING_NOISE_S = 1e-9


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
    return float(np.ceil(times_s - _ROUNDING_NOISE_S).sum())
