"""The sheet of each train's trips, kilometres and hours."""

import math
from typing import Any

from openpyxl.utils import get_column_letter

from metroplan.core.titles import labelled
from metroplan.exchange.workbook import style
from metroplan.exchange.workbook.style import put
from metroplan.problems.metro.checker.circulation import Block, blocks_of
from metroplan.problems.metro.files.grid_sheets import TRAINS_HEADER
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Timetable
from metroplan.tables.clock import DAY_S

_HEADER = (*TRAINS_HEADER, "Hours on trips", "Hours out of depot", "First departure", "Last arrival")
_FORMATS = ("General", "#,##0", "#,##0.0", "#,##0.00", "#,##0.00", style.TIME, style.TIME)
_WIDTH, _LIST_WIDTH = 12, 62
_NOTE = "These figures are as exported. They do not follow edits, and this sheet is not read back."


def add_trains(book: Any, line: Line, timetable: Timetable) -> None:
    """Add the sheet Trains, with a row a train and their total."""
    sheet = book.create_sheet("Trains")
    trains: dict[int | None, list[Block]] = {}
    for block in blocks_of(timetable):
        trains.setdefault(block[0].train, []).append(block)
    heading = {"font": style.BOLD, "fill": style.SHADE}
    for column, label in enumerate((*_HEADER, "Blocks and their trips"), 1):
        is_list = column > len(_HEADER)
        put(sheet, 1, column, label, alignment=style.LEFT if is_list else style.WRAPPED, **heading)
        sheet.column_dimensions[get_column_letter(column)].width = _LIST_WIDTH if is_list else _WIDTH
    sheet.row_dimensions[1].height = 2 * style.ROW_PT + 4
    for row, train in enumerate(sorted(trains, key=lambda train: (train is None, train)), 2):
        _put_figures(
            sheet, row, "No block" if train is None else train, line, trains[train], border=style.RULE
        )
        lists = [
            f"{block[0].block or '-'}: {', '.join(trip.name for trip in block)}" for block in trains[train]
        ]
        put(sheet, row, len(_HEADER) + 1, "\n".join(lists), alignment=style.LEFT, border=style.RULE)
        lines = sum(math.ceil(style.text_width(text) / _LIST_WIDTH) for text in lists)
        sheet.row_dimensions[row].height = min(style.ROW_PT * lines + 4, 400)
    total = len(trains) + 2
    _put_figures(sheet, total, "Total", line, blocks_of(timetable), **heading)
    put(sheet, total, len(_HEADER) + 1, None, **heading)
    put(sheet, total + 2, 1, _NOTE, font=style.GREY, alignment=style.UNWRAPPED)
    sheet.freeze_panes = "B2"
    style.set_up_page(sheet, f"{labelled(line.name, line.synthetic_demand)}. Trains", landscape=True)
    sheet.print_title_rows = "1:1"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.fitToHeight = 0


def _put_figures(
    sheet: Any, row: int, label: str | int, line: Line, blocks: list[Block], **look: Any
) -> None:
    trips = [trip for block in blocks for trip in block]
    depot_s = line.trains.depot_exit_s + line.trains.depot_entry_s
    figures = (
        label,
        len(trips),
        sum(abs(line.stations[trip.terminus].km - line.stations[trip.origin].km) for trip in trips),
        sum(trip.end - trip.start for trip in trips) / 3600,
        sum(block[-1].end - block[0].start + depot_s for block in blocks) / 3600,
        min(trip.start for trip in trips) / DAY_S,
        max(trip.end for trip in trips) / DAY_S,
    )
    for column, (figure, shown) in enumerate(zip(figures, _FORMATS, strict=True), 1):
        put(sheet, row, column, figure, number_format=shown, **look)
