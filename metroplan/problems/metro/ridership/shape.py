"""What each column of a ridership table holds, by its name and its cells."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from metroplan.core import InputError
from metroplan.core.errors import unknown
from metroplan.problems.metro.files.tables import Cells, Table, column_key, listed
from metroplan.problems.metro.files.tables.trimmings import is_total, mentions_total
from metroplan.problems.metro.ridership.choices import Choices, Kind
from metroplan.problems.metro.ridership.intervals import is_interval
from metroplan.problems.metro.ridership.vocabulary import (
    ROLE_NAMES,
    ROLES,
    gate_of,
    is_sum,
    roles_of,
    without_gate,
)

IsStation = Callable[[str], bool]

STATION_ROLES = ("origin", "destination", "station")
LABEL_ROLES = (*STATION_ROLES, "date", "start", "end", "direction")
_DATE = re.compile(
    r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}|\d{4}[-/年년]|(?:19|20)\d{4}|\d\d?/\d{4}|.*[^\W\d]{3}.*\d\d$"
)
_FULL_DATE = re.compile(r"\d{4}[-/.]\d\d?[-/.]\d\d?$|\d\d?[-/.]\d\d?[-/.]\d{4}$")
_NUMBER = re.compile(r"[+-]?\d[\d\s.,'e+-]*")
_SAMPLE = 12


class Measure(NamedTuple):
    """A column of counts, with what its header says of them."""

    place: int
    kind: Kind | None = None
    interval: str | None = None
    station: str | None = None

    @property
    def in_grid(self) -> bool:
        return bool(self.station or self.interval)


@dataclass(frozen=True)
class Shape:
    """`roles` gives the place of each labelling column. With `--records` there are no `measures`."""

    roles: dict[str, int]
    measures: list[Measure]

    @property
    def is_matrix(self) -> bool:
        return any(measure.station for measure in self.measures)

    @property
    def has_journeys(self) -> bool:
        return self.is_matrix or {"origin", "destination"} <= self.roles.keys()


def given_roles(choices: Choices) -> dict[str, str]:
    roles = {ROLE_NAMES.get(role.casefold(), role.casefold()): name for role, name in choices.column.items()}
    for role in roles.keys() - ROLES:
        raise InputError(f"--column: {unknown('role', role, ROLES)}")
    return roles


def header_score(cells: list[str], choices: Choices, is_station: IsStation) -> int:
    """How many cells name a column, a matrix's station or an hour, in ways that a row of data does not."""
    if choices.no_header:
        return 0
    given = {column_key(name) for name in choices.column.values() if not name.isdecimal()}
    stations = set(filter(is_station, cells))
    others = [cell for cell in dict.fromkeys(cells) if cell and cell not in stations]
    named = sum(column_key(cell) in given or bool(roles_of(cell)) for cell in others)
    labels = [label for cell in others if is_interval(label := without_gate(cell))]
    hours = [int(label) for label in labels if label.isdecimal() and len(label) < 3]
    timed = len(labels) * (not stations and all((b - a) % 24 == 1 for a, b in pairwise(hours)))
    across = len(stations) * (len(stations) > 2 or not any(map(_NUMBER.fullmatch, others)))
    return named + timed + across if max(named, timed, across) > 1 else 0


def shape_of(table: Table, columns: list[Cells], choices: Choices, is_station: IsStation) -> Shape:
    header = table.header.cells
    given = {
        r: at for r, name in given_roles(choices).items() if (at := column_place(table, name)) is not None
    }
    claims = _claims(header, columns, given, is_station)
    roles = {role: places[0] for role, places in claims.items()}
    free = [at for at in range(len(header)) if header[at] and not any(at in own for own in claims.values())]
    measures = _by_station(header, columns, roles, free, is_station) or _by_interval(header, roles, free)
    if not measures and not choices.records:
        gates: list[Kind] = ["entries", "exits"]
        by_gate = [
            Measure(roles[gate], gate) for gate in gates if gate in roles and "destination" not in roles
        ]
        measures = by_gate or [Measure(roles[role]) for role in ("passengers",) if role in roles]
    shape = Shape({role: at for role, at in roles.items() if role in LABEL_ROLES}, measures)
    for role, places in claims.items():
        if len(places) > 1 and (role in shape.roles or any(m.place == places[0] for m in measures)):
            raise InputError(
                f"{table.name}: {role} could be any of {listed([header[at] for at in places])}. "
                f'Choose one, as in --column "{role}={header[places[0]]}".'
            )
    if not shape.is_matrix and not choices.no_header and _looks_like_data(header, is_station):
        raise InputError(
            f"{table.name}: it starts with {listed(header, 6)}, which is no header. Add one, or give "
            "--no-header and the columns by number, as in --column origin=3."
        )
    others = {at for role, at in roles.items() if role not in STATION_ROLES} | {m.place for m in measures}
    naming = [
        at for at, cells in enumerate(columns) if at not in others and any(map(is_station, cells.texts))
    ]
    _require(table, shape, choices, len(naming))
    return shape


def _looks_like_data(header: list[str], is_station: IsStation) -> bool:
    unnamed = not any(roles_of(cell) for cell in header) and any(map(_NUMBER.fullmatch, header))
    return unnamed and (any(map(is_station, header)) or any(map(_FULL_DATE.match, header)))


def column_place(table: Table, name: str) -> int | None:
    """A column by its name, or else by its number from 1."""
    if (place := table.place(name)) is None and name.isdecimal() and len(name) < 5:
        return int(name) - 1 if 0 < int(name) <= len(table.header.cells) else None
    return place


def _claims(
    header: list[str], columns: list[Cells], given: dict[str, int], is_station: IsStation
) -> dict[str, list[int]]:
    """The columns that could fill each role. Of a station's id and name, the one that the line knows."""
    claims: dict[str, list[int]] = {}
    for at, (name, cells) in enumerate(zip(header, columns, strict=True)):
        role = None if at in given.values() or is_station(name) else _role(name, cells, is_station)
        if role and role not in given:
            claims.setdefault(role, []).append(at)
    for role, places in claims.items():
        if role in STATION_ROLES:
            claims[role] = [at for at in places if any(map(is_station, columns[at].texts))] or places[-1:]
        else:
            worse = is_total if role == "passengers" else lambda name: gate_of(name) == "exits"
            claims[role] = [at for at in places if not worse(header[at])] or places
    return claims | {role: [at] for role, at in given.items()}


def _role(name: str, cells: Cells, is_station: IsStation) -> str | None:
    sample = [text for text in cells.texts[:_SAMPLE] if text and not mentions_total(text)]
    roles = roles_of(name)
    if sample and all(map(_FULL_DATE.match, sample)):
        return "date"
    if any(map(is_station, cells.texts[:5000])) and (named := [r for r in roles if r in STATION_ROLES]):
        return named[0]
    fits = {
        "date": any(map(_DATE.match, sample)) or any(re.fullmatch(r"[3-6]\d{4}", text) for text in sample),
        "direction": any(map(gate_of, sample)),
        **dict.fromkeys(("start", "end"), any(re.search(r"\d", text) for text in sample)),
        **dict.fromkeys(("passengers", "entries", "exits"), _has_numbers(cells) or len(roles) == 1),
    }
    last_resort = (role for role in roles if role in STATION_ROLES)
    return next((role for role in roles if fits.get(role)), None) or next(last_resort, None)


def _by_station(
    header: list[str], columns: list[Cells], roles: dict[str, int], free: list[int], is_station: IsStation
) -> list[Measure]:
    """A matrix. The column that names its rows is added to `roles`."""
    if {"origin", "destination"} <= roles.keys() or sum(is_station(header[at]) for at in free) < 2:
        return []
    if "destination" not in roles and "origin" not in roles:
        named = (at for at, cells in enumerate(columns) if any(map(is_station, cells.texts)))
        roles["origin"] = roles.pop("station") if "station" in roles else next(named, 0)
    rows = roles.get("origin", roles.get("destination", 0))
    labels = {at for role, at in roles.items() if role in LABEL_ROLES}
    # What stands before the rows' names, such as a serial number, is no part of the matrix.
    first = rows if any(map(is_station, header[rows + 1 :])) else 0
    return [
        Measure(at, station=name)
        for at, name in enumerate(header)
        if at not in labels and name
        if is_station(name) or (at >= first and not is_sum(name) and _has_numbers(columns[at]))
    ]


def _has_numbers(cells: Cells) -> bool:
    return any(map(_NUMBER.fullmatch, cells.texts[:_SAMPLE]))


def _by_interval(header: list[str], roles: dict[str, int], free: list[int]) -> list[Measure]:
    """A column an hour."""
    if "start" in roles:
        return []
    labels = {at: without_gate(header[at]) for at in free}
    return [Measure(at, gate_of(header[at]), label) for at, label in labels.items() if is_interval(label)]


def _require(table: Table, shape: Shape, choices: Choices, station_columns: int) -> None:
    missing = []
    if not shape.has_journeys and (station_columns > 1 or not shape.roles.keys() & STATION_ROLES):
        roles = ("station",) if station_columns == 1 else ("origin", "destination")
        missing += [role for role in roles if role not in shape.roles]
    if not shape.measures and not choices.records:
        missing.append("passengers")
    if missing:
        records = " If each row is one journey, give --records." * ("passengers" in missing)
        aliases = " No cell names a station of the line: for other names, give --aliases." * (
            not station_columns
        )
        raise InputError(
            f"{table.name}: no column is known as {' or '.join(missing)}. It has "
            f"{listed([name for name in table.header.cells if name], 30)}. Say which is which, with "
            f"{' '.join(f'--column {role}=NAME' for role in missing)}.{records}{aliases}"
        )
