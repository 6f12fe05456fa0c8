"""From a feed's platforms and stops to stations."""

import logging
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from metroplan.core import InputError
from metroplan.exchange.gtfs.read.feed import Feed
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


def map_stops_to_stations(feed: Feed, patterns: Sequence[Sequence[str]]) -> dict[str, Stop]:
    """The station of each stop that the patterns call at. No two stations have the same name."""
    top_ids = _top_ids(feed, dict.fromkeys(stop for pattern in patterns for stop in pattern))
    stops = {stop.id: stop for stop in _read_stops(feed, set(top_ids.values()))}
    parents = {top for stop, top in top_ids.items() if top != stop}
    tops = {stop: stops[top]._replace(declared=top in parents) for stop, top in top_ids.items()}
    neighbours = {frozenset((tops[a], tops[b])) for pattern in patterns for a, b in pairwise(pattern)}
    groups = _group_platforms(dict.fromkeys(tops.values()), neighbours)
    stations = _make_names_unique([_merge_stops(group) for group in groups])
    station_of = {top: station for group, station in zip(groups, stations, strict=True) for top in group}
    return {stop: station_of[top] for stop, top in tops.items()}


def _top_ids(feed: Feed, called: Iterable[str]) -> dict[str, str]:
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


def _group_platforms(stops: Iterable[Stop], neighbours: set[frozenset[Stop]]) -> list[list[Stop]]:
    """Without parent stations, platforms are known by a shared name and by being close together."""
    namesakes: dict[str, list[list[Stop]]] = {}
    for stop in stops:
        groups = namesakes.setdefault(fold_name(_bare_name(stop.name or stop.id)), [])
        for group in groups:
            km = straight_km(stop, group[0]) or 0
            successive = any(
                frozenset((stop, other)) in neighbours and (other.name != stop.name or km > _SAME_PLATFORM_KM)
                for other in group
            )
            kept_apart = stop.declared and any(other.declared for other in group)
            if not (successive or kept_apart) and km < _SAME_STATION_KM:
                group.append(stop)
                break
        else:
            groups.append([stop])
    return [group for groups in namesakes.values() for group in groups]


def _merge_stops(group: list[Stop]) -> Stop:
    first = next((stop for stop in group if stop.lat is not None), group[0])
    alike = len({stop.name for stop in group}) == 1
    name = (first.name if alike else _bare_name(first.name)) or first.id
    return first._replace(name=name, declared=any(stop.declared for stop in group))


def _make_names_unique(stations: list[Stop]) -> list[Stop]:
    counts = Counter(fold_name(station.name) for station in stations)
    for name in {station.name for station in stations if counts[fold_name(station.name)] > 1}:
        log.warning("Several stations are named %r, so each has its stop_id after its name.", name)
    return [s._replace(name=f"{s.name} ({s.id})") if counts[fold_name(s.name)] > 1 else s for s in stations]
