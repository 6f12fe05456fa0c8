"""CSV and its kin, streamed a megabyte at a time."""

import csv
import io
import re
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from metroplan.core import InputError
from metroplan.tables.cells import MOST_COLUMNS, Cells, Row, RowBatch, too_many_rows, trim
from metroplan.tables.charsets import decode_blocks
from metroplan.tables.options import ReadOptions
from metroplan.tables.quotes import is_well_quoted, split_with_inner_quotes
from metroplan.tables.sources import Source
from metroplan.tables.splitting import split

_SEPARATORS = ",;\t|"
_TOP_ROWS = 60
_MOST_LINES_A_ROW = 200
_LONGEST_LINE = 1 << 20
_CELLS_A_BLOCK = 500_000
_LEAST_BYTES_A_ROW = 8
_MARKUP = re.compile(r"\s*<(!doctype|html|\?xml|table)", re.IGNORECASE)


class Delimited:
    """A `Grid` of text. `from_sheet` says that it is our own rendering of a spreadsheet."""

    def __init__(self, source: Source, options: ReadOptions, from_sheet: bool = False) -> None:
        self.name = source.name
        self._source, self._options, self._from_sheet = source, options, from_sheet
        self._charset = ["utf-8"] if from_sheet else []

    def usual_decimal(self, header: Row) -> str | None:
        return "." if header.separator == "," and not self._from_sheet else None

    def tops(self) -> list[list[Row]]:
        text = next(self._texts(), "")
        if _MARKUP.match(text):
            raise InputError(f"{self.name}: this is a web page or XML. Save its table as CSV or xlsx.")
        separators = "," if self._from_sheet else [each for each in _SEPARATORS if each in text] or ","
        return [list(islice(_top(text, separator), _TOP_ROWS)) for separator in separators]

    def blocks(self, header: Row, most_rows: int) -> Iterator[RowBatch]:
        self._count_lines(most_rows, header.number)
        texts, width = self._texts(), len(header.cells)
        records = _Records(self.name, texts, header, self._options.on_flaw)
        text = records.skip(header.number) or next(texts, "")
        while text:
            if columns := split(text, header.separator, width):
                first, records.number = records.number + 1, records.number + len(columns[0].codes)
                yield RowBatch(np.arange(first, records.number + 1), columns)
            else:
                rows = self._fitted(records.of(text), header)
                while batch := list(islice(rows, _CELLS_A_BLOCK // width)):
                    numbers, cells = zip(*batch, strict=True)
                    yield RowBatch(np.array(numbers), [Cells.of(each) for each in zip(*cells, strict=True)])
            if records.number - header.number > most_rows:
                raise too_many_rows(self.name, most_rows)
            text = next(texts, "")

    def _count_lines(self, most: int, above: int) -> None:
        """Refuse a file far too long before any time goes into its cells."""
        if self._source.size > most * _LEAST_BYTES_A_ROW and "16" not in "".join(self._charset):
            lines = -above
            for block in self._source.blocks():
                lines += int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
                if lines > most:
                    raise too_many_rows(self.name, most)

    def _fitted(self, rows: Iterator[tuple[int, list[str]]], header: Row) -> Iterator[tuple[int, list[str]]]:
        width = len(header.cells)
        for number, cells in rows:
            if len(cells) > width and any(trim(cells[width:])):
                if number <= header.number + 2:
                    self._refuse_short_header(header)
                flaw = (
                    f"it has {len(cells)} cells, and the header has {width}. "
                    'Put "quotes" round a name or number that holds the separator.'
                )
                if not self._options.on_flaw:
                    raise InputError(f"{self.name}, row {number}: {flaw}")
                self._options.on_flaw(number, flaw)
            if any(cells):
                yield number, cells if len(cells) == width else (cells + [""] * width)[:width]

    def _refuse_short_header(self, header: Row) -> None:
        """If all rows are too long by the same count, the header is at fault."""
        rows = (row for row in _top(next(self._texts(), ""), header.separator) if row.number > header.number)
        extras = [len(row.cells) - len(header.cells) for row in rows]
        if len(extras) > 1 and len(set(extras)) == 1 and extras[0] > 0:
            extra = "an extra cell" if extras[0] == 1 else f"{extras[0]} extra cells"
            raise InputError(
                f"{self.name}: every row has {extra}: {len(header.cells) + extras[0]} cells, and the header "
                f"has {len(header.cells)}. Add the missing name to the header. Or, if a name or number holds "
                'the separator, put "quotes" round it.'
            )

    def _texts(self) -> Iterator[str]:
        """The file in pieces that end with a line."""
        rest = ""
        for piece in decode_blocks(self.name, self._source.blocks(), self._options, self._charset):
            text = rest + piece
            cut = text.rfind("\n") + 1 or text.rfind("\r", 0, -1) + 1
            if len(rest := text[cut:]) > _LONGEST_LINE:
                raise InputError(
                    f"{self.name}: a line is over 1 MB long, so this is no table. Check the file."
                )
            if cut:
                yield text[:cut]
        if rest := rest.rstrip("\x1a"):
            yield rest.removesuffix("\r") + "\n"


def _top(text: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    with suppress(csv.Error):
        for number, cells in enumerate(reader, 1):
            if len(cells) <= MOST_COLUMNS and any(cells := trim(cells)):
                yield Row(number, cells, separator)


class _Records:
    """The csv module over one piece of text, and over more if a quoted cell runs on."""

    def __init__(
        self, name: str, texts: Iterator[str], header: Row, on_flaw: Callable[[int, str], None] | None
    ) -> None:
        self.number = 0
        self._header, self._on_flaw = header, on_flaw
        self._name, self._texts = name, texts
        self._lines: deque[str] = deque()
        self._reader = csv.reader(self._feed(), delimiter=header.separator, skipinitialspace=True)

    def skip(self, count: int) -> str:
        """Pass over rows, and return what is left of the piece."""
        for _ in range(count):
            self._next()
        rest = "".join(self._lines)
        self._lines.clear()
        return rest

    def of(self, text: str) -> Iterator[tuple[int, list[str]]]:
        self._lines.extend(io.StringIO(text, newline=""))
        while self._lines:
            cells = self._next_misquoted() or self._next()
            yield self.number, cells

    def _next_misquoted(self) -> list[str] | None:
        """The next line's cells, if its quotes break the rules and it can be read all the same."""
        line, separator = self._lines[0], self._header.separator
        if '"' not in line or is_well_quoted(islice(self._lines, _MOST_LINES_A_ROW), separator):
            return None
        cells = split_with_inner_quotes(line, separator)
        if cells is None or len(cells) != len(self._header.cells):
            # A quoted cell on the last line may close in the next piece of text.
            if not self._on_flaw or line.count('"') % 2 == 0 or self._closes_later():
                return None
            self._on_flaw(self.number + 1, "a quote opens here and never closes. Close or remove the quote.")
            cells = line.replace('"', "").split(separator)
        self.number += 1
        self._lines.popleft()
        return cells

    def _closes_later(self) -> bool:
        if len(self._lines) < _MOST_LINES_A_ROW:
            self._lines.extend(io.StringIO(next(self._texts, ""), newline=""))
        return is_well_quoted(islice(self._lines, _MOST_LINES_A_ROW), self._header.separator)

    def _next(self) -> list[str]:
        self.number += 1
        try:
            return next(self._reader)
        except csv.Error:
            raise InputError(
                f"{self._name}, row {self.number}: a quote opens here and never closes, or a cell is far too "
                "long. Close or remove the quote."
            ) from None

    def _feed(self) -> Iterator[str]:
        while True:
            if not self._lines:
                self._lines.extend(io.StringIO(next(self._texts, ""), newline=""))
            if not self._lines:
                raise csv.Error
            yield self._lines.popleft()
