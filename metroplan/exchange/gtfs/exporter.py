"""A timetable as a feed."""

import csv
import datetime
import io
import logging
import os
import re
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from metroplan.core import InputError
from metroplan.problems.metro.files.line_file import known_zone
from metroplan.problems.metro.files.line_writer import refuse_to_replace
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.settings import ROUTE_TYPE_CHOICES, ROUTE_TYPES
from metroplan.problems.metro.timetable import Timetable
from metroplan.storage.changes import changing_file
from metroplan.tables import format_names
from metroplan.tables.clock import clock
from metroplan.tables.dates import DAYS, parse_date_option, parse_days_option
from metroplan.tables.writing import starts_like_formula

log = logging.getLogger(__name__)

FeedRows = list[dict[str, Any]]

_AGENCY, _ROUTE, _SERVICE = "agency", "1", "plan"
_PLACEHOLDER_AGENCY, _PLACEHOLDER_URL = "Placeholder agency", "https://example.com"
_PLACEHOLDER_DAYS = 364
_URL = re.compile(r"https?://[A-Za-z0-9-]+(\.[A-Za-z0-9-]+)+(:\d+)?([/?#][!-~]*)?")


def export_gtfs(
    line: Line,
    timetable: Timetable,
    out: str | os.PathLike[str],
    *,
    agency: str | None = None,
    agency_url: str | None = None,
    start_date: str | datetime.date | None = None,
    end_date: str | datetime.date | None = None,
    days: str = "mon-sun",
    timezone: str | None = None,
    route_type: int | None = None,
    route_short_name: str | None = None,
    route_long_name: str | None = None,
    force: bool = False,
) -> Path:
    """Write a timetable as a zipped GTFS feed of one route, whose id is 1, with its blocks as `block_id`.

    An agency, address or date that is left out gets a placeholder, and a warning is logged.

    Args:
        line: The line. Every station needs `lat` and `lon`.
        timetable: The trips to publish, such as `plan.timetable`.
        out: The zip file to write.
        agency: The operator's name. By default, a placeholder.
        agency_url: The operator's whole web address. By default, a placeholder.
        start_date: The first day of service, as a date or "YYYY-MM-DD". By default today, or `end_date`
            if that is earlier.
        end_date: The last day of service, in the same form. By default, a year after the first.
        days: The days of the week with service, such as "mon-fri" or "sat,sun". Default "mon-sun".
        timezone: An IANA time zone, such as "Asia/Kolkata". By default, the line's.
        route_type: The kind of vehicle as GTFS numbers it, such as 0 for a tram. By default that of
            `line.route`, which is 1, a metro, unless the line was imported or says otherwise.
        route_short_name: The code that riders know the route by. By default, that of `line.route`.
        route_long_name: Its full name. By default that of `line.route`, or with no name there, the line's.
        force: Whether to replace `out` if it exists. Default False.

    Returns:
        The path of the zip file.

    Raises:
        InputError: A station has no coordinates; there is no valid time zone; the address, a date,
            `days` or `route_type` is invalid; no day of service falls between the dates; or `out` exists
            and `force` is False.

    Example:
        >>> plan = metroplan.solve("red")
        >>> metroplan.export_gtfs(plan.line, plan.timetable, "plan.zip", agency="City Metro", days="mon-fri")
    """
    path = Path(out)
    refuse_to_replace([path], force)
    zone = _check_exportable(line, timezone)
    if agency_url is not None and not _URL.fullmatch(agency_url):
        raise InputError(f"--agency-url is {agency_url!r}. Give a whole address, such as {_PLACEHOLDER_URL}.")
    route = _route_row(line, route_type, route_short_name, route_long_name)
    weekdays = parse_days_option(days)
    first, last = _service_dates(start_date, end_date, weekdays)
    name = _or_placeholder((agency or "").strip(), _PLACEHOLDER_AGENCY, "--agency")
    url = _or_placeholder(agency_url, _PLACEHOLDER_URL, "--agency-url")
    runs = {day: int(number in weekdays) for number, day in enumerate(DAYS)}
    tables: dict[str, FeedRows] = {
        "agency": [{"agency_id": _AGENCY, "agency_name": name, "agency_url": url, "agency_timezone": zone}],
        "routes": [route],
        "calendar": [
            {
                "service_id": _SERVICE,
                **runs,
                "start_date": _format_date(first),
                "end_date": _format_date(last),
            }
        ],
        "stops": [
            {"stop_id": _stop_id(position), "stop_name": s.name, "stop_lat": s.lat, "stop_lon": s.lon}
            for position, s in enumerate(line.stations)
        ],
        "trips": list(_trip_rows(line, timetable)),
        "stop_times": list(_stop_time_rows(line, timetable)),
    }
    _note_formulas(tables)
    with changing_file(path) as temporary, zipfile.ZipFile(temporary, "w") as archive:
        for table, rows in tables.items():
            # A ZipInfo has a fixed date, so the same plan gives the same bytes.
            member = zipfile.ZipInfo(f"{table}.txt")
            member.external_attr = 0o644 << 16
            archive.writestr(member, _format_table(rows), zipfile.ZIP_DEFLATED)
    return path


def _check_exportable(line: Line, timezone: str | None) -> str:
    """The time zone, once nothing that GTFS needs is missing."""
    faults = []
    if unplaced := [s.name for s in line.stations if s.lat is None or s.lon is None or s.lat == s.lon == 0]:
        faults.append(
            f"GTFS needs every station's coordinates, and there are none for {format_names(unplaced, 5)}. "
            "Add lat and lon to stations.csv: a run has its own copy, in line/."
        )
    if not (zone := timezone or line.timezone):
        faults.append(
            "GTFS needs a time zone, and the line has none. Give --timezone, or put "
            'timezone = "Asia/Shanghai" or the like in line.toml.'
        )
    if faults or not zone:
        raise InputError("\n".join(faults))
    try:
        return known_zone(zone)
    except ValueError as reason:
        raise InputError(f"--timezone is {zone!r}, but {reason}.") from None


def _route_row(line: Line, kind: int | None, short_name: str | None, long_name: str | None) -> dict[str, Any]:
    """What is None is as the line has it."""
    if kind is not None and kind not in ROUTE_TYPES:
        raise InputError(f"--route-type is {kind!r}. Give one of {ROUTE_TYPE_CHOICES}.")
    short = ((line.route.short_name or "") if short_name is None else short_name).strip()
    long = ((line.route.long_name or "") if long_name is None else long_name).strip()
    if not (short or long):
        long = line.name.strip() or _ROUTE
    return {
        "route_id": _ROUTE,
        "agency_id": _AGENCY,
        "route_short_name": short,
        "route_long_name": "" if long == short else long,
        "route_type": line.route.type if kind is None else kind,
    }


def _note_formulas(tables: dict[str, FeedRows]) -> None:
    """GTFS has no way to escape a name, and journey planners would show an apostrophe to riders."""
    cells = (_format_field(value) for rows in tables.values() for row in rows for value in row.values())
    if names := [
        *dict.fromkeys(cell for cell in cells if isinstance(cell, str) and starts_like_formula(cell))
    ]:
        log.warning(
            "The feed has text that starts like a formula: %s. It goes out as it is, since programs read "
            "GTFS. A spreadsheet would run it, so do not open the feed's files in one.",
            format_names(names, 5),
        )


def _service_dates(
    start: str | datetime.date | None, end: str | datetime.date | None, weekdays: set[int]
) -> tuple[datetime.date, datetime.date]:
    last = None if end is None else parse_date_option("--end-date", end)
    today = datetime.date.today()
    first = min(today, last or today) if start is None else parse_date_option("--start-date", start)
    last = last or datetime.date.fromordinal(
        min(first.toordinal() + _PLACEHOLDER_DAYS, datetime.date.max.toordinal())
    )
    if not weekdays & {(first.weekday() + step) % 7 for step in range(min((last - first).days + 1, 7))}:
        raise InputError(
            f"No day of service falls from {first} to {last}. Check --start-date, --end-date and --days."
        )
    _or_placeholder(start, str(first), "--start-date")
    _or_placeholder(end, str(last), "--end-date")
    return first, last


def _or_placeholder(given: object, placeholder: str, option: str) -> str:
    if not given:
        log.warning("No %s was given, so the feed has the placeholder %r.", option, placeholder)
    return str(given or placeholder)


def _format_date(date: datetime.date) -> str:
    return date.isoformat().replace("-", "")


def _stop_id(position: int) -> str:
    return f"S{position + 1}"


def _trip_rows(line: Line, timetable: Timetable) -> Iterator[dict[str, Any]]:
    if not timetable.trips:
        raise InputError("The timetable has no trips, and a feed needs some.")
    for trip in timetable.trips:
        yield {
            "route_id": _ROUTE,
            "service_id": _SERVICE,
            "trip_id": trip.name,
            "trip_headsign": line.names[trip.terminus],
            "direction_id": int(not trip.up),
            "block_id": trip.block,
        }


def _stop_time_rows(line: Line, timetable: Timetable) -> Iterator[dict[str, Any]]:
    for trip in timetable.trips:
        calls = zip(trip.stations.tolist(), trip.arrivals.tolist(), trip.departures.tolist(), strict=True)
        for sequence, (station, arrival, departure) in enumerate(calls, 1):
            yield {
                "trip_id": trip.name,
                "arrival_time": clock(arrival),
                "departure_time": clock(departure),
                "stop_id": _stop_id(station),
                "stop_sequence": sequence,
                "shape_dist_traveled": round(
                    abs(line.stations[station].km - line.stations[trip.origin].km), 6
                ),
                "timepoint": 1,
            }


def _format_table(rows: Sequence[dict[str, Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(rows[0])
    writer.writerows(map(_format_field, row.values()) for row in rows)
    return text.getvalue()


def _format_field(value: Any) -> Any:
    """GTFS allows no tab or line break in a field, and readers differ over spaces around one."""
    return re.sub(r"[\t\r\n]+", " ", value).strip() if isinstance(value, str) else value
