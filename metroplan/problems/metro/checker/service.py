"""The service that a timetable offers: its trips by pattern, its longest gap and its longest hold."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.problems.metro.checker.calls import Calls, is_full
from metroplan.problems.metro.line import Line
from metroplan.tables.clock import clock


@dataclass(frozen=True)
class Longest:
    """The longest gap or hold of a timetable, with where and when it happens.

    Attributes:
        seconds: How long it lasts.
        station: The station's name.
        time: When the trip leaves that station, or reaches it if it is its last, as HH:MM:SS.
        trip: The name of the trip that ends the gap, or that is held.
    """

    seconds: int
    station: str
    time: str
    trip: str


@dataclass(frozen=True)
class Pattern:
    """The trips that run from one station to another.

    Attributes:
        first: The name of their first station.
        last: The name of their last station.
        count: How many there are.
    """

    first: str
    last: str
    count: int


def patterns(line: Line, calls: Calls) -> tuple[Pattern, ...]:
    """Up before down, and in each direction the longest first."""
    counts = Counter((trip.origin, trip.terminus) for trip in calls.trips)
    order = sorted(counts, key=lambda ends: (ends[1] < ends[0], -abs(ends[1] - ends[0]), ends))
    return tuple(Pattern(line.names[first], line.names[last], counts[first, last]) for first, last in order)


def longest_gap(line: Line, calls: Calls) -> Longest | None:
    """Between two full trips that leave one platform. Of equal gaps, the earliest."""
    boardable = np.array([is_full(line, trip) for trip in calls.trips], dtype=bool)[calls.trip] & ~calls.last
    gaps = []
    for station in range(len(line.stations)):
        for up in (True, False):
            here = calls.at(station, up)
            if len(here := here[boardable[here]]) > 1:
                seconds = np.diff(calls.departure[here])
                gaps.append((int(seconds.max()), int(here[seconds.argmax() + 1])))
    if not gaps:
        return None
    return _at_call(calls, *max(gaps, key=lambda gap: (gap[0], -calls.departure[gap[1]])))


def longest_hold(calls: Calls, held_s: Floats) -> Longest | None:
    """The most that a trip is held in all, as `holding` counts it, at the station where it loses most."""
    by_trip = np.bincount(calls.trip, held_s, len(calls.trips))
    if not len(by_trip) or by_trip.max() <= 0:
        return None
    own = np.flatnonzero(calls.trip == by_trip.argmax())
    return _at_call(calls, int(by_trip.max()), int(own[held_s[own].argmax()]))


def _at_call(calls: Calls, seconds: int, call: int) -> Longest:
    station = calls.line.names[calls.station[call]]
    return Longest(seconds, station, clock(calls.departure[call]), calls.name(call))
