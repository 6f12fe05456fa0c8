"""The sheet of bands: the timetable as a service."""

from typing import Any

from openpyxl.utils import get_column_letter

from metroplan.core.titles import labelled
from metroplan.exchange.workbook import style
from metroplan.exchange.workbook.style import put, put_note
from metroplan.planning.results.bands import SHORT_TRIPS, BandTable, band_tables, bands_note
from metroplan.problems.metro.checker.regularity import Regularity
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Timetable

_WIDTH = 14
_WORDS_WIDTH = 60
_NOTE = "These bands are as exported. They do not follow edits, and this sheet is not read back."


def add_bands(book: Any, line: Line, timetable: Timetable, remark: str | None) -> None:
    """Add the sheet Bands, with a table for each direction, if the bands are worth showing."""
    bands = Regularity(line, timetable).table
    if not (tables := band_tables(line, bands)):
        return
    sheet = book.create_sheet("Bands")
    headings = tables[0].headings
    widths = [_WORDS_WIDTH if heading == SHORT_TRIPS else _WIDTH for heading in headings]
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    row = 1
    for table in tables:
        _put_table(sheet, row, table)
        row += len(table.rows) + 3
    for note in filter(None, (bands_note(line, timetable, bands), remark, _NOTE)):
        put_note(sheet, row, note, widths)
        row += 1
    style.set_up_page(sheet, f"{labelled(line.name, line.synthetic_demand)}. Bands", landscape=False)
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight = 0


def _put_table(sheet: Any, top: int, table: BandTable) -> None:
    put(sheet, top, 1, table.title, font=style.BOLD, alignment=style.UNWRAPPED)
    for column, heading in enumerate(table.headings, 1):
        alignment = style.LEFT if heading == SHORT_TRIPS else style.CENTRED
        put(
            sheet,
            top + 1,
            column,
            heading.capitalize(),
            font=style.BOLD,
            fill=style.SHADE,
            alignment=alignment,
        )
        for row, cells in enumerate(table.rows, top + 2):
            put(sheet, row, column, cells[column - 1], border=style.RULE, alignment=alignment)
    for row, cells in enumerate(table.rows, top + 2):
        style.fit_height(sheet, row, cells[-1], _WORDS_WIDTH)
