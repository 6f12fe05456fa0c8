"""Choosing dates from those that have counts."""

import calendar
import datetime
from collections.abc import Mapping, Sequence

import numpy as np

from metroplan.core import InputError
from metroplan.core.arrays import Ints
from metroplan.exchange.ridership.counts import NO_DATE, PassengerCounts
from metroplan.exchange.ridership.options import CountKind, ImportOptions
from metroplan.exchange.ridership.questions import OpenQuestionError
from metroplan.problems.metro.limits import MOST_DAYS
from metroplan.tables.cells import Mask
from metroplan.tables.dates import format_date_ranges, parse_date_option, parse_days_option, parse_month

DateSpec = str | datetime.date


class DateChoice:
    """Tells which rows are on the dates that were asked for, and remembers the dates `passed_over`."""

    def __init__(self, dates: Sequence[DateSpec], days: str | None) -> None:
        self._ranges = [[date.toordinal() for date in _parse_date_range(when)] for when in dates]
        self._weekdays = sorted(parse_days_option(days or "mon-sun"))
        self.passed_over: set[int] = set()

    def wanted(self, ordinals: Ints) -> Mask:
        wanted = np.full(len(ordinals), not self._ranges)
        for first, last in self._ranges:
            wanted |= (first <= ordinals) & (ordinals <= last)
        wanted &= np.isin((ordinals - 1) % 7, self._weekdays)
        self.passed_over.update(np.unique(ordinals[~wanted]).tolist())
        return wanted


def select_dates(
    counts: Mapping[CountKind, PassengerCounts],
    choices: ImportOptions,
    passed_over: set[int],
) -> list[datetime.date]:
    """The dates to use, for which there are counts of every kind. None if the tables have no dates."""
    dates, days, average, each_day = choices.dates, choices.days, choices.average, choices.each_day
    own = [set(np.unique(each.date).tolist()) | passed_over for each in counts.values()] or [passed_over]
    if NO_DATE in set.union(*own):
        if set.union(*own) != {NO_DATE}:
            raise InputError("Some tables have dates and some have none. Give each a date column, or none.")
        if each_day:
            raise InputError(
                "--each-day keeps dates apart, but no column is known as the date. Name it with --column "
                "date=NAME. If each file is one day, import each with --out days/NAME.csv instead, and list "
                "them as [[days]] in line.toml."
            )
        if dates or days or average:
            raise InputError(
                "No column is known as the date. Name it with --column date=NAME, or else leave out --date, "
                "--days and --average. For a total of several days, give --divide-by."
            )
        return []
    if not (present := sorted(map(datetime.date.fromordinal, set.intersection(*own)))):
        raise InputError("The entries and the exits have no date in common. Give both for the same day.")
    held = f"There are counts for {format_date_ranges(present)}."
    if len(present) > 1 and not (dates or days or average or each_day):
        raise OpenQuestionError(
            f"{held} Choose one with --date {present[0]}. To plan for several, give --each-day, "
            f"perhaps with --date {present[0]}..{present[-1]} or --days mon-fri. --average takes their mean.",
            dates=[_typical_date(counts, present).isoformat()],
        )
    chosen: set[datetime.date] = set() if dates else set(present)
    for when in dates:
        first, last = _parse_date_range(when)
        if not (within := [date for date in present if first <= date <= last]):
            raise InputError(f"--date {when}: there are no counts for it. {held}")
        chosen.update(within)
    weekdays = parse_days_option(days or "mon-sun")
    if not (kept := sorted(date for date in chosen if date.weekday() in weekdays)):
        raise InputError(f"--days {days}: none of the dates is such a day. {held}")
    if each_day and len(kept) > MOST_DAYS:
        raise InputError(
            f"--each-day: that is {len(kept):,} dates, and a line may have {MOST_DAYS} days. Choose fewer "
            f"with --date or --days. {held}"
        )
    return kept


def is_named_alone(date: datetime.date, dates: Sequence[DateSpec]) -> bool:
    """Whether the user asked for this very date, and not just for a range or a month that holds it."""
    return (date, date) in map(_parse_date_range, dates)


def _typical_date(counts: Mapping[CountKind, PassengerCounts], dates: list[datetime.date]) -> datetime.date:
    """The working day, if there is one, whose passengers are the median."""
    own = next(iter(counts.values()))
    ordinals, which = np.unique(own.date, return_inverse=True)
    totals = dict(zip(ordinals.tolist(), np.bincount(which, own.passengers).tolist(), strict=True))
    working = [date for date in dates if date.weekday() < 5] or dates
    return sorted(working, key=lambda date: totals.get(date.toordinal(), 0))[len(working) // 2]


def _parse_date_range(when: DateSpec) -> tuple[datetime.date, datetime.date]:
    """The first and last day of a date, a month or a range."""
    if isinstance(when, str) and ".." in when:
        first, _, last = when.partition("..")
        return _parse_date_range(first)[0], _parse_date_range(last.replace("..", ""))[1]
    try:
        month = parse_month(when) if isinstance(when, str) else None
    except ValueError:
        month = None
    if month:
        return month, month.replace(day=calendar.monthrange(month.year, month.month)[1])
    return parse_date_option("--date", when), parse_date_option("--date", when)
