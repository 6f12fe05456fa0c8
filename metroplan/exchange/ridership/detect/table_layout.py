"""All that is settled about a table before its rows are read: by the user, or else by its first rows."""

from functools import cached_property
from pathlib import PurePath
from typing import Any

from metroplan.exchange.ridership.detect.column_roles import require_column
from metroplan.exchange.ridership.detect.count_headings import CountColumn, IsStation, period_hours
from metroplan.exchange.ridership.detect.first_rows import SampledTable
from metroplan.exchange.ridership.detect.header_rows import top_rows
from metroplan.exchange.ridership.detect.likely_answers import LikelyAnswers
from metroplan.exchange.ridership.detect.row_kinds import may_be_gate_codes
from metroplan.exchange.ridership.detect.table_shape import ShapeFinder
from metroplan.exchange.ridership.detect.time_columns import Timestamps
from metroplan.exchange.ridership.intervals import is_interval
from metroplan.exchange.ridership.options import CountKind, ImportOptions
from metroplan.exchange.ridership.questions import OpenQuestionError
from metroplan.exchange.ridership.vocabulary import match_gate, match_gate_code
from metroplan.tables import Table, format_names
from metroplan.tables.dates import DateOrder, detect_date_order, needs_date_order
from metroplan.tables.names import fold_name


class TableLayout:
    """A table's columns by name.

    Attributes:
        labels: The file's own column for each role that labels a row.
        roles: The same, once `stamps` has split each column of dates with times in two.
        meter: The columns that tell a station's meters apart.
        spare: The columns that have no role, and that the user has not ignored.
        date_order: How the dates are written, if that was stated or is shown.
    """

    def __init__(
        self, source: SampledTable, choices: ImportOptions, is_station: IsStation, likely: LikelyAnswers
    ) -> None:
        table = source.table
        self.source, self.name, self.choices, self.likely = source, table.name, choices, likely
        self.names, sample = self.source.names, self.source.sample
        self.shape = ShapeFinder(self.source, choices, is_station, likely).shape()
        self.labels = {role: self.names[at] for role, at in self.shape.roles.items()}
        if choices.records:
            self.labels.pop("end", None)
        self.pairs_taps = "card" in self.labels and not self.shape.has_journeys
        in_order = self.pairs_taps or bool(choices.running_totals)
        self.stamps = Timestamps(sample, self.labels, in_order, choices.records)
        self.roles = self.stamps.roles
        self.meter = [self.names[require_column(table, "meter", name)] for name in choices.meter]
        used = {*self.shape.roles.values(), *self.shape.ignored, *(m.position for m in self.shape.measures)}
        self.spare = [
            name
            for at, name in enumerate(self.names)
            if at not in used and name not in self.meter and any(sample[name].texts)
        ]
        self.date_order = choices.date_order or self._shown_date_order()
        self._codes: dict[str, CountKind] = {fold_name(code): "entries" for code in choices.entry_codes}
        for code in choices.exit_codes:
            if self._codes.setdefault(fold_name(code), "exits") != "exits":
                raise OpenQuestionError(f"{code!r} is in both entry_codes and exit_codes. Keep it in one.")

    def gate_of(self, code: str) -> CountKind | None:
        """What a cell of the direction column stands for."""
        return self._codes.get(fold_name(code)) or match_gate_code(code)

    def kind_of(self, measure: CountColumn) -> CountKind | None:
        """What a column counts. None if the direction column says so, row by row."""
        if self.shape.has_journeys:
            return "journeys"
        if measure.kind or "direction" in self.roles:
            return measure.kind
        if kind := self.choices.counts or self._kind_by_name:
            return kind
        for name in self.spare:
            if may_be_gate_codes(name, codes := self.source.sample[name].texts):
                raise OpenQuestionError(
                    f"{self.name}: it has counts by station, and {name!r} has {format_names(codes)}. If "
                    f'those are entries and exits, give --column "direction={name}". If not, give the table '
                    "with --entries or --exits.",
                    columns={"direction": name},
                )
        raise OpenQuestionError(
            f"{self.name}: it has counts by station, but does not say whether they are entries or exits. "
            "Give it with --entries or --exits, or name its columns with --column.",
            counts=self.likely.kind,
        )

    @cached_property
    def _kind_by_name(self) -> CountKind | None:
        """What the sheet's name says, or else the file's, or else the title above the header."""
        table = self.source.table
        titles = [cell for row in top_rows(table) if row.number < table.header.number for cell in row.cells]
        said = set(filter(None, map(match_gate, titles)))
        by_title = said.pop() if len(said) == 1 else None
        return match_gate(table.part) or match_gate(PurePath(table.file).name) or by_title

    @property
    def described(self) -> str:
        """How the table was taken, for the user to check."""
        measures, count = self.shape.measures, len(self.shape.measures)
        words = [f"{'time' if role == 'start' else role} from {name!r}" for role, name in self.roles.items()]
        if self.shape.is_matrix:
            words.append(f"{count} columns of {'origins' if 'destination' in self.roles else 'destinations'}")
        elif measures and (first := measures[0]).in_grid:
            words.append(
                f"{count} columns of {'times' if first.interval else 'dates' if first.date else 'stations'}"
            )
        else:
            words += [f"{m.kind or 'passengers'} from {self.names[m.position]!r}" for m in measures]
        return ", ".join(words) + (f"; not used: {format_names(self.spare)}" if self.spare else "")

    def found(self) -> dict[str, Any]:
        """The recipe's keys for what was detected. They leave out what changes from month to month."""
        shape = self.shape
        positions = shape.roles | {
            m.kind or "passengers": m.position for m in shape.measures if not m.in_grid
        }
        keys: dict[str, Any] = {"date_order": self.date_order} if self.date_order else {}
        if shape.is_matrix:
            side = "origin" if "origin" in positions else "destination"
            del positions[side]
            if not shape.assumed:
                keys["matrix_rows"] = f"{side}s"
        keys["columns"] = {
            "time" if role == "start" else role: self.source.name_in_a_recipe(at)
            for role, at in positions.items()
        }
        return keys

    def notes(self) -> list[str]:
        """What was detected, but is left out of the recipe so that each file is looked at afresh."""
        notes = [
            f"Found in {PurePath(self.name).name}: the header ends at row {self.source.table.header.number}."
        ]
        assumed = 'Assumed, as no label shows it: matrix_rows = "origins"'
        return notes * (not self.choices.no_header) + [assumed] * self.shape.assumed

    def _shown_date_order(self) -> DateOrder | None:
        if "date" not in self.roles:
            return detect_date_order(measure.date for measure in self.shape.measures if measure.date)
        texts = self.source.texts(
            lambda chunk: self.stamps.split(chunk)[self.roles["date"]].texts,
            lambda texts: detect_date_order(texts) or not any(map(needs_date_order, texts)),
        )
        return detect_date_order(texts)


def sheet_period(table: Table, periods: dict[str, str]) -> str | None:
    """The hours that a sheet or member is named for, such as 07-08. A number alone says too little."""
    name = PurePath(table.part).name.removesuffix(".csv")
    named = period_hours(name, periods) if name else None
    return named or (name if is_interval(name) and not name.isdecimal() else None)
