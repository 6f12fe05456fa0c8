"""A direction's sheet: stations down, trips across."""

import math
from itertools import accumulate
from typing import Any

from openpyxl.utils import get_column_letter
from openpyxl.worksheet.pagebreak import Break

from metroplan.core.titles import labelled
from metroplan.exchange.workbook import style
from metroplan.exchange.workbook.style import put
from metroplan.problems.metro.files.grid_sheets import ARRIVES, BLOCK, DEPARTS, PASSES, TIMING, TRAIN, TRIP
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timed_lines import timing_name
from metroplan.problems.metro.timetable import Trip
from metroplan.tables.clock import DAY_S

Event = tuple[int, str]
"""A row: a station, and whether trains arrive or depart."""

_HEADER_COLUMNS = 2
_TRIPS_A_SHEET = 2000  # Well within the columns that a table may have when it is read back.
_MARK_WIDTH, _TRIP_WIDTH, _WIDEST_NAME = 4, 8, 34
_PORTRAIT_PT, _LANDSCAPE_PT = 735, 490  # The height that A4 has room for.
_SMALLEST_SCALE = 0.72


def add_direction(book: Any, line: Line, trips: list[Trip], up: bool) -> None:
    """Add the sheet Up or Down, and more of them if one cannot hold the trips."""
    stations = list(range(len(line.stations)))[:: 1 if up else -1]
    trips = _in_running_order(trips, up)
    name = "Up" if up else "Down"
    ends = f"{line.names[stations[0]]} to {line.names[stations[-1]]}"
    for number, first in enumerate(range(0, max(len(trips), 1), _TRIPS_A_SHEET), 1):
        sheet = book.create_sheet(name if number == 1 else f"{name} {number}")
        title = f"{labelled(line.name, line.synthetic_demand)}. {name}: {ends}"
        _fill(sheet, line, stations, trips[first : first + _TRIPS_A_SHEET], title)


def _in_running_order(trips: list[Trip], up: bool) -> list[Trip]:
    """A trip that starts on the way goes before the first train that passes its origin after it."""
    ordered: list[tuple[Trip, dict[int, int]]] = []
    for trip in sorted(trips, key=lambda trip: (trip.origin if up else -trip.origin, trip.start)):
        position = len(ordered)
        while position and _runs_after(*ordered[position - 1], trip):
            position -= 1
        ordered.insert(
            position, (trip, dict(zip(trip.stations.tolist(), trip.departures.tolist(), strict=True)))
        )
    return [trip for trip, _ in ordered]


def _runs_after(other: Trip, departures: dict[int, int], trip: Trip) -> bool:
    return departures.get(trip.origin, other.end) > trip.start


def _column(trip: Trip) -> dict[Event, float | str]:
    """Its cells. The arrival at its origin and the departure from its terminus show only if they differ."""
    low, high = sorted((trip.origin, trip.terminus))
    cells: dict[Event, float | str] = {
        (station, mark): PASSES for station in range(low, high + 1) for mark in (ARRIVES, DEPARTS)
    }
    for mark, times in ((ARRIVES, trip.arrivals), (DEPARTS, trip.departures)):
        for station, time in zip(trip.stations.tolist(), times.tolist(), strict=True):
            cells[station, mark] = time / DAY_S
    if trip.arrivals[0] == trip.start:
        del cells[trip.origin, ARRIVES]
    if trip.departures[-1] == trip.end and low != high:
        del cells[trip.terminus, DEPARTS]
    return cells


def _fill(sheet: Any, line: Line, stations: list[int], trips: list[Trip], title: str) -> None:
    columns = [_column(trip) for trip in trips]
    events = [(station, mark) for station in stations for mark in (ARRIVES, DEPARTS)]
    unused = [end for end in (events[0], events[-1]) if not any(end in cells for cells in columns)]
    events = [event for event in events if event not in unused]
    heights = _fill_header(sheet, line, trips)
    header_rows = len(heights)
    for row, (station, mark) in enumerate(events, header_rows + 1):
        is_last = mark == DEPARTS or (station, DEPARTS) in unused
        is_first = mark == ARRIVES or (station, ARRIVES) in unused
        look = {"font": style.PLAIN if is_last else style.GREY} | ({"border": style.RULE} if is_last else {})
        name = line.names[station] if is_first else None
        put(sheet, row, 1, name, **look | {"font": style.BOLD, "alignment": style.LEFT})
        put(sheet, row, 2, mark, **look)
        for column, cells in enumerate(columns, _HEADER_COLUMNS + 1):
            put(sheet, row, column, cells.get((station, mark)), number_format=style.TIME, **look)
        heights.append(style.ROW_PT * math.ceil(style.text_width(name or " ") / _WIDEST_NAME))
    for row, height in enumerate(heights, 1):
        sheet.row_dimensions[row].height = height
    name_width = min(max(8, *map(style.text_width, line.names)), _WIDEST_NAME) + 1
    for column, width in enumerate([name_width, _MARK_WIDTH, *[_TRIP_WIDTH] * len(trips)], 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    sheet.freeze_panes = sheet.cell(header_rows + 1, _HEADER_COLUMNS + 1).coordinate
    _paginate(sheet, title, events, heights)


def _fill_header(sheet: Any, line: Line, trips: list[Trip]) -> list[int]:
    """Returns the rows' heights, which let long names wrap."""
    rows: dict[str, list[str | int | None]] = {
        TRIP: [trip.name for trip in trips],
        BLOCK: [trip.block for trip in trips],
        TRAIN: [trip.train for trip in trips],
    }
    if line.timings:
        rows[TIMING] = [timing_name(line, int(line.timing_at(trip.start))) for trip in trips]
    heights = []
    for row, (label, values) in enumerate(rows.items(), 1):
        put(sheet, row, 1, label, font=style.BOLD, fill=style.SHADE, alignment=style.LEFT)
        font = style.BOLD if label == TRIP else style.PLAIN
        for column, value in enumerate([None, *values], 2):
            put(sheet, row, column, value, font=font, fill=style.SHADE, alignment=style.WRAPPED)
        widest = max((style.text_width(str(value)) for value in values), default=1)
        heights.append(style.ROW_PT * min(math.ceil(widest / (_TRIP_WIDTH - 1)), 10) + 1)
    return heights


def _paginate(sheet: Any, title: str, events: list[Event], heights: list[int]) -> None:
    """A page holds whole trips where that is legible. Otherwise it ends between two stations.

    Breaks between trips are left to the spreadsheet, since a column's printed width depends on its fonts.
    """
    header_rows = len(heights) - len(events)
    landscape = sum(heights) <= _LANDSCAPE_PT
    down = _LANDSCAPE_PT if landscape else _PORTRAIT_PT
    header, body = sum(heights[:header_rows]), heights[header_rows:]
    pages = math.ceil(sum(body) / (down / _SMALLEST_SCALE - header - 2 * style.ROW_PT))
    share = sum(body) / pages
    scale = min(0.9, down / (header + share + 2 * style.ROW_PT))
    style.set_up_page(sheet, title, landscape)
    sheet.page_setup.scale = int(100 * scale)
    sheet.print_title_rows, sheet.print_title_cols = f"1:{header_rows}", "A:B"
    page = 1
    for row, ((_, mark), reached) in enumerate(zip(events, accumulate(body), strict=True), header_rows + 1):
        if mark == DEPARTS and page < pages and reached >= page * share:
            sheet.row_breaks.append(Break(id=row))
            page += 1
