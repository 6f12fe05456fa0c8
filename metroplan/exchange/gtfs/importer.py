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
from metroplan.exchange.gtfs.choosing import Route, chosen_routes, chosen_trips
from metroplan.exchange.gtfs.feed import Feed
from metroplan.exchange.gtfs.layout import Pattern, fitted, line_order
from metroplan.exchange.gtfs.rules import Rule, rules_of
from metroplan.exchange.gtfs.runs import Run, read_runs
from metroplan.exchange.gtfs.sections import measured
from metroplan.problems.metro.files.demand import demand_of, write_demand
from metroplan.problems.metro.files.line_file import LineFile, TableFile, known_zone
from metroplan.problems.metro.files.line_reader import line_of
from metroplan.problems.metro.files.line_writer import refuse_to_replace
from metroplan.problems.metro.files.stations import write_stations
from metroplan.problems.metro.files.timetables import write_timetable
from metroplan.problems.metro.line import MOST_STATIONS, Line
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
    """`line` has no demand. `assumed` are the keys of line.toml that the feed could not give."""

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
    """Write line.toml, stations.csv and timetable.csv in `out`, and an empty demand.csv if there is none.

    `route` is an id or name, or several that make one line. A branched or circular one needs `terminals`,
    and `via` if there are two ways between them. `settings` are values for line.toml, such as
    `{"trains.capacity": 1600}`. With no or a wrong route or date, the `InputError` lists the valid ones.
    """
    folder = Path(out)
    if via is not None and terminals is None:
        raise InputError("--via chooses a way between two terminals. Give --from and --to as well.")
    opened = Feed(
        feed, ReadOptions(validated(TableFile, {"encoding": encoding}, "--encoding").encoding, home=OPTIONS)
    )
    routes = chosen_routes(opened, [route] if isinstance(route, str) else route)
    day, trips = chosen_trips(opened, routes, date)
    refuse_to_replace((folder / name for name in ("line.toml", "stations.csv", "timetable.csv")), force)
    runs = read_runs(opened, trips)
    if len(order := line_order(runs, terminals, via)) > MOST_STATIONS:
        raise InputError(
            f"A line has up to {MOST_STATIONS} stations. Choose part of it with --from and --to."
        )
    runs = fitted(runs, order)
    timetable, (stations, notes) = _timetable(runs, order), measured(order, runs)
    rules = _with_settings(_heading(opened, routes, day) | rules_of(timetable, stations), settings or {})
    where = "--set" if settings else opened.name
    line = line_of(validated(LineFile, _document(rules), where), stations, where)

    write_stations(folder / "stations.csv", stations)
    write_timetable(folder / "timetable.csv", timetable, line.names)
    if not (folder / "demand.csv").exists():
        write_demand(folder / "demand.csv", demand_of(), line.names)
    write_text(folder / "line.toml", _commented(rules, [_origin(opened, routes, day), *notes]))
    return ImportedLine(folder, line, timetable, tuple(key for key, rule in rules.items() if rule.assumed))


def _timetable(runs: list[Run], order: Pattern) -> Timetable:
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


def _heading(feed: Feed, routes: list[Route], day: datetime.date) -> dict[str, Rule]:
    name = " + ".join(dict.fromkeys(route.title for route in routes))
    values = {"name": f"{name}, {day}", "timezone": _timezone(feed)}
    values |= {"stations": "stations.csv", "demand": "demand.csv"}
    return {key: Rule(value, "", assumed=False) for key, value in values.items() if value}


def _timezone(feed: Feed) -> str | None:
    """All of a feed's agencies have the same."""
    chunks = feed.chunks("agency", ["agency_name"], ["agency_timezone"]) if feed.has("agency") else ()
    zone = next((text for chunk in chunks for text in chunk["agency_timezone"].texts if text), "")
    try:
        return known_zone(zone)
    except ValueError:
        log.warning("The feed's agency_timezone is %r, which is no time zone. line.toml has none.", zone)
        return None


def _with_settings(rules: dict[str, Rule], settings: Mapping[str, Any]) -> dict[str, Rule]:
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
            rules[dotted] = Rule(str(value) if isinstance(value, datetime.time) else value, "", assumed=False)
    return rules


def _document(rules: dict[str, Rule]) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for dotted, rule in rules.items():
        section, _, key = dotted.rpartition(".")
        (document.setdefault(section, {}) if section else document)[key] = rule.value
    return document


def _origin(feed: Feed, routes: list[Route], day: datetime.date) -> str:
    ids = " and ".join(route.id for route in routes)
    return (
        f"Route {ids} of {Path(feed.name).absolute().name} on {day}. timetable.csv is its service that day."
    )


def _commented(rules: dict[str, Rule], notes: list[str]) -> str:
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
