"""Which of a feed's trips run on a route and a date. A wrong choice lists the right ones."""

import datetime
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from metroplan.core import InputError
from metroplan.core.errors import nearest
from metroplan.exchange.gtfs.feed import Feed
from metroplan.tables import Chunk
from metroplan.tables.dates import DAYS, format_date_ranges, parse_date, parse_date_option
from metroplan.tables.names import fold_name

_ROUTES_LISTED = 60
_METRO_TYPES = {"1", "12", "400", "401", "402", "405"}
_BUS_TYPES = {"3", "11", "200", "700", "701", "702", "704", "715", "800"}
_DAYS_LISTED = 3660


class Route(NamedTuple):
    id: str
    short_name: str
    long_name: str
    type: str
    agency: str

    @property
    def title(self) -> str:
        return ": ".join(dict.fromkeys(filter(None, (self.short_name, self.long_name)))) or self.id


class TripRow(NamedTuple):
    """A row of trips.txt."""

    id: str
    service: str
    direction: str
    block: str


def select_routes(feed: Feed, names: Sequence[str]) -> list[Route]:
    others = ("route_short_name", "route_long_name", "route_type", "agency_id")
    routes = [
        Route(*row)
        for chunk in feed.chunks("routes", ["route_id"], others)
        for row in zip(chunk.texts("route_id"), *(chunk.texts(c, filled=False) for c in others), strict=True)
    ]
    if not routes:
        raise InputError(f"{feed.name}: routes.txt has no routes. Give a whole feed.")
    if not names:
        raise InputError(f"{feed.name}: choose a route with --route. It has:{_list_routes(routes)}")
    return list(dict.fromkeys(_find_route(feed, routes, name) for name in names))


def _find_route(feed: Feed, routes: list[Route], name: str) -> Route:
    found = [route for route in routes if route.id == name][:1] or [
        route for route in routes if fold_name(name) in map(fold_name, filter(None, route[:3]))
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


def _list_routes(routes: list[Route]) -> str:
    shown = sorted(routes, key=lambda r: (r.type not in _METRO_TYPES, r.type in _BUS_TYPES))[:_ROUTES_LISTED]
    width = max(len(route.id) for route in shown)
    more = f"\n  and {len(routes) - len(shown):,} more in routes.txt" if len(routes) > len(shown) else ""
    return "".join(f"\n  {route.id:<{width}}  {route.title}" for route in shown) + more


class Calendar:
    """When some services run, by calendar.txt and the exceptions in calendar_dates.txt."""

    def __init__(self, feed: Feed, services: Collection[str]) -> None:
        if not (feed.has("calendar") or feed.has("calendar_dates")):
            raise InputError(
                f"{feed.name}: it has neither calendar.txt nor calendar_dates.txt. Give a whole feed."
            )
        self._weekly: list[tuple[str, datetime.date, datetime.date, Sequence[bool]]] = []
        self._exceptions: defaultdict[datetime.date, dict[str, bool]] = defaultdict(dict)
        if feed.has("calendar"):
            for chunk in feed.chunks(
                "calendar", ["service_id", "start_date", "end_date", *DAYS], where=services
            ):
                days = zip(*(_read_flags(chunk, day, "0") for day in DAYS), strict=True)
                ends = chunk.parsed("start_date", parse_date), chunk.parsed("end_date", parse_date)
                self._weekly += zip(chunk.texts("service_id"), *ends, days, strict=True)
        if feed.has("calendar_dates"):
            for chunk in feed.chunks(
                "calendar_dates", ["service_id", "date", "exception_type"], where=services
            ):
                rows = (
                    chunk.texts("service_id"),
                    chunk.parsed("date", parse_date),
                    _read_flags(chunk, "exception_type", "2"),
                )
                for service, date, added in zip(*rows, strict=True):
                    self._exceptions[date][service] = added

    def services_on(self, date: datetime.date) -> set[str]:
        runs = {
            s: True for s, first, last, days in self._weekly if first <= date <= last and days[date.weekday()]
        }
        return {service for service, on in (runs | self._exceptions.get(date, {})).items() if on}

    def described(self) -> str:
        days = {
            day
            for first, last in {(first.toordinal(), last.toordinal()) for _, first, last, _ in self._weekly}
            for day in (
                *range(first, min(last, first + _DAYS_LISTED)),
                *range(max(first, last - 6), last + 1),
            )
        }
        dates = sorted(filter(self.services_on, {*map(datetime.date.fromordinal, days), *self._exceptions}))
        if not dates:
            return "It runs on no date at all."
        weekdays = sorted({date.weekday() for date in dates})
        if "..." not in format_date_ranges(dates):
            return f"It runs on {format_date_ranges(dates)}."
        names = ", ".join(DAYS[day][:3].title() for day in weekdays)
        return f"It runs from {dates[0]} to {dates[-1]}, on days among {names}: {format_date_ranges(dates)}."


def _read_flags(chunk: Chunk, column: str, no: str) -> list[bool]:
    values = chunk.numbers(column)
    chunk.refuse((values != 1) & (values != int(no)), column, f"it should be {no} or 1")
    return [bool(value == 1) for value in values]


def select_trips(
    feed: Feed, routes: list[Route], date: str | datetime.date | None
) -> tuple[datetime.date, dict[str, TripRow]]:
    trips: dict[str, TripRow] = {}
    ids = {route.id for route in routes}
    for chunk in feed.chunks(
        "trips", ["route_id", "trip_id", "service_id"], ["direction_id", "block_id"], ids
    ):
        columns = (chunk.texts(column, filled=False) for column in ("direction_id", "block_id"))
        for place, row in enumerate(
            zip(chunk.texts("trip_id"), chunk.texts("service_id"), *columns, strict=True)
        ):
            if trips.setdefault(row[0], TripRow(*row)) != row:
                raise chunk.error(place, f"trip {row[0]!r} is listed twice. Give each its own trip_id.")
    which = f"route {' and '.join(route.id for route in routes)}"
    if not trips:
        raise InputError(f"{feed.name}: {which} has no trips. Choose another with --route.")
    calendar = Calendar(feed, {trip.service for trip in trips.values()})
    if date is None:
        raise InputError(f"{feed.name}: choose a date for {which} with --date. {calendar.described()}")
    try:
        day = parse_date_option("--date", date)
    except InputError as error:
        raise InputError(f"{error} Choose one for {which}. {calendar.described()}") from None
    if not (services := calendar.services_on(day)):
        raise InputError(
            f"{feed.name}: {which} does not run on {DAYS[day.weekday()].title()} {day}. "
            f"Choose another --date. {calendar.described()}"
        )
    return day, {name: trip for name, trip in trips.items() if trip.service in services}
