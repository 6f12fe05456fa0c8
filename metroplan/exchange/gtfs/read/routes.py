"""routes.txt: a feed's routes, and the ones that the user means. A wrong choice lists the right ones."""

import logging
from collections.abc import Sequence
from typing import NamedTuple

from metroplan.core import InputError
from metroplan.core.errors import nearest
from metroplan.exchange.gtfs.read.feed import Feed
from metroplan.problems.metro.settings import ROUTE_TYPES
from metroplan.tables.names import fold_name

log = logging.getLogger(__name__)

_ROUTES_LISTED = 60
_METROS, _OFF_RAILS = {1, 12}, {3, 4, 6, 11}
_EXTENDED_TYPES = {1: 2, 2: 3, 3: 2, 4: 1, 5: 1, 6: 1, 7: 3, 8: 11, 9: 0, 10: 4, 12: 4, 13: 6, 14: 7}
"""Many feeds have route types of three or four digits. By their hundreds, this has the reference's."""
_EXTENDED_MONORAIL = 405


class Route(NamedTuple):
    """`type` is one that the GTFS reference lists, or None if the feed's is missing or has no such."""

    id: str
    short_name: str
    long_name: str
    type: int | None

    @property
    def title(self) -> str:
        return ": ".join(dict.fromkeys(filter(None, (self.short_name, self.long_name)))) or self.id

    @property
    def is_off_rails(self) -> bool:
        return self.type in _OFF_RAILS

    def is_named(self, name: str) -> bool:
        return fold_name(name) in map(fold_name, filter(None, (self.short_name, self.long_name)))


def read_routes(feed: Feed) -> list[Route]:
    others = ("route_short_name", "route_long_name", "route_type")
    routes = []
    for chunk in feed.chunks("routes", ["route_id"], others):
        columns = (chunk.texts(column, filled=False) for column in others)
        for route, short_name, long_name, kind in zip(chunk.texts("route_id"), *columns, strict=True):
            routes.append(Route(route, short_name, long_name, _basic_type(kind)))
    return routes


def select_routes(feed: Feed, names: Sequence[str]) -> list[Route]:
    if not (routes := read_routes(feed)):
        raise InputError(f"{feed.name}: routes.txt has no routes. Give a whole feed.")
    if not names:
        raise InputError(f"{feed.name}: choose a route with --route. It has:{_list_routes(routes)}")
    chosen = list(dict.fromkeys(_find_route(feed, routes, name) for name in names))
    for name in names:
        _warn_of_hidden_names(routes, chosen, name)
    return chosen


def _basic_type(text: str) -> int | None:
    digits = text.removesuffix(".0")
    if not (digits.isdecimal() and len(digits) <= 4):
        return None
    if (number := int(digits)) in ROUTE_TYPES:
        return number
    return 12 if number == _EXTENDED_MONORAIL else _EXTENDED_TYPES.get(number // 100)


def _find_route(feed: Feed, routes: list[Route], name: str) -> Route:
    """An id comes first, so that every route can be chosen."""
    found = [route for route in routes if route.id == name][:1] or [
        route for route in routes if route.is_named(name) or fold_name(route.id) == fold_name(name)
    ]
    if len(found) > 1:
        raise InputError(
            f"{feed.name}: {len(found)} routes are named {name!r}. Give --route an id, or give it once for "
            f"each that is part of the line:{_list_routes(found)}"
        )
    if not found:
        near = nearest(name, (each for route in routes for each in route[:3] if each))
        hint = f" Did you mean {near!r}?" if near else ""
        raise InputError(f"{feed.name}: there is no route {name!r}.{hint} It has:{_list_routes(routes)}")
    return found[0]


def _warn_of_hidden_names(routes: list[Route], chosen: list[Route], name: str) -> None:
    """One route's id may be the name that riders know another by."""
    by_id = next((route for route in chosen if route.id == name and not route.is_named(name)), None)
    hidden = [route for route in routes if route.is_named(name) and route not in chosen]
    if by_id and hidden:
        log.warning(
            "--route %s is the route_id of %r, so that route is imported. But %s is also the name of %s.",
            *(name, by_id.title, name),
            ", and of ".join(f"{route.title!r}, for which give --route {route.id}" for route in hidden[:3]),
        )


def _list_routes(routes: list[Route]) -> str:
    shown = sorted(routes, key=lambda route: (route.type not in _METROS, route.is_off_rails))[:_ROUTES_LISTED]
    width = max(len(route.id) for route in shown)
    more = f"\n  and {len(routes) - len(shown):,} more in routes.txt" if len(routes) > len(shown) else ""
    return "".join(f"\n  {route.id:<{width}}  {route.title}" for route in shown) + more
