"""The one reader of users' tables. It streams, so that a large table never sits in memory as text."""

import csv
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TypeVar

from metroplan.core import InputError
from metroplan.core.errors import nearest
from metroplan.core.text import read_text, unescaped

T = TypeVar("T")
_ROWS_A_CHUNK = 50_000


@dataclass(frozen=True)
class Chunk:
    """Some rows of a table, by column. `rows` are their numbers in the file."""

    path: Path
    rows: Sequence[int]
    columns: dict[str, Sequence[str]]

    def error(self, place: int, message: str) -> InputError:
        return InputError(f"{self.path}, row {self.rows[place]}: {message}")

    def parsed(self, column: str, parse: Callable[[str], T]) -> list[T]:
        """The column's values. `parse` raises ValueError with the reason, and sees each text once."""
        cells = self.columns.get(column) or [""] * len(self.rows)
        values = {}
        for cell in dict.fromkeys(cells):
            try:
                values[cell] = parse(unescaped(cell.strip()))
            except ValueError as reason:
                fault = f"is {cell!r}, but {reason}" if cell.strip() else "is empty. Fill it in"
                raise self.error(cells.index(cell), f"{column} {fault}.".replace("?.", "?")) from None
        return list(map(values.__getitem__, cells))


def read_table(path: Path, required: Sequence[str], optional: Sequence[str] = ()) -> Iterator[Chunk]:
    reader = csv.reader(read_text(path).splitlines())
    header = [name.strip().casefold() for name in next(reader, [])]
    for name in required:
        if name not in header:
            hint = f"Rename {near!r}, if that is it." if (near := nearest(name, header)) else "Add it."
            raise InputError(f"{path}: there is no column {name!r}. {hint}")
    rows = ((reader.line_num, row + [""] * (len(header) - len(row))) for row in reader if any(row))
    while batch := list(islice(rows, _ROWS_A_CHUNK)):
        columns = dict(zip(header, zip(*(row for _, row in batch), strict=False), strict=False))
        yield Chunk(
            path, [n for n, _ in batch], {k: columns[k] for k in (*required, *optional) if k in columns}
        )


def number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        raise ValueError("it should be a number") from None
    if not math.isfinite(value):
        raise ValueError("it should be a finite number")
    return value


def amount(text: str) -> float:
    if (value := number(text)) < 0:
        raise ValueError("it cannot be negative")
    return value


def name(text: str) -> str:
    if not text:
        raise ValueError("it should be a name")
    return text


def optional(parse: Callable[[str], T]) -> Callable[[str], T | None]:
    return lambda text: parse(text) if text else None
