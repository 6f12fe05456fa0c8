"""From a feed's platforms and stops to stations."""

import logging
import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import combinations, pairwise, product
from typing import NamedTuple

from metroplan.core import InputError
from metroplan.exchange.gtfs.read.feed import Feed
from metroplan.exchange.gtfs.read.flaws import read_number
from metroplan.problems.metro.files.names import StationIndex
from metroplan.tables import format_names
from metroplan.tables.names import fold_name

log = logging.getLogger(__name__)

_COLUMNS = ("stop_name", "stop_lat", "stop_lon", "parent_station")
"""The same for both readings of stops.txt, so that they find the same header."""
_EARTH_KM = 6371.0088
_SAME_STATION_KM = 0.5
_SAME_PLATFORM_KM = 0.15
"""Namesakes that a train calls at in turn are one station only if they are this close."""
_SHORTEST_RING = 3
"""A ring has more sections than this."""
_PLATFORM = re.compile(
    r"[\s,(\[-]+(?:(?:platform|track|gleis|quai|and[eé]n|spoor|binario)\s*\w{1,3}"
    r"|(?:north|south|east|west|in|out)bound(?: platform)?|[nsew]b|up|down)[)\]]?$",
    re.IGNORECASE,
)


class Stop(NamedTuple):
    id: str
    name: str
    lat: float | None
    lon: float | None
    declared: bool = False
    """Whether the feed makes it a station, by naming it as a parent_station."""


def straight_km(one: Stop, other: Stop) -> float | None:
    if one.lat is None or one.lon is None or other.lat is None or other.lon is None:
        return None
    north, east = math.radians(other.lat - one.lat), math.radians(other.lon - one.lon)
    narrowing = math.cos(math.radians(one.lat)) * math.cos(math.radians(other.lat))
    haversine = math.sin(north / 2) ** 2 + narrowing * math.sin(east / 2) ** 2
    return 2 * _EARTH_KM * math.asin(math.sqrt(min(haversine, 1)))


def heading(start: Stop, end: Stop) -> complex:
    """The step east and north, or 0 if a position is missing."""
    if start.lat is None or start.lon is None or end.lat is None or end.lon is None:
        return 0
    return complex((end.lon - start.lon) * math.cos(math.radians(start.lat)), end.lat - start.lat)


def heading_at(pattern: Sequence[Stop], call: int) -> complex:
    """The way that a train faces at one of its calls."""
    return heading(pattern[max(call - 1, 0)], pattern[min(call + 1, len(pattern) - 1)])


def alignment(one: complex, other: complex) -> float:
    """The cosine between two headings: 1 for the same way, and -1 for opposite ways. 0 if one is unknown."""
    return (one * other.conjugate()).real / (abs(one) * abs(other)) if one and other else 0.0


def find_station(stations: Sequence[Stop], option: str, name: str) -> Stop:
    """The station that the user gave to `option`, by its name or else its stop_id."""
    names = [station.name for station in stations]
    try:
        return stations[StationIndex(names)(name)]
    except ValueError as reason:
        if by_id := [station for station in stations if station.id == name]:
            return by_id[0]
        hint = str(reason).replace("Use a name from the stations file", f"It has {format_names(names, 80)}.")
        raise InputError(f"{option} is {name!r}, but {hint}") from None


def locate_stops(feed: Feed) -> dict[str, Stop]:
    """Every stop as the feed has it. One without a position of its own is its parent station."""
    stops: dict[str, Stop] = {}
    parents: dict[str, str] = {}
    for chunk in feed.chunks("stops", ["stop_id"], _COLUMNS):
        texts = (chunk.texts(column, filled=False) for column in ("stop_id", *_COLUMNS))
        for stop, name, north, east, parent in zip(*texts, strict=True):
            lat, lon = read_number(chunk, north), read_number(chunk, east)
            if abs(lat) <= 90 and abs(lon) <= 180 and (lat, lon) != (0, 0):
                stops[stop] = Stop(stop, name, lat, lon)
            else:
                stops[stop], parents[stop] = Stop(stop, name, None, None), parent
    return stops | {stop: stops[parent] for stop, parent in parents.items() if parent in stops}


def map_stops_to_stations(feed: Feed, patterns: Sequence[Sequence[str]]) -> dict[str, Stop]:
    """The station of each stop that the patterns call at. No two stations have the same name."""
    top_of = top_ids(feed, dict.fromkeys(stop for pattern in patterns for stop in pattern))
    stops = {stop.id: stop for stop in _read_stops(feed, set(top_of.values()))}
    parents = {top for stop, top in top_of.items() if top != stop}
    tops = {stop: stops[top]._replace(declared=top in parents) for stop, top in top_of.items()}
    called = {tuple(tops[stop] for stop in pattern) for pattern in patterns}
    steps = {step for pattern in called for step in pairwise(pattern)}
    apart = {pair for pattern in called for pair in _passed_in_turn(pattern, steps)}
    groups = _group_platforms(list(dict.fromkeys(tops.values())), apart)
    stations = _make_names_unique([_merge_stops(group) for group in groups])
    station_of = {top: station for group, station in zip(groups, stations, strict=True) for top in group}
    return {stop: station_of[top] for stop, top in tops.items()}


def top_ids(feed: Feed, called: Iterable[str]) -> dict[str, str]:
    """A boarding area is in a platform, which is in a station."""
    parents: dict[str, str] = {}
    for chunk in feed.chunks("stops", ["stop_id"], _COLUMNS):
        parents.update(zip(chunk.texts("stop_id"), chunk.texts("parent_station", filled=False), strict=True))
    above = {stop: parent if parent in parents else stop for stop, parent in parents.items()}
    try:
        return {stop: above[above[stop]] for stop in called}
    except KeyError as stop:
        raise InputError(
            f"{feed.name}: stop_times.txt calls at {stop}, which stops.txt lacks. Add it there."
        ) from None


def _read_stops(feed: Feed, ids: set[str]) -> Iterator[Stop]:
    for chunk in feed.chunks("stops", ["stop_id"], _COLUMNS, where=ids):
        lats, lons = (
            chunk.numbers(column, empty=math.nan, small=True) for column in ("stop_lat", "stop_lon")
        )
        chunk.refuse(abs(lats) > 90, "stop_lat", "it should lie within ±90 degrees")
        chunk.refuse(abs(lons) > 180, "stop_lon", "it should lie within ±180 degrees")
        names = chunk.texts("stop_name", filled=False)
        for stop, name, lat, lon in zip(
            chunk.texts("stop_id"), names, lats.tolist(), lons.tolist(), strict=True
        ):
            placed = not math.isnan(lat + lon) and (lat, lon) != (0, 0)
            yield Stop(stop, name, lat, lon) if placed else Stop(stop, name, None, None)


def _bare_name(name: str) -> str:
    return _PLATFORM.sub("", name[:200]) + name[200:] or name


def _key(stop: Stop) -> str:
    return fold_name(_bare_name(stop.name or stop.id))


def are_namesakes(one: Stop, other: Stop) -> bool:
    """Whether two stops share a name, and are near enough to be platforms of one station."""
    return _key(one) == _key(other) and (straight_km(one, other) or 0) < _SAME_STATION_KM


def _passed_in_turn(
    pattern: Sequence[Stop], steps: Collection[tuple[Stop, Stop]]
) -> Iterator[frozenset[Stop]]:
    """The pairs of namesakes that one train shows to be two stations, by going on from one to the other.

    It may also come back to a station's other platform, or round a ring to where it began. `steps` has each
    pair of stops that some train calls at in turn.
    """
    keys, last = list(map(_key, pattern)), len(pattern) - 1
    for first, second in combinations(range(len(pattern)), 2):
        one, other = pattern[first], pattern[second]
        if keys[first] != keys[second] or one == other:
            continue
        km = straight_km(one, other)
        around = pattern[max(first - 1, 0) : second + 2]
        is_on_the_way = first > 0 and second < last and keys[first - 1] != keys[second + 1]
        if second == first + 1:
            are_two = one.name != other.name or (km or 0) > _SAME_PLATFORM_KM
        elif is_on_the_way and all(step in steps for step in pairwise(around[::-1])):
            # Trains call at both in each direction, so neither is the other's platform for the way back.
            are_two = True
        elif km is None:
            are_two = is_on_the_way
        else:
            comes_back = alignment(heading_at(pattern, first), heading_at(pattern, second)) <= 0
            closes_ring = second - first == last and last > _SHORTEST_RING
            are_two = km > _SAME_PLATFORM_KM and not (comes_back or closes_ring)
        if are_two:
            yield frozenset((one, other))


def _group_platforms(stops: Sequence[Stop], apart: set[frozenset[Stop]]) -> list[list[Stop]]:
    """Without parent stations, platforms are known by a shared name and by being close together.

    The nearest are joined first, so that each direction's stop finds its own fellow.
    """

    def may_join(one: Stop, other: Stop) -> bool:
        is_kept_apart = frozenset((one, other)) in apart or (one.declared and other.declared)
        return not is_kept_apart and are_namesakes(one, other)

    namesakes: dict[str, list[Stop]] = {}
    for stop in stops:
        namesakes.setdefault(_key(stop), []).append(stop)
    group_of: dict[Stop, tuple[Stop, ...]] = {stop: (stop,) for stop in stops}
    for alike in namesakes.values():
        for one, other in sorted(combinations(alike, 2), key=lambda pair: straight_km(*pair) or 0):
            groups = group_of[one], group_of[other]
            if groups[0] != groups[1] and all(may_join(*pair) for pair in product(*groups)):
                joined = tuple(stop for stop in alike if stop in groups[0] or stop in groups[1])
                group_of |= dict.fromkeys(joined, joined)
    return [list(group) for group in dict.fromkeys(group_of.values())]


def _merge_stops(group: list[Stop]) -> Stop:
    first = next((stop for stop in group if stop.lat is not None), group[0])
    alike = len({stop.name for stop in group}) == 1
    name = (first.name if alike else _bare_name(first.name)) or first.id
    return first._replace(name=name, declared=any(stop.declared for stop in group))


def _make_names_unique(stations: list[Stop]) -> list[Stop]:
    counts = Counter(fold_name(station.name) for station in stations)
    for name in dict.fromkeys(station.name for station in stations if counts[fold_name(station.name)] > 1):
        log.warning("Several stations are named %r, so each has its stop_id after its name.", name)
    return [s._replace(name=f"{s.name} ({s.id})") if counts[fold_name(s.name)] > 1 else s for s in stations]
