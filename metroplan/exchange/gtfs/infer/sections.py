"""The length and running times of each section and the stop at each station, from a day's trips."""

import logging
import statistics
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.exchange.gtfs.infer.station_order import StopPattern
from metroplan.exchange.gtfs.read.stops import straight_km
from metroplan.exchange.gtfs.read.trips import FeedTrip
from metroplan.problems.metro.line import Station
from metroplan.problems.metro.timetable import Timetable, Trip
from metroplan.tables import format_names

log = logging.getLogger(__name__)

FASTEST_KM_AN_HOUR = 160
_ASSUMED_KM_AN_HOUR = 40
_LONGEST_DWELL_S = 3600
_REGULAR_SHARE = 0.1
"""A station is a regular stop if this share of the full trips call there."""
_UNITS = {
    "metres": (0.001, 0.95),
    "kilometres": (1, 0.995),
    "miles": (1.609344, 0.95),
    "feet": (0.0003048, 0.95),
}
"""Each unit in km, and the least that the track may then be as a multiple of the straight lines.

Kilometres have no slack, since a winding track in miles looks like a slightly short one in kilometres.
"""
_MOST_WINDING = 1.5


class Sections(NamedTuple):
    """`dwell_s` is the stop at stations with none of their own. `notes` say where the figures came from."""

    stations: tuple[Station, ...]
    dwell_s: int
    notes: list[str]


def measure_sections(
    order: StopPattern, runs: list[FeedTrip], timetable: Timetable, dwells_back_s: Sequence[float | None]
) -> Sections:
    """Times with which a trip that calls everywhere takes the operator's typical time, each way.

    `dwells_back_s` has each station's `dwell_back_s`, if the user has given it one.
    """
    km, how = _lengths_km(order, runs)
    lengths = np.ones(len(order) - 1) if km is None else np.maximum(km, 0.001)
    ways = {up: [trip for trip in timetable.trips if trip.up == up] for up in (True, False)}
    stops = {up: _typical_stops(trips, len(order)) for up, trips in ways.items()}
    # A station has one dwell for both directions. What one way stands longer goes into the section
    # before, so that trains still leave the station when the operator's do.
    dwells = np.nan_to_num(np.fmin(stops[True], stops[False])).clip(0, _LONGEST_DWELL_S)
    down = dwells.copy()
    for station in range(1, len(order) - 1):
        if dwells_back_s[station] is not None:
            down[station] = dwells_back_s[station]
    dwells_by_way = {True: dwells, False: np.ceil(down)}
    seen = {up: _section_times(trips, lengths) for up, trips in ways.items()}
    notes = [how, "Running times and stops are medians, fitted to the median full trip each way."]
    if one_way := sum(not (a and b) for a, b in zip(seen[True], seen[False], strict=True)):
        notes.append(f"ASSUMED: {one_way} section(s) run one way only, and take as long the other way.")

    times, shared = {}, set()
    for up, trips in ways.items():
        samples = [own or other or [0] for own, other in zip(seen[up], seen[not up], strict=True)]
        medians = np.array([statistics.median_low(own) for own in samples], float)
        skews = np.array([statistics.fmean(own) for own in samples]) - medians
        run_s, too_quick = _share_with_neighbours(medians, lengths, measured=km is not None)
        shared.update(too_quick)
        longer = np.nan_to_num(stops[up] - dwells_by_way[up]).clip(0)
        run_s += longer[1:] if up else longer[:-1]
        if (typical_s := _typical_trip_s(trips, len(order))) is not None:
            run_s = _fit(run_s, skews, typical_s - dwells_by_way[up].sum())
        times[up] = _whole_seconds(run_s)
    if not (ways[True] and ways[False]):
        times = dict.fromkeys(times, times[bool(ways[True])])
    if shared:
        names = format_names([f"{order[n].name} to {order[n + 1].name}" for n in sorted(shared)])
        sharing = f"The feed gives next to no time for {names}, so the sections on either side share theirs."
        log.warning("%s", sharing)
        notes.append(f"ASSUMED: {sharing}")

    if km is None:
        lengths = np.array(times[True]) / 3600 * _ASSUMED_KM_AN_HOUR
    usual = int(statistics.median_low(dwells[1:-1].tolist() or [0]))
    own = [None, *(None if dwell == usual else int(dwell) for dwell in dwells[1:-1]), None]
    rows = zip(
        order,
        accumulate(lengths.tolist(), initial=0.0),
        [0, *times[True]],
        [0, *times[False]],
        own,
        dwells_back_s,
        strict=True,
    )
    stations = tuple(
        Station(stop.name, round(at, 3), run, back, stop.lat, stop.lon, dwell, dwell_back)
        for stop, at, run, back, dwell, dwell_back in rows
    )
    return Sections(stations, usual, notes)


def _typical_stops(trips: list[Trip], stations: int) -> Floats:
    """Each station's median stop on a trip's way, or NaN where there is none."""
    stops: list[list[int]] = [[] for _ in range(stations)]
    for trip in trips:
        stood = (trip.departures - trip.arrivals)[1:-1].tolist()
        for station, seconds in zip(trip.stations[1:-1].tolist(), stood, strict=True):
            stops[station].append(seconds)
    return np.array([statistics.median_low(own) if own else np.nan for own in stops], float)


def _section_times(trips: list[Trip], lengths: Floats) -> list[list[float]]:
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


def full_trips(trips: list[Trip], stations: int) -> list[Trip]:
    """Those that run from one terminal to the other, whether or not they skip stops."""
    return [trip for trip in trips if abs(trip.terminus - trip.origin) == stations - 1]


def _typical_trip_s(trips: list[Trip], stations: int) -> float | None:
    """The median time of the full trips that make the most regular stops, since a plan has no express."""
    if not (full := full_trips(trips, stations)):
        return None
    calls = Counter(station for trip in full for station in trip.stations.tolist())
    regular = {station for station, count in calls.items() if count >= _REGULAR_SHARE * len(full)}
    made = [len(regular.intersection(trip.stations.tolist())) for trip in full]
    most = max(made)
    return statistics.median(t.end - t.start for t, count in zip(full, made, strict=True) if count == most)


def _fit(run_s: Floats, skews: Floats, total_s: float) -> Floats:
    """Medians need not add up to the median trip, above all where times are rounded to minutes.

    The difference goes first to the sections whose mean lies that way from their median, by `skews`.
    """
    run_s = run_s.clip(1)
    missing_s = total_s - run_s.sum()
    room = np.minimum((skews * np.sign(missing_s)).clip(0), run_s / 2)
    if room.any():
        run_s = run_s + room * np.clip(missing_s / room.sum(), -1, 1)
    fitted: Floats = run_s * max(total_s, len(run_s)) / run_s.sum()
    return fitted


def _whole_seconds(run_s: Floats) -> list[int]:
    """Rounded so that the sum stays the same."""
    return [max(1, int(seconds)) for seconds in np.diff(np.floor(run_s.cumsum() + 0.5), prepend=0)]


def _lengths_km(order: StopPattern, runs: list[FeedTrip]) -> tuple[Floats | None, str]:
    """Each section's length, or None if it must come from its time, and a note that says which."""
    straight = np.array([straight_km(*ends) or 0 for ends in pairwise(order)])
    if not straight.all():
        return (
            None,
            f"ASSUMED: not every stop has its own position, so km is run_s at {_ASSUMED_KM_AN_HOUR} km/h.",
        )
    lengths = defaultdict(list)
    for run in runs:
        for ends, length in zip(pairwise(run.stations), np.diff(run.along).tolist(), strict=True):
            if length > 0:
                lengths[frozenset(ends)].append(length)
    given = np.array([statistics.median(lengths[frozenset(ends)] or [0]) for ends in pairwise(order)])
    known = given > 0
    # GTFS leaves the unit to the publisher. The straight lines tell which it is.
    for unit, (km, least) in _UNITS.items() if known.mean() > 0.5 else ():
        winding = km * given[known].sum() / straight[known].sum()
        too_short = (km * given < 0.9 * straight)[known].mean() > 0.25
        if least <= winding <= _MOST_WINDING and not too_short:
            rest = (
                ""
                if known.all()
                else f" ASSUMED: straight lines for the {(~known).sum()} section(s) it lacks."
            )
            return np.where(
                known, km * given, straight
            ), f"km is the feed's shape_dist_traveled, read as {unit}.{rest}"
    if known.all():
        log.warning(
            "shape_dist_traveled fits the stops' positions in no usual unit, so km is by straight lines."
        )
    return straight, "ASSUMED: km is the straight line from station to station."
