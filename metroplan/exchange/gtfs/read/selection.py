"""Which of a feed's trips run on a route and a date. A wrong choice lists the right ones."""

import datetime
import logging
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

from metroplan.core import InputError
from metroplan.exchange.gtfs.read.feed import Feed
from metroplan.exchange.gtfs.read.flaws import LeftOut, Parsers, parse_id, parse_rows
from metroplan.exchange.gtfs.read.routes import Route
from metroplan.tables import Chunk, format_names
from metroplan.tables.dates import DAYS, format_date_ranges, parse_date, parse_date_option

log = logging.getLogger(__name__)

_TRIP_COLUMNS = ("trip_id", "service_id", "direction_id", "block_id", "route_id")
_DAYS_LISTED = 3660


class TripRow(NamedTuple):
    """A row of trips.txt, and the day for which it was chosen."""

    id: str
    service: str
    direction: str
    block: str
    route: str = ""
    date: datetime.date = datetime.date.min


class Calendar:
    """When some services run, by calendar.txt and the exceptions in calendar_dates.txt."""

    def __init__(self, feed: Feed, services: Collection[str]) -> None:
        if not (feed.has("calendar") or feed.has("calendar_dates")):
            raise InputError(
                f"{feed.name}: it has neither calendar.txt nor calendar_dates.txt. Give a whole feed."
            )
        self._weekly: list[tuple[str, datetime.date, datetime.date, Sequence[bool]]] = []
        self._exceptions: defaultdict[datetime.date, dict[str, bool]] = defaultdict(dict)
        self.flawed = LeftOut("calendar row(s)")

        def on_flaw(chunk: Chunk, position: int, error: InputError) -> None:
            self.flawed.add(
                f"{chunk['service_id'].at(position)}, row {chunk.rows[position]}",
                "that cannot be read",
                error,
            )

        if feed.has("calendar"):
            weekly: Parsers = {"service_id": str, "start_date": parse_date, "end_date": parse_date}
            parsers = {**weekly, **dict.fromkeys(DAYS, _flag_parser("0"))}
            for chunk in feed.chunks("calendar", list(parsers), (), services, on_flaw):
                for _, service, first, last, *days in parse_rows(chunk, parsers, on_flaw):
                    if last < first:
                        detail = f"{chunk.name}: its end_date is before its start_date. Mend them."
                        self.flawed.add(service, "that cover no day", detail)
                    else:
                        self._weekly.append((service, first, last, days))
        if feed.has("calendar_dates"):
            dated: Parsers = {"service_id": str, "date": parse_date, "exception_type": _flag_parser("2")}
            for chunk in feed.chunks("calendar_dates", list(dated), (), services, on_flaw):
                for _, service, date, added in parse_rows(chunk, dated, on_flaw):
                    self._exceptions[date][service] = added

    def defined(self) -> set[str]:
        """The services that have a sound row in either file."""
        return {service for service, *_ in self._weekly}.union(*self._exceptions.values())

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


def _flag_parser(no: str) -> Callable[[str], bool]:
    def parse(text: str) -> bool:
        if (flag := text.removesuffix(".0")) not in (no, "1"):
            raise ValueError(f"it should be {no} or 1")
        return flag == "1"

    return parse


def _read_trip_rows(feed: Feed, routes: Collection[str], left_out: LeftOut) -> dict[str, TripRow]:
    def on_flaw(chunk: Chunk, position: int, error: InputError) -> None:
        name = chunk["trip_id"].at(position) or f"row {chunk.rows[position]}"
        left_out.add(name, "with a row of trips.txt that cannot be read", error)

    trips: dict[str, TripRow] = {}
    parsers = {column: parse_id if column in _TRIP_COLUMNS[:2] else str for column in _TRIP_COLUMNS}
    required = ["route_id", "trip_id", "service_id"]
    for chunk in feed.chunks("trips", required, _TRIP_COLUMNS[2:4], routes, on_flaw, defined_in="routes"):
        for row, *cells in parse_rows(chunk, parsers, on_flaw):
            if trips.setdefault(cells[0], trip := TripRow(*cells)) != trip:
                detail = (
                    f"{chunk.name}, row {row}: trip {trip.id!r} is listed twice. Give each its own trip_id."
                )
                left_out.add(trip.id, "with two different rows", detail)
    return {name: trip for name, trip in trips.items() if name not in left_out}


def select_other_trips(
    feed: Feed, chosen: Mapping[str, TripRow], blocks: Collection[str] | None = None
) -> dict[str, TripRow]:
    """The other routes' trips on the day of the `chosen` ones. With `blocks`, only those in one of them."""
    routes, day = {trip.route for trip in chosen.values()}, next(iter(chosen.values())).date
    trips = [
        trip
        for chunk in feed.chunks("trips", ["route_id", "trip_id", "service_id"], _TRIP_COLUMNS[2:4])
        for _, *cells in parse_rows(chunk, dict.fromkeys(_TRIP_COLUMNS, str), lambda *_: None)
        if (trip := TripRow(*cells)).route not in routes and (blocks is None or trip.block in blocks)
    ]
    services = Calendar(feed, {trip.service for trip in trips}).services_on(day) if trips else set()
    return {trip.id: trip for trip in trips if trip.service in services and trip.id not in chosen}


def select_trips(
    feed: Feed, routes: list[Route], date: str | datetime.date | None
) -> tuple[datetime.date, dict[str, TripRow]]:
    """The day, and the routes' trips on it by trip_id."""
    left_out = LeftOut("trip(s)")
    trips = _read_trip_rows(feed, {route.id for route in routes}, left_out)
    left_out.report()
    which = f"route {' and '.join(route.id for route in routes)}"
    if not trips:
        raise InputError(f"{feed.name}: {which} has no trips. Choose another with --route.")
    calendar = Calendar(feed, {trip.service for trip in trips.values()})
    calendar.flawed.report()
    defined = calendar.defined()
    if undefined := [trip.service for trip in trips.values() if trip.service not in defined]:
        log.warning(
            "Left out %d trip(s) of service %s, which neither calendar.txt nor calendar_dates.txt defines.",
            *(len(undefined), format_names(sorted(set(undefined)), 5)),
        )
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
    chosen = {name: trip._replace(date=day) for name, trip in trips.items() if trip.service in services}
    if idle := sorted({route.id for route in routes} - {trip.route for trip in chosen.values()}):
        log.warning("Route %s has no trips on %s.", format_names(idle), day)
    return day, chosen
