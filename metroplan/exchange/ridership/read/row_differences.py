"""Finds the columns in which rows that are added up differ, in little memory however long the table is."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from metroplan.core.arrays import Ints
from metroplan.exchange.ridership.read.count_sums import Numbering
from metroplan.tables import Chunk
from metroplan.tables.names import fold_name

_MOST_CELLS = 4_000_000
_MOST_VALUES = 5000
_SCATTER = np.uint64(0x9E3779B97F4A7C15)
"""Fibonacci hashing: 2^64 over the golden ratio."""


class Difference(NamedTuple):
    """A column's `values` in the rows that differ in it, and their `labels` in the key's first column."""

    values: list[str]
    labels: list[str]


class RowDifferences:
    """Watches `columns` among the rows that agree in the columns `key`.

    In a long table it keeps a sample of the keys, each with all its rows, wherever in the file those are.
    """

    def __init__(self, key: Sequence[str], columns: Sequence[str]) -> None:
        self._key = {name: Numbering[str]("labels", 40) for name in key}
        self._values = {name: Numbering[str]("values", 40) for name in columns}
        self._kept_below = np.iinfo(np.uint64).max
        self._hashes: list[NDArray[np.uint64]] = []
        self._codes: list[Ints] = []
        self._cells = 0
        self._spellings: dict[str, str] = {}

    def add(self, chunk: Chunk) -> None:
        if not self._values:
            return
        hashes = np.zeros(len(chunk), np.uint64)
        labels = []
        for name, numbering in self._key.items():
            numbers = numbering.of(self._as_first_spelt(chunk[name].texts)).astype(np.uint64)[
                chunk[name].codes
            ]
            hashes = (hashes ^ hashes >> np.uint64(29) ^ numbers + np.uint64(1)) * _SCATTER
            labels.append(numbers.astype(np.int64))
        kept = hashes <= self._kept_below
        columns = [*(self._numbered(chunk, name) for name in self._values), *labels[:1]]
        self._hashes.append(hashes[kept])
        self._codes.append(np.array([column[kept] for column in columns]))
        self._cells += self._codes[-1].size
        if self._cells > _MOST_CELLS:
            self._thin()

    def found(self) -> dict[str, Difference]:
        """For each column in which some such rows differ."""
        if not self._hashes:
            return {}
        hashes, codes = self._sorted()
        same_key = hashes[1:] == hashes[:-1]
        found = {}
        for (name, numbering), own in zip(self._values.items(), codes, strict=False):
            if (differs := same_key & (own[1:] != own[:-1])).any():
                values = _texts(numbering, np.append(own[1:][differs], own[:-1][differs]))
                labels = _texts(next(iter(self._key.values())), codes[-1, 1:][differs]) if self._key else []
                found[name] = Difference(values, labels)
        return found

    def _numbered(self, chunk: Chunk, name: str) -> Ints:
        """A column that turns out to have a value for each row is not followed beyond its first thousands."""
        numbering, cells = self._values[name], chunk[name]
        if len(numbering) > _MOST_VALUES:
            return numbering.of([text if text in numbering else "..." for text in cells.texts])[cells.codes]
        return numbering.of(self._as_first_spelt(cells.texts))[cells.codes]

    def _as_first_spelt(self, texts: list[str]) -> list[str]:
        """Case and spacing make no difference to a name."""
        return [self._spellings.setdefault(fold_name(text), text) for text in texts]

    def _sorted(self) -> tuple[NDArray[np.uint64], Ints]:
        hashes, codes = np.concatenate(self._hashes), np.concatenate(self._codes, axis=1)
        order = np.argsort(hashes, kind="stable")
        return hashes[order], codes[:, order]

    def _thin(self) -> None:
        hashes, codes = self._sorted()
        # A row that only repeats the one before it tells nothing more.
        kept = np.append(True, (hashes[1:] != hashes[:-1]) | (codes[:, 1:] != codes[:, :-1]).any(axis=0))
        hashes, codes = hashes[kept], codes[:, kept]
        most_rows = _MOST_CELLS // 2 // len(codes)
        if len(hashes) > most_rows:
            self._kept_below = int(hashes[most_rows - 1])
        self._hashes, self._codes = [hashes[:most_rows]], [codes[:, :most_rows]]
        self._cells = self._codes[0].size


def _texts(numbering: Numbering[str], codes: Ints) -> list[str]:
    texts = numbering.values
    return [texts[code] for code in np.unique(codes).tolist()]
