"""A table read in chunks, with its first rows held back for detection to look at."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, pairwise

import numpy as np

from metroplan.core import InputError
from metroplan.tables import Cells, Chunk, Table

_SAMPLE_ROWS, _SAMPLE_CELLS = 50_000, 1_000_000
_MOST_ROWS = 2_000_000_000


class SampledTable:
    """`names` has a distinct name for each column. `sample` is the first rows, totals and all."""

    def __init__(self, table: Table) -> None:
        self.table, self.names = table, _column_names(table.header.cells)
        self._rest = table.all_rows(self.names, _MOST_ROWS)
        first: list[Chunk] = []
        self.is_whole = True
        for chunk in self._rest:
            first.append(chunk)
            if sum(map(len, first)) >= min(_SAMPLE_ROWS, _SAMPLE_CELLS // len(self.names)):
                self.is_whole = False
                break
        if not first:
            raise InputError(f"{table.name}: there are no rows below its header. Give a table with counts.")
        columns = {name: Cells.joined([chunk[name] for chunk in first]) for name in self.names}
        self.sample = replace(first[0], rows=np.concatenate([chunk.rows for chunk in first]), columns=columns)

    def name_in_a_recipe(self, position: int) -> str:
        """A column's heading, or its number if that is empty or not its own."""
        heading = self.table.header.cells[position]
        return heading if heading == self.names[position] else str(position + 1)

    def chunks(self) -> Iterator[tuple[Chunk, bool, bool]]:
        """Every row, once. Each chunk comes with whether it is the first, and whether it is the last."""
        for chunk, following in pairwise(chain([self.sample], self._rest, [None])):
            assert chunk is not None
            yield chunk, chunk is self.sample, following is None

    def texts(self, of: Callable[[Chunk], list[str]], enough: Callable[[set[str]], object]) -> set[str]:
        """Texts from the sample, and from later rows until there are `enough` to settle a matter."""
        found = set(of(self.sample))
        if not self.is_whole and not enough(found):
            for chunk in self.table.all_rows(self.names, _MOST_ROWS):
                if not found.issuperset(texts := of(chunk)):
                    found.update(texts)
                    if enough(found):
                        break
        return found


def _column_names(header: list[str]) -> list[str]:
    counts = Counter(header)
    return [
        name if name and counts[name] == 1 else f"{name} (column {at})".strip()
        for at, name in enumerate(header, 1)
    ]
