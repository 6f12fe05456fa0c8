"""How the workbook's cells and pages look."""

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

from openpyxl.styles import Alignment, Border, Font, PatternFill, Side

from metroplan.tables.writing import escaped, unescaped

TIME = "[hh]:mm:ss"
"""The brackets let the hours pass 24."""
ROW_PT = 12
PLAIN, BOLD = Font(name="Arial", size=9), Font(name="Arial", size=9, bold=True)
GREY = Font(name="Arial", size=9, color="555555")
SHADE = PatternFill("solid", fgColor="E8ECF1")
RULE = Border(bottom=Side("thin", "BBBBBB"))
CENTRED = Alignment(horizontal="center", vertical="center")
WRAPPED = Alignment(horizontal="center", vertical="center", wrap_text=True)
LEFT = Alignment(horizontal="left", vertical="center", wrap_text=True)
UNWRAPPED = Alignment(horizontal="left")

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_LONGEST_TITLE = 110


def put(sheet: Any, row: int, column: int, value: str | float | None, **style: Any) -> None:
    """Fill a cell, counting from 1. Text stays text: it never becomes a formula, a number or an error."""
    cell = sheet.cell(row, column)
    if isinstance(value, str):
        # The reader takes an apostrophe off text that looks escaped, so such text needs one more.
        text = escaped(value) if unescaped(value) != value else value
        cell.value = _CONTROL.sub(lambda match: f"_x{ord(match[0]):04X}_", text)
        cell.data_type = "s"
        style.setdefault("number_format", "@")
    else:
        cell.value = value
    for name, setting in ({"font": PLAIN, "alignment": CENTRED} | style).items():
        setattr(cell, name, setting)


def put_note(sheet: Any, row: int, note: str, widths: Sequence[int]) -> None:
    """Across the first columns, whose `widths` these are."""
    put(sheet, row, 1, note, font=GREY, alignment=LEFT)
    sheet.merge_cells(start_row=row, end_row=row, start_column=1, end_column=len(widths))
    fit_height(sheet, row, note, sum(widths))


def fit_height(sheet: Any, row: int, text: str, width: int) -> None:
    sheet.row_dimensions[row].height = ROW_PT * math.ceil(text_width(text) / width) + 4


def text_width(text: str) -> int:
    """In digits' widths, of which a Chinese, Japanese or Korean letter takes two."""
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)


def set_up_page(sheet: Any, title: str, landscape: bool) -> None:
    """A4, with the title above every page and its number below."""
    sheet.page_setup.paperSize = sheet.PAPERSIZE_A4
    sheet.page_setup.orientation = "landscape" if landscape else "portrait"
    margins = sheet.page_margins
    margins.left = margins.right = 0.4
    margins.top, margins.bottom, margins.header, margins.footer = 0.7, 0.6, 0.35, 0.3
    # In a page header, & starts a code.
    sheet.oddHeader.left.text = _CONTROL.sub(" ", title)[:_LONGEST_TITLE].replace("&", "&&")
    sheet.oddHeader.left.font = "Arial,Bold"
    sheet.oddFooter.right.text = "&A, page &P of &N"
    sheet.oddFooter.right.font = "Arial,Regular"
