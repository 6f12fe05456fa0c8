"""A line's stations and timings, with which its trips take the operator's times at every hour."""

import logging
import statistics
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, groupby
from typing import NamedTuple

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.exchange.gtfs.infer.day_parts import DayParts
from metroplan.exchange.gtfs.infer.hour_groups import HourlyTime, group_hours, hourly_times
from metroplan.exchange.gtfs.infer.lengths import ASSUMED_KM_AN_HOUR, lengths_km
from metroplan.exchange.gtfs.infer.sections import Sections, Times
from metroplan.exchange.gtfs.infer.station_order import StopPattern
from metroplan.exchange.gtfs.read.feed_trip import FeedTrip
from metroplan.problems.metro.line import Station
from metroplan.problems.metro.timetable import Trip
from metroplan.problems.metro.timings import StationTimes, Timing
from metroplan.tables import format_names
from metroplan.tables.clock import HOUR_S, LATEST_S

log = logging.getLogger(__name__)

_WAYS = (True, False)
_ROUNDED_SHARE = 0.98
"""A feed rounds its times if this share of its trips are rounded."""


class LineTimes(NamedTuple):
    """`dwell_s` is the stop at stations with none of their own. `notes` say where the figures came from.

    `rounding_s` is a minute or half of one if the feed's times are rounded to that, and otherwise 0.
    """

    stations: tuple[Station, ...]
    timings: tuple[Timing, ...]
    dwell_s: int
    rounding_s: int
    notes: list[str]

    def without_own_dwells(self) -> "LineTimes":
        """With the line's `dwell_base_s` at every station, all day."""
        stations = tuple(replace(each, dwell_base_s=None, dwell_back_s=None) for each in self.stations)
        timings = [
            replace(timing, stations=tuple(StationTimes(*row[:2]) for row in timing.stations))
            for timing in self.timings
        ]
        differing = tuple(each for each in timings if set(each.stations) != {StationTimes()})
        return self._replace(stations=stations, timings=differing)


class _Group(NamedTuple):
    """Some periods of the day, with their times up and down."""

    periods: tuple[tuple[int, int], ...]
    up: Times
    down: Times


def measure_line(order: StopPattern, runs: list[FeedTrip], trips: Sequence[Trip], varying: bool) -> LineTimes:
    """From the `trips` that the `runs` have become. Unless times may be `varying`, there is one timing."""
    km, how = lengths_km(order, runs)
    rounding_s = _rounding_s(runs)
    sections = Sections(trips, len(order), km)
    usual, others = _Group((), sections.all_day(True), sections.all_day(False)), list[_Group]()
    if varying:
        usual, *others = _groups(sections, usual, trips, rounding_s)
    notes = [how, "Running times and stops are medians, fitted to the operator's full trips each way."]
    if sections.one_way:
        notes.append(
            f"ASSUMED: {sections.one_way} section(s) run one way only, and take as long the other way."
        )
    if sections.too_quick:
        names = format_names([f"{order[n].name} to {order[n + 1].name}" for n in sorted(sections.too_quick)])
        sharing = f"The feed gives next to no time for {names}, so the sections on either side share theirs."
        log.warning("%s", sharing)
        notes.append(f"ASSUMED: {sharing}")
    dwell_s = int(statistics.median_low(usual.up.stops[1:-1].tolist() or [0]))
    return LineTimes(
        _stations(order, km, usual, dwell_s), _timings(others, usual), dwell_s, rounding_s, notes
    )


def _rounding_s(runs: Sequence[FeedTrip]) -> int:
    for step_s in (60, 30):
        if statistics.fmean(run.rounding_s % step_s == 0 for run in runs) >= _ROUNDED_SHARE:
            return step_s
    return 0


def _groups(sections: Sections, all_day: _Group, trips: Sequence[Trip], rounding_s: int) -> list[_Group]:
    """The one with most trips comes first, and is the usual timing."""
    ways = {up: [trip for trip in trips if trip.up == up] for up in _WAYS}
    parts = DayParts(trips, len(all_day.up.stops), rounding_s)
    hourly = {True: hourly_times(ways[True], parts, all_day.up, rounding_s)}
    hourly[False] = hourly_times(ways[False], parts, all_day.down, rounding_s)
    numbers = group_hours(range(len(parts)), list(hourly.values()))
    grouped = [np.flatnonzero(numbers == number).tolist() for number in np.unique(numbers)]
    if len(grouped) == 1:
        return [all_day]
    grouped.sort(key=lambda own: -sum(parts.of(trip) in own for trip in trips))

    def measured(own: list[int], up: bool, usual: Times | None) -> Times:
        way = up if ways[up] else not up
        if usual and _is_true(usual, way, [time for part, time in hourly[way].items() if part in own]):
            return usual
        return sections.of([trip for trip in ways[way] if parts.of(trip) in own], way)

    usual = _Group((), measured(grouped[0], True, None), measured(grouped[0], False, None))
    others = [
        _Group(_periods(parts, own), measured(own, True, usual.up), measured(own, False, usual.down))
        for own in grouped[1:]
    ]
    return [usual, *others]


def _is_true(times: Times, up: bool, hourly: Sequence[HourlyTime]) -> bool:
    return all(time.allows(times.trip_s) and time.passes_like(times.passing_s(up)) for time in hourly)


def _stations(order: StopPattern, km: Floats | None, usual: _Group, dwell_s: int) -> tuple[Station, ...]:
    lengths = usual.up.runs / HOUR_S * ASSUMED_KM_AN_HOUR if km is None else np.maximum(km, 0.001)
    stations = []
    for number, (stop, at) in enumerate(zip(order, accumulate(lengths.tolist(), initial=0.0), strict=True)):
        run_s, run_back_s, stop_s, stop_back_s = _row(usual, number)
        has_own = 0 < number < len(order) - 1 and stop_s != dwell_s
        dwells_s = stop_s if has_own else None, None if stop_back_s == stop_s else stop_back_s
        stations.append(Station(stop.name, round(at, 3), run_s, run_back_s, stop.lat, stop.lon, *dwells_s))
    return tuple(stations)


def _row(group: _Group, station: int) -> tuple[int, int, int, int]:
    """As the columns of a timing's table."""
    run_s, run_back_s = (int(way.runs[station - 1]) if station else 0 for way in (group.up, group.down))
    return run_s, run_back_s, int(group.up.stops[station]), int(group.down.stops[station])


def _timings(groups: Sequence[_Group], usual: _Group) -> tuple[Timing, ...]:
    """The slower ones first. Each kind is numbered from the nearest to the usual timing."""

    def slower_s(group: _Group) -> int:
        return group.up.trip_s + group.down.trip_s - usual.up.trip_s - usual.down.trip_s

    differing = [group for group in groups if set(_changes(group, usual)) != {StationTimes()}]
    differing.sort(key=lambda group: (slower_s(group) < 0, abs(slower_s(group))))
    timings = []
    for kind, alike in groupby(differing, lambda group: "fast" if slower_s(group) < 0 else "slow"):
        own = list(alike)
        for number, group in enumerate(own, 1):
            name = f"{kind} {number}" if len(own) > 1 else kind
            timings.append(Timing(name, group.periods, _changes(group, usual)))
    return tuple(timings)


def _changes(group: _Group, usual: _Group) -> tuple[StationTimes, ...]:
    """Where one direction differs, both are written, since an empty cell would take the other's value."""
    rows = []
    for station in range(len(usual.up.stops)):
        own, usually = _row(group, station), _row(usual, station)
        runs_s = own[:2] if own[:2] != usually[:2] else (None, None)
        stops_s = own[2:] if own[2:] != usually[2:] else (None, None)
        rows.append(StationTimes(*runs_s, *stops_s))
    return tuple(rows)


def _periods(parts: DayParts, numbers: Sequence[int]) -> tuple[tuple[int, int], ...]:
    starts = [parts.edges[number] for number in numbers if number - 1 not in numbers]
    ends = [min(parts.edges[number + 1], LATEST_S - 1) for number in numbers if number + 1 not in numbers]
    return tuple(zip(starts, ends, strict=True))
