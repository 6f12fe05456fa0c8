"""demand.csv: passengers by interval, origin and destination."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from metroplan.core.arrays import Ints
from metroplan.problems.metro.demand import Demand
from metroplan.problems.metro.files.names import StationIndex
from metroplan.problems.metro.limits import MOST_DEMAND_ROWS
from metroplan.storage.text import write_lines
from metroplan.tables import Chunk, ReadOptions, read_table
from metroplan.tables.clock import DAY_S, SMALL_HOURS_S, short_clock
from metroplan.tables.writing import csv_cell, csv_line

log = logging.getLogger(__name__)

COLUMNS = ("start", "end", "origin", "destination", "passengers")
_KINDS = np.int32, np.int32, np.int16, np.int16, np.float64
_ROWS_A_WRITE = 100_000


def demand_of(*columns: Any) -> Demand:
    """From the five columns, in any numeric type. Without them, no demand."""
    return Demand(
        *(np.asarray(column, kind) for column, kind in zip(columns or [()] * 5, _KINDS, strict=True))
    )


def read_demand(path: Path, index: StationIndex, options: ReadOptions, day_starts: int) -> Demand:
    """An interval that is over by `day_starts` falls after midnight, at the end of the service day."""
    # These grow in place, where joining the chunks would take twice the memory.
    parts = [bytearray() for _ in _KINDS]
    circular = late = 0
    for chunk in read_table(path, COLUMNS, options=options, keys=COLUMNS[:4], most_rows=MOST_DEMAND_ROWS):
        start, end = read_intervals(chunk, "start", "end", day_starts)
        origin, destination = (chunk.integers(column, index) for column in ("origin", "destination"))
        passengers = chunk.amounts("passengers")
        used = (origin != destination) & (passengers > 0)
        night = end <= day_starts
        circular += int((origin == destination).sum())
        late += int((night & used).sum())
        columns = start + DAY_S * night, end + DAY_S * night, origin, destination, passengers
        for part, column, kind in zip(parts, columns, _KINDS, strict=True):
            part.extend(column.astype(kind)[used].tobytes())
    if circular:
        log.warning("%s: ignored %d row(s) from a station to itself.", path, circular)
    if late:
        option = options.option("day_starts", "00:00")
        log.info(
            "%s: took %d row(s) that end by %s to be after midnight. If they open the day, give %s.",
            *(path, late, short_clock(day_starts), option),
        )
    return demand_of(*map(np.frombuffer, parts, _KINDS))


def read_intervals(chunk: Chunk, starts: str, ends: str, day_starts: int) -> tuple[Ints, Ints]:
    start, end = chunk.times((starts, ends))
    end += DAY_S * ((end < start) & (end <= max(SMALL_HOURS_S - 1, day_starts)))
    chunk.refuse(end <= start, ends, f"it should come after {starts}. Write a time after midnight as 24:30")
    return start, end


def write_demand(
    path: Path, demand: Demand, names: Sequence[str], basis: str | None = None, encoding: str = "utf-8"
) -> None:
    """`basis` fills a further column, which says how the figures were come by."""
    write_lines(path, _demand_lines(demand, names, basis), encoding)


def _demand_lines(demand: Demand, names: Sequence[str], basis: str | None) -> Iterator[str]:
    yield csv_line((*COLUMNS, "basis") if basis else COLUMNS)
    stations = _objects([f"{csv_cell(name)}," for name in names])
    pairs = np.add.outer(stations, stations)
    ending = f",{csv_cell(basis)}\n" if basis else "\n"
    for first in range(0, len(demand), _ROWS_A_WRITE):
        part = slice(first, first + _ROWS_A_WRITE)
        spans, span = np.unique(
            demand.start[part].astype(np.int64) << 32 | demand.end[part], return_inverse=True
        )
        counts, count = np.unique(demand.passengers[part], return_inverse=True)
        cells = (
            _objects([f"{short_clock(s >> 32)},{short_clock(s & 0xFFFFFFFF)}," for s in spans.tolist()])[
                span
            ],
            pairs[demand.origin[part], demand.destination[part]],
            _objects([repr(each).removesuffix(".0") + ending for each in counts.tolist()])[count],
        )
        yield "".join(np.stack(cells, axis=1).ravel().tolist())


def _objects(texts: list[str]) -> NDArray[np.object_]:
    return np.array(texts, dtype=object)
