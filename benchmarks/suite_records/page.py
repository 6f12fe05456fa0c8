"""Writes the tables of docs/suite.md from the stored figures, so that none can go stale."""

import re
from collections.abc import Iterable
from statistics import median

from benchmarks.suite_records import rankings
from benchmarks.suite_records.store import ROOT
from metroplan.problems.metro.suite import ALPHAS, Record, record_of
from metroplan.problems.metro.suite.catalogue import LINES, REGULAR_LINES
from metroplan.problems.metro.suite.listing import table_rows
from metroplan.storage.atomic import write_text

PAGE = ROOT / "docs" / "suite.md"


def tables() -> dict[str, str]:
    """Each table in Markdown, by how its heading starts."""
    return {
        "| line | half |": markdown(_without(table_rows(LINES), "bound", "gap, %"), words=3),
        "| regular line | depots, and what else |": markdown(_regular_rows(), words=2),
        "| lines | bounds |": markdown(gap_summary(), words=1),
        "| line | bound at 0.5 |": markdown(_bound_rows([*LINES, *REGULAR_LINES]), words=1),
        "| solver | mean rank | median shortfall, % |": markdown(rankings.front_rows(), words=1),
    }


def gap_summary() -> list[list[str]]:
    """The heading, and a row for each set of lines, over both values of α."""
    rows = [["lines", "bounds", "median gap, %", "worst gap, %"]]
    for title, names in (("`suite`", LINES), ("`suite:regular`", REGULAR_LINES)):
        gaps = [100 * record.gap for name in names for record in _records(name) if record.gap is not None]
        rows.append([title, str(len(gaps)), f"{median(gaps):.2f}", f"{max(gaps):.2f}"])
    return rows


def _regular_rows() -> list[list[str]]:
    rows = _without(table_rows(REGULAR_LINES), "half", "bound", "gap, %")
    rows[0][0] = "regular line"
    return rows


def _bound_rows(names: Iterable[str]) -> list[list[str]]:
    rows = [["line"]]
    for alpha in ALPHAS:
        rows[0] += [f"bound at {alpha}", "steps", "gap, %"]
    for name in names:
        cells = [cell for record in _records(name) for cell in _bound_cells(record)]
        if cells:
            rows.append([name, *cells])
    return rows


def _bound_cells(record: Record) -> list[str]:
    if record.bound is None or record.gap is None:
        return []
    return [f"{int(record.bound):,}", f"{record.bound_steps:,}", f"{100 * record.gap:.2f}"]


def _records(name: str) -> list[Record]:
    return [record for alpha in ALPHAS if (record := record_of(name, alpha))]


def _without(rows: list[list[str]], *headings: str) -> list[list[str]]:
    kept = [column for column, heading in enumerate(rows[0]) if heading not in headings]
    return [[row[column] for column in kept] for row in rows]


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
