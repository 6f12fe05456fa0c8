"""A table's text, held as each column's distinct texts and a code a row. Work is done once a text."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from metroplan.core import InputError
from metroplan.tables.writing import unescaped

Codes = NDArray[np.intp]
Mask = NDArray[np.bool_]

MOST_COLUMNS = 3000


def trim(texts: Sequence[str]) -> list[str]:
    joined = "".join(texts)
    if "\0" in joined or "\ufeff" in joined:
        texts = [text.replace("\0", "").replace("\ufeff", "") for text in texts]
    bare = list(map(str.strip, texts))
    return list(map(unescaped, bare)) if "'" in joined else bare


class Cells(NamedTuple):
    """One column. Row `i` holds `texts[codes[i]]`, and every text is in some row."""

    texts: list[str]
    codes: Codes

    @classmethod
    def of(cls, cells: Sequence[str]) -> Self:
        positions = {text: position for position, text in enumerate(dict.fromkeys(cells))}
        return cls(trim(list(positions)), np.fromiter(map(positions.__getitem__, cells), np.intp, len(cells)))

    @classmethod
    def repeated(cls, text: str, count: int) -> Self:
        return cls([text] if count else [], np.zeros(count, np.intp))

    @classmethod
    def joined(cls, parts: Sequence["Cells"]) -> Self:
        positions: dict[str, int] = {}
        codes = [
            np.array([positions.setdefault(text, len(positions)) for text in part.texts], np.intp)[part.codes]
            for part in parts
        ]
        return cls(list(positions), np.concatenate([np.empty(0, np.intp), *codes]))

    def at(self, position: int) -> str:
        return self.texts[int(self.codes[position])]

    def where(self, test: Callable[[str], object]) -> Mask:
        return np.array([bool(test(text)) for text in self.texts], dtype=bool)[self.codes]

    def holds(self, text: str) -> Mask:
        return self.where(text.__eq__) if text in self.texts else np.zeros(len(self.codes), bool)

    def taken(self, rows: Mask | Codes) -> "Cells":
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.texts)) > 0
        return Cells([self.texts[code] for code in np.flatnonzero(used).tolist()], (used.cumsum() - 1)[codes])


class RowBatch(NamedTuple):
    """Some rows, with their numbers as a spreadsheet shows them."""

    rows: Codes
    columns: list[Cells]


class Row(NamedTuple):
    """A row near the top of a file, as one separator splits it."""

    number: int
    cells: list[str]
    separator: str


class Grid(Protocol):
    """A file or sheet in any format, before its header is known."""

    name: str

    def tops(self) -> list[list[Row]]:
        """The first rows that are not empty, once for each way of splitting them."""

    def blocks(self, header: Row, most_rows: int) -> Iterator[RowBatch]:
        """The rows below the header, with as many columns as it has."""

    def usual_decimal(self, header: Row) -> str | None:
        """The decimal mark that the format implies, if it implies one."""


def too_many_rows(name: str, most_rows: int) -> InputError:
    return InputError(f"{name}: the limit is {most_rows:,} rows. Give fewer, or longer intervals.")
