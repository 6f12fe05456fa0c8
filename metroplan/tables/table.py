"""Finds the table in a file: which sheet, which separator, and which row is its header."""

import logging
import os
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, pairwise
from pathlib import PurePosixPath

from metroplan.core import InputError
from metroplan.core.errors import nearest, unknown
from metroplan.tables.cells import MOST_COLUMNS, Grid, Row, RowBatch
from metroplan.tables.chunk import Chunk
from metroplan.tables.formats import open_grids
from metroplan.tables.names import fold_name
from metroplan.tables.non_data_rows import non_data_rows, rows_like
from metroplan.tables.numerals import NumberParser
from metroplan.tables.options import ReadOptions
from metroplan.tables.sources import Source, split_part

log = logging.getLogger(__name__)

TableLocation = str | os.PathLike[str] | Source
HeaderScorer = Callable[[list[str]], int]
"""How much a row looks like the header that is wanted: 0 for not at all."""

MOST_ROWS = 30_000_000
_LISTED = 12


def column_key(name: str) -> str:
    """The same for `run_s`, `Run S` and `run (s)`."""
    return re.sub(r"[\W_]", "", fold_name(name))


def format_names(texts: Sequence[str], most: int = _LISTED) -> str:
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(repr(text[:80]) for text in texts[:most]) + more


@dataclass(frozen=True)
class Table:
    """`part` is the name of its sheet, or its path in an archive."""

    grid: Grid
    header: Row
    options: ReadOptions
    part: str
    score: int

    @property
    def name(self) -> str:
        return self.grid.name

    @property
    def file(self) -> str:
        return self.name.removesuffix(f"#{self.part}")

    def positions(self, column: str) -> list[int]:
        return [n for n, cell in enumerate(self.header.cells) if column_key(cell) == column_key(column)]

    def position(self, column: str) -> int | None:
        positions = self.positions(column)
        if len(positions) > 1:
            raise InputError(
                f"{self.name}: {len(positions)} columns are named {column!r}. Rename all but one."
            )
        return positions[0] if positions else None

    def without_header(self) -> "Table":
        """With its first row as data, and columns that go by their numbers."""
        numbered = [f"column {n}" for n in range(1, len(self.header.cells) + 1)]
        return replace(self, header=Row(self.header.number - 1, numbered, self.header.separator))

    def chunks(self, positions: Mapping[str, int], keys: Sequence[int], most_rows: int) -> Iterator[Chunk]:
        """The rows of data. `keys` are the columns that each of them fills, and a totals row does not."""
        numerals = self._numerals()
        skipped: list[int] = []
        for number, (block, following) in enumerate(pairwise(chain(self._blocks(most_rows), [None]))):
            assert block is not None
            extra = non_data_rows(block, keys, first=number == 0, last=following is None)
            skipped += block.rows[extra].tolist()
            chunk = Chunk(
                self.name, block.rows, {n: block.columns[p] for n, p in positions.items()}, numerals
            )
            if not extra.all():
                yield chunk.taken(~extra) if extra.any() else chunk
        note_skipped(self.name, skipped)

    def all_rows(self, names: Sequence[str], most_rows: int) -> Iterator[Chunk]:
        """Every column under the name given for it, with the rows that hold no data still in."""
        numerals = self._numerals()
        for block in self._blocks(most_rows):
            yield Chunk(self.name, block.rows, dict(zip(names, block.columns, strict=True)), numerals)

    def _numerals(self) -> NumberParser:
        return NumberParser(self.options, self.grid.usual_decimal(self.header))

    def _blocks(self, most_rows: int) -> Iterator[RowBatch]:
        """Without empty rows, or the header again."""
        for block in self.grid.blocks(self.header, most_rows):
            kept = ~rows_like(block, self.header.cells) & ~rows_like(block, [""] * len(block.columns))
            if kept.any():
                yield (
                    block
                    if kept.all()
                    else RowBatch(block.rows[kept], [c.taken(kept) for c in block.columns])
                )


def note_skipped(name: str, rows: Sequence[int]) -> None:
    if rows:
        which = ", ".join(map(str, rows[:5])) + (f" and {len(rows) - 5:,} more" if rows[5:] else "")
        log.info("%s: skipped row%s %s, as totals, units or notes.", name, "s" * (len(rows) > 1), which)


def find_tables(position: TableLocation, options: ReadOptions, score: HeaderScorer) -> list[Table]:
    """The sheets or members with a header that scores, or all if none has. `FILE#NAME` chooses one."""
    if isinstance(position, Source):
        source, part = position, None
    else:
        path, part = split_part(position)
        source = Source.of_file(path)
    found = open_grids(source, options)
    if part is not None:
        names = {name: (fold_name(name), fold_name(PurePosixPath(name).name)) for name in found}
        if not (chosen := [part] if part in found else [n for n in found if fold_name(part) in names[n]]):
            raise InputError(f"{source.name}: {unknown('sheet or member', part, filter(None, found))}")
        found = {name: found[name] for name in chosen}
    tables = [table for name, grid in found.items() if (table := _find_header(grid, options, name, score))]
    if not tables:
        raise InputError(
            f"{source.name}: there is no table in it. It needs a header of up to {MOST_COLUMNS:,} columns, "
            "and rows below that."
        )
    return [table for table in tables if table.score] or tables


def require_one_table(tables: list[Table]) -> Table:
    if len(tables) > 1:
        raise InputError(
            f"{tables[0].file}: it holds several tables: "
            f'{format_names([table.part for table in tables])}. Name one after a #, as in "{tables[0].name}".'
        )
    return tables[0]


def _find_header(grid: Grid, options: ReadOptions, part: str, score: HeaderScorer) -> Table | None:
    tops = sorted(filter(None, grid.tops()), key=_regularity, reverse=True)
    if not tops:
        return None
    best = max(chain(*tops), key=lambda row: score(row.cells))
    points = score(best.cells)
    return Table(grid, best if points else _first_full(tops[0]), options, part, points)


def _regularity(rows: list[Row]) -> tuple[int, int]:
    widths = Counter(len(row.cells) for row in rows if len(row.cells) > 1)
    return max(((count, width) for width, count in widths.items()), default=(0, 0))


def _first_full(rows: list[Row]) -> Row:
    """A title fills fewer cells than the rows of the table, and a matrix may leave its corner empty."""
    filled = [sum(map(bool, row.cells)) for row in rows]
    least = min(max(filled), max(2, max(filled) * 2 // 3))
    return next(row for row, count in zip(rows, filled, strict=True) if count >= least)


def _find_named_columns(
    position: TableLocation, required: Sequence[str], optional: Sequence[str], options: ReadOptions
) -> tuple[Table, dict[str, int]]:
    needed, wanted = ({*map(column_key, names)} for names in (required, (*required, *optional)))

    def score(cells: list[str]) -> int:
        keys = set(map(column_key, cells))
        return len(wanted & keys) if needed <= keys or len(wanted & keys) > 1 else 0

    tables = find_tables(position, options, score)
    complete = [table for table in tables if needed.issubset(map(column_key, table.header.cells))]
    table = require_one_table(complete) if complete else max(tables, key=lambda table: table.score)
    positions = {name: at for name in (*required, *optional) if (at := table.position(name)) is not None}
    spare = [cell for at, cell in enumerate(table.header.cells) if cell and at not in positions.values()]
    for name in required:
        if name not in positions:
            hint = f"Rename {near!r}, if that is it." if (near := nearest(name, spare)) else "Add it."
            has = format_names([cell for cell in table.header.cells if cell])
            raise InputError(f"{table.name}: there is no column {name!r}, only {has}. {hint}")
    return table, positions


def read_table(
    position: TableLocation,
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    options: ReadOptions = ReadOptions(),  # noqa: B008 (frozen)
    keys: Sequence[str] | None = None,
    most_rows: int = MOST_ROWS,
    suggest: bool = True,
) -> Iterator[Chunk]:
    """Stream a table with known column names. `keys`, by default all that are required, are never empty.

    With `suggest`, a spare column named nearly as an optional one gets a notice.
    """
    table, positions = _find_named_columns(position, required, optional, options)
    for at, cell in enumerate(table.header.cells if suggest else ()):
        for name in optional:
            alike = column_key(cell).startswith(column_key(name)) or nearest(cell, [name])
            if alike and at not in positions.values() and name not in positions:
                log.warning("%s: ignored the column %r. If it is %s, rename it.", table.name, cell, name)
    return table.chunks(positions, [positions[name] for name in keys or required], most_rows)
