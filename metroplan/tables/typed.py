"""Typed cells as text. Run as a script, it turns a workbook's bytes into a JSON map of sheet to CSV.

calamine aborts the whole process on some damaged or very sparse workbooks, so it gets a process of its own.
This file imports nothing of metroplan, which keeps that quick.
"""

import csv
import datetime
import io
import json
import re
import sys
from contextlib import suppress
from typing import Any

MOST_MEMORY = 4 << 30
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")
_DURATION = re.compile(r"P(?:(\d{1,4})D)?T(\d{1,6})H(\d\d?)M(\d\d?(?:\.\d+)?)S")
_HALF_A_SECOND = datetime.timedelta(milliseconds=500)


def cell_text(value: Any) -> str:
    """Times are rounded to the second, since a spreadsheet holds them as fractions of a day."""
    if isinstance(value, str):
        # An ods file holds a time as a duration, such as PT24H30M00S, which stays text from 24:00 on.
        if not (duration := _DURATION.fullmatch(value)):
            return value
        days, hours, whole_minutes, rest = map(float, duration.groups("0"))
        value = datetime.timedelta(days, hours=hours, minutes=whole_minutes, seconds=rest)
    if isinstance(value, datetime.datetime):
        return (value + _HALF_A_SECOND).isoformat(" ", "seconds")
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value, None) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    text = "" if value is None else str(value).removesuffix(".0")
    # The exponent keeps a true 1.234 from being taken for a thousand and more.
    return f"{text}e0" if _LIKE_THOUSANDS.fullmatch(text) else text


def _sheet_text(sheet: Any) -> str:
    rows = sheet.to_python(skip_empty_area=False) if sheet.start else []
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            if left < len(row):
                row[left] = rows[top][left]
    text = io.StringIO()
    csv.writer(text).writerows(map(cell_text, row) for row in rows)
    return text.getvalue()


def _main() -> None:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets = {
        sheet.name: _sheet_text(book.get_sheet_by_name(sheet.name))
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
    }
    json.dump(sheets, sys.stdout)


if __name__ == "__main__":
    _main()
