"""Cuts an operator's day into hours, and cuts an hour again where its trips plainly change their time."""

import bisect
import math
from collections.abc import Sequence
from typing import NamedTuple

from metroplan.exchange.operator_times import TOLERANCE, median_s, stopping_trips
from metroplan.problems.metro.timetable import Trip
from metroplan.tables.clock import HOUR_S

_ALIKE = 3
"""So many trips on each side of a step take about as long as each other."""
_LEAST_STEP = 2 * TOLERANCE
"""Of a trip's time. One timing is true on both sides of a smaller step."""
_ROUND_MINUTES = (60, 30, 15, 5, 1)


class DayParts:
    """The parts of the day, each of which has one timing. They are numbered from 0.

    Attributes:
        edges: When each starts, and when the last ends.
    """

    def __init__(self, trips: Sequence[Trip], stations: int, rounding_s: int) -> None:
        """The feed rounds the times of these `trips` to `rounding_s`."""
        first = min(trip.start for trip in trips) // HOUR_S
        hours = range(first, math.ceil(max(trip.end + 1 for trip in trips) / HOUR_S) + 1)
        ways = [stopping_trips([trip for trip in trips if trip.up == up], stations) for up in (True, False)]
        steps = [_steps(way, rounding_s) for way in ways]
        marks = [hour * HOUR_S for hour in hours]
        self.edges = sorted({*marks, *(_cut(start, ways, steps, rounding_s) for start in marks[:-1])})

    def __len__(self) -> int:
        return len(self.edges) - 1

    def of(self, trip: Trip) -> int:
        """The part in which it starts."""
        return bisect.bisect_right(self.edges, trip.start) - 1


class _Step(NamedTuple):
    """The start of the last trip with the old time, and that of the first with the new."""

    last_old: int
    first_new: int


def _steps(trips: Sequence[Trip], rounding_s: int) -> list[_Step]:
    """Of one direction's trips, in order."""
    steps = []
    for index in range(_ALIKE, len(trips) - _ALIKE + 1):
        old, new = trips[index - _ALIKE : index], trips[index : index + _ALIKE]
        old_s, new_s = median_s(old), median_s(new)
        is_large = abs(new_s - old_s) > max(_LEAST_STEP * old_s, 2 * rounding_s)
        if is_large and _are_alike(old, rounding_s) and _are_alike(new, rounding_s):
            steps.append(_Step(old[-1].start, new[0].start))
    return steps


def _cut(
    start: int, ways: Sequence[Sequence[Trip]], steps: Sequence[Sequence[_Step]], rounding_s: int
) -> int:
    """The roundest time that parts an hour's trips into alike ones, both ways. Failing that, its `start`."""
    end = start + HOUR_S
    inside = [step for own in steps for step in own if start <= step.last_old and step.first_new < end]
    if not inside:
        return start
    hours = [[trip for trip in way if start <= trip.start < end] for way in ways]
    for time in (time for minutes in _ROUND_MINUTES for time in range(start, end, 60 * minutes)):
        if all(step.last_old < time <= step.first_new for step in inside):
            before = [[trip for trip in own if trip.start < time] for own in hours]
            after = [[trip for trip in own if trip.start >= time] for own in hours]
            if all(_are_alike(side, rounding_s) for side in before + after):
                return time
    return start


def _are_alike(trips: Sequence[Trip], rounding_s: int) -> bool:
    seconds = [trip.end - trip.start for trip in trips] or [0]
    return max(seconds) - min(seconds) <= max(TOLERANCE * min(seconds), rounding_s)
