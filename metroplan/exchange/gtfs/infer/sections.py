"""The running time of each section and the stop at each station, from some of an operator's trips."""

import statistics
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from metroplan.core.arrays import Floats, Ints
from metroplan.exchange.operator_times import stopping_trips, typical_s
from metroplan.problems.metro.files.doubts import FASTEST_KM_AN_HOUR
from metroplan.problems.metro.timetable import Trip

_LONGEST_DWELL_S = 3600
_ROOM_AT_A_STOP_S = 30
"""What a fit may add even to a stop that mostly takes no time."""


class Times(NamedTuple):
    """One direction's whole seconds, in line order. `stops` has every station, and 0 at the terminals."""

    runs: Ints
    stops: Ints

    def between_s(self, one: int, other: int) -> int:
        """From leaving the one station to reaching the other."""
        first, last = sorted((one, other))
        return int(self.runs[first:last].sum() + self.stops[first + 1 : last].sum())

    def passing_s(self, up: bool) -> Floats:
        """When a full trip leaves each station, in line order."""
        first = 0 if up else len(self.runs)
        reaching_s = [self.between_s(first, station) for station in range(len(self.stops))]
        leaving_s: Floats = (reaching_s + self.stops).astype(np.float64)
        return leaving_s

    @property
    def trip_s(self) -> int:
        return self.between_s(0, len(self.runs))


class _Samples(NamedTuple):
    """The times that trips took, by section and by station between the terminals."""

    runs: list[list[float]]
    stops: list[list[float]]

    def or_else(self, others: "_Samples") -> "_Samples":
        runs = [own or other for own, other in zip(self.runs, others.runs, strict=True)]
        return _Samples(runs, [own or other for own, other in zip(self.stops, others.stops, strict=True)])


class Sections:
    """Measures a line's times. What some trips do not show comes from all the day's, or from the way back.

    Attributes:
        one_way: How many sections are run in one direction only.
        too_quick: The sections that were given next to no time, and now share their neighbours'.
    """

    def __init__(self, trips: Sequence[Trip], stations: int, km: Floats | None) -> None:
        """`km` has each section's length, if that is known."""
        self._has_lengths = km is not None
        self._lengths = np.ones(stations - 1) if km is None else np.maximum(km, 0.001)
        self._ways = {up: [trip for trip in trips if trip.up == up] for up in (True, False)}
        up, down = (_samples(self._ways[way], self._lengths) for way in (True, False))
        all_stops = [seconds for own in up.stops + down.stops for seconds in own] or [0]
        assumed = _Samples([[0]] * (stations - 1), [[statistics.median_low(all_stops)]] * (stations - 2))
        self._all_day = {True: up.or_else(down).or_else(assumed), False: down.or_else(up).or_else(assumed)}
        self.one_way = sum(not (a and b) for a, b in zip(up.runs, down.runs, strict=True))
        self.too_quick: set[int] = set()

    def all_day(self, up: bool) -> Times:
        way = up if self._ways[up] else not up
        return self.of(self._ways[way], way)

    def of(self, trips: Sequence[Trip], up: bool) -> Times:
        """Times with which a trip that calls everywhere takes as long as these of one direction do."""
        samples = _samples(trips, self._lengths).or_else(self._all_day[up])
        runs_s = np.array([statistics.median_low(own) for own in samples.runs], float)
        stops_s = np.array([statistics.median_low(own) for own in samples.stops], float)
        runs_s, too_quick = _share_with_neighbours(runs_s, self._lengths, self._has_lengths)
        self.too_quick.update(too_quick)
        seconds = np.append(runs_s.clip(1), stops_s.clip(0, _LONGEST_DWELL_S))
        if stopping := stopping_trips(trips, len(runs_s) + 1):
            seconds = _fit(seconds, samples, typical_s(stopping))
        # Rounded so that the sum stays the same.
        whole = np.diff(np.floor(seconds.cumsum() + 0.5), prepend=0).astype(np.int64)
        return Times(whole[: len(runs_s)].clip(1), np.pad(whole[len(runs_s) :].clip(0, _LONGEST_DWELL_S), 1))


def _samples(trips: Sequence[Trip], lengths: Floats) -> _Samples:
    stops: list[list[float]] = [[] for _ in lengths[1:]]
    for trip in trips:
        stood = (trip.departures - trip.arrivals)[1:-1].tolist()
        for station, seconds in zip(trip.stations[1:-1].tolist(), stood, strict=True):
            stops[station - 1].append(seconds)
    return _Samples(_section_times(trips, lengths), stops)


def _section_times(trips: Sequence[Trip], lengths: Floats) -> list[list[float]]:
    """The times over each section. If no trip calls at both its ends, its share of longer runs."""
    direct: list[list[float]] = [[] for _ in lengths]
    shares: list[list[float]] = [[] for _ in lengths]
    for trip in trips:
        took = (trip.arrivals[1:] - trip.departures[:-1]).tolist()
        for ends, seconds in zip(pairwise(trip.stations.tolist()), took, strict=True):
            first, last = sorted(ends)
            if last == first + 1:
                direct[first].append(seconds)
                continue
            for section, share in enumerate(lengths[first:last] / lengths[first:last].sum(), first):
                shares[section].append(seconds * share)
    return [own or other for own, other in zip(direct, shares, strict=True)]


def _share_with_neighbours(run_s: Floats, lengths: Floats, measured: bool) -> tuple[Floats, list[int]]:
    """Times rounded to minutes can leave a section none. It then shares its neighbours', by distance."""
    least_s = np.ones(len(run_s))
    if measured:
        at_thrice_the_speed = lengths * run_s.sum() / lengths.sum() / 3
        least_s = np.minimum(lengths / FASTEST_KM_AN_HOUR * 3600, at_thrice_the_speed).clip(1)
    too_quick = np.flatnonzero(run_s < least_s).tolist()
    pooled = sorted({n for quick in too_quick for n in (quick - 1, quick, quick + 1) if 0 <= n < len(run_s)})
    mended = run_s.copy()
    for pool in np.split(np.array(pooled, int), np.flatnonzero(np.diff(pooled) > 1) + 1) if pooled else ():
        mended[pool] = run_s[pool].sum() * lengths[pool] / lengths[pool].sum()
    return mended, too_quick


def _fit(seconds: Floats, samples: _Samples, total_s: float) -> Floats:
    """The running times and then the stops, made to add up to `total_s`.

    Medians need not, above all where times are rounded to minutes. The difference goes first to the times
    whose mean lies that way from their median, and then to any that vary that way. So a time that every trip
    keeps is changed last.
    """
    each, sections = samples.runs + samples.stops, len(samples.runs)
    sign = np.sign(total_s - seconds.sum())
    room_s = seconds / 2
    if sign > 0:
        room_s[sections:] = np.maximum(room_s[sections:], _ROOM_AT_A_STOP_S)
    medians = np.array([statistics.median_low(own) for own in each])
    changes_s = np.zeros(len(seconds))
    for limit in (statistics.fmean, max if sign > 0 else min):
        leaning_s = sign * (np.array([limit(own) for own in each]) - medians)
        left_s = (np.minimum(leaning_s, room_s) - changes_s).clip(0)
        if left_s.any():
            missing_s = abs(total_s - seconds.sum()) - changes_s.sum()
            changes_s += left_s * min(missing_s / left_s.sum(), 1)
    fitted: Floats = seconds + sign * changes_s
    running_s = max(total_s - fitted[sections:].sum(), sections)
    fitted[:sections] *= running_s / fitted[:sections].sum()
    return fitted
