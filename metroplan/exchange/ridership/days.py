"""From counts over many dates to one day."""

import calendar
import datetime
from collections.abc import Mapping, Sequence

import numpy as np

from metroplan.core import InputError
from metroplan.exchange.ridership.choices import Kind
from metroplan.exchange.ridership.counts import NO_DATE, Counts
from metroplan.tables.dates import given_date, given_days, parse_month, spans

When = str | datetime.date


def chosen_dates(
    counts: Mapping[Kind, Counts], dates: Sequence[When], days: str | None, average: bool
) -> list[datetime.date]:
    """The dates to average, for which there are counts of every kind. None if the tables have no dates."""
    own = [set(np.unique(each.date).tolist()) for each in counts.values()]
    if NO_DATE in set.union(*own):
        if set.union(*own) != {NO_DATE}:
            raise InputError("Some tables have dates and some have none. Give each a date column, or none.")
        if dates or days or average:
            raise InputError(
                "No column is known as the date. Name it with --column date=NAME, or else leave out --date, "
                "--days and --average. For a total of several days, give --divide-by."
            )
        return []
    if not (present := sorted(map(datetime.date.fromordinal, set.intersection(*own)))):
        raise InputError("The entries and the exits have no date in common. Give both for the same day.")
    held = f"There are counts for {spans(present)}."
    if len(present) > 1 and not (dates or days or average):
        raise InputError(
            f"{held} Choose one with --date {present[0]}. To average, repeat --date, or give "
            f"--date {present[0]}..{present[-1]}, --days mon-fri or --average."
        )
    chosen: set[datetime.date] = set() if dates else set(present)
    for when in dates:
        first, last = _ends(when)
        if not (within := [date for date in present if first <= date <= last]):
            raise InputError(f"--date {when}: there are no counts for it. {held}")
        chosen.update(within)
    weekdays = given_days(days or "mon-sun")
    if not (kept := sorted(date for date in chosen if date.weekday() in weekdays)):
        raise InputError(f"--days {days}: none of the dates is such a day. {held}")
    return kept


def _ends(when: When) -> tuple[datetime.date, datetime.date]:
    """The first and last day of a date, a month or a range."""
    if isinstance(when, str) and ".." in when:
        first, _, last = when.partition("..")
        return _ends(first)[0], _ends(last.replace("..", ""))[1]
    try:
        month = parse_month(when) if isinstance(when, str) else None
    except ValueError:
        month = None
    if month:
        return month, month.replace(day=calendar.monthrange(month.year, month.month)[1])
    return given_date("--date", when), given_date("--date", when)
