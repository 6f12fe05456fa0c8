"""The other routes that run along a line: those that share its track, and those that are its way back."""

import logging
from collections.abc import Iterator, Sequence
from itertools import pairwise

from metroplan.exchange.gtfs.infer.station_order import StopPattern
from metroplan.exchange.gtfs.read.other_routes import OtherRoute
from metroplan.exchange.gtfs.read.routes import Route
from metroplan.exchange.gtfs.read.stops import Stop, are_namesakes, straight_km
from metroplan.problems.metro.settings import SharedTrack
from metroplan.problems.metro.timetable import Timetable
from metroplan.tables import format_names

log = logging.getLogger(__name__)

_LEAST_STATIONS = 3
"""Two lines may well meet at two stations in a row, each on its own track."""
_NEAR_KM = 0.15
_MOST_DETOUR = 1.4
"""An express keeps to a stopping train's track unless that is so much longer than the straight line."""


def find_shared_track(
    order: StopPattern, routes: Sequence[Route], others: Sequence[OtherRoute]
) -> list[SharedTrack]:
    """The `others` whose trains call at three or more of the line's stations in turn.

    A feed does not show tracks, so an express that has its own is named too.
    """
    shared: dict[str, set[int]] = {}
    for other in others:
        for stretch in _stretches(order, other, is_alike=other.route.type in {each.type for each in routes}):
            if len(stretch) >= _LEAST_STATIONS:
                shared.setdefault(other.route.title, set()).update(stretch)
    return [
        SharedTrack(route=title, stations=tuple(order[position].name for position in sorted(positions)))
        for title, positions in shared.items()
    ]


def warn_if_one_way(order: StopPattern, timetable: Timetable, others: Sequence[OtherRoute]) -> None:
    """Name the routes that run most of the line the other way, if that is at least half of it."""
    if len(ways := {trip.up for trip in timetable.trips}) > 1:
        return
    sections = {}
    for other in others:
        back = (own for own in _stretches(order, other, is_alike=True) if (own[0] < own[-1]) not in ways)
        sections[other.route.id] = max((len(own) - 1 for own in back), default=0)
    most = max(sections.values(), default=0)
    advice = "If the feed has another route for the way back, add it with --route."
    if 2 * most >= len(order) - 1:
        names = format_names(sorted(route for route, count in sections.items() if count == most), 3)
        advice = f"Route {names} serves the same stations the other way. Add it with --route."
    log.warning("All %d trip(s) run one way. %s", len(timetable.trips), advice)


def _stretches(order: StopPattern, other: OtherRoute, is_alike: bool) -> Iterator[list[int]]:
    """The positions on the line of the stations that the other route's trains call at in turn, one way.

    A tram may run above a metro, so only a route that `is_alike` in its type is matched by names and places.
    """
    stops = {stop for pattern in other.patterns for stop in pattern}
    positions = {stop: at for stop in stops if (at := _position(order, stop, is_alike)) is not None}
    for pattern in other.patterns:
        stretch: list[int] = []
        for call, later in pairwise(call for call, stop in enumerate(pattern) if stop in positions):
            start, end = positions[pattern[call]], positions[pattern[later]]
            if start == end:
                continue
            is_along = _is_one_track(order[min(start, end) : max(start, end) + 1], pattern[call : later + 1])
            if stretch and not (is_along and (start < end) == (stretch[0] < stretch[-1])):
                yield stretch
                stretch = []
            if is_along:
                stretch = [*(stretch or [start]), end]
        if stretch:
            yield stretch


def _position(order: StopPattern, stop: Stop, is_alike: bool) -> int | None:
    ids = [station.id for station in order]
    if stop.id in ids or not is_alike:
        return ids.index(stop.id) if stop.id in ids else None
    near = {
        position: straight_km(station, stop) or 0
        for position, station in enumerate(order)
        if not (station.declared and stop.declared)
        and (are_namesakes(station, stop) or _is_beside(station, stop))
    }
    return min(near, key=near.__getitem__, default=None)


def _is_beside(one: Stop, other: Stop) -> bool:
    km = straight_km(one, other)
    return km is not None and km < _NEAR_KM


def _is_one_track(ours: Sequence[Stop], theirs: Sequence[Stop]) -> bool:
    """Of two trains' calls between the same two stations. One may be an express.

    If each has stations that the other lacks, they are on two lines that meet twice.
    """
    express, stopping = sorted((ours, theirs), key=len)
    if len(express) > 2:
        return False
    km = sum(straight_km(*ends) or 0 for ends in pairwise(stopping))
    return km <= _MOST_DETOUR * (straight_km(stopping[0], stopping[-1]) or 0)
