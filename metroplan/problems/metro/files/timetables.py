"""timetable.csv: a row a call, in calling order. A working timetable goes to `grid_trips`."""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from metroplan.core import InputError
from metroplan.core.arrays import Ints
from metroplan.problems.metro.files.grid_sheets import find_grid_sheets
from metroplan.problems.metro.files.grid_trips import read_grid
from metroplan.problems.metro.files.names import StationIndex
from metroplan.problems.metro.limits import MOST_STATIONS, MOST_TRIPS
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.suite import best_timetable
from metroplan.problems.metro.suite.catalogue import PREFIX
from metroplan.problems.metro.timetable import Timetable, Trip
from metroplan.storage.recovery import finish_changes
from metroplan.tables import NO_TIME, Chunk, ReadOptions, read_table
from metroplan.tables.clock import DAY_S, LATEST_S, clock, day_start
from metroplan.tables.sources import Source, split_part
from metroplan.tables.writing import write_table

MOST_CALLS = 2 * MOST_TRIPS * MOST_STATIONS


def read_timetable(path: str | os.PathLike[str], line: Line) -> Timetable:
    """Read a timetable of a line, such as a plan's timetable.csv or an operator's.

    It may have short trips, and need not have blocks. Reading does not check the operating rules.

    Args:
        path: A table with a row for each call of a trip at a station. Its columns are trip, station,
            arrival and departure, and perhaps block and train. Times are clock times, such as 06:05:30,
            and may pass 24:00:00. Or a workbook as `export_table` writes it, perhaps edited since.
            Or "suite:NAME@ALPHA", for the best known timetable of a line of the benchmark suite.
        line: The line whose stations the table names.

    Returns:
        The `Timetable`, with times in seconds from the midnight that starts the service day.

    Raises:
        InputError: The file cannot be read, lacks a column or has no trips; a station or time is not
            understood; or a trip is in two blocks.

    Example:
        >>> line = metroplan.load_line("red")
        >>> timetable = metroplan.read_timetable("red/timetable.csv", line)
        >>> print(len(timetable.trips))
    """
    if str(path).startswith(PREFIX) and not os.path.exists(path):  # noqa: PTH110 (Path.exists can raise)
        return best_timetable(str(path), line)
    file, part = split_part(path)
    finish_changes(Path(file).parent)
    source = Source.of_file(file)
    if sheets := find_grid_sheets(source, part):
        return read_grid(sheets, line)
    index = StationIndex(line.names)
    calls: dict[str, list[list[int]]] = {}
    labels: dict[str, tuple[str, str]] = {}
    chunks = read_table(
        source if part is None else path,
        ("trip", "station", "arrival", "departure"),
        ("block", "train"),
        options=ReadOptions(names=line.names),
        keys=("trip", "station"),
        most_rows=MOST_CALLS,
    )
    for chunk in chunks:
        for position, (trip, block, train, call) in enumerate(_rows(chunk, index)):
            if (above := labels.setdefault(trip, (block, train))[0]) != block:
                message = f"trip {trip!r} is in block {block!r} here and {above!r} above. Give it one."
                raise chunk.error(position, message)
            calls.setdefault(trip, []).append(call)
    if not calls:
        raise InputError(f"{path}: there are no trips. Give a row for each call.")
    day_starts = day_start(line.service.start, line.service.end)
    trips = (
        _trip(str(path), name, np.array(rows), *labels[name], day_starts) for name, rows in calls.items()
    )
    return Timetable(tuple(trips))


def past_midnight(times: Ints) -> Ints:
    """Times in order, with a day added from where the clock drops by over twelve hours."""
    turns: Ints = np.round((np.maximum.accumulate(times) - times) / DAY_S).astype(np.int64)
    return times + DAY_S * turns


def _rows(chunk: Chunk, index: StationIndex) -> Iterator[tuple[str, str, str, list[int]]]:
    trips, stations = chunk.texts("trip"), chunk.integers("station", index)
    arrivals, departures = chunk.times(("arrival", "departure"), filled=False)
    return zip(
        trips,
        *(chunk.texts(column, filled=False) for column in ("block", "train")),
        np.column_stack([chunk.rows, stations, arrivals, departures]).tolist(),
        strict=True,
    )


def _trip(where: str, name: str, calls: Ints, block: str, train: str, day_starts: int) -> Trip:
    rows, stations, times = calls[:, 0], calls[:, 1].copy(), calls[:, 2:].flatten()
    # A trip does not arrive at its first station, nor leave its last.
    for unused, used in ((0, 1), (-1, -2)):
        if times[unused] == NO_TIME:
            times[unused] = times[used]
    for position in np.flatnonzero(times == NO_TIME)[:1].tolist():
        column = ("arrival", "departure")[position % 2]
        raise InputError(f"{where}, row {rows[position // 2]}: {column} is empty. Fill it in.")
    times = past_midnight(times)
    times += DAY_S * (times[1] < day_starts)
    if times.max() >= LATEST_S:
        raise InputError(f"{where}, row {rows[0]}: trip {name!r} runs for days. Put its calls in order.")
    number = int(train) if train.isdecimal() and len(train) < 10 else None
    return Trip(name, stations, times[::2].copy(), times[1::2].copy(), block or None, number)


def write_timetable(
    path: Path, timetable: Timetable, names: tuple[str, ...], encoding: str = "utf-8"
) -> None:
    rows = (
        (trip.name, trip.block, names[station], clock(arrival), clock(departure), direction, trip.train)
        for trip in timetable.trips
        for direction in ["up" if trip.up else "down"]
        for station, arrival, departure in zip(
            trip.stations.tolist(), trip.arrivals.tolist(), trip.departures.tolist(), strict=True
        )
    )
    write_table(
        path, ("trip", "block", "station", "arrival", "departure", "direction", "train"), rows, encoding
    )
