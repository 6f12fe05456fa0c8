"""The date and interval of each count: from its row, its column's heading, or the whole table's period."""

import logging
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from metroplan.core import InputError
from metroplan.core.arrays import Ints
from metroplan.exchange.ridership.counts import NO_DATE, PassengerCounts
from metroplan.exchange.ridership.detect.count_headings import CountColumn
from metroplan.exchange.ridership.detect.grid_columns import column_intervals
from metroplan.exchange.ridership.detect.table_layout import TableLayout, sheet_period
from metroplan.exchange.ridership.detect.time_columns import (
    RowIntervals,
    date_of,
    likely_date_order,
    row_dates,
)
from metroplan.exchange.ridership.intervals import RECORD_STEP_S, fill_ends
from metroplan.exchange.ridership.questions import OpenQuestionError
from metroplan.exchange.ridership.vocabulary import is_sum, match_roles
from metroplan.tables import NO_TIME, Chunk, column_key, format_names
from metroplan.tables.cells import Mask
from metroplan.tables.clock import DAY_S, HOUR_S, short_clock

log = logging.getLogger(__name__)


class TableTimes:
    """`record_step_s` is the length of the intervals into which single passengers are gathered."""

    def __init__(self, layout: TableLayout, measures: list[CountColumn]) -> None:
        self._layout, self._roles, choices = layout, layout.roles, layout.choices
        self._by_row: RowIntervals | None = None
        self._by_column: dict[CountColumn, tuple[int, int]] = {}
        if choices.period and ("start" in self._roles or measures[0].interval):
            raise InputError(f"{layout.name}: it gives its own times. Leave out --period.")
        if "start" in self._roles:
            self._by_row = RowIntervals(
                layout.source.texts(self._time_texts, _show_their_form), choices, layout.likely
            )
        elif layout.pairs_taps:
            raise InputError(f"{layout.name}: taps are paired by their times. Give --column time=NAME.")
        else:
            self._refuse_periods_by_row()
            timed = [
                measure._replace(interval=measure.interval or self._whole_period()) for measure in measures
            ]
            spans = column_intervals(layout.name, layout.names, timed, choices)
            self._by_column = dict(zip(measures, spans, strict=True))
        self._hours = bool(self._by_row and self._by_row.hours)
        minutes = choices.interval_min
        self.record_step_s = minutes * 60 if minutes else HOUR_S if self._hours else RECORD_STEP_S

    def dates(self, chunk: Chunk, measure: CountColumn) -> tuple[Ints, Mask]:
        """Each row's date as an ordinal, and whether that stands for a whole month."""
        if "date" in self._roles and not measure.date:
            return row_dates(chunk, self._roles["date"], self._layout.date_order)
        try:
            day = date_of(measure.date, self._layout.date_order)[0].toordinal() if measure.date else NO_DATE
        except ValueError as reason:
            message = f"{chunk.name}: a column is headed {measure.date!r}, but {reason}."
            headings = [each.date for each in self._layout.shape.measures if each.date]
            raise OpenQuestionError(message, date_order=likely_date_order(headings)) from None
        return np.full(len(chunk), day), np.zeros(len(chunk), bool)

    def intervals(self, chunk: Chunk, measures: list[CountColumn]) -> Iterator[tuple[Ints, Ints]]:
        """For each column of counts, every row's start and end. An end that is not given is `NO_TIME`."""
        if self._by_row:
            yield from [self._by_row(chunk, self._roles["start"], self._roles.get("end"))] * len(measures)
        else:
            for start, end in map(self._by_column.__getitem__, measures):
                yield np.full(len(chunk), start), np.full(len(chunk), end)

    def unreadable(self, chunk: Chunk, role: str) -> Mask:
        """The rows whose cell for "date", "start" or "end" cannot be read."""
        cells = chunk[self._roles[role]]
        if role == "date":
            return cells.where(lambda text: not self._day_or_zero(text))
        by_row = self._by_row
        return cells.where(lambda text: by_row and not by_row.can_read(text))

    def gathered(self, start: Ints, end: Ints) -> tuple[Ints, Ints]:
        """The intervals that hold single passengers' times. One who is given an interval keeps it."""
        step, timed = self.record_step_s, end == NO_TIME
        return np.where(timed, start // step * step, start), np.where(timed, start // step * step + step, end)

    def with_ends(self, counts: PassengerCounts) -> PassengerCounts:
        """With the ends that only the spacing of all the table's times can show."""
        name, minutes = self._layout.name, self._layout.choices.interval_min
        if (counts.end == NO_TIME).any():
            _, end = fill_ends(name, counts.start, counts.end, hours=self._hours, minutes=minutes)
            return replace(counts, end=end)
        if self._by_row and len(counts.end) and not self._layout.choices.records:
            _warn_of_spans(name, counts)
        return counts

    def moments_or_zero(self, chunk: Chunk) -> Ints:
        """A number that puts rows in order of time. It is 0 where the date cannot be read."""
        assert self._by_row
        times, dates = chunk[self._roles["start"]], chunk[self._roles.get("date", "")]
        days = np.array([self._day_or_zero(text) if "date" in self._roles else 1 for text in dates.texts])[
            dates.codes
        ]
        seconds = np.array(list(map(self._by_row.start_or_zero, times.texts)))[times.codes]
        return np.where(days > 0, days * DAY_S + seconds, 0)

    def _day_or_zero(self, text: str) -> int:
        try:
            return date_of(text, self._layout.date_order)[0].toordinal()
        except ValueError:
            return 0

    def _time_texts(self, chunk: Chunk) -> list[str]:
        chunk = self._layout.stamps.split(chunk)
        return [
            text
            for role in ("start", "end")
            if role in self._roles
            for text in chunk[self._roles[role]].texts
        ]

    def _refuse_periods_by_row(self) -> None:
        """A column named as the time, with words for values, would put all its periods into one."""
        layout = self._layout
        chosen = set(map(column_key, layout.choices.where))
        for name in layout.spare:
            texts = [text for text in layout.source.sample[name].texts if text and not is_sum(text)]
            several = len(texts) > bool(layout.choices.period) and column_key(name) not in chosen
            if several and match_roles(name) == ["start"] and not layout.shape.by_interval:
                raise OpenQuestionError(
                    f"{layout.name}: {name!r} has {format_names(texts)}, whose hours are unknown. In a "
                    "recipe, give each its hours under [periods], or list the column under ignore.",
                    periods=layout.likely.periods(texts[:20], layout.choices.periods),
                )

    def _whole_period(self) -> str:
        choices = self._layout.choices
        if period := choices.period or sheet_period(self._layout.source.table, choices.periods):
            return period
        raise OpenQuestionError(
            f"{self._layout.name}: no column is known as the time of day. Name it with --column time=NAME, "
            "or give the hours that the whole table covers, as in --period 07:00-09:00.",
            period=self._layout.likely.period(),
        )


def _show_their_form(texts: set[str]) -> bool:
    """Times such as 0, 15 and 30 may be hours, or minutes after midnight. A later 100 would tell."""
    return not all(text.isdecimal() and len(text) < 3 and int(text) % 5 == 0 for text in texts)


def _warn_of_spans(name: str, counts: PassengerCounts) -> None:
    starts, ends = np.divmod(np.unique(counts.start << 32 | counts.end), 1 << 32)
    longest = int((ends - starts).argmax())
    if ((starts >= starts[longest]) & (ends <= ends[longest])).sum() > 2:
        log.warning(
            "%s: the interval %s-%s holds others, and is added to them. If it is their total, leave it out "
            "with where_not in a recipe.",
            name,
            short_clock(int(starts[longest])),
            short_clock(int(ends[longest])),
        )
