"""The sheet of timings: when each holds, and its running times and base dwells."""

from collections.abc import Sequence
from typing import Any

from openpyxl.utils import get_column_letter

from metroplan.core.titles import labelled
from metroplan.exchange.workbook import style
from metroplan.exchange.workbook.style import put, put_note
from metroplan.planning.results.timings import TIMINGS_NOTE, timing_table
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timed_lines import timing_name, timing_numbers
from metroplan.problems.metro.timetable import Timetable

_WIDTH, _WIDEST_NAME = 11, 34
_TIMES_NOTE = (
    "Below, a run is the least seconds from the station before, and a stop the seconds that it takes with no "
    "passengers. This sheet does not follow edits, and is not read back."
)


def add_timings(book: Any, line: Line, timetable: Timetable) -> None:
    """Add the sheet Timings, if the line has any."""
    if (table := timing_table(line, timetable)) is None:
        return
    sheet = book.create_sheet("Timings")
    name_width = min(max(_WIDTH + 2, *map(style.text_width, line.names)), _WIDEST_NAME)
    for column in range(1, max(len(table.headings), 2 * len(line.timings) + 3) + 1):
        sheet.column_dimensions[get_column_letter(column)].width = _WIDTH if column > 1 else name_width
    row = _put_rows(sheet, 1, [heading.capitalize() for heading in table.headings], table.rows)
    for note in (TIMINGS_NOTE, _TIMES_NOTE):
        put_note(sheet, row, note, [name_width] + [_WIDTH] * (len(table.headings) - 1))
        row += 1
    for up in (True, False):
        row = _put_rows(sheet, row + 1, *_times(line, up))
    style.set_up_page(sheet, f"{labelled(line.name, line.synthetic_demand)}. Timings", landscape=False)
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight = 0


def _times(line: Line, up: bool) -> tuple[list[str], list[list[str | float | None]]]:
    """One direction's headings and rows, in its order of travel."""
    along = slice(None, None, 1 if up else -1)
    headings = ["Up" if up else "Down"]
    columns: list[Sequence[str | float | None]] = [line.names[along]]
    for timing in timing_numbers(line):
        headings += [f"{timing_name(line, timing)}: {what}" for what in ("run", "stop")]
        columns.append([None, *line.running_s(up, timing)[along].tolist()])
        columns.append([None, *line.base_dwell_s(up, timing)[along][1:-1].tolist(), None])
    return headings, [list(row) for row in zip(*columns, strict=True)]


def _put_rows(
    sheet: Any, top: int, headings: Sequence[str], rows: Sequence[Sequence[str | float | None]]
) -> int:
    """Returns the next row."""
    for column, heading in enumerate(headings, 1):
        alignment = style.WRAPPED if column > 1 else style.LEFT
        put(sheet, top, column, heading, font=style.BOLD, fill=style.SHADE, alignment=alignment)
        for row, cells in enumerate(rows, top + 1):
            put(sheet, row, column, cells[column - 1], border=style.RULE, alignment=alignment)
    style.fit_height(sheet, top, max(headings, key=style.text_width), _WIDTH)
    return top + len(rows) + 1
