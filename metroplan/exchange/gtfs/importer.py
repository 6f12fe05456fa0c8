"""A line and its operator's timetable, from one route of a feed on one date."""

import datetime
import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from metroplan.core import InputError
from metroplan.core.settings import validated
from metroplan.exchange.gtfs.earlier_line import EarlierLine
from metroplan.exchange.gtfs.infer.layout import order_stations
from metroplan.exchange.gtfs.infer.line_settings import LineSetting, infer_settings, room_to_hold
from metroplan.exchange.gtfs.infer.line_times import LineTimes, measure_line
from metroplan.exchange.gtfs.infer.line_toml import LineToml, given_settings
from metroplan.exchange.gtfs.infer.line_trips import cut_to_line
from metroplan.exchange.gtfs.infer.odd_trips import without_repeats, without_stragglers
from metroplan.exchange.gtfs.infer.offers import offers_for
from metroplan.exchange.gtfs.infer.plausibility import (
    EndToEnd,
    PeriodTimes,
    check_import,
    end_to_end,
    times_by_period,
)
from metroplan.exchange.gtfs.infer.shared_track import find_shared_track, warn_if_one_way
from metroplan.exchange.gtfs.infer.station_order import StopPattern
from metroplan.exchange.gtfs.infer.through_trains import join_through_trains
from metroplan.exchange.gtfs.infer.turnbacks import infer_turning
from metroplan.exchange.gtfs.read.feed import Feed
from metroplan.exchange.gtfs.read.feed_trip import FeedTrip
from metroplan.exchange.gtfs.read.links import read_links
from metroplan.exchange.gtfs.read.other_routes import read_other_routes
from metroplan.exchange.gtfs.read.platforms import merge_stations
from metroplan.exchange.gtfs.read.routes import Route, select_routes
from metroplan.exchange.gtfs.read.selection import select_trips
from metroplan.exchange.gtfs.read.trips import read_trips
from metroplan.planning.results.shared_track import shared_track_sentence
from metroplan.problems.metro.files.demand import demand_of, write_demand
from metroplan.problems.metro.files.line_file import LineFile, TableFile, known_zone
from metroplan.problems.metro.files.line_reader import line_of
from metroplan.problems.metro.files.line_writer import refuse_to_replace
from metroplan.problems.metro.files.stations import write_stations
from metroplan.problems.metro.files.timetables import write_timetable
from metroplan.problems.metro.files.timings import timing_entries, write_timings
from metroplan.problems.metro.limits import MOST_STATIONS
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.settings import SharedTrack
from metroplan.problems.metro.timetable import Timetable, Trip
from metroplan.storage.atomic import write_text
from metroplan.storage.changes import changing
from metroplan.tables import OPTIONS, ReadOptions
from metroplan.tables.writing import encoding_to_edit

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class ImportedLine:
    """What `import_gtfs` made.

    Attributes:
        folder: The folder that holds line.toml, stations.csv, timetable.csv and demand.csv, and any timings'
            tables in timings/.
        line: The line, with no demand even if the folder already had some. `load_line(folder)` reads both.
        timetable: The operator's trips on the chosen date, with blocks if the feed has them.
        assumed: The dotted keys of line.toml that the feed could not give, such as "trains.capacity".
            The file marks them ASSUMED. Check them before you plan. A turnback's keys have its
            number, as in "turnbacks.1.tracks".
        end_to_end: The time from terminal to terminal, up and then down. Each has its `direction`, the
            line's seconds as `line_s`, and as `operator_s` the median of the operator's full `trips`.
        periods: The hours of service, cut where the timing changes. Each has its `start` and `end`, the name
            of its `timing`, and its own `end_to_end`.
    """

    folder: Path
    line: Line
    timetable: Timetable
    assumed: tuple[str, ...]
    end_to_end: tuple[EndToEnd, ...] = ()
    periods: tuple[PeriodTimes, ...] = ()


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

    Writes line.toml, stations.csv and timetable.csv, a table for each timing that the operator's times
    need, and an empty demand.csv if there is none. A feed has no demand: add it with `import_demand`.

    Args:
        feed: A GTFS Schedule feed, as a zip file or a folder.
        out: The folder for the line's files. It is made if it does not exist.
        route: The route's id, short name or long name, or several that make one line. It is needed:
            with the default, none, the error lists the feed's routes.
        date: The day of service, as a date or "YYYY-MM-DD". It is needed: with the default, None, the
            error says when the route runs.
        terminals: The names of the first and last stations, to choose a branch, or part of a line or
            ring. Trips are cut to that part, and "up" is away from the first. By default, the whole route.
        via: A station on the way, if trains take two ways between the terminals. By default, none.
        merge: Stops to make part of another station, as `{"Market St East": "Market St"}`, each by its
            name or stop_id. By default, none.
        settings: Values for line.toml by key, such as `{"trains.capacity": 1600}`, in that file's
            units. They replace what is inferred or assumed. `{"timings": []}` asks for one timing all day.
            By default, none.
        encoding: The code page of a feed that is not Unicode, such as "cp1252". By default it is detected.
        force: Whether to replace the line's files if they exist. Its demand is kept, with any `[[days]]`.
            So are its reserve and its rules for a regular plan. Default False.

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
    folder, given = Path(out), given_settings(settings or {})
    source = Feed(
        feed, ReadOptions(validated(TableFile, {"encoding": encoding}, "--encoding").encoding, home=OPTIONS)
    )
    routes = select_routes(source, [route] if isinstance(route, str) else route)
    day, trips = select_trips(source, routes, date)
    refuse_to_replace((folder / name for name in ("line.toml", "stations.csv", "timetable.csv")), force)
    runs = merge_stations(read_trips(source, trips), merge or {})
    others = read_other_routes(source, routes, trips)
    runs = join_through_trains(runs, read_links(source, trips), others)
    if len(order := order_stations(runs, terminals, via)) > MOST_STATIONS:
        raise InputError(
            f"A line has up to {MOST_STATIONS} stations. Choose part of it with --from and --to."
        )
    runs = without_repeats(cut_to_line(runs, order))
    timetable, names = _build_timetable(runs, order), [station.name for station in order]
    warn_if_one_way(order, timetable, others)

    service = Timetable(tuple(without_stragglers(timetable.trips)))
    times = measure_line(order, runs, service.trips, varying="timings" not in given)
    if "service.dwell_base_s" in given:
        times = times.without_own_dwells()
    turning = infer_turning(
        timetable,
        names,
        joining={run.name for run in runs if run.comes_from_elsewhere},
        leaving={run.name for run in runs if run.continues_elsewhere},
    )
    earlier = EarlierLine(folder, names)
    kept = earlier.settings()
    rules = _heading_rules(source, routes, day) | infer_settings(service, times) | turning.settings
    rules |= _tables(routes, times, find_shared_track(order, routes, others)) | kept | given
    if "days" in rules and "demand" not in given:
        del rules["demand"]
    turnbacks = [] if "turnbacks" in given else earlier.with_handovers(turning.turnbacks)
    where = "--set" if settings else str(folder / "line.toml") if kept else source.name
    toml, line = _settled(rules, turnbacks, times, where)
    if "service.max_hold_s" not in rules and (holding := room_to_hold(line)):
        toml, line = _settled(rules | holding, turnbacks, times, where)
    check_import(line, service.trips, times.rounding_s)
    if line.shared_track:
        log.warning("%s line.toml lists the stations.", shared_track_sentence(line))

    text = toml.text([_describe_source(source, routes, day), *times.notes], offers_for(line, service))
    _write(folder, line, timetable, text, "demand" in rules, earlier.timing_files(), force)
    whole_day = end_to_end(line, service.trips, line.service.start)
    return ImportedLine(
        folder, line, timetable, toml.assumed(), whole_day, times_by_period(line, service.trips)
    )


def _settled(
    rules: dict[str, LineSetting], turnbacks: list[dict[str, LineSetting]], times: LineTimes, where: str
) -> tuple[LineToml, Line]:
    """The file and its line. A setting that is refused is said to come from `where`."""
    toml = LineToml(rules, turnbacks)
    return toml, line_of(validated(LineFile, toml.document(), where), times.stations, times.timings, where)


def _write(
    folder: Path, line: Line, timetable: Timetable, text: str, has_demand: bool, stale: list[str], force: bool
) -> None:
    """`text` is line.toml's. The `stale` tables go, unless it still lists them."""
    refuse_to_replace((folder / entry["stations"] for entry in timing_entries(line.timings)), force)
    encoding = encoding_to_edit(line.names)
    with changing(folder) as change:
        write_stations(change.folder / "stations.csv", line.stations, encoding)
        write_timings(change.folder, line.timings, line.names, encoding)
        write_timetable(change.folder / "timetable.csv", timetable, line.names, encoding)
        if has_demand and not (folder / "demand.csv").exists():
            write_demand(change.folder / "demand.csv", demand_of(), line.names)
        write_text(change.folder / "line.toml", text)
        change.remove(folder / name for name in stale)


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


def _tables(routes: list[Route], times: LineTimes, shared: list[SharedTrack]) -> dict[str, LineSetting]:
    """The tables that end line.toml, but for the turnbacks. Several routes are published as the first."""
    route = {"type": routes[0].type, "short_name": routes[0].short_name, "long_name": routes[0].long_name}
    if not (routes[0].short_name or routes[0].long_name):
        route["short_name"] = routes[0].id
    tables = {
        "timings": (timing_entries(times.timings), "The times of trips that start in these periods."),
        "shared_track": ([dict(track) for track in shared], "No plan keeps clear of these routes' trains."),
        "route": ({key: own for key, own in route.items() if own not in (None, "")}, "For `export gtfs`."),
    }
    return {key: LineSetting(value, note, assumed=False) for key, (value, note) in tables.items()}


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
