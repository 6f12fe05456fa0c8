"""The shape of a ridership table: long, a matrix, or a column for each hour, period or date."""

from dataclasses import dataclass

from metroplan.core import InputError
from metroplan.exchange.ridership.detect.column_roles import (
    COUNT_ROLES,
    FULL_DATE,
    LABEL_ROLES,
    NUMBER,
    STATION_ROLES,
    find_role_candidates,
    has_numbers,
    has_stations,
    ignored_columns,
    is_stamped,
    stated_roles,
)
from metroplan.exchange.ridership.detect.count_headings import JOINT, CountColumn, IsStation, read_heading
from metroplan.exchange.ridership.detect.first_rows import SampledTable
from metroplan.exchange.ridership.detect.grid_columns import ask_for_hours, is_total_of
from metroplan.exchange.ridership.detect.likely_answers import LikelyAnswers
from metroplan.exchange.ridership.detect.likely_roles import (
    free_numbers,
    likely_columns,
    likely_counts,
    likely_ends,
)
from metroplan.exchange.ridership.detect.matrix_axes import role_of_rows
from metroplan.exchange.ridership.intervals import is_interval
from metroplan.exchange.ridership.options import CountKind, ImportOptions
from metroplan.exchange.ridership.questions import Keys, OpenQuestionError
from metroplan.exchange.ridership.vocabulary import is_sum, match_gate, match_roles
from metroplan.tables import format_names


@dataclass(frozen=True)
class TableShape:
    """`roles` gives the place of each labelling column. With `--records` there are no `measures`.

    `assumed` is for a matrix whose direction nothing showed.
    """

    roles: dict[str, int]
    measures: list[CountColumn]
    ignored: set[int]
    is_matrix: bool
    assumed: bool

    @property
    def by_interval(self) -> bool:
        return any(measure.interval for measure in self.measures)

    @property
    def has_journeys(self) -> bool:
        return self.is_matrix or {"origin", "destination"} <= self.roles.keys()


class ShapeFinder:
    """Fills in what the user has not said of a table's columns, from its header and its first rows."""

    def __init__(
        self, source: SampledTable, choices: ImportOptions, is_station: IsStation, likely: LikelyAnswers
    ) -> None:
        self._source, self._table, self._choices, self._is_station = source, source.table, choices, is_station
        self._likely = likely
        self._header, self._columns = source.table.header.cells, [*source.sample.columns.values()]
        self._stated = stated_roles(source.table, choices)
        self._ignored = ignored_columns(source.table, choices) - set(self._stated.values())
        self._claims = find_role_candidates(source.table, self._columns, choices, self._ignored, is_station)
        self._roles = {role: positions[0] for role, positions in self._claims.items()}
        taken = self._ignored.union(*self._claims.values())
        self._free = [at for at, name in enumerate(self._header) if name and at not in taken]
        self._is_matrix = self._assumed = False

    def shape(self) -> TableShape:
        """Raises InputError where the table leaves something open."""
        roles, records = self._roles, self._choices.records
        long = bool(self._stated.keys() & COUNT_ROLES)
        measures = [] if long else self._by_station() or self._by_heading()
        measures = measures or ([] if records else self._by_role())
        others = {at for role, at in roles.items() if role not in STATION_ROLES} | self._ignored
        others |= {measure.position for measure in measures}
        naming = [
            at
            for at, cells in enumerate(self._columns)
            if at not in others and has_stations(cells, self._is_station)
        ]
        if len(naming) == 1 and not roles.keys() & STATION_ROLES:
            roles["station"] = naming[0]
        labels = {role: at for role, at in roles.items() if role in LABEL_ROLES}
        shape = TableShape(labels, measures, self._ignored, self._is_matrix, self._assumed)
        if shape.has_journeys or (measures and all(measure.kind for measure in measures)):
            # It settles nothing, so rows that differ in it must be asked about.
            labels.pop("direction", None)
        self._refuse_data_as_header()
        self._refuse_ambiguous_roles(shape)
        if not (long or records or "start" in roles or self._is_matrix):
            self._refuse_periods_without_hours(shape)
        self._require(shape, naming)
        return shape

    def _by_station(self) -> list[CountColumn]:
        """A matrix, or counts with a column a station. The column down a matrix's side gets its role."""
        header, roles, is_station = self._header, self._roles, self._is_station
        least = 1 if self._choices.matrix_rows else 2
        if {"origin", "destination"} <= roles.keys() or sum(
            is_station(header[at]) for at in self._free
        ) < least:
            return []
        side = self._find_side()
        labels = {at for role, at in roles.items() if role in LABEL_ROLES} | self._ignored
        # What stands before the rows' names, such as a serial number, is no part of the matrix.
        first = side if side and any(map(is_station, header[side + 1 :])) else 0
        return [
            CountColumn(at, station=name)
            for at, name in enumerate(header)
            if at not in labels and name
            if is_station(name) or (at >= first and not is_sum(name) and has_numbers(self._columns[at]))
        ]

    def _find_side(self) -> int | None:
        """Give its role to the column that names a matrix's rows. There is none if the rows are times."""
        roles, is_station = self._roles, self._is_station
        sides = [roles.pop(role) for role in STATION_ROLES if role in roles]
        sides += [
            at
            for at, cells in enumerate(self._columns)
            if self._may_name_rows(at) and has_stations(cells, is_station)
        ]
        side = sides[0] if sides else None if 0 in roles.values() else 0
        if side is not None:
            stated = next((role for role in ("origin", "destination") if role in self._stated), None)
            role, self._assumed = role_of_rows(
                self._table, side, stated or (self._choices.matrix_rows or "")[:-1]
            )
            roles[role], self._is_matrix = side, True
        return side

    def _may_name_rows(self, at: int) -> bool:
        return (
            at not in self._ignored
            and at not in self._roles.values()
            and not self._is_station(self._header[at])
        )

    def _by_heading(self) -> list[CountColumn]:
        """A column for each hour, named period or date, or under two rows of headings."""
        periods, roles = self._choices.periods, self._roles
        positions = sorted({*self._free, *(at for role in COUNT_ROLES for at in self._claims.get(role, ()))})
        found = [read_heading(at, self._header[at], periods, self._is_station) for at in positions]
        found = [
            each for each in found if each.period or not any(map(is_sum, self._not_gates(each.position)))
        ]
        if any(each.station for each in found):
            if not any(each.kind for each in found):
                self._find_side()
            # Other lines' stations stand where this line's do.
            part = next(self._header[e.position].split(JOINT).index(e.station) for e in found if e.station)
            paired = [
                e for e in found if JOINT in self._header[e.position] and e.position not in roles.values()
            ]
            return [each._replace(station=self._header[each.position].split(JOINT)[part]) for each in paired]
        timed = [] if "start" in roles else [each for each in found if each.interval]
        dated = [each for each in found if each.date and not each.interval]
        if dated and not timed and "date" not in self._stated:
            roles.pop("date", None)
        return timed or ([] if "date" in roles else dated)

    def _not_gates(self, position: int) -> list[str]:
        return [
            part
            for part in self._header[position].split(JOINT)
            if part.casefold() not in ("entries", "exits")
        ]

    def _by_role(self) -> list[CountColumn]:
        """The columns of counts in a long table. Journeys may be headed Boardings, say."""
        roles = self._roles
        gates: list[CountKind] = ["entries", "exits"]
        by_gate = [CountColumn(roles[gate], gate) for gate in gates if gate in roles]
        plain = [CountColumn(roles["passengers"])] if "passengers" in roles else []
        if "passengers" in self._stated and not self._stated.keys() & gates:
            return plain
        if {"origin", "destination"} <= roles.keys():
            stated = [each for each in by_gate if each.kind in self._stated]
            return [
                CountColumn(each.position) for each in stated[:1] or plain or by_gate * (len(by_gate) == 1)
            ]
        return by_gate or plain

    def _refuse_data_as_header(self) -> None:
        header = self._header
        unnamed = not any(match_roles(cell) for cell in header) and any(map(NUMBER.fullmatch, header))
        data = any(map(self._is_station, header)) or any(map(FULL_DATE.match, header))
        stated = self._choices.no_header or self._choices.header_row
        # A heading is never like the cells below it, whichever line's station the first row is of.
        below = list(zip(header, self._columns, strict=True))
        repeated = any(cell and not NUMBER.fullmatch(cell) and cell in cells.texts for cell, cells in below)
        timed = any(_is_moment(cell) and all(map(_is_moment, cells.texts[:5])) for cell, cells in below)
        if (timed or (unnamed and (data or repeated))) and not (self._is_matrix or stated):
            # Its cells are not shown, since one may be a card's number.
            raise OpenQuestionError(
                f"{self._table.name}: row {self._table.header.number} is data, with no header above it. "
                "Add one, or give --no-header and the columns by number, as in --column origin=3.",
                no_header=True,
                columns=likely_columns(self._columns, self._is_station),
            )

    def _refuse_ambiguous_roles(self, shape: TableShape) -> None:
        plain = [measure.position for measure in shape.measures if not measure.in_grid]
        for role, positions in self._claims.items():
            if len(positions) > 1 and (role in shape.roles or positions[0] in plain):
                names, said = [self._header[at] for at in positions], "time" if role == "start" else role
                likeliest = self._source.name_in_a_recipe(
                    max(positions, key=lambda at: is_stamped(self._columns[at]))
                )
                raise OpenQuestionError(
                    f"{self._table.name}: {said} could be any of {format_names(names)}. "
                    f'Choose one, as in --column "{said}={likeliest}".',
                    columns={said: likeliest},
                )

    def _refuse_periods_without_hours(self, shape: TableShape) -> None:
        """Columns of numbers in a table with no times may each be a period, and their total is none."""
        names, used = self._source.names, {measure.position for measure in shape.measures}
        last_label = max(
            (at for role, at in shape.roles.items() if role in STATION_ROLES), default=len(names)
        )
        unknown = [
            names[at]
            for at in self._free
            if at > last_label and at not in used and has_numbers(self._columns[at])
            if not any(map(is_sum, self._not_gates(at)))
        ]
        if any(measure.period for measure in shape.measures):
            if unknown:
                raise ask_for_hours(self._table.name, unknown, self._choices, self._likely)
        elif len(unknown) > 1 and not any(measure.in_grid for measure in shape.measures):
            totals = [names[at] for at in used if is_total_of(self._source.sample, names[at], unknown)]
            # Two that are named for the gates, as inQty and outQty are, are no periods.
            gates = len(unknown) == 2 and {*map(match_gate, unknown)} == {"entries", "exits"}
            if totals or not (used or gates):
                raise ask_for_hours(
                    self._table.name, unknown, self._choices, self._likely, next(iter(totals), None)
                )

    def _require(self, shape: TableShape, naming: list[int]) -> None:
        """`naming` are the columns that hold stations' names."""
        names = [self._source.name_in_a_recipe(at) for at in range(len(self._header))]
        across = any(measure.station for measure in shape.measures)
        named = shape.roles.keys() & STATION_ROLES
        missing: Keys = {}
        if not (shape.has_journeys or across or "station" in self._stated) and (len(naming) > 1 or not named):
            ends = [role for role in ("origin", "destination") if role not in shape.roles]
            taken = [shape.roles[role] for role in ("origin", "destination") if role in shape.roles]
            missing = likely_ends(names, [at for at in naming if at not in taken], ends)
        answers: Keys = {"columns": missing}
        asked = [*missing]
        if not shape.measures and not self._choices.records:
            numbers = free_numbers(
                self._columns, {*shape.roles.values(), *self._ignored, *naming}, max(naming, default=0)
            )
            of_one_kind = (
                shape.has_journeys or bool(missing or self._choices.counts) or "direction" in shape.roles
            )
            counts = likely_counts(names, numbers, of_one_kind)
            answers = {"columns": missing | counts} if counts else answers | {"records": True}
            asked += [*counts] or ["passengers"]
        if asked:
            records = " If each row is one journey, give --records." * (len(asked) > len(missing))
            aliases = " No cell names a station of the line: for other names, give --aliases." * (not naming)
            raise OpenQuestionError(
                f"{self._table.name}: no column is known as {' or '.join(asked)}. It has "
                f"{format_names([name for name in self._header if name], 30)}. Say which is which, with "
                f"{' '.join(f'--column {role}=NAME' for role in asked)}.{records}{aliases}",
                **answers,
            )
        if "card" in shape.roles and not (
            shape.has_journeys or (self._choices.records and "direction" in shape.roles)
        ):
            raise InputError(
                f"{self._table.name}: to pair taps by card, give --records and --column direction=NAME."
            )


def _is_moment(text: str) -> bool:
    return bool(FULL_DATE.match(text.partition(" ")[0])) or (":" in text and is_interval(text))
