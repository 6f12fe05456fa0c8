"""Writes the tables of docs/suite.md from the stored figures, so that none can go stale."""

import re
from pathlib import Path

from metroplan.problems.metro.suite import LINES
from metroplan.problems.metro.suite.listing import table_rows
from metroplan.storage.atomic import write_text

PAGE = Path(__file__).resolve().parents[2] / "docs" / "suite.md"


def markdown_table() -> str:
    head, *rows = table_rows(LINES)
    rule = ["---"] * 3 + ["--:"] * (len(head) - 3)
    return "".join(f"| {' | '.join(row)} |\n" for row in (head, rule, *rows))


def write_page() -> None:
    page = PAGE.read_text(encoding="utf-8")
    write_text(PAGE, re.sub(r"^\| line \| half .*\n(\|.*\n)*", markdown_table(), page, flags=re.MULTILINE))
