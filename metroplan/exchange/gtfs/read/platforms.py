"""Stops with different names that are one station: across the street from each other, or merged by hand."""

import logging
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations

from metroplan.core import InputError
from metroplan.exchange.gtfs.read.feed_trip import FeedTrip
from metroplan.exchange.gtfs.read.stops import Stop, alignment, find_station, heading_at, straight_km
from metroplan.tables import format_names

log = logging.getLogger(__name__)

_OPPOSITE_KM = 0.3
"""How far apart a station's stops for the two directions may be."""
_ALONGSIDE_KM = 0.1
"""And its platforms for one direction."""


def merge_stations(runs: list[FeedTrip], merge: Mapping[str, str]) -> list[FeedTrip]:
    """Make each stop that `merge` names part of the station that it gives, then pair platforms."""
    for names in merge.items():
        stations = list(dict.fromkeys(station for run in runs for station in run.stations))
        stop, into = (find_station(stations, "--merge", name) for name in names)
        if stop == into:
            raise InputError(f"--merge: {names[0]!r} and {names[1]!r} are one station already. Leave it out.")
        runs = _replace_stations(runs, {stop: into})
    paired: dict[Stop, None] = {}
    while pairs := _platform_pairs(runs):
        joined: dict[Stop, Stop] = {}
        for one, other in pairs:
            station = (other if other.declared else one)._replace(name=f"{one.name} / {other.name}")
            joined |= {one: station, other: station}
        paired = dict.fromkeys([*(s for s in paired if s not in joined), *joined.values()])
        runs = _replace_stations(runs, joined)
    if paired:
        log.warning(
            "%d station(s) are made of stops with different names, which lie close together and share no "
            "trip: %s.",
            *(len(paired), format_names([station.name for station in paired])),
        )
    return runs


def _platform_pairs(runs: list[FeedTrip]) -> list[tuple[Stop, Stop]]:
    """Stops that could be one station, and are each other's nearest such."""
    patterns: defaultdict[Stop, set[int]] = defaultdict(set)
    headings: defaultdict[Stop, set[complex]] = defaultdict(set)
    for number, pattern in enumerate(dict.fromkeys(run.stations for run in runs)):
        for position, stop in enumerate(pattern):
            patterns[stop].add(number)
            headings[stop].add(heading_at(pattern, position))
    near: defaultdict[Stop, dict[Stop, float]] = defaultdict(dict)
    for one, other in combinations(patterns, 2):
        if (one.declared and other.declared) or patterns[one] & patterns[other]:
            continue
        if (km := straight_km(one, other)) is None or km > _OPPOSITE_KM:
            continue
        opposite = all(alignment(a, b) < 0 for a in headings[one] for b in headings[other])
        # A feed that puts every stop at one point says nothing by it.
        if opposite or (km <= _ALONGSIDE_KM and any(headings[one])):
            near[one][other] = near[other][one] = km
    nearest = {stop: min(others, key=others.__getitem__) for stop, others in near.items()}
    rank = {stop: position for position, stop in enumerate(patterns)}
    return [(a, b) for a, b in nearest.items() if nearest[b] == a and rank[a] < rank[b]]


def _replace_stations(runs: list[FeedTrip], new: Mapping[Stop, Stop]) -> list[FeedTrip]:
    return [
        replace(
            run, stations=tuple(new.get(station, station) for station in run.stations)
        ).with_calls_joined()
        for run in runs
    ]
