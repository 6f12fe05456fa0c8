"""One ridership table, read into counts."""

import logging
from collections import Counter
from collections.abc import Iterator
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from metroplan.core import InputError
from metroplan.core.arrays import Floats, Ints
from metroplan.core.errors import unknown
from metroplan.exchange.ridership.counts import PassengerCounts
from metroplan.exchange.ridership.intervals import IntervalParser, fill_ends, is_interval
from metroplan.exchange.ridership.options import CountKind, ImportOptions
from metroplan.exchange.ridership.roles import STATION_ROLES, IsStation
from metroplan.exchange.ridership.row_times import row_dates, row_intervals, split_timestamps
from metroplan.exchange.ridership.shape import CountColumn, TableShape, detect_shape
from metroplan.exchange.ridership.vocabulary import is_kind_of_day, is_sum, match_gate
from metroplan.tables import Cells, Chunk, Table, column_key, format_names
from metroplan.tables.cells import Mask, RowBatch
from metroplan.tables.names import fold_name
from metroplan.tables.non_data_rows import is_total, non_data_rows
from metroplan.tables.table import MOST_ROWS, note_skipped

log = logging.getLogger(__name__)

_MOST_CELLS = 180_000_000


class CountsPart(NamedTuple):
    """Counts of one kind, and which of them `--where` keeps. None is a station's, of a kind not yet told."""

    kind: CountKind | None
    counts: PassengerCounts
    wanted: Mask


class CountsReader:
    """`period` is the interval of a table that gives no times."""

    def __init__(
        self, table: Table, choices: ImportOptions, is_station: IsStation, period: str | None
    ) -> None:
        self._table, self._choices, self._period = table, choices, period
        self._names = names = _column_names(table.header.cells)
        chunk = table.whole(names, min(MOST_ROWS, _MOST_CELLS // len(names)))
        if not len(chunk):
            raise InputError(f"{table.name}: there are no rows below its header. Give a table with counts.")
        self._shape: TableShape = detect_shape(table, [chunk[name] for name in names], choices, is_station)
        roles = {role: names[at] for role, at in self._shape.roles.items()}
        used = {*roles.values(), *(names[measure.place] for measure in self._shape.measures)}
        self._spare = [name for name in names if name not in used and any(chunk[name].texts)]
        self._chunk, self._roles = split_timestamps(self._without_totals(chunk, roles, is_station), roles)

    @property
    def described(self) -> str:
        """How the table was taken, for the user to check."""
        measures, count = self._shape.measures, len(self._shape.measures)
        words = [f"{'time' if role == 'start' else role} from {name!r}" for role, name in self._roles.items()]
        if self._shape.is_matrix:
            words.append(
                f"{count} columns of {'origins' if 'destination' in self._roles else 'destinations'}"
            )
        elif measures and measures[0].interval:
            words.append(f"{count} columns of times")
        else:
            words += [f"{m.kind or 'passengers'} from {self._names[m.place]!r}" for m in measures]
        return ", ".join(words) + (f"; not used: {format_names(self._spare)}" if self._spare else "")

    def parts(self) -> Iterator[CountsPart]:
        chunk, roles = self._chunk, self._roles
        for role in roles.keys() & STATION_ROLES:
            chunk.refuse(chunk[roles[role]].holds(""), roles[role], "")
        wanted = self._wanted()
        self._check_spare_columns(wanted)
        dates = row_dates(chunk, roles.get("date"), self._choices.date_order)
        timed_at_exit = self._choices.by_exit or match_gate(roles.get("start", "")) == "exits"
        by_exit = np.full(len(chunk), timed_at_exit)
        measures = self._shape.measures or [CountColumn(-1)]
        for measure in self._shape.measures:
            chunk.numerals.learn(chunk[self._names[measure.place]].texts)
        for measure, interval in zip(measures, self._intervals(measures), strict=True):
            counts = PassengerCounts(
                *self._ends(measure), *interval, *dates, by_exit, self._passengers(measure)
            )
            yield from self._by_kind(measure, counts, wanted)
        grid = (chunk[self._names[each.place]] for each in measures if each.in_grid)
        if blanks := sum(int(cells.holds("").sum()) for cells in grid):
            log.info("%s: took %d empty cell(s) as no passengers.", chunk.name, blanks)

    def _without_totals(self, chunk: Chunk, roles: dict[str, str], is_station: IsStation) -> Chunk:
        totals = np.zeros(len(chunk), bool)
        for role, name in roles.items():
            sums = is_total if role == "direction" else lambda text: is_sum(text) and not is_station(text)
            totals |= chunk[name].where(sums)
        chosen = set(map(column_key, self._choices.where))
        for name in self._spare:
            if column_key(name) not in chosen and not (marked := chunk[name].where(_is_all)).all():
                totals |= marked
        keys = [self._names.index(name) for name in roles.values()]
        totals |= non_data_rows(RowBatch(chunk.rows, [*chunk.columns.values()]), keys, first=True, last=True)
        note_skipped(chunk.name, chunk.rows[totals].tolist())
        if totals.all():
            raise InputError(f"{chunk.name}: it has only totals. Give counts by station.")
        return chunk.taken(~totals) if totals.any() else chunk

    def _wanted(self) -> Mask:
        wanted = np.ones(len(self._chunk), bool)
        for column, value in self._choices.where.items():
            if (place := self._table.place(column)) is None:
                raise InputError(
                    f"{self._table.name}: --where has an {unknown('column', column, self._names)}"
                )
            cells = self._chunk[self._names[place]]
            if not (rows := cells.where(lambda text: fold_name(text) == fold_name(value))).any():  # noqa: B023
                raise InputError(
                    f"{self._table.name}: --where has an {unknown(column, value, cells.texts[:500])}"
                )
            wanted &= rows
        return wanted

    def _check_spare_columns(self, wanted: Mask) -> None:
        """Rows with the same labels add up. That is right for ticket types, and wrong for kinds of day."""
        varied = [name for name in self._spare if len(self._chunk[name].taken(wanted).texts) > 1]
        repeats = self._repeats(wanted)
        kinds = [name for name in varied if is_kind_of_day(name)]
        dated = "date" in self._roles
        if kinds and (repeats if dated else not self._choices.divide_by):
            values = self._chunk[kinds[0]].texts
            divide = "" if dated else ", or give --divide-by and their number"
            raise InputError(
                f"{self._table.name}: it covers several days, by {kinds[0]!r}: {format_names(values)}. "
                f'Choose, as in --where "{kinds[0]}={values[0]}"{divide}.'
            )
        if repeats:
            cause = f" They may differ in {format_names(varied)}: --where chooses." if varied else ""
            message = "%s: %d row(s) repeat another's stations and time, and add to it.%s"
            log.warning(message, self._table.name, repeats, cause)

    def _repeats(self, wanted: Mask) -> int:
        labels = np.zeros(int(wanted.sum()), np.int64)
        for name in self._roles.values():
            cells = self._chunk[name]
            labels = labels * len(cells.texts) + cells.codes[wanted]
        return int((np.diff(np.sort(labels)) == 0).sum()) if self._shape.measures else 0

    def _intervals(self, measures: list[CountColumn]) -> list[tuple[Ints, Ints]]:
        if "start" in self._roles:
            if self._period:
                raise InputError(f"{self._table.name}: it gives its own times. Leave out --period.")
            return [
                row_intervals(self._chunk, self._roles["start"], self._roles.get("end"), self._choices)
            ] * len(measures)
        labels = [measure.interval or self._whole_period() for measure in measures]
        read = IntervalParser(labels)
        try:
            start, end = np.array(list(map(read, labels))).T
        except ValueError:
            raise InputError(
                f"{self._table.name}: write the times {format_names(labels)} alike, as 07:00-08:00."
            ) from None
        start, end = fill_ends(
            self._table.name, start, end, hours=read.hours, minutes=self._choices.interval_min, records=False
        )
        return [
            (np.full(len(self._chunk), a), np.full(len(self._chunk), b))
            for a, b in zip(start, end, strict=True)
        ]

    def _whole_period(self) -> str:
        if period := self._period or sheet_period(self._table):
            return period
        raise InputError(
            f"{self._table.name}: no column is known as the time of day. Name it with --column time=NAME, or "
            "give the hours that the whole table covers, as in --period 07:00-09:00."
        )

    def _ends(self, measure: CountColumn) -> tuple[Cells, Cells]:
        named = {role: self._chunk[name] for role, name in self._roles.items() if role in STATION_ROLES}
        other = (
            Cells.repeated(measure.station, len(self._chunk))
            if measure.station
            else next(iter(named.values()))
        )
        return named.get("origin", other), named.get("destination", other)

    def _passengers(self, measure: CountColumn) -> Floats:
        if not self._shape.measures:
            return np.ones(len(self._chunk))
        # In a grid, a blank or a dash is how people write that nobody went.
        return self._chunk.amounts(self._names[measure.place], empty=0 if measure.in_grid else None)

    def _by_kind(self, measure: CountColumn, counts: PassengerCounts, wanted: Mask) -> Iterator[CountsPart]:
        if self._shape.has_journeys:
            yield CountsPart("journeys", counts, wanted)
        elif measure.kind or "direction" not in self._roles:
            yield CountsPart(measure.kind, counts, wanted)
        else:
            column = self._roles["direction"]
            self._chunk.refuse(~self._chunk[column].where(match_gate), column, "it should be entry or exit")
            inward = self._chunk[column].where(lambda text: match_gate(text) == "entries")
            yield CountsPart("entries", counts.taken(inward), wanted[inward])
            yield CountsPart("exits", counts.taken(~inward), wanted[~inward])


def sheet_period(table: Table) -> str | None:
    """The interval that a sheet or member is named for, such as 07-08. A number alone says too little."""
    name = PurePath(table.part).name.removesuffix(".csv")
    return name if is_interval(name) and not name.isdecimal() else None


def _is_all(text: str) -> bool:
    return is_total(text) or text.casefold() == "all"


def _column_names(header: list[str]) -> list[str]:
    counts = Counter(header)
    return [
        name if name and counts[name] == 1 else f"{name} (column {at})".strip()
        for at, name in enumerate(header, 1)
    ]
