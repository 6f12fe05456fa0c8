"""A line and its operator's timetable, from one route of a feed on one date."""

import datetime
import logging
import os
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from metroplan.core import InputError
from metroplan.core.settings import validated
from metroplan.exchange.gtfs.feed import Feed
from metroplan.exchange.gtfs.layout import StopPattern, cut_to_line, order_stations
from metroplan.exchange.gtfs.line_settings import LineSetting, infer_settings
from metroplan.exchange.gtfs.sections import measure_sections
from metroplan.exchange.gtfs.selection import Route, select_routes, select_trips
from metroplan.exchange.gtfs.trips import FeedTrip, read_trips
from metroplan.problems.metro.files.demand import demand_of, write_demand
from metroplan.problems.metro.files.line_file import LineFile, TableFile, known_zone
from metroplan.problems.metro.files.line_reader import line_of
from metroplan.problems.metro.files.line_writer import refuse_to_replace
from metroplan.problems.metro.files.stations import write_stations
from metroplan.problems.metro.files.timetables import write_timetable
from metroplan.problems.metro.limits import MOST_STATIONS
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.settings import Service, Trains, UnitCosts
from metroplan.problems.metro.timetable import Timetable, Trip
from metroplan.storage.atomic import write_text
from metroplan.storage.toml import toml_value
from metroplan.tables import OPTIONS, ReadOptions

log = logging.getLogger(__name__)

_SECTIONS = ("", "service", "trains", "costs")
_COMMENT_COLUMN = 30


@dataclass(frozen=True, eq=False)
class ImportedLine:
    """What `import_gtfs` made.

    Attributes:
        folder: The folder that holds line.toml, stations.csv, timetable.csv and demand.csv.
        line: The line, with no demand even if the folder already had some. `load_line(folder)` reads both.
        timetable: The operator's trips on the chosen date, with blocks if the feed has them.
        assumed: The dotted keys of line.toml that the feed could not give, such as "trains.capacity".
            The file marks them ASSUMED. Check them before you plan.
    """

    folder: Path
    line: Line
    timetable: Timetable
    assumed: tuple[str, ...]


def import_gtfs(
    feed: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    route: str | Sequence[str] = (),
    date: str | datetime.date | None = None,
    terminals: tuple[str, str] | None = None,
    via: str | None = None,
    settings: Mapping[str, Any] | None = None,
    encoding: str | None = None,
    force: bool = False,
) -> ImportedLine:
    """Make a line, and its operator's timetable, from one route of a GTFS feed on one date.

    Writes line.toml, stations.csv and timetable.csv, and an empty demand.csv if there is none.
    A feed has no demand: add it with `import_demand`.

    Args:
        feed: A GTFS Schedule feed, as a zip file or a folder.
        out: The folder for the line's files. It is made if it does not exist.
        route: The route's id, short name or long name, or several that make one line. It is needed:
            with the default, none, the error lists the feed's routes.
        date: The day of service, as a date or "YYYY-MM-DD". It is needed: with the default, None, the
            error says when the route runs.
        terminals: The names of the first and last stations, to choose a branch, or part of a line or
            ring. Trips are cut to that part, and "up" is away from the first. By default, the whole route.
        via: A station on the way, if there are two ways between `terminals`. By default, none.
        settings: Values for line.toml by key, such as `{"trains.capacity": 1600}`, in that file's
            units. They replace what is inferred or assumed. By default, none.
        encoding: The code page of a feed that is not Unicode, such as "cp1252". By default it is detected.
        force: Whether to replace the line's files if they exist. demand.csv is never replaced.
            Default False.

    Returns:
        An `ImportedLine`: the folder, the line, the timetable and the keys whose values were assumed.

    Raises:
        InputError: The feed cannot be read; the route or date is missing or wrong; the route is branched
            or circular and `terminals` do not settle it; a setting is invalid; or the files exist and
            `force` is False.

    Example:
        >>> made = metroplan.import_gtfs("feed.zip", "red", route="Red", date="2025-08-06")
        >>> print(made.line.names, made.assumed)
    """
    folder = Path(out)
    if via is not None and terminals is None:
        raise InputError("--via chooses a way between two terminals. Give --from and --to as well.")
    source = Feed(
        feed, ReadOptions(validated(TableFile, {"encoding": encoding}, "--encoding").encoding, home=OPTIONS)
    )
    routes = select_routes(source, [route] if isinstance(route, str) else route)
    day, trips = select_trips(source, routes, date)
    refuse_to_replace((folder / name for name in ("line.toml", "stations.csv", "timetable.csv")), force)
    runs = read_trips(source, trips)
    if len(order := order_stations(runs, terminals, via)) > MOST_STATIONS:
        raise InputError(
            f"A line has up to {MOST_STATIONS} stations. Choose part of it with --from and --to."
        )
    runs = cut_to_line(runs, order)
    timetable, (stations, notes) = _build_timetable(runs, order), measure_sections(order, runs)
    rules = _apply_settings(
        _heading_rules(source, routes, day) | infer_settings(timetable, stations), settings or {}
    )
    where = "--set" if settings else source.name
    line = line_of(validated(LineFile, _build_document(rules), where), stations, where)

    write_stations(folder / "stations.csv", stations)
    write_timetable(folder / "timetable.csv", timetable, line.names)
    if not (folder / "demand.csv").exists():
        write_demand(folder / "demand.csv", demand_of(), line.names)
    write_text(
        folder / "line.toml", _format_line_toml(rules, [_describe_source(source, routes, day), *notes])
    )
    return ImportedLine(folder, line, timetable, tuple(key for key, rule in rules.items() if rule.assumed))


def _build_timetable(runs: list[FeedTrip], order: StopPattern) -> Timetable:
    if not runs:
        raise InputError("No trip runs along that line. Choose other terminals with --from and --to.")
    places = {station: place for place, station in enumerate(order)}
    if 0 < (loose := sum(run.block is None for run in runs)) < len(runs):
        log.warning(
            "%d of %d trips have no block_id. Each is costed as a block of its own.", loose, len(runs)
        )
    return Timetable(
        tuple(
            Trip(
                run.name, np.array([places[s] for s in run.stations]), run.arrivals, run.departures, run.block
            )
            for run in sorted(runs, key=lambda run: run.departures[0])
        )
    )


def _heading_rules(feed: Feed, routes: list[Route], day: datetime.date) -> dict[str, LineSetting]:
    name = " + ".join(dict.fromkeys(route.title for route in routes))
    values = {"name": f"{name}, {day}", "timezone": _read_timezone(feed)}
    values |= {"stations": "stations.csv", "demand": "demand.csv"}
    return {key: LineSetting(value, "", assumed=False) for key, value in values.items() if value}


def _read_timezone(feed: Feed) -> str | None:
    """All of a feed's agencies have the same."""
    chunks = feed.chunks("agency", ["agency_name"], ["agency_timezone"]) if feed.has("agency") else ()
    zone = next((text for chunk in chunks for text in chunk["agency_timezone"].texts if text), "")
    try:
        return known_zone(zone)
    except ValueError:
        log.warning("The feed's agency_timezone is %r, which is no time zone. line.toml has none.", zone)
        return None


def _apply_settings(rules: dict[str, LineSetting], settings: Mapping[str, Any]) -> dict[str, LineSetting]:
    """A value may be text as line.toml would have it, and a key may leave out its section."""
    fields = Service.model_fields, Trains.model_fields, UnitCosts.model_fields
    homes = {key: section for section, keys in zip(_SECTIONS[1:], fields, strict=True) for key in keys}
    for key, value in settings.items():
        dotted = f"{homes[key]}.{key}" if key in homes else key
        if dotted.rpartition(".")[0] not in _SECTIONS or dotted in _SECTIONS:
            raise InputError(f"--set {key}: give a key of line.toml, such as trains.capacity.")
        if isinstance(value, str) and key != "name":
            with suppress(ValueError):
                value = tomllib.loads(f"value = {value}")["value"]
        if value is not None:
            rules[dotted] = LineSetting(
                str(value) if isinstance(value, datetime.time) else value, "", assumed=False
            )
    return rules


def _build_document(rules: dict[str, LineSetting]) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for dotted, rule in rules.items():
        section, _, key = dotted.rpartition(".")
        (document.setdefault(section, {}) if section else document)[key] = rule.value
    return document


def _describe_source(feed: Feed, routes: list[Route], day: datetime.date) -> str:
    ids = " and ".join(route.id for route in routes)
    return (
        f"Route {ids} of {Path(feed.name).absolute().name} on {day}. timetable.csv is its service that day."
    )


def _format_line_toml(rules: dict[str, LineSetting], notes: list[str]) -> str:
    notes = [*notes, "A value marked ASSUMED is not in the feed. Check each before you trust a plan."]
    lines = ["# " + "".join(filter(str.isprintable, note)) for note in notes]
    for section in _SECTIONS:
        lines += ["", f"[{section}]"] if section else []
        for dotted, rule in rules.items():
            home, _, key = dotted.rpartition(".")
            if home == section:
                note = rule.note and f"# {'ASSUMED' if rule.assumed else 'from the feed'}: {rule.note}"
                lines.append(f"{f'{key} = {toml_value(rule.value)}':<{_COMMENT_COLUMN}} {note}".rstrip())
    return "\n".join(lines) + "\n"
