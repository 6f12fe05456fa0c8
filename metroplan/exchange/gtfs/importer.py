"""A line and its operator's timetable, from one route of a feed on one date."""

import datetime
import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from metroplan.core import InputError
from metroplan.core.settings import validated
from metroplan.exchange.gtfs.earlier_line import EarlierLine
from metroplan.exchange.gtfs.infer.layout import order_stations
from metroplan.exchange.gtfs.infer.line_settings import LineSetting, infer_settings
from metroplan.exchange.gtfs.infer.line_toml import LineToml, given_settings
from metroplan.exchange.gtfs.infer.line_trips import cut_to_line
from metroplan.exchange.gtfs.infer.offers import offers_for
from metroplan.exchange.gtfs.infer.plausibility import EndToEnd, check_import
from metroplan.exchange.gtfs.infer.sections import measure_sections
from metroplan.exchange.gtfs.infer.station_order import StopPattern
from metroplan.exchange.gtfs.infer.turnbacks import infer_turning
from metroplan.exchange.gtfs.read.feed import Feed
from metroplan.exchange.gtfs.read.platforms import merge_stations
from metroplan.exchange.gtfs.read.selection import Route, select_routes, select_trips
from metroplan.exchange.gtfs.read.trips import FeedTrip, read_trips
from metroplan.problems.metro.files.demand import demand_of, write_demand
from metroplan.problems.metro.files.line_file import LineFile, TableFile, known_zone
from metroplan.problems.metro.files.line_reader import line_of
from metroplan.problems.metro.files.line_writer import refuse_to_replace
from metroplan.problems.metro.files.stations import write_stations
from metroplan.problems.metro.files.timetables import write_timetable
from metroplan.problems.metro.limits import MOST_STATIONS
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Timetable, Trip
from metroplan.storage.atomic import write_text
from metroplan.tables import OPTIONS, ReadOptions

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class ImportedLine:
    """What `import_gtfs` made.

    Attributes:
        folder: The folder that holds line.toml, stations.csv, timetable.csv and demand.csv.
        line: The line, with no demand even if the folder already had some. `load_line(folder)` reads both.
        timetable: The operator's trips on the chosen date, with blocks if the feed has them.
        assumed: The dotted keys of line.toml that the feed could not give, such as "trains.capacity".
            The file marks them ASSUMED. Check them before you plan. A turnback's keys have its
            number, as in "turnbacks.1.tracks".
        end_to_end: The time from terminal to terminal, up and then down. Each has its `direction`, the
            line's seconds as `line_s`, and as `operator_s` the median of the operator's full `trips`.
    """

    folder: Path
    line: Line
    timetable: Timetable
    assumed: tuple[str, ...]
    end_to_end: tuple[EndToEnd, ...] = ()


def import_gtfs(
    feed: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    route: str | Sequence[str] = (),
    date: str | datetime.date | None = None,
    terminals: tuple[str, str] | None = None,
    via: str | None = None,
    merge: Mapping[str, str] | None = None,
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
        merge: Stops to make part of another station, as `{"Market St East": "Market St"}`, each by its
            name or stop_id. By default, none.
        settings: Values for line.toml by key, such as `{"trains.capacity": 1600}`, in that file's
            units. They replace what is inferred or assumed. By default, none.
        encoding: The code page of a feed that is not Unicode, such as "cp1252". By default it is detected.
        force: Whether to replace the line's files if they exist. Its demand is kept, with any `[[days]]`.
            So are its reserve, its rules for a regular plan and any `dwell_back_s`. Default False.

    Returns:
        An `ImportedLine`: the folder, the line, the timetable, the keys whose values were assumed
        and the end-to-end times. A warning is logged if those differ, or a value is not plausible.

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
    runs = merge_stations(runs, merge or {})
    if len(order := order_stations(runs, terminals, via)) > MOST_STATIONS:
        raise InputError(
            f"A line has up to {MOST_STATIONS} stations. Choose part of it with --from and --to."
        )
    runs = cut_to_line(runs, order)
    timetable, names = _build_timetable(runs, order), [station.name for station in order]
    earlier = EarlierLine(folder, names)
    sections = measure_sections(order, runs, timetable, earlier.dwells_back_s())
    turning = infer_turning(
        timetable,
        names,
        joining={run.name for run in runs if run.comes_from_elsewhere},
        leaving={run.name for run in runs if run.continues_elsewhere},
    )
    given = given_settings(settings or {})
    kept = earlier.settings()
    rules = _heading_rules(source, routes, day) | infer_settings(timetable, sections) | turning.settings
    rules |= kept | given
    if "days" in rules and "demand" not in given:
        del rules["demand"]
    stations = sections.stations
    if "service.dwell_base_s" in given:
        stations = tuple(replace(station, dwell_base_s=None) for station in stations)
    toml = LineToml(rules, [] if "turnbacks" in given else earlier.with_handovers(turning.turnbacks))
    where = "--set" if settings else str(folder / "line.toml") if kept else source.name
    line = line_of(validated(LineFile, toml.document(), where), stations, (), where)
    end_to_end = check_import(line, timetable)
    text = toml.text([_describe_source(source, routes, day), *sections.notes], offers_for(line, timetable))

    write_stations(folder / "stations.csv", stations)
    write_timetable(folder / "timetable.csv", timetable, line.names)
    if "demand" in rules and not (folder / "demand.csv").exists():
        write_demand(folder / "demand.csv", demand_of(), line.names)
    write_text(folder / "line.toml", text)
    return ImportedLine(folder, line, timetable, toml.assumed(), end_to_end)


def _build_timetable(runs: list[FeedTrip], order: StopPattern) -> Timetable:
    if not runs:
        raise InputError("No trip runs along that line. Choose other terminals with --from and --to.")
    positions = {station: position for position, station in enumerate(order)}
    if 0 < (loose := sum(run.block is None for run in runs)) < len(runs):
        log.warning(
            "%d of %d trips have no block_id. Each is costed as a block of its own.", loose, len(runs)
        )
    return Timetable(
        tuple(
            Trip(
                run.name,
                np.array([positions[s] for s in run.stations]),
                run.arrivals,
                run.departures,
                run.block,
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


def _describe_source(feed: Feed, routes: list[Route], day: datetime.date) -> str:
    ids = " and ".join(route.id for route in routes)
    return (
        f"Route {ids} of {Path(feed.name).absolute().name} on {day}. timetable.csv is its service that day."
    )
