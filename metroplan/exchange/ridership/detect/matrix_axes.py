"""Which way a matrix runs: whether its rows are the origins or the destinations."""

import logging
import re

from metroplan.exchange.ridership.detect.count_headings import JOINT
from metroplan.exchange.ridership.detect.header_rows import top_rows
from metroplan.exchange.ridership.questions import Blank, OpenQuestionError
from metroplan.exchange.ridership.vocabulary import match_corner, match_side, plain_words
from metroplan.tables import Table, column_key, format_names

log = logging.getLogger(__name__)

OTHER_SIDE = {"origin": "destination", "destination": "origin"}
_MARGINS = {"entries": "origin", "exits": "destination"}
_ACROSS = re.compile(r"->|[→⇒►>]|\bacross\b|\bcolumns?\b", re.IGNORECASE)
_BETWEEN = re.compile(r"(?<=\w)\s*(?:->|[-–→⇒>])\s*(?=\w)")
_OF_A_TITLE = ("source", "start", "end", "target")
_DOWN = re.compile(r"[↓⇓▼]|\bdown\b|\brows?\b", re.IGNORECASE)


def role_of_rows(table: Table, side: int, stated: str | None) -> tuple[str, bool]:
    """The role of the column at `side`, which names the rows, and whether that was only assumed."""
    said = _labels(table, side)
    if stated:
        if said and stated not in said:
            labels = format_names([*said.values()])
            log.warning("%s: its rows are read as %ss, as stated, despite %s.", table.name, stated, labels)
        return stated, False
    if len(said) > 1:
        raise OpenQuestionError(
            f"{table.name}: its labels {format_names([*said.values()])} disagree on which way the matrix "
            'runs. Say whether matrix_rows are "origins" or "destinations".',
            matrix_rows=Blank("origins"),
        )
    if not said:
        log.warning(
            "%s: nothing says which way the matrix runs. It was read with origins down the side and "
            "destinations across the top. If it runs the other way, give --column destination=%d.",
            table.name,
            side + 1,
        )
    return next(iter(said), "origin"), not said


def _labels(table: Table, side: int) -> dict[str, str]:
    """Each role that some label gives to the rows, with that label."""
    above = [row.cells for row in top_rows(table) if row.number < table.header.number]
    said: dict[str, str] = {}
    for cells in (*above, table.header.cells):
        in_header = cells is table.header.cells
        for at, cell in enumerate(cells):
            if in_header and at != side:
                # A column of row totals headed Exits sums the exits at each row's station.
                if at > side and (role := _MARGINS.get(column_key(cell))):
                    said[role] = cell
            elif not in_header and _introduces_a_value(cell, cells[at + 1 :]):
                continue
            elif in_header or column_key(cell) not in _MARGINS or at > side:
                said |= dict.fromkeys(_roles_in(cell, at <= side, in_header), cell)
    return said


def _introduces_a_value(cell: str, following: list[str]) -> bool:
    """As in a title's "From, 2025-03-04" or "Source, Gates", which say nothing of the matrix."""
    value = next(filter(None, following), "")
    is_brief = len(plain_words(cell)) == 1 and not (_ACROSS.search(cell) or _DOWN.search(cell))
    return is_brief and bool(value) and (any(map(str.isdigit, value)) or column_key(cell) in _OF_A_TITLE)


def _roles_in(cell: str, beside_rows: bool, in_corner: bool) -> list[str]:
    """A corner such as From/To names the rows first, unless arrows or words say otherwise."""
    parts = re.split(r"[/\\\n,;]|(?<=[↓→]) +(?=\w)", cell.replace(JOINT, " "))
    if in_corner and len(ends := _BETWEEN.split(cell)) == 2 and all(map(match_side, ends)):
        parts = ends  # The arrow of "Origin → Destination" points at no axis.
    sides = [match_side(_DOWN.sub(" ", _ACROSS.sub(" ", part))) for part in parts]
    if in_corner and not any(sides[1:]) and not (_DOWN.search(cell) or _ACROSS.search(cell)):
        return [side] if (side := sides[0] or match_corner(cell)) else []
    roles = []
    for at, (part, role) in enumerate(zip(parts, sides, strict=True)):
        if role and (_DOWN.search(part) or _ACROSS.search(part)):
            roles.append(role if _DOWN.search(part) else OTHER_SIDE[role])
        elif role and (len(parts) == 1 or (in_corner and len(parts) == 2 and all(sides))):
            roles.append(role if beside_rows and at == 0 else OTHER_SIDE[role])
    return roles
