"""timetable.csv: a row a call, in calling order."""

import os
from pathlib import Path

import numpy as np

from metroplan.core import InputError
from metroplan.core.text import write_table
from metroplan.problems.metro.clock import clock, parse_clock
from metroplan.problems.metro.files import tables
from metroplan.problems.metro.files.names import StationIndex
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Timetable, Trip


def read_timetable(path: str | os.PathLike[str], line: Line) -> Timetable:
    """Read any timetable of the line. It may have short trips, and need not have blocks."""
    path = Path(path)
    index = StationIndex(line.names)
    calls: dict[str, list[tuple[int, int, int]]] = {}
    blocks: dict[str, str] = {}
    for chunk in tables.read_table(path, ("trip", "station", "arrival", "departure"), ("block",)):
        columns = zip(
            chunk.parsed("trip", tables.name),
            chunk.parsed("block", str),
            chunk.parsed("station", index),
            chunk.parsed("arrival", parse_clock),
            chunk.parsed("departure", parse_clock),
            strict=True,
        )
        for place, (trip, block, station, arrival, departure) in enumerate(columns):
            if blocks.setdefault(trip, block) != block:
                message = f"trip {trip!r} is in block {block!r} here and {blocks[trip]!r} above. Give it one."
                raise chunk.error(place, message)
            calls.setdefault(trip, []).append((station, arrival, departure))
    if not calls:
        raise InputError(f"{path}: there are no trips. Give a row for each call.")
    trips = []
    for name, rows in calls.items():
        stations, arrivals, departures = np.array(rows, dtype=np.int64).T
        trips.append(Trip(name, stations, arrivals, departures, blocks[name] or None))
    return Timetable(tuple(trips))


def write_timetable(path: Path, timetable: Timetable, names: tuple[str, ...]) -> None:
    rows = (
        (trip.name, trip.block, names[station], clock(arrival), clock(departure), direction, trip.train)
        for trip in timetable.trips
        for direction in ["up" if trip.up else "down"]
        for station, arrival, departure in zip(
            trip.stations.tolist(), trip.arrivals.tolist(), trip.departures.tolist(), strict=True
        )
    )
    write_table(path, ("trip", "block", "station", "arrival", "departure", "direction", "train"), rows)
