"""line.toml with its stations and demand, read and checked."""

import logging
import os
from dataclasses import replace
from pathlib import Path

from metroplan.core import InputError
from metroplan.core.settings import validated
from metroplan.problems.metro.demand import Day, Demand
from metroplan.problems.metro.files.demand import demand_of, read_demand
from metroplan.problems.metro.files.doubts import warn_of_bare_times, warn_of_doubts
from metroplan.problems.metro.files.line_file import (
    LineFile,
    beside,
    line_file,
    read_line_document,
    suite_names,
)
from metroplan.problems.metro.files.names import StationIndex
from metroplan.problems.metro.files.stations import read_stations
from metroplan.problems.metro.files.timings import read_timing, warn_of_idle_periods
from metroplan.problems.metro.line import Line, Station
from metroplan.problems.metro.settings import SharedTrack, Trains, Turnback
from metroplan.problems.metro.suite import suite_line
from metroplan.problems.metro.timings import Timing
from metroplan.tables.clock import day_start

log = logging.getLogger(__name__)

DEFAULT_LINE = "xian-line1"


def load_line(source: str | os.PathLike[str] | Line = DEFAULT_LINE) -> Line:
    """Read a line: its settings, its stations and timings, and its demand on one day or several.

    Args:
        source: A line.toml, its folder, or the name of a built-in line, such as "suite:busy-60" from
            the benchmark suite. A `Line` is returned as it is. Default "xian-line1".

    Returns:
        The checked `Line`. If a demand file has no passengers, a warning is logged.

    Raises:
        InputError: There is no such line, or one of its files is missing or invalid. The message names
            the file, the row or key, and the mend.

    Example:
        >>> line = metroplan.load_line("xian-line1")
        >>> print(line.names, line.demand.total)
    """
    if isinstance(source, Line):
        return source
    if names := suite_names(source):
        if len(names) > 1:
            raise InputError(
                f"{source} stands for {len(names)} lines, which only compare and tune take. Give one, such "
                f"as suite:{names[0]}. `metroplan suite` lists them."
            )
        return suite_line(names[0])
    path = line_file(source)
    document = read_line_document(path)
    given = validated(LineFile, document, str(path))
    warn_of_bare_times(document, str(path))
    line = _with_demand(path, given, without_demand(path, given))
    warn_of_idle_periods(line, str(path))
    warn_of_doubts(line, str(path))
    return line


def _with_demand(path: Path, given: LineFile, line: Line) -> Line:
    if given.demand is not None:
        return replace(line, demand=_read_demand(beside(path, given.demand), given, line))
    days = _read_days(path, given, line)
    try:
        return line.with_days(days)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _read_days(path: Path, given: LineFile, line: Line) -> list[Day]:
    """Days that name the same file share one `Demand`."""
    demands: dict[Path, Demand] = {}
    days = []
    for number, entry in enumerate(given.days, 1):
        table = beside(path, entry.demand)
        if table not in demands:
            try:
                demands[table] = _read_demand(table, given, line)
            except InputError as error:
                raise InputError(f"{path}: days.demand in entry {number} of [[days]]: {error}") from None
        days.append(Day(entry.day_name, demands[table], entry.weight, entry.scale))
    return days


def _read_demand(table: Path, given: LineFile, line: Line) -> Demand:
    options = given.demand_file.read_options("demand_file", line.names)
    demand = read_demand(table, StationIndex(line.names), options, day_starts(given))
    if not len(demand):
        log.warning("%s has no passengers. `metroplan import demand` writes it from ridership counts.", table)
    return demand


def day_starts(given: LineFile) -> int:
    stated = given.demand_file.day_starts
    return day_start(given.service.start, given.service.end) if stated is None else stated


def without_demand(path: Path, given: LineFile) -> Line:
    """The line of the line.toml at `path`, whose demand need not exist yet."""
    named = (*given.trains.depots, *(turnback.station for turnback in given.turnbacks))
    options = given.stations_file.read_options("stations_file", named)
    stations = read_stations(beside(path, given.stations), options, given.stations_file.totals_row)
    return line_of(given, stations, _read_timings(path, given, stations), str(path))


def _read_timings(path: Path, given: LineFile, stations: tuple[Station, ...]) -> tuple[Timing, ...]:
    names = [station.name for station in stations]
    options = given.stations_file.read_options("stations_file", names)
    timings = []
    for number, entry in enumerate(given.timings, 1):
        try:
            times = read_timing(beside(path, entry.stations), StationIndex(names), options)
        except InputError as error:
            raise InputError(f"{path}: timings.stations in entry {number} of [[timings]]: {error}") from None
        timings.append(Timing(entry.timing_name, entry.periods, times))
    return tuple(timings)


def line_of(given: LineFile, stations: tuple[Station, ...], timings: tuple[Timing, ...], where: str) -> Line:
    index = StationIndex([station.name for station in stations])
    try:
        return Line(
            given.name,
            stations,
            demand_of(),
            given.service,
            _trains_of(given.trains, index),
            given.costs,
            given.timezone,
            given.synthetic_demand,
            _turnbacks_of(given, index),
            timings,
            _shared_track_of(given, index),
            given.route,
        )
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def station_name(typed: str, index: StationIndex, key: str) -> str:
    """The station as the stations file spells it."""
    try:
        return index.names[index(typed)]
    except ValueError as reason:
        raise InputError(f"{key} has {typed!r}, but {reason}") from None


def _trains_of(given: Trains, index: StationIndex) -> Trains:
    depots = tuple(station_name(depot, index, "trains.depots") for depot in given.depots)
    capacities: dict[str, int] = {}
    for typed, capacity in (given.depot_capacity or {}).items():
        if (name := station_name(typed, index, "trains.depot_capacity")) in capacities:
            raise InputError(f"trains.depot_capacity names {name!r} twice. Keep one of the two.")
        capacities[name] = capacity
    return given.model_copy(update={"depots": depots, "depot_capacity": capacities or None})


def _turnbacks_of(given: LineFile, index: StationIndex) -> tuple[Turnback, ...]:
    turnbacks = []
    for number, turnback in enumerate(given.turnbacks, 1):
        name = station_name(turnback.station, index, f"turnbacks.station in entry {number} of [[turnbacks]]")
        turnbacks.append(turnback.model_copy(update={"station": name}))
    return tuple(turnbacks)


def _shared_track_of(given: LineFile, index: StationIndex) -> tuple[SharedTrack, ...]:
    tracks = []
    for number, track in enumerate(given.shared_track, 1):
        key = f"shared_track.stations in entry {number} of [[shared_track]]"
        names = tuple(station_name(typed, index, key) for typed in track.stations)
        tracks.append(track.model_copy(update={"stations": names}))
    return tuple(tracks)
