"""stations.csv: a row a station, in line order."""

import logging
import math
from pathlib import Path

from metroplan.core import InputError
from metroplan.problems.metro.limits import MOST_STATIONS
from metroplan.problems.metro.line import Station
from metroplan.problems.metro.timings import StationTimes
from metroplan.tables import Chunk, ReadOptions, read_table
from metroplan.tables.clock import DAY_S
from metroplan.tables.names import fold_name
from metroplan.tables.non_data_rows import mentions_total
from metroplan.tables.writing import write_table

log = logging.getLogger(__name__)

DWELLS = "dwell_base_s", "dwell_back_s"
TIMES = "run_s", "run_back_s", *DWELLS
_LONGEST_DWELL_S = 3600
MOST_ROWS = 1_100_000
"""Empty rows count, and a spreadsheet may save a whole sheet of them."""


def read_stations(path: Path, options: ReadOptions, totals_row: bool | None = None) -> tuple[Station, ...]:
    """`totals_row` says whether a last row named Total is one. If None, its numbers decide."""
    stations: list[Station] = []
    chunks = read_table(
        path,
        ("station", "km", "run_s"),
        ("run_back_s", "lat", "lon", *DWELLS),
        options=options,
        keys=("station", "km"),
        most_rows=MOST_ROWS,
    )
    for chunk in chunks:
        for position, station in enumerate(_stations(chunk)):
            named_so = position == len(chunk) - 1 and mentions_total(station.name)
            if named_so and (_adds_up(station, stations) if totals_row is None else totals_row):
                log.info(
                    "%s: skipped row %d, as totals. If it is a station, put totals_row = false under "
                    "[stations_file] in line.toml.",
                    *(chunk.name, chunk.rows[position]),
                )
                continue
            if fault := _fault(station, stations):
                raise chunk.error(position, fault)
            stations.append(station)
    if len(stations) < 2:
        raise InputError(f"{path}: a line needs two stations or more. Give a row for each.")
    return tuple(stations)


def write_stations(path: Path, stations: tuple[Station, ...], encoding: str = "utf-8") -> None:
    """A column of dwells is left out if no station has its own."""
    dwells = [key for key in DWELLS if any(getattr(station, key) is not None for station in stations)]
    rows = [
        (
            s.name,
            s.km,
            s.run_s or None,
            s.run_back_s or None,
            s.lat,
            s.lon,
            *(getattr(s, key) for key in dwells),
        )
        for s in stations
    ]
    write_table(path, ("station", "km", "run_s", "run_back_s", "lat", "lon", *dwells), rows, encoding)


def dwell_fault(row: Station | StationTimes) -> str | None:
    for key in DWELLS:
        if (dwell_s := getattr(row, key) or 0) > _LONGEST_DWELL_S:
            return f"{key} is {dwell_s:g}. Give up to {_LONGEST_DWELL_S} s, or leave it empty."
    return None


def _stations(chunk: Chunk) -> list[Station]:
    km = chunk.amounts("km", small=True).tolist()
    lat, lon = (chunk.numbers(column, empty=math.nan, small=True).tolist() for column in ("lat", "lon"))
    run_s = chunk.amounts("run_s", empty=0).tolist()
    back_s = chunk.amounts("run_back_s", empty=math.nan).tolist()
    dwells_s = (chunk.amounts(column, empty=math.nan).tolist() for column in DWELLS)
    rows = zip(chunk.texts("station"), km, run_s, back_s, lat, lon, *dwells_s, strict=True)
    return [
        Station(
            name, at, run, run if math.isnan(back) else back, *(None if math.isnan(x) else x for x in rest)
        )
        for name, at, run, back, *rest in rows
    ]


def _adds_up(last: Station, before: list[Station]) -> bool:
    return len(before) > 1 and (
        last.km <= before[-1].km
        or not last.run_s
        or math.isclose(last.run_s, sum(station.run_s for station in before), rel_tol=1e-3)
    )


def _fault(station: Station, before: list[Station]) -> str | None:
    if len(before) == MOST_STATIONS:
        return f"a line may have {MOST_STATIONS} stations at most. Split it."
    if any(fold_name(station.name) == fold_name(other.name) for other in before):
        return f"station {station.name!r} is listed twice. Give each its own name."
    if abs(station.lat or 0) > 90 or abs(station.lon or 0) > 180:
        return "lat lies within ±90 degrees and lon within ±180. Check that they are not swapped."
    if fault := dwell_fault(station):
        return fault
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
