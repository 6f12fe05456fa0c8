"""What each column of a ridership table holds, by its name and its cells."""

import re

from metroplan.core import InputError
from metroplan.core.errors import unknown
from metroplan.exchange.ridership.detect.count_headings import IsStation, period_hours
from metroplan.exchange.ridership.detect.row_kinds import has_both_gates
from metroplan.exchange.ridership.intervals import is_interval
from metroplan.exchange.ridership.options import ImportOptions, TableOptions
from metroplan.exchange.ridership.vocabulary import (
    ROLES,
    canonical_role,
    match_gate,
    match_gate_code,
    match_roles,
)
from metroplan.tables import Cells, Table
from metroplan.tables.names import fold_name
from metroplan.tables.non_data_rows import is_total, mentions_total

STATION_ROLES = ("origin", "destination", "station")
LABEL_ROLES = (*STATION_ROLES, "date", "start", "end", "direction", "card")
COUNT_ROLES = ("passengers", "entries", "exits")
FULL_DATE = re.compile(r"\d{4}[-/.]\d\d?[-/.]\d\d?$|\d\d?[-/.]\d\d?[-/.]\d{4}$")
NUMBER = re.compile(r"[+-]?\d[\d\s.,'eE+-]*")
_DATE = re.compile(
    r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}|\d{4}[-/年년]|(?:19|20)\d{4}|\d\d?/\d{4}|[3-6]\d{4}$|.*[^\W\d]{3}.*\d\d$"
)
DATE_OF_A_STAMP = r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}|\d\d?[ -][A-Za-z]{3,9}[ -]\d{2,4}"
_STAMPED = re.compile(rf"(?:{DATE_OF_A_STAMP})[T, ]+\d\d?:")
_SAMPLE, _SAMPLE_OF_NAMES = 12, 5000


def find_column(table: Table, name: str) -> int | None:
    """A column by its name, or else by its number from 1."""
    if (position := table.position(name)) is None and name.isdecimal() and len(name) < 5:
        return int(name) - 1 if 0 < int(name) <= len(table.header.cells) else None
    return position


def require_column(table: Table, option: str, name: str) -> int:
    if (position := find_column(table, name)) is None:
        raise InputError(
            f"{table.name}: {option} has an {unknown('column', name, filter(None, table.header.cells))}"
        )
    return position


def ignored_columns(table: Table, choices: TableOptions) -> set[int]:
    numbered = {find_column(table, name) for name in choices.ignore if not table.positions(name)}
    named = {at for name in choices.ignore for at in table.positions(name)}
    return named | {at for at in numbered if at is not None}


def has_numbers(cells: Cells) -> bool:
    return any(map(NUMBER.fullmatch, cells.texts[:_SAMPLE]))


def has_stations(cells: Cells, is_station: IsStation) -> bool:
    return any(map(is_station, cells.texts[:_SAMPLE_OF_NAMES]))


def find_role_candidates(
    table: Table, columns: list[Cells], choices: ImportOptions, ignored: set[int], is_station: IsStation
) -> dict[str, list[int]]:
    """The columns that could fill each role. What the user says comes first, then names, then cells alone."""
    header, given = table.header.cells, stated_roles(table, choices)
    unfilled = {canonical_role(role) for role, name in choices.columns.items() if not name}
    across = [at for at, name in enumerate(header) if is_station(name)]
    matrix = range(across[0], across[-1] + 1) if len(across) > 1 else range(0)
    open_ = [
        at
        for at in range(len(header))
        if at not in {*given.values(), *ignored} and not (at in matrix and has_numbers(columns[at]))
    ]
    named = {at: _role_by_name(header[at], columns[at], is_station) for at in open_}
    claims = {role: [at] for role, at in given.items()}
    by_values = {at: _role_by_stated_values(columns[at], choices) for at in open_}
    named = {at: role for at, role in named.items() if not by_values[at]}
    by_cells = {at: _role_by_cells(columns[at]) for at in named if not named[at]}
    for found in (by_values, named, by_cells):
        for role in dict.fromkeys(
            role for role in found.values() if role and role not in {*claims, *unfilled}
        ):
            claims[role] = _pick_likeliest(
                role, [at for at in found if found[at] == role], header, columns, is_station
            )
    if "date" not in {*claims, *unfilled} and not choices.divide_by:
        # A column of timestamps dates the rows, even if another gives their hour.
        stamped = [at for at, role in named.items() if role == "start" and is_stamped(columns[at])]
        if stamped and not any(is_stamped(columns[at]) for at in claims.get("start", ())):
            claims["date"] = stamped[:1]
    return claims


def is_stamped(cells: Cells) -> bool:
    """Whether its cells are dates with times."""
    return bool(sample := _sample(cells)) and all(map(_STAMPED.match, sample))


def stated_roles(table: Table, choices: TableOptions) -> dict[str, int]:
    """The place of each column that the user gave a role, if the table has it."""
    names = {canonical_role(role): name for role, name in choices.columns.items()}
    for role in names.keys() - ROLES:
        raise InputError(f"--column: {unknown('role', role, ROLES)}")
    roles = {
        role: at for role, name in names.items() if name and (at := find_column(table, name)) is not None
    }
    for role, at in roles.items():
        others = {other for other, position in roles.items() if position == at} - {role}
        if others and {role, *others} != {"date", "start"}:
            raise InputError(
                f"{table.name}: column {at + 1} is both {role} and {min(others)}. Give it one role."
            )
    if "date" in roles and roles["date"] == roles.get("start"):
        del roles["date"]  # A column of times gives its own dates.
    return roles


def _role_by_stated_values(cells: Cells, choices: TableOptions) -> str | None:
    """A column that holds the user's named periods, or the codes for both entry and exit."""
    if len(cells.texts) > 2 * _SAMPLE:
        return None
    if any(
        period_hours(text, choices.periods) for text in cells.texts if text and not NUMBER.fullmatch(text)
    ):
        return "start"
    held = set(map(fold_name, cells.texts))
    codes = [set(map(fold_name, own)) for own in (choices.entry_codes, choices.exit_codes)]
    return "direction" if all(own & held for own in codes) and len(held - set.union(*codes)) < 3 else None


def _pick_likeliest(
    role: str, positions: list[int], header: list[str], columns: list[Cells], is_station: IsStation
) -> list[int]:
    """Of a station's id and name, the one that the line knows. Of two times, that of entry."""
    if role in STATION_ROLES:
        return [at for at in positions if has_stations(columns[at], is_station)] or positions[-1:]
    worse = is_total if role == "passengers" else lambda name: match_gate(name) == "exits"
    return [at for at in positions if not worse(header[at])] or positions


def _sample(cells: Cells) -> list[str]:
    return [text for text in cells.texts[:_SAMPLE] if text and not mentions_total(text)]


def _role_by_name(name: str, cells: Cells, is_station: IsStation) -> str | None:
    roles, sample = match_roles(name), _sample(cells)
    positions = [role for role in roles if role in STATION_ROLES]
    if positions and has_stations(cells, is_station):
        return positions[0]
    if sample and all(map(FULL_DATE.match, sample)):
        return "date" if roles else None
    fits = {
        "date": any(map(_DATE.match, sample)),
        "direction": any(map(match_gate_code, sample)),
        **dict.fromkeys(("start", "end"), any(re.search(r"\d", text) for text in sample)),
        **dict.fromkeys(("passengers", "entries", "exits"), has_numbers(cells) or len(roles) == 1),
    }
    # Stations that the line does not know yet, as it will once there are aliases.
    unmatched = [] if has_numbers(cells) else positions
    return next(iter([role for role in roles if fits.get(role)] + unmatched), None)


def _role_by_cells(cells: Cells) -> str | None:
    if not (sample := _sample(cells)):
        return None
    if all(map(FULL_DATE.match, sample)):
        return "date"
    if all(":" in text and is_interval(text) for text in sample):
        return "start"
    only_gates = set(map(match_gate_code, sample)) == {"entries", "exits"}
    return "direction" if only_gates or (len(cells.texts) <= _SAMPLE and has_both_gates(sample)) else None
