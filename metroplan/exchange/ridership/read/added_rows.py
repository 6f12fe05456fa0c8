"""Rows that are added up although they differ in a column with no role.

That is right for ticket types, and wrong for dates, kinds of day and directions.
"""

import logging
from collections.abc import Sequence

from metroplan.exchange.ridership.detect.column_roles import STATION_ROLES
from metroplan.exchange.ridership.detect.row_kinds import (
    RowKind,
    is_working_day,
    kind_of_values,
    may_be_gate_codes,
)
from metroplan.exchange.ridership.detect.table_layout import TableLayout
from metroplan.exchange.ridership.questions import Keys, OpenQuestionError
from metroplan.exchange.ridership.read.row_differences import RowDifferences
from metroplan.exchange.ridership.vocabulary import is_card, match_gate_code, plain_words
from metroplan.tables import Chunk, column_key, format_names
from metroplan.tables.names import fold_name

log = logging.getLogger(__name__)

_MOST_SHOWN = 8
_MOST_NOTED = 500
_MOST_KINDS_OF_RECORD = 50


class AddedRows:
    """Watches a table's chosen rows. `columns` are those that it needs."""

    def __init__(self, layout: TableLayout) -> None:
        self._layout, self._choices = layout, layout.choices
        self.columns = [
            name for name in layout.spare if not _is_card_number(name, layout.source.sample[name].texts)
        ]
        places = [layout.roles[role] for role in (*STATION_ROLES, "direction") if role in layout.roles]
        key = [*places, *(layout.roles[role] for role in ("date", "start", "end") if role in layout.roles)]
        self._within_meters = RowDifferences([], [])
        if self._choices.records:
            # Any two passengers differ in something. What matters is a column that sorts them into kinds.
            key, self.columns = places, [name for name in self.columns if self._sorts_records(name)]
        elif self._choices.running_totals:
            # Two meters need not be read at one time, and what changes from reading to reading is not added.
            key, self._within_meters = places, RowDifferences([*places, *layout.meter], self.columns)
        self._differences = RowDifferences(key, self.columns)
        self._values: dict[str, dict[str, None]] = {name: {} for name in self.columns}
        self._dated = "date" in layout.roles or any(measure.date for measure in layout.shape.measures)

    @property
    def values(self) -> dict[str, list[str]]:
        return {name: [*seen] for name, seen in self._values.items()}

    def add(self, chunk: Chunk) -> None:
        self._differences.add(chunk)
        self._within_meters.add(chunk)
        for name, seen in self._values.items():
            if len(seen) < _MOST_NOTED:
                seen.update(dict.fromkeys(chunk[name].texts[:_MOST_NOTED]))

    def check(self, repeats: int) -> None:
        """Stop at what must not add up, and warn of the rest. `repeats` rows had another's labels."""
        found, changing = self._differences.found(), self._within_meters.found()
        differing = {name: own.values for name, own in found.items() if name not in changing}
        for name, seen in self._values.items():
            values = differing.get(name) or [*{fold_name(text): text for text in seen}.values()]
            kind = kind_of_values(name, values[:_MOST_NOTED]) if len(values) > 1 else None
            if kind and self._must_stop(name, kind, name in differing):
                raise self._question(name, kind, values)
        told = [f"{name!r} ({format_names(values, _MOST_SHOWN)})" for name, values in differing.items()]
        mend = "--where chooses among them. If they should add up, list the column under ignore in a recipe."
        if told or repeats:
            cause = f" They differ in {', and in '.join(told)}. {mend}" if told else ""
            stations = [*dict.fromkeys(station for name in differing for station in found[name].labels)]
            log.warning("%s: %s.%s", self._layout.name, self._what_is_added(repeats, stations), cause)

    def _what_is_added(self, repeats: int, stations: list[str]) -> str:
        if self._choices.records:
            return "rows of several kinds are counted together"
        if self._choices.running_totals:
            return f"meters are added up under one name, at {format_names(stations, _MOST_SHOWN)}"
        return f"{repeats or 'some'} row(s) repeat another's stations and time, and add to it"

    def _must_stop(self, name: str, kind: RowKind, are_added: bool) -> bool:
        if kind == "directions":
            return are_added and column_key(name) not in map(column_key, self._choices.where)
        if self._dated:
            # Passengers of several dates differ in their weekdays too, and are kept apart.
            return are_added and not (self._choices.records or self._choices.running_totals)
        # Stations that were surveyed on different dates may make one day, but a weekday and a Sunday do not.
        return not self._choices.divide_by and (are_added or kind == "kinds of day")

    def _question(self, name: str, kind: RowKind, values: Sequence[str]) -> OpenQuestionError:
        column, table = f"{name!r}: {format_names(values)}", self._layout.name
        ignore = "If such rows do add up, list the column under ignore in a recipe."
        if kind == "directions":
            return OpenQuestionError(
                f"{table}: its rows differ in their direction, by {column}. If those are entries and exits, "
                f'give --column "direction={name}". Or choose one, with --where. {ignore}',
                **self._likely_for_directions(name, values),
            )
        likeliest = next(filter(is_working_day, values), values[0])
        answer: Keys = {"where": {name: [likeliest]}}
        mend = f'Choose, as in --where "{name}={likeliest}"'
        if not self._dated:
            mend += ", or give --divide-by and their number"
        if kind == "dates" and not self._dated and self._choices.columns.get("date") != "":
            mend += f', or give --column "date={name}"'
            answer = {"columns": {"date": name}} if len(values[0]) > len("Oct-2025") else answer
        return OpenQuestionError(f"{table}: it covers several days, by {column}. {mend}. {ignore}", **answer)

    def _likely_for_directions(self, name: str, values: Sequence[str]) -> Keys:
        layout = self._layout
        says_its_kind = layout.shape.has_journeys or any(measure.kind for measure in layout.shape.measures)
        if entries := [value for value in values if match_gate_code(value) == "entries"]:
            return {"where": {name: entries}} if says_its_kind else {"columns": {"direction": name}}
        if says_its_kind or "direction" in layout.roles or not may_be_gate_codes(name, values):
            return {"ignore": [*self._choices.ignore, name]}
        return {"columns": {"direction": name}}

    def _sorts_records(self, name: str) -> bool:
        """A column with a value for almost every row may be a card's number, which is never shown."""
        texts, rows = self._layout.source.sample[name].texts, len(self._layout.source.sample)
        if len(texts) > 1 and kind_of_values(name, texts[:_MOST_NOTED]):
            return True
        could_be_cards = any(sum(map(str.isdigit, text)) > 3 for text in texts)
        most = (
            min(_MOST_SHOWN, rows // 3) if could_be_cards else min(_MOST_KINDS_OF_RECORD, max(rows // 2, 2))
        )
        return len(texts) <= most


def _is_card_number(heading: str, values: Sequence[str]) -> bool:
    is_a_sort = {"type", "kind", "class", "mode", "category"} & {*plain_words(heading)}
    return is_card(heading) and not is_a_sort and any(map(str.isdigit, "".join(values[:_MOST_NOTED])))
