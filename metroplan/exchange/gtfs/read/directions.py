"""Routes that run one way only, because the feed has another route for the way back."""

import logging
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import combinations, pairwise

from metroplan.exchange.gtfs.read.feed import Feed
from metroplan.exchange.gtfs.read.feed_trip import FeedTrip
from metroplan.exchange.gtfs.read.flaws import Parsers, number_parser, parse_rows
from metroplan.exchange.gtfs.read.selection import TripRow, select_other_trips
from metroplan.exchange.gtfs.read.stops import Stop, straight_km
from metroplan.tables import format_names

log = logging.getLogger(__name__)

_NEAR_KM = 0.15


def warn_if_one_way(
    feed: Feed, trips: Mapping[str, TripRow], runs: Sequence[FeedTrip], stops: Mapping[str, Stop]
) -> None:
    """Warn if no trip runs against another, and name the routes that do. `stops` are all the feed's."""
    patterns = {run.stations for run in runs}
    ordered = {
        pair for p in patterns for pair in (combinations(p, 2) if len(set(p)) == len(p) else pairwise(p))
    }
    if {"0", "1"} <= {run.direction for run in runs} or any((b, a) in ordered for a, b in ordered):
        return
    if routes := _find_routes_back(feed, trips, max(patterns, key=len), stops):
        advice = (
            f"Route {format_names(routes, 3)} serves the same stations the other way. Add it with --route."
        )
    else:
        advice = "If the feed has another route for the way back, add it with --route."
    log.warning("All %d trip(s) run one way. %s", len(runs), advice)


def _find_routes_back(
    feed: Feed, trips: Mapping[str, TripRow], stations: Sequence[Stop], stops: Mapping[str, Stop]
) -> list[str]:
    """The routes that call at most of the stations in reverse order, if that is at least half of them."""
    others = select_other_trips(feed, trips)
    positions = {
        name: position
        for position, station in enumerate(stations)
        for name, stop in stops.items()
        if station.id == stop.id or station.name == stop.name or (straight_km(station, stop) or 1) < _NEAR_KM
    }
    calls: defaultdict[str, list[tuple[float, int]]] = defaultdict(list)
    for chunk in feed.chunks(
        "stop_times", ["trip_id", "stop_id", "stop_sequence"], (), others, lambda *_: None
    ):
        near = chunk.taken(chunk["stop_id"].where(positions.__contains__))
        parsers: Parsers = {"trip_id": str, "stop_id": str, "stop_sequence": number_parser(near)}
        for _, trip, stop, sequence in parse_rows(near, parsers, lambda *_: None):
            calls[trip].append((sequence, positions[stop]))
    sections: Counter[str] = Counter()
    for trip, own in calls.items():
        back = sum(after < before for (_, before), (_, after) in pairwise(sorted(own)))
        sections[others[trip].route] = max(sections[others[trip].route], back)
    most = max(sections.values(), default=0)
    return sorted(route for route, back in sections.items() if back == most and 2 * back >= len(stations) - 1)
