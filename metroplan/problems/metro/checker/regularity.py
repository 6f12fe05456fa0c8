"""How regular a timetable is: its profiles and bands, and the rules that limit them.

Each direction is judged alone.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from metroplan.problems.metro.checker.calls import Violation, broken, is_full
from metroplan.problems.metro.checker.service import Pattern
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Timetable, Trip
from metroplan.tables.clock import clock

Profile = tuple[tuple[int, ...], tuple[int, ...]]
"""The stations that a trip calls at, and its running and stopping times in turn."""


@dataclass(frozen=True)
class Band:
    """A longest run of intervals that are alike, such as "every 6 minutes from 07:00 to 09:30".

    Attributes:
        direction: "up" or "down".
        start: When the full trip that opens its first interval leaves the terminal, as HH:MM:SS.
        end: When its last full trip leaves the terminal.
        interval_s: The time from each full trip to the next.
        intervals: How many intervals it has. Each holds one full trip.
        short_trips: The short trips of each interval, by their `first` and `last` station, with a `count`.
        fastest_s: The least time that one of its full trips takes from end to end.
        slowest_s: The greatest. On a line that sets `max_profiles`, it is the same.
    """

    direction: str
    start: str
    end: str
    interval_s: int
    intervals: int
    short_trips: tuple[Pattern, ...]
    fastest_s: int
    slowest_s: int


class _Interval(NamedTuple):
    """It lies between the full trips `ahead` and `full`, and holds the second and the `short` ones."""

    ahead: Trip
    full: Trip
    short: list[Trip]


class Regularity:
    """A timetable's bands and profiles.

    Attributes:
        table: Every band, up before down and then by time.
        bands: Those of the direction that has more.
        profiles: Likewise.
    """

    def __init__(self, line: Line, timetable: Timetable) -> None:
        self._line = line
        by_time = sorted(timetable.trips, key=lambda trip: trip.start)
        self._ways = [[trip for trip in by_time if trip.up == up] for up in (True, False)]
        self._bands = [_bands(line, trips) for trips in self._ways]
        self._first_of_each_profile = [_first_of_each_profile(line, trips) for trips in self._ways]
        self.table = tuple(_described(line, band) for bands in self._bands for band in bands)
        self.bands = max(map(len, self._bands))
        self.profiles = max(map(len, self._first_of_each_profile))

    def violations(self) -> Iterator[Violation]:
        line, service = self._line, self._line.service
        for trips, bands, firsts in zip(self._ways, self._bands, self._first_of_each_profile, strict=True):
            yield from _too_many(line, "band", [band[0].full for band in bands], service.max_bands)
            yield from _too_many(line, "profile", firsts, service.max_profiles)
            full = [trip for trip in trips if is_full(line, trip)]
            yield from _grid(line, full)
            yield from _max_gap(line, full)


def _profile(trip: Trip, calls: slice = slice(None)) -> Profile:
    """From the first departure to the last arrival, of the whole trip or of some of its `calls`."""
    times = np.column_stack([trip.arrivals[calls], trip.departures[calls]]).ravel()[1:-1]
    return tuple(trip.stations[calls].tolist()), tuple(np.diff(times).tolist())


def _first_of_each_profile(line: Line, trips: Sequence[Trip]) -> list[Trip]:
    """A short trip that runs as some full trip does has no profile of its own."""
    firsts: dict[Profile, Trip] = {}
    for trip in trips:
        if is_full(line, trip):
            firsts.setdefault(_profile(trip), trip)
    full = list(firsts.values())
    between: dict[tuple[int, int], set[Profile]] = {}
    for trip in trips:
        if not is_full(line, trip):
            ends = trip.origin, trip.terminus
            if ends not in between:
                between[ends] = _profiles_between(full, *ends)
            if _profile(trip) not in between[ends]:
                firsts.setdefault(_profile(trip), trip)
    return sorted(firsts.values(), key=lambda trip: trip.start)


def _profiles_between(full: Sequence[Trip], origin: int, terminus: int) -> set[Profile]:
    profiles = set()
    for trip in full:
        called = trip.stations.tolist()
        if origin in called and terminus in called:
            profiles.add(_profile(trip, slice(called.index(origin), called.index(terminus) + 1)))
    return profiles


def _calls_everywhere(trip: Trip) -> bool:
    steps = np.diff(trip.stations)
    return len(steps) > 0 and bool((steps == (1 if trip.up else -1)).all())


def _intervals(line: Line, trips: Sequence[Trip]) -> list[_Interval]:
    stopping = [trip for trip in trips if _calls_everywhere(trip)]
    full = [trip for trip in stopping if is_full(line, trip)]
    intervals = [_Interval(ahead, trip, []) for ahead, trip in pairwise(full)]
    leaving: dict[int, list[int]] = {}
    for trip in stopping:
        if not is_full(line, trip):
            if trip.origin not in leaving:
                times = [int(each.departures[abs(trip.origin - each.origin)]) for each in full]
                # If full trips overtake, the times here are out of order, and a trip goes by the latest yet.
                leaving[trip.origin] = np.maximum.accumulate(times).tolist()
            behind = bisect_left(leaving[trip.origin], trip.start)
            if 0 < behind < len(full):
                intervals[behind - 1].short.append(trip)
    return intervals


def _bands(line: Line, trips: Sequence[Trip]) -> list[list[_Interval]]:
    def likeness(interval: _Interval) -> object:
        held = [
            (
                (trip.origin, trip.terminus, trip.start - interval.full.start),
                _profile(trip) if line.service.max_profiles else None,
            )
            for trip in (interval.full, *interval.short)
        ]
        return interval.full.start - interval.ahead.start, sorted(held)

    return [list(band) for _, band in groupby(_intervals(line, trips), key=likeness)]


def _described(line: Line, band: Sequence[_Interval]) -> Band:
    first = band[0]
    ends = [(line.names[trip.origin], line.names[trip.terminus]) for trip in first.short]
    took_s = [interval.full.end - interval.full.start for interval in band]
    return Band(
        direction="up" if first.full.up else "down",
        start=clock(first.ahead.start),
        end=clock(band[-1].full.start),
        interval_s=first.full.start - first.ahead.start,
        intervals=len(band),
        short_trips=tuple(Pattern(*pair, ends.count(pair)) for pair in dict.fromkeys(ends)),
        fastest_s=min(took_s),
        slowest_s=max(took_s),
    )


def _too_many(line: Line, kind: str, firsts: Sequence[Trip], most: int | None) -> Iterator[Violation]:
    """`firsts` has the first trip of each band, or of each profile."""
    if most is not None and len(firsts) > most:
        trip = firsts[most]
        message = f"is the first of {kind} {most + 1} of {len(firsts)}, and max_{kind}s is {most}"
        yield broken(line, f"{kind}s", trip, trip.origin, trip.start, message)


def _grid(line: Line, full: Sequence[Trip]) -> Iterator[Violation]:
    grid_s = line.service.grid_s
    for trip in full:
        if past_s := trip.start % grid_s:
            message = f"leaves {past_s} s after {clock(trip.start - past_s)}, and grid_s is {grid_s}"
            yield broken(line, "grid", trip, trip.origin, trip.start, message)


def _max_gap(line: Line, full: Sequence[Trip]) -> Iterator[Violation]:
    if (most := line.service.max_gap_s) is None:
        return
    leaving: dict[int, list[tuple[int, Trip]]] = {}
    for trip in full:
        for station, time in zip(trip.stations[:-1].tolist(), trip.departures[:-1].tolist(), strict=True):
            leaving.setdefault(station, []).append((time, trip))
    for station, calls in leaving.items():
        for (before, ahead), (time, trip) in pairwise(sorted(calls, key=lambda call: call[0])):
            if time - before > most:
                message = (
                    f"leaves {time - before} s after the full trip {ahead.name}, and max_gap_s is {most}"
                )
                yield broken(line, "max_gap", trip, station, time, message)
