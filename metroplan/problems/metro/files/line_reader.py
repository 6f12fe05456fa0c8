"""line.toml with its stations and demand, read and checked."""

import logging
import os
import zoneinfo
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import field_validator

from metroplan.core import InputError, Settings
from metroplan.core.errors import nearest, unknown
from metroplan.core.settings import validated
from metroplan.core.text import read_toml
from metroplan.problems.metro.clock import DAY_S, parse_clock
from metroplan.problems.metro.files import tables
from metroplan.problems.metro.files.names import StationIndex, folded
from metroplan.problems.metro.line import MOST_DEMAND_ROWS, MOST_STATIONS, Demand, Line, Station
from metroplan.problems.metro.settings import Service, Trains, UnitCosts

log = logging.getLogger(__name__)

DEFAULT_LINE = "xian-line1"
_BUILT_IN = Path(__file__).parent.parent / "lines"


class LineFile(Settings):
    name: str
    timezone: str | None = None
    synthetic_demand: bool = False
    stations: str
    demand: str
    service: Service
    trains: Trains
    costs: UnitCosts

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, zone: str | None) -> str | None:
        try:
            if zone is not None:
                zoneinfo.ZoneInfo(zone)
        except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
            near = nearest(zone or "", zoneinfo.available_timezones()) or "Asia/Shanghai"
            raise ValueError(f"it should be a time zone such as {near!r}") from None
        return zone


def built_in_lines() -> list[str]:
    return sorted(path.parent.name for path in _BUILT_IN.glob("*/line.toml"))


def line_file(source: str | os.PathLike[str]) -> Path:
    """The line.toml that a path or a built-in line's name stands for."""
    path = Path(source)
    if path.is_file():
        return path
    if (path / "line.toml").is_file():
        return path / "line.toml"
    if str(source) in built_in_lines():
        return _BUILT_IN / str(source) / "line.toml"
    if path.is_dir():
        inner = f" For a run's own line, give {path / 'line'}." if (path / "line").is_dir() else ""
        raise InputError(f"{path}: there is no line.toml here.{inner or ' `metroplan init` writes one.'}")
    raise InputError(
        f"{path}: no such file or folder, and an {unknown('line', str(source), built_in_lines())}"
    )


def load_line(source: str | os.PathLike[str] | Line = DEFAULT_LINE) -> Line:
    """Read a line.toml, its folder, or a built-in line by name. A `Line` is returned as it is."""
    if isinstance(source, Line):
        return source
    path = line_file(source)
    given = validated(LineFile, read_toml(path), str(path))
    stations = read_stations(path.parent / given.stations)
    index = StationIndex([station.name for station in stations])
    depots = []
    for depot in given.trains.depots:
        try:
            depots.append(stations[index(depot)].name)
        except ValueError as reason:
            raise InputError(f"{path}: trains.depots has {depot!r}, but {reason}") from None
    demand = read_demand(path.parent / given.demand, index, given.service)
    trains = given.trains.model_copy(update={"depots": tuple(depots)})
    try:
        return Line(
            given.name,
            stations,
            demand,
            given.service,
            trains,
            given.costs,
            given.timezone,
            given.synthetic_demand,
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_stations(path: Path) -> tuple[Station, ...]:
    stations: list[Station] = []
    for chunk in tables.read_table(path, ("station", "km", "run_s"), ("run_back_s", "lat", "lon")):
        columns = zip(
            chunk.parsed("station", tables.name),
            chunk.parsed("km", tables.amount),
            *(chunk.parsed(column, tables.optional(tables.amount)) for column in ("run_s", "run_back_s")),
            *(chunk.parsed(column, tables.optional(tables.number)) for column in ("lat", "lon")),
            strict=True,
        )
        for place, (name, km, run_s, run_back_s, lat, lon) in enumerate(columns):
            station = Station(
                name, km, run_s or 0, (run_s or 0) if run_back_s is None else run_back_s, lat, lon
            )
            if fault := _station_fault(station, stations):
                raise chunk.error(place, fault)
            stations.append(station)
    if len(stations) < 2:
        raise InputError(f"{path}: a line needs two stations or more. Give a row for each.")
    return tuple(stations)


def _station_fault(station: Station, before: list[Station]) -> str | None:
    if len(before) == MOST_STATIONS:
        return f"a line may have {MOST_STATIONS} stations at most. Split it."
    if any(folded(station.name) == folded(other.name) for other in before):
        return f"station {station.name!r} is listed twice. Give each its own name."
    if abs(station.lat or 0) > 90 or abs(station.lon or 0) > 180:
        return "lat lies within ±90 degrees and lon within ±180. Check that they are not swapped."
    if not before:
        timed = station.run_s or station.run_back_s
        return (
            "run_s is the time from the station before, so leave it empty in the first row."
            if timed
            else None
        )
    if station.km <= before[-1].km:
        return (
            f"km is {station.km:g}, after {before[-1].km:g}. Give the distance along the line, which rises."
        )
    if not (0 < station.run_s <= DAY_S and 0 < station.run_back_s <= DAY_S):
        return (
            f"give run_s, the seconds from {before[-1].name}, above 0 and within a day; likewise run_back_s."
        )
    return None


def read_demand(path: Path, index: StationIndex, service: Service) -> Demand:
    kinds = np.int32, np.int32, np.int16, np.int16, np.float64
    parts: list[list[Any]] = [[np.empty(0, kind)] for kind in kinds]
    rows = circular = 0
    for chunk in tables.read_table(path, ("start", "end", "origin", "destination", "passengers")):
        start, end = (np.array(chunk.parsed(column, parse_clock)) for column in ("start", "end"))
        end[end < start] += DAY_S
        origin, destination = (np.array(chunk.parsed(column, index)) for column in ("origin", "destination"))
        passengers = np.array(chunk.parsed("passengers", tables.amount))
        for place in np.flatnonzero(end <= start)[:1].tolist():
            raise chunk.error(place, "end should come after start. Give the interval a length.")
        if (rows := rows + len(start)) > MOST_DEMAND_ROWS:
            raise InputError(f"{path}: the limit is {MOST_DEMAND_ROWS:,} rows. Use longer intervals.")
        circular += int((origin == destination).sum())
        used = (origin != destination) & (passengers > 0)
        for part, column, kind in zip(
            parts, (start, end, origin, destination, passengers), kinds, strict=True
        ):
            part.append(column[used].astype(kind))
    if circular:
        log.warning("%s: ignored %d row(s) from a station to itself.", path, circular)
    return Demand(*map(np.concatenate, parts))
