"""Rows of a table by named column, and their cells as values. Every fault names its file and row."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from metroplan.core import InputError
from metroplan.core.arrays import Floats, Ints
from metroplan.tables.cells import Cells, Codes, Mask
from metroplan.tables.numerals import NumberParser
from metroplan.tables.times import TimeParser

T = TypeVar("T")
NO_TIME = -1
LARGEST = 1e12
_SHOWN = 80
NOTHING = {"", "-", "–", "—"}


@dataclass(frozen=True)
class Chunk:
    """`rows` are the rows' numbers in the file. A column that the file lacks reads as empty."""

    name: str
    rows: Codes
    columns: dict[str, Cells]
    numerals: NumberParser

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, column: str) -> Cells:
        return self.columns[column] if column in self.columns else Cells.repeated("", len(self))

    def taken(self, rows: Mask | Codes) -> "Chunk":
        columns = {name: cells.taken(rows) for name, cells in self.columns.items()}
        return replace(self, rows=self.rows[rows], columns=columns)

    def error(self, position: int, message: str) -> InputError:
        return InputError(f"{self.name}, row {self.rows[position]}: {message}")

    def fault(self, position: int, column: str, reason: str) -> InputError:
        text = self[column].at(position)
        shown = text if len(text) <= _SHOWN else f"{text[:_SHOWN]}..."
        fault = f"is {shown!r}, but {reason}" if text else "is empty. Fill it in"
        return self.error(position, f"{column} {fault}{'' if fault.endswith('?') else '.'}")

    def refuse(self, wrong: Mask, column: str, reason: str) -> None:
        if wrong.any():
            raise self.fault(int(wrong.argmax()), column, reason)

    def distinct(self, column: str, parse: Callable[[str], T]) -> list[T]:
        """A value for each of the column's texts. `parse` raises ValueError with the reason."""
        cells = self[column]
        try:
            return list(map(parse, cells.texts))
        except ValueError:
            firsts = np.sort(np.unique(cells.codes, return_index=True)[1])
        for position in firsts.tolist():
            try:
                parse(cells.at(position))
            except ValueError as reason:
                raise self.fault(position, column, str(reason)) from None
        raise AssertionError("parse should fail on a text every time, or never")

    def parsed(self, column: str, parse: Callable[[str], T]) -> list[T]:
        return list(map(self.distinct(column, parse).__getitem__, self[column].codes.tolist()))

    def texts(self, column: str, *, filled: bool = True) -> list[str]:
        if filled:
            self.refuse(self[column].holds(""), column, "")
        return self.parsed(column, str)

    def integers(self, column: str, parse: Callable[[str], int]) -> Ints:
        return np.array(self.distinct(column, parse), dtype=np.int64)[self[column].codes]

    def numbers(self, column: str, *, empty: float | None = None, small: bool = False) -> Floats:
        """Finite numbers. An empty cell, or a dash, is refused unless `empty` stands for it."""

        def read(text: str) -> float:
            return empty if empty is not None and text in NOTHING else self.numerals.read(text, small)

        cells = self[column]
        values = self.numerals.plain(cells.texts)
        if values is None or not np.isfinite(values).all():
            self.numerals.learn(cells.texts)
            values = np.array(self.distinct(column, read))
        return values[cells.codes]

    def amounts(self, column: str, *, empty: float | None = None, small: bool = False) -> Floats:
        values = self.numbers(column, empty=empty, small=small)
        self.refuse(values < 0, column, "it cannot be negative")
        self.refuse(values > LARGEST, column, f"the limit is {LARGEST:g}")
        return values

    def times(self, columns: Sequence[str], *, filled: bool = True) -> list[Ints]:
        """Seconds, for columns that are written alike. Unless they must be `filled`, empty is `NO_TIME`."""
        read = TimeParser([text for column in columns for text in self[column].texts])
        return [self.integers(c, lambda text: read(text) if text or filled else NO_TIME) for c in columns]
