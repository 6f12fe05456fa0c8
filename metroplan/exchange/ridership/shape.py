"""The shape of a ridership table: long, a matrix, or a column an hour."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from metroplan.core import InputError
from metroplan.exchange.ridership.intervals import is_interval
from metroplan.exchange.ridership.options import CountKind, ImportOptions
from metroplan.exchange.ridership.roles import (
    FULL_DATE,
    LABEL_ROLES,
    NUMBER,
    STATION_ROLES,
    IsStation,
    find_role_candidates,
    has_numbers,
    has_stations,
)
from metroplan.exchange.ridership.vocabulary import (
    is_sum,
    match_gate,
    match_roles,
    strip_gate_word,
)
from metroplan.tables import Cells, Table, column_key, format_names


class CountColumn(NamedTuple):
    """A column of counts, with what its header says of them."""

    place: int
    kind: CountKind | None = None
    interval: str | None = None
    station: str | None = None

    @property
    def in_grid(self) -> bool:
        return bool(self.station or self.interval)


@dataclass(frozen=True)
class TableShape:
    """`roles` gives the place of each labelling column. With `--records` there are no `measures`."""

    roles: dict[str, int]
    measures: list[CountColumn]

    @property
    def is_matrix(self) -> bool:
        return any(measure.station for measure in self.measures)

    @property
    def has_journeys(self) -> bool:
        return self.is_matrix or {"origin", "destination"} <= self.roles.keys()


def header_score(cells: list[str], choices: ImportOptions, is_station: IsStation) -> int:
    """How many cells name a column, a matrix's station or an hour, in ways that a row of data does not."""
    if choices.no_header:
        return 0
    given = {column_key(name) for name in choices.column.values() if not name.isdecimal()}
    stations = set(filter(is_station, cells))
    others = [cell for cell in dict.fromkeys(cells) if cell and cell not in stations]
    named = sum(column_key(cell) in given or bool(match_roles(cell)) for cell in others)
    labels = [label for cell in others if is_interval(label := strip_gate_word(cell))]
    hours = [int(label) for label in labels if label.isdecimal() and len(label) < 3]
    timed = len(labels) * (not stations and all((b - a) % 24 == 1 for a, b in pairwise(hours)))
    across = len(stations) * (len(stations) > 2 or not any(map(NUMBER.fullmatch, others)))
    return named + timed + across if max(named, timed, across) > 1 else 0


def detect_shape(
    table: Table, columns: list[Cells], choices: ImportOptions, is_station: IsStation
) -> TableShape:
    header, claims = table.header.cells, find_role_candidates(table, columns, choices, is_station)
    roles = {role: places[0] for role, places in claims.items()}
    free = [at for at in range(len(header)) if header[at] and not any(at in own for own in claims.values())]
    measures = _columns_by_station(header, columns, roles, free, is_station) or _columns_by_interval(
        header, roles, free
    )
    measures = measures or ([] if choices.records else _columns_by_role(roles))
    others = {at for role, at in roles.items() if role not in STATION_ROLES} | {m.place for m in measures}
    naming = [at for at, cells in enumerate(columns) if at not in others and has_stations(cells, is_station)]
    if len(naming) == 1 and not roles.keys() & STATION_ROLES:
        roles["station"] = naming[0]
    shape = TableShape({role: at for role, at in roles.items() if role in LABEL_ROLES}, measures)
    if not shape.is_matrix and not choices.no_header and _looks_like_data(header, is_station):
        raise InputError(
            f"{table.name}: it starts with {format_names(header, 6)}, which is no header. Add one, or give "
            "--no-header and the columns by number, as in --column origin=3."
        )
    _refuse_ambiguous_roles(table, shape, claims)
    _require(table, shape, choices, len(naming))
    return shape


def _refuse_ambiguous_roles(table: Table, shape: TableShape, claims: dict[str, list[int]]) -> None:
    for role, places in claims.items():
        if len(places) > 1 and (role in shape.roles or any(m.place == places[0] for m in shape.measures)):
            names = [table.header.cells[at] for at in places]
            raise InputError(
                f"{table.name}: {role} could be any of {format_names(names)}. "
                f'Choose one, as in --column "{role}={names[0]}".'
            )


def _columns_by_role(roles: dict[str, int]) -> list[CountColumn]:
    """The columns of counts in a long table. Journeys may be headed Boardings, say."""
    gates: list[CountKind] = ["entries", "exits"]
    by_gate = [CountColumn(roles[gate], gate) for gate in gates if gate in roles]
    plain = [CountColumn(roles["passengers"])] if "passengers" in roles else []
    if {"origin", "destination"} <= roles.keys():
        return plain or [CountColumn(each.place) for each in by_gate if len(by_gate) == 1]
    return by_gate or plain


def _looks_like_data(header: list[str], is_station: IsStation) -> bool:
    unnamed = not any(match_roles(cell) for cell in header) and any(map(NUMBER.fullmatch, header))
    return unnamed and (any(map(is_station, header)) or any(map(FULL_DATE.match, header)))


def _columns_by_station(
    header: list[str], columns: list[Cells], roles: dict[str, int], free: list[int], is_station: IsStation
) -> list[CountColumn]:
    """A matrix. The column that names its rows is added to `roles`."""
    if {"origin", "destination"} <= roles.keys() or sum(is_station(header[at]) for at in free) < 2:
        return []
    if "destination" not in roles and "origin" not in roles:
        named = (at for at, cells in enumerate(columns) if has_stations(cells, is_station))
        roles["origin"] = roles.pop("station") if "station" in roles else next(named, 0)
    rows = roles.get("origin", roles.get("destination", 0))
    labels = {at for role, at in roles.items() if role in LABEL_ROLES}
    # What stands before the rows' names, such as a serial number, is no part of the matrix.
    first = rows if any(map(is_station, header[rows + 1 :])) else 0
    return [
        CountColumn(at, station=name)
        for at, name in enumerate(header)
        if at not in labels and name
        if is_station(name) or (at >= first and not is_sum(name) and has_numbers(columns[at]))
    ]


def _columns_by_interval(header: list[str], roles: dict[str, int], free: list[int]) -> list[CountColumn]:
    """A column an hour."""
    if "start" in roles:
        return []
    labels = {at: strip_gate_word(header[at]) for at in free}
    return [
        CountColumn(at, match_gate(header[at]), label) for at, label in labels.items() if is_interval(label)
    ]


def _require(table: Table, shape: TableShape, choices: ImportOptions, station_columns: int) -> None:
    missing = []
    if not shape.has_journeys and (station_columns > 1 or not shape.roles.keys() & STATION_ROLES):
        missing += [role for role in ("origin", "destination") if role not in shape.roles]
    if not shape.measures and not choices.records:
        missing.append("passengers")
    if missing:
        records = " If each row is one journey, give --records." * ("passengers" in missing)
        aliases = " No cell names a station of the line: for other names, give --aliases." * (
            not station_columns
        )
        raise InputError(
            f"{table.name}: no column is known as {' or '.join(missing)}. It has "
            f"{format_names([name for name in table.header.cells if name], 30)}. Say which is which, with "
            f"{' '.join(f'--column {role}=NAME' for role in missing)}.{records}{aliases}"
        )
