"""Finds the sheets of a workbook that hold a working timetable, with stations down and trips across."""

import io
import logging
import warnings
from collections import Counter
from contextlib import closing
from dataclasses import dataclass, field
from xml.etree import ElementTree

from metroplan.core import InputError
from metroplan.tables import ReadOptions, Source, column_key
from metroplan.tables.cells import Grid
from metroplan.tables.formats import ZIP, open_grids
from metroplan.tables.names import fold_name
from metroplan.tables.sources import list_members, report_read_errors

log = logging.getLogger(__name__)

TRIP, BLOCK, TRAIN, TIMING = "Trip", "Block", "Train", "Timing"
ARRIVES, DEPARTS, PASSES = "arr", "dep", "|"
TRAINS_HEADER = ("Train", "Trips", "Kilometres")
"""How the header of the sheet of trains starts. That sheet is never read back."""
BANDS_HEADER = ("From", "To", "Every")
TIMINGS_HEADER = ("Period", "Timing")
"""Likewise for the sheets of bands and of timings."""

EVENTS = {ARRIVES: 0, "arrival": 0, DEPARTS: 1, "departure": 1}
"""A row's mark, and the place of its time in a call."""

_XLSX, _ODS, _XLS = "xl/workbook.xml", "content.xml", b"\xd0\xcf\x11\xe0"
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_ODS_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_MOST_ROWS = 10_000


@dataclass(frozen=True)
class GridSheet:
    """A sheet's text. Rows go by their numbers, and columns count from 0.

    `failed` has the fault of each formula that has no value, by row and column. Such a cell reads as empty.
    """

    file: str
    name: str
    rows: dict[int, list[str]]
    trip_row: int
    station_column: int
    event_column: int
    failed: dict[tuple[int, int], str] = field(default_factory=dict)

    def text(self, row: int, column: int) -> str:
        """Of a cell that matters, where a failed formula must not pass for an empty cell."""
        if fault := self.failed.get((row, column)):
            raise self.error(row, column, fault)
        return self.rows[row][column]

    def cell(self, row: int, column: int) -> str:
        """Such as `Up!C4`."""
        from openpyxl.utils import get_column_letter

        return f"{self.name}!{get_column_letter(column + 1)}{row}"

    def error(self, row: int, column: int, message: str) -> InputError:
        return InputError(f"{self.file}, {self.cell(row, column)}: {message}")


def find_grid_sheets(source: Source, part: str | None) -> list[GridSheet]:
    """The working timetable's sheets, or only the one named `part`. A file of another kind has none."""
    members = list_members(source) if source.start().startswith(ZIP) else {}
    if not (_XLSX in members or _ODS in members or source.start().startswith(_XLS)):
        return []
    sheets, others = [], []
    for name, grid in open_grids(source, ReadOptions()).items():
        if part is not None and fold_name(part) != fold_name(name):
            continue
        top = [row.cells for rows in grid.tops() for row in rows]
        if (event_column := _event_column(top)) is not None:
            sheets.append(_grid_sheet(source.name, name, grid, event_column))
        elif sum(cells[0] in (TRIP, BLOCK, TRAIN) for cells in top) >= 3:
            raise InputError(
                f"{source.name}, sheet {name!r}: no rows are marked arr or dep. Mark each row of times, in "
                "a column after the stations' names."
            )
        elif top and not any(map(_heads_a_summary, top)):
            others.append(name)
    for name in others if sheets else ():
        log.warning("%s: ignored the sheet %r, which has no rows marked arr or dep.", source.name, name)
    if sheets and _XLSX in members:
        _find_what_text_hides(source, sheets)
    elif sheets and _ODS in members:
        _find_failed_ods_formulas(members[_ODS], sheets)
    return sheets


def _heads_a_summary(cells: list[str]) -> bool:
    return any(
        tuple(cells[: len(header)]) == header for header in (TRAINS_HEADER, BANDS_HEADER, TIMINGS_HEADER)
    )


def _event_column(top: list[list[str]]) -> int | None:
    """The column that marks rows arr or dep, if there is one. A table with a row a call has none."""
    rows = [list(map(column_key, cells)) for cells in top]
    if any({"trip", "station"} <= set(keys) for keys in rows):
        return None
    marks = Counter(at for keys in rows for at, key in enumerate(keys) if at and key in EVENTS)
    return next((at for at, times in marks.most_common(1) if times > 1), None)


def _grid_sheet(file: str, name: str, grid: Grid, event_column: int) -> GridSheet:
    first = grid.tops()[0][0]
    rows = {first.number: first.cells}
    for batch in grid.blocks(first, _MOST_ROWS):
        for position, number in enumerate(batch.rows.tolist()):
            rows[number] = [column.at(position) for column in batch.columns]
    for number, cells in rows.items():
        labels = [column_key(cell) for cell in cells[:event_column]]
        if column_key(TRIP) in labels and column_key(cells[event_column]) not in EVENTS:
            return GridSheet(file, name, rows, number, labels.index(column_key(TRIP)), event_column)
    raise InputError(
        f"{file}, sheet {name!r}: no row names the trips. Add one with {TRIP!r} above the stations' names."
    )


def _find_what_text_hides(source: Source, sheets: list[GridSheet]) -> None:
    """A failed or uncalculated formula reads as an empty cell, and a hidden sheet as none at all."""
    from openpyxl import load_workbook

    data = b"".join(source.blocks())
    with (
        report_read_errors(source.name),
        warnings.catch_warnings(action="ignore"),
        closing(load_workbook(io.BytesIO(data), read_only=True)) as typed,
        closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as calculated,
    ):
        for hidden in (each for each in typed.worksheets if each.sheet_state != "visible"):
            log.warning(
                "%s: ignored the hidden sheet %r. Show it to have it read.", source.name, hidden.title
            )
        for sheet in sheets:
            blank = {
                (cell.row, cell.column - 1)
                for cells in typed[sheet.name].iter_rows(max_row=_MOST_ROWS)
                for cell in cells
                if cell.data_type in ("f", "e")
                and not any(sheet.rows.get(cell.row, [])[cell.column - 1 : cell.column])
            }
            for row, cells in enumerate(calculated[sheet.name].iter_rows() if blank else (), 1):
                for column, cell in enumerate(cells):
                    if (row, column) in blank and cell.data_type == "e":
                        sheet.failed[row, column] = f"it shows {cell.value}. Mend it, or type the value."
                    if (row, column) in blank and cell.data_type == "n":
                        mend = "Open the workbook in a spreadsheet program, and save it."
                        sheet.failed[row, column] = f"its formula has never been calculated. {mend}"


def _find_failed_ods_formulas(content: Source, sheets: list[GridSheet]) -> None:
    """In ods, too, a failed formula reads as an empty cell, which would cut its trip short."""
    with content.open() as stream:
        root = ElementTree.parse(stream).getroot()
    tables = {table.get(f"{_ODS_TABLE}name"): table for table in root.iter(f"{_ODS_TABLE}table")}
    for sheet in sheets:
        row = 1
        for cells in tables[sheet.name].iter(f"{_ODS_TABLE}table-row"):
            column = 0
            for cell in cells:
                if cell.get(_ODS_TYPE) == "error":
                    shown = "".join(cell.itertext())
                    sheet.failed[row, column] = f"it shows {shown}. Mend it, or type the value."
                column += int(cell.get(f"{_ODS_TABLE}number-columns-repeated", 1))
            row += int(cells.get(f"{_ODS_TABLE}number-rows-repeated", 1))
