"""Writes the tables of docs/suite.md from the stored figures, so that none can go stale."""

import re

from benchmarks.suite_records.store import ROOT
from metroplan.problems.metro.suite.catalogue import LINES, REGULAR_LINES
from metroplan.problems.metro.suite.listing import table_rows
from metroplan.storage.atomic import write_text

PAGE = ROOT / "docs" / "suite.md"


def tables() -> dict[str, str]:
    """Each table in Markdown, by how its heading starts."""
    without_half = [[name, *rest] for name, _, *rest in table_rows(REGULAR_LINES)]
    return {
        "| line | half |": markdown(table_rows(LINES), words=3),
        "| line | depots, and what else |": markdown(without_half, words=2),
    }


def markdown(rows: list[list[str]], words: int) -> str:
    """The first row is the heading. So many columns hold `words`, and the rest numbers."""
    head, *body = rows
    rule = ["---"] * words + ["--:"] * (len(head) - words)
    return "".join(f"| {' | '.join(row)} |\n" for row in (head, rule, *body))


def write_page() -> None:
    page = PAGE.read_text(encoding="utf-8")
    for start, table in tables().items():
        old = re.search(rf"^{re.escape(start)}.*\n(\|.*\n)*", page, flags=re.MULTILINE)
        if old is None:
            raise SystemExit(f"{PAGE} has no table that starts with {start!r}. Put its heading back.")
        page = page.replace(old[0], table)
    write_text(PAGE, page)
