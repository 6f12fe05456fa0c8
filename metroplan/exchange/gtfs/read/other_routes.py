"""Where the trains of a feed's other routes call, on the day that is imported."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from metroplan.exchange.gtfs.read.feed import Feed
from metroplan.exchange.gtfs.read.flaws import Parsers, number_parser, parse_rows
from metroplan.exchange.gtfs.read.routes import Route, read_routes
from metroplan.exchange.gtfs.read.selection import TripRow, select_other_trips
from metroplan.exchange.gtfs.read.stops import Stop, locate_stops, top_ids


class OtherRoute(NamedTuple):
    """`trips` has its trips' ids. Its `patterns` are of stops, each under the id of any parent station."""

    route: Route
    trips: set[str]
    patterns: list[tuple[Stop, ...]]


def read_other_routes(feed: Feed, chosen: Sequence[Route], trips: Mapping[str, TripRow]) -> list[OtherRoute]:
    """Beside the `chosen` routes, whose `trips` these are. For a railway, buses and boats are left out."""
    on_rails = not all(route.is_off_rails for route in chosen)
    routes = {route.id: route for route in read_routes(feed) if not (on_rails and route.is_off_rails)}
    others = {name: trip for name, trip in select_other_trips(feed, trips).items() if trip.route in routes}
    if not others:
        return []
    calls: defaultdict[str, list[tuple[float, str]]] = defaultdict(list)
    columns = ["trip_id", "stop_id", "stop_sequence"]
    for chunk in feed.chunks("stop_times", columns, (), others, lambda *_: None):
        parsers: Parsers = {"trip_id": str, "stop_id": str, "stop_sequence": number_parser(chunk)}
        for _, trip, stop, sequence in parse_rows(chunk, parsers, lambda *_: None):
            calls[trip].append((sequence, stop))
    stops = locate_stops(feed)
    stations = {stop: stops[top]._replace(declared=top != stop) for stop, top in top_ids(feed, stops).items()}
    found: dict[str, OtherRoute] = {}
    patterns: defaultdict[str, dict[tuple[str, ...], None]] = defaultdict(dict)
    for trip, own in calls.items():
        route = others[trip].route
        found.setdefault(route, OtherRoute(routes[route], set(), [])).trips.add(trip)
        patterns[route][tuple(stop for _, stop in sorted(own))] = None
    for route, other in found.items():
        other.patterns.extend(tuple(stations[s] for s in ids if s in stations) for ids in patterns[route])
    return [found[route] for route in routes if route in found]
