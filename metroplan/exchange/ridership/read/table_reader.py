"""One ridership table, read chunk by chunk into summed counts."""

import logging
import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from metroplan.core import InputError
from metroplan.core.arrays import Floats
from metroplan.exchange.ridership.account import Account, add_passengers
from metroplan.exchange.ridership.counts import PassengerCounts
from metroplan.exchange.ridership.detect.column_roles import STATION_ROLES
from metroplan.exchange.ridership.detect.count_headings import CountColumn
from metroplan.exchange.ridership.detect.grid_columns import amounts_or_nan, amounts_or_zero
from metroplan.exchange.ridership.detect.table_layout import TableLayout
from metroplan.exchange.ridership.locations import StationLocator
from metroplan.exchange.ridership.options import CountKind
from metroplan.exchange.ridership.questions import Blank, Keys, OpenQuestionError, as_question
from metroplan.exchange.ridership.read.added_rows import AddedRows
from metroplan.exchange.ridership.read.chosen_dates import DateChoice
from metroplan.exchange.ridership.read.count_sums import CountsSum
from metroplan.exchange.ridership.read.count_times import TableTimes
from metroplan.exchange.ridership.read.flaws_elsewhere import FlawsElsewhere
from metroplan.exchange.ridership.read.meter_readings import MeterReadings
from metroplan.exchange.ridership.read.meter_signs import check_running_totals
from metroplan.exchange.ridership.read.row_choice import RowChoice
from metroplan.exchange.ridership.read.taps import TapPairs
from metroplan.exchange.ridership.vocabulary import is_card, match_gate
from metroplan.tables import Cells, Chunk, format_names
from metroplan.tables.cells import Mask
from metroplan.tables.chunk import NOTHING

log = logging.getLogger(__name__)

_RECORD = CountColumn(-1)
_MOST_CODES = 12
_LETTERS_FOR_ENTRY = ("i", "e", "en", "on")


class CountsReader:
    """Sums a table's chosen rows, and enters the others in the account without validating them."""

    def __init__(
        self, layout: TableLayout, dates: DateChoice, locator: StationLocator, account: Account
    ) -> None:
        self._layout, self._choices, self._roles = layout, layout.choices, layout.roles
        self._dates, self._account = dates, account
        only = self._choices.counts
        if only and (layout.shape.has_journeys or layout.pairs_taps):
            raise InputError(f"{layout.name}: it holds journeys. Give it as FILE, without --{only}.")
        kinds = {measure: layout.kind_of(measure) for measure in layout.shape.measures or [_RECORD]}
        self._kinds = {measure: kind for measure, kind in kinds.items() if not only or kind in (only, None)}
        self._rows = RowChoice(layout.source, layout.labels, layout.spare, self._choices, locator.is_known)
        self._added, self._flaws = AddedRows(layout), FlawsElsewhere(layout, locator)
        self._times = TableTimes(layout, [*kinds])
        check_running_totals(layout, self._times)
        self._sums: defaultdict[CountKind, CountsSum] = defaultdict(CountsSum)
        # A kind stays even if no row of it is chosen, so that exits on other dates are not taken for none.
        self._sums.update({kind: CountsSum() for kind in self._kinds.values() if kind})
        self._meters: dict[CountKind, MeterReadings] = {}
        self._taps = TapPairs(self._times.record_step_s) if layout.pairs_taps else None
        self._blanks = 0

    @property
    def spare_values(self) -> dict[str, list[str]]:
        """After `read`, some values of each column with no role."""
        return self._added.values

    def read(self) -> dict[CountKind, PassengerCounts]:
        """The table's counts, by kind."""
        layout = self._layout
        counted = [layout.names[measure.position] for measure in layout.shape.measures]
        needed = {*layout.labels.values(), *counted, *layout.meter, *self._rows.columns, *self._added.columns}
        for name in counted:
            layout.source.sample.numerals.learn(layout.source.sample[name].texts)
        for whole, first, last in layout.source.chunks():
            data = self._rows.data_rows(whole, first, last)
            chunk = replace(whole, columns={name: whole[name] for name in needed})
            chunk = self._chosen(layout.stamps.split(chunk if data.all() else chunk.taken(data)))
            if len(chunk):
                self._added.add(chunk)
                self._add(chunk)
        self._rows.check_filters()
        self._flaws.tell()
        if self._blanks:
            log.info("%s: took %d empty cell(s) as no passengers.", layout.name, self._blanks)
        counts = self._results()
        self._account.read += sum(own.total for kind, own in counts.items() if kind != "exits")
        return counts

    def _chosen(self, chunk: Chunk) -> Chunk:
        chunk = self._keep(chunk, self._rows.wanted(chunk), "not chosen by --where")
        chunk = self._without_flaws_elsewhere(chunk, "date")
        # A journey or a meter's interval may run into another date, so those keep every date for now.
        if "date" in self._roles and not (self._taps or self._choices.running_totals):
            chunk = self._keep(
                chunk, self._dates.wanted(self._times.dates(chunk, _RECORD)[0]), "on other dates"
            )
        for name in [name for role, name in self._roles.items() if role in STATION_ROLES]:
            if not self._choices.records:
                chunk = self._without_excused(chunk, name, chunk[name].holds(""))
                chunk.refuse(chunk[name].holds(""), name, "")
            elif not self._taps:
                chunk = self._keep(chunk, ~chunk[name].holds(""), "with no station")
        return self._without_flaws_elsewhere(self._without_flaws_elsewhere(chunk, "start"), "end")

    def _without_flaws_elsewhere(self, chunk: Chunk, role: str) -> Chunk:
        # A column that is no date at all, as a survey's season, is asked about as such.
        if role not in self._roles or (role == "date" and not self._choices.leave_out):
            return chunk
        return self._without_excused(chunk, self._roles[role], self._times.unreadable(chunk, role))

    def _without_excused(self, chunk: Chunk, column: str, flawed: Mask) -> Chunk:
        ends = [chunk[name] for role, name in self._roles.items() if role in STATION_ROLES]
        excused = self._flaws.excused(chunk, column, flawed, ends)
        return self._keep(chunk, ~excused, "in rows of other lines that cannot be read")

    def _keep(self, chunk: Chunk, kept: Mask, reason: str) -> Chunk:
        if kept.all():
            return chunk
        for measure in self._kinds:
            self._set_aside(chunk, measure, ~kept, reason)
        return chunk.taken(kept)

    def _set_aside(self, chunk: Chunk, measure: CountColumn, rows: Mask, reason: str) -> None:
        kind = self._kinds[measure]
        if "exits" in (kind, self._choices.counts) or self._choices.running_totals:
            return
        if kind is None:
            rows = rows & chunk[self._roles["direction"]].where(
                lambda c: self._layout.gate_of(c) == "entries"
            )
        each = (
            rows if measure is _RECORD else amounts_or_zero(chunk, self._layout.names[measure.position])[rows]
        )
        self._account.read += float(each.sum())
        add_passengers(self._account.set_aside, reason, float(each.sum()))

    def _add(self, chunk: Chunk) -> None:
        inward = self._inward(chunk) if None in self._kinds.values() else np.ones(len(chunk), bool)
        by_exit = self._choices.by_exit
        if by_exit is None:
            by_exit = self._layout.shape.has_journeys and match_gate(self._roles.get("start", "")) == "exits"
        for measure, kind, (start, end) in zip(
            self._kinds, self._kinds.values(), self._times.intervals(chunk, [*self._kinds]), strict=True
        ):
            date, monthly = self._times.dates(chunk, measure)
            if measure.date and not self._choices.running_totals and not self._dates.wanted(date[:1])[0]:
                self._set_aside(chunk, measure, np.ones(len(chunk), bool), "on other dates")
                continue
            origin, destination = self._ends(chunk, measure)
            if self._taps:
                self._taps.add(chunk[self._roles["card"]], origin, date, start, inward)
                continue
            if self._choices.records:
                start, end = self._times.gathered(start, end)
            timed = np.full(len(chunk), by_exit)
            counts = PassengerCounts(
                origin, destination, start, end, date, monthly, timed, self._passengers(chunk, measure)
            )
            if kind:
                self._take(kind, counts, chunk, None)
            else:
                self._take("entries", counts, chunk, inward)
                self._take("exits", counts, chunk, ~inward)

    def _take(self, kind: CountKind, counts: PassengerCounts, chunk: Chunk, rows: Mask | None) -> None:
        if self._choices.counts not in (None, kind) or (rows is not None and not rows.any()):
            return
        own = counts if rows is None else counts.taken(rows)
        if not self._choices.running_totals:
            self._sums[kind].add(own)
            return
        meter = [chunk[name] if rows is None else chunk[name].taken(rows) for name in self._layout.meter]
        readings = self._meters.setdefault(kind, MeterReadings(f"{self._layout.name}, {kind}"))
        readings.add(meter, own.origin, own.date, own.start, own.passengers)

    def _inward(self, chunk: Chunk) -> Mask:
        column, gate_of = self._roles["direction"], self._layout.gate_of
        if (unknown := ~chunk[column].where(gate_of)).any():
            codes = [*dict.fromkeys(chunk[column].texts)]
            listed = f" The column has {format_names(codes)}." * (len(codes) <= _MOST_CODES)
            fault = chunk.fault(int(unknown.argmax()), column, "it should be entry or exit")
            raise OpenQuestionError(
                f"{fault}{listed} In a recipe, say which are entry_codes and which are exit_codes. Leave "
                "out other rows with where or where_not.",
                **self._likely_codes(column, codes[:_MOST_CODES]),
            )
        return chunk[column].where(lambda code: gate_of(code) == "entries")

    def _likely_codes(self, column: str, codes: list[str]) -> Keys:
        """Codes beside those for entry and exit are of other events, and are most likely to be left out."""
        known = {self._layout.gate_of(code) for code in codes}
        unknown = [code for code in codes if not self._layout.gate_of(code)]
        if {"entries", "exits"} <= known:
            return {"where_not": {column: [*self._choices.where_not.get(column, ()), *unknown]}}
        lacking = [
            key for key, kind in (("entry_codes", "entries"), ("exit_codes", "exits")) if kind not in known
        ]
        unknown.sort(key=lambda code: code.casefold() not in _LETTERS_FOR_ENTRY)
        is_likely = len(unknown) == len(lacking) and (
            len(lacking) == 1 or unknown[0].casefold() in _LETTERS_FOR_ENTRY
        )
        return {
            key: [code] if is_likely else Blank([code]) for key, code in zip(lacking, unknown, strict=False)
        }

    def _ends(self, chunk: Chunk, measure: CountColumn) -> tuple[Cells, Cells]:
        named = {role: chunk[name] for role, name in self._roles.items() if role in STATION_ROLES}
        other = Cells.repeated(measure.station, len(chunk)) if measure.station else named.get("station")
        other = other or next(iter(named.values()))
        if not self._layout.shape.has_journeys:
            return other, other
        return named.get("origin", other), named.get("destination", other)

    def _passengers(self, chunk: Chunk, measure: CountColumn) -> Floats:
        if measure is _RECORD:
            return np.ones(len(chunk))
        name = self._layout.names[measure.position]
        # In a grid, a blank or a dash is how people write that nobody went.
        empty = 0 if measure.in_grid and not self._choices.running_totals else None
        if empty is not None:
            self._blanks += int(chunk[name].holds("").sum())
        try:
            return chunk.amounts(name, empty=empty)
        except InputError as error:
            if as_question(error) is not error:
                raise  # The decimal mark is open, which is no flaw of one cell.
        amounts = amounts_or_nan(chunk, name)
        flawed = np.isnan(amounts) & ~chunk[name].where(lambda text: empty is not None and text in NOTHING)
        excused = self._flaws.excused(chunk, name, flawed, self._ends(chunk, measure))
        chunk.taken(~excused).amounts(name, empty=empty)  # Any other flaw is still an error.
        return np.nan_to_num(amounts)

    def _results(self) -> dict[CountKind, PassengerCounts]:
        name = self._layout.name
        if self._taps or self._meters:
            self._added.check(0)
        if self._taps:
            journeys = self._taps.result()
            for reason, entries in self._taps.left_out.items():
                self._account.read += entries
                add_passengers(self._account.set_aside, reason, entries)
            if self._taps.lone_exits:
                log.warning(
                    "%s: %d exit(s) follow no entry of their card, and are left out.",
                    name,
                    self._taps.lone_exits,
                )
            if not len(journeys.passengers):
                raise InputError(
                    f"{name}: no entry is followed by an exit of the same card. Check the card column and "
                    "the codes for entry and exit, or leave out the card for an estimate."
                )
            return {"journeys": journeys}
        if self._meters:
            return {kind: readings.result() for kind, readings in self._meters.items()}
        counts = {kind: total.result() for kind, total in self._sums.items()}
        repeated = sum(self._sums[kind].rows - len(own.passengers) for kind, own in counts.items())
        self._sums.clear()
        repeats = math.ceil(repeated / len(self._kinds)) if repeated and _RECORD not in self._kinds else 0
        self._added.check(repeats)
        if (
            self._choices.records
            and len(counts) > 1
            and (card := next(filter(is_card, self._layout.spare), None))
        ):
            log.info(
                '%s: for true journeys and no estimate, pair the taps with --column "card=%s".', name, card
            )
        return {kind: self._times.with_ends(own) for kind, own in counts.items()}
