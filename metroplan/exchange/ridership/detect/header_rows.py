"""Which row, or pair of rows, heads a ridership table."""

import re
from dataclasses import replace
from itertools import pairwise, zip_longest

from metroplan.core import InputError
from metroplan.exchange.ridership.detect.column_roles import LABEL_ROLES, NUMBER
from metroplan.exchange.ridership.detect.count_headings import JOINT, IsStation, read_heading
from metroplan.exchange.ridership.intervals import is_interval
from metroplan.exchange.ridership.options import TableOptions
from metroplan.exchange.ridership.vocabulary import match_gate, match_roles, strip_gate_word
from metroplan.tables import Table, column_key
from metroplan.tables.cells import Row
from metroplan.tables.dates import is_date
from metroplan.tables.non_data_rows import mentions_total

_WEIGHT_OF_STATED = 1000


def header_score(cells: list[str], choices: TableOptions, is_station: IsStation) -> int:
    """How many cells name a column, a station, an hour or a date, in ways that a row of data does not."""
    if choices.no_header:
        return 0
    names = (*choices.columns.values(), *choices.where, *choices.where_not, *choices.ignore, *choices.meter)
    given = {column_key(name) for name in names if name and not name.isdecimal()}
    periods = set(map(column_key, choices.periods))
    stations = set(filter(is_station, cells))
    others = [cell for cell in dict.fromkeys(cells) if cell and cell not in stations]
    stated = sum(column_key(cell) in given for cell in others)
    named = sum(column_key(cell) in given | periods or bool(match_roles(cell)) for cell in others)
    labels = [label for cell in others if is_interval(label := strip_gate_word(cell)) or is_date(label)]
    timed = len(labels) * (not stations and _run_like_times([n for n in labels if NUMBER.fullmatch(n)]))
    across = len(stations) * (len(stations) > 2 or not any(map(NUMBER.fullmatch, others)))
    score = named + timed + across if max(named, timed, across) > 1 else 0
    return score + _WEIGHT_OF_STATED * stated * (stated > 1)


def _run_like_times(labels: list[str]) -> bool:
    """Bare numbers are times only if they rise in even steps, as 7, 8, 9 or 0700, 0715, 0730 do."""
    numbers = [label for label in labels if label.isdecimal() and len(label) < 5]
    if all(len(number) < 3 for number in numbers):
        return all((int(b) - int(a)) % 24 == 1 for a, b in pairwise(numbers))
    minutes = [int(number) // 100 * 60 + int(number) % 100 for number in numbers]
    steps = {(b - a) % 1440 for a, b in pairwise(minutes)}
    return len(steps) == 1 and steps <= {5, 10, 15, 20, 30, 60, 120}


def top_rows(table: Table) -> list[Row]:
    """The first rows that are not empty, split as the header is."""
    return next(rows for rows in table.grid.tops() if rows and rows[0].separator == table.header.separator)


def settle_header(table: Table, choices: TableOptions, is_station: IsStation) -> Table:
    """The table under the header that the user states, or else under the one that its rows show."""
    if choices.no_header:
        if choices.header_row or choices.header_rows:
            raise InputError("The recipe has no_header, and also says where the header is. Keep one of them.")
        return table.without_header()
    rows = {row.number: row for row in top_rows(table)}
    if choices.header_row and choices.header_row not in rows:
        raise InputError(
            f"{table.name}: header_row is {choices.header_row}, but that row is empty or too far down. "
            f"Give a row from {min(rows)} to {max(rows)}."
        )
    header = rows[choices.header_row] if choices.header_row else _above_data(table.header, rows, is_station)
    above, below = rows.get(header.number - 1), rows.get(header.number + 1)
    pairs = [(header, below), *([] if choices.header_row else [(above, header)])]
    whole = [(upper, lower) for upper, lower in pairs if upper and lower and choices.header_rows != 1]
    shown = [pair for pair in whole if _is_two_rows(*pair, choices, is_station)]
    if choices.header_rows == 2 and not shown:
        if not choices.header_row or not whole:
            raise InputError(f"{table.name}: header_rows is 2. Give the upper of the two rows as header_row.")
        shown = whole
    if shown:
        upper, lower = shown[0]
        names = [JOINT.join(dict.fromkeys(filter(None, pair))) for pair in _stacked(upper, lower)]
        header = Row(lower.number, names, lower.separator)
    return replace(table, header=header)


def _above_data(best: Row, rows: dict[int, Row], is_station: IsStation) -> Row:
    """If the best row is itself data, the header is the row of words above its numbers."""
    positions = [at for at, cell in enumerate(best.cells) if cell[:1].isdigit() and not is_station(cell)]
    labelled = any(set(match_roles(cell)) & set(LABEL_ROLES) for cell in best.cells if not match_gate(cell))
    if not positions or labelled:
        return best

    def forms(row: Row | None) -> list[str]:
        return [re.sub(r"[\d.,]+", "9", row.cells[at]) for at in positions if row and at < len(row.cells)]

    neighbours = [forms(rows.get(best.number + step)) for step in (-1, 1)]
    if set(forms(best)) != {"9"} and forms(best) not in neighbours:
        return best
    for row in reversed([row for row in rows.values() if row.number < best.number]):
        words = {row.cells[at] for at in positions if at < len(row.cells)} - {""}
        full = sum(map(bool, row.cells)) >= sum(map(bool, best.cells)) - 1
        if full and len(words) == len(positions) and not any(word[0].isdigit() for word in words):
            return row
    return best


def _stacked(upper: Row, lower: Row) -> list[tuple[str, str]]:
    """Each column's two labels. An upper label spans the empty cells to its right."""
    pairs, span = [], ""
    for top, bottom in zip_longest(upper.cells, lower.cells, fillvalue=""):
        span = (top or span) if bottom else ""
        pairs.append((top or span, bottom))
    return pairs


def _is_two_rows(upper: Row, lower: Row, choices: TableOptions, is_station: IsStation) -> bool:
    """Whether upper labels span groups of lower ones, such as each hour over its entries and exits."""

    def tells(label: str) -> bool:
        heading = read_heading(0, label, choices.periods, is_station)
        return bool(heading.kind or heading.in_grid)

    pairs = _stacked(upper, lower)
    tops = [top for top, _ in pairs]
    spanned = [
        (top, bottom)
        for top, bottom in pairs
        if top
        and bottom
        and top != tops[0]
        and tops.count(top) > 1
        and not any(map(mentions_total, (top, bottom)))
    ]
    if not spanned or len(set(spanned)) < len(spanned):
        return False
    bottoms = [bottom for _, bottom in spanned]
    corner = pairs[0][1]
    if any(map(NUMBER.fullmatch, bottoms)) and corner not in ("", tops[0]) and not match_roles(corner):
        return False
    if len(set(bottoms)) < len(bottoms):
        return all(map(tells, bottoms)) or all(tells(top) for top, _ in spanned)
    return all(tells(top) and tells(bottom) and not is_station(bottom) for top, bottom in spanned)
