"""Writing CSV in which users' text stays text, also in a spreadsheet."""

import re
import sys
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from metroplan.storage.text import write_lines

# A spreadsheet runs a cell that starts so as a formula. A leading apostrophe keeps it text.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
# A semicolon or a tab, too: where it is the separator, a spreadsheet would start a new cell there.
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')


def starts_like_formula(text: str) -> bool:
    return bool(_FORMULA.match(text)) and not text.startswith("'")


def escaped(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def unescaped(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def csv_cell(value: Any) -> str:
    """None is an empty cell, and no text can run as a formula."""
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = escaped(value)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def csv_line(row: Iterable[Any]) -> str:
    return ",".join(map(csv_cell, row)) + "\n"


def write_table(
    path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]], encoding: str = "utf-8"
) -> None:
    write_lines(path, map(csv_line, chain([header], rows)), encoding)


def encoding_to_edit(names: Iterable[str]) -> str:
    """For a table of these names that a planner will open and edit, so that a copy for Excel would not do.

    Excel garbles UTF-8 that has no byte order mark. The table gets one only where Excel runs, and only if a
    name needs it, since many programs trip over one.
    """
    needed = sys.platform in ("win32", "darwin") and not all(name.isascii() for name in names)
    return "utf-8-sig" if needed else "utf-8"
