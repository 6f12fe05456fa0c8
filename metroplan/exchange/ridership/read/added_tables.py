"""Tables that are added up although they count the same stations at the same times."""

import datetime
import logging
from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from metroplan.core import InputError
from metroplan.exchange.ridership.counts import NO_DATE, PassengerCounts
from metroplan.exchange.ridership.detect.row_kinds import day_named_in, kind_of_values
from metroplan.exchange.ridership.read.count_sums import CountsSum
from metroplan.tables import format_names
from metroplan.tables.dates import format_date_ranges

log = logging.getLogger(__name__)


class TableCounts(NamedTuple):
    """A table's counts of one kind. `spare` has some values of each column with no role."""

    name: str
    counts: PassengerCounts
    spare: Mapping[str, Sequence[str]]


def check_added_tables(tables: Sequence[TableCounts], divided: bool) -> None:
    """As for the rows of one table: stop if they are of different days or directions, and otherwise warn."""
    dates = [set(np.unique(table.counts.date).tolist()) for table in tables]
    shared = {date for date in set().union(*dates) if sum(date in own for own in dates) > 1}
    tables = [table for table, own in zip(tables, dates, strict=True) if own & shared]
    if not (repeats := _repeats(tables, shared)):
        return
    names = format_names([table.name for table in tables], 4)
    may_be_days = NO_DATE in shared and not divided
    differing = _differing(tables)
    for column, values in differing.items():
        kind = kind_of_values(column, values)
        if kind == "directions" or (kind and may_be_days):
            divide = ", or give --divide-by and their number" * (kind != "directions")
            raise InputError(
                f"{names} hold different {kind}, by {column!r}: {format_names(values)}. Give only those of "
                f"one{divide}. If they do add up, list the column under ignore in a recipe."
            )
    days = {day_named_in(PurePath(table.name.rpartition("#")[2]).stem) for table in tables} - {None}
    if may_be_days and len(days) > 1:
        raise InputError(
            f"{names} seem by their names to be different days. Give only those of one, or give --divide-by "
            "and their number. If they do add up, give --divide-by 1."
        )
    dated = sorted(map(datetime.date.fromordinal, shared - {NO_DATE}))
    log.warning(
        "%s: %s count(s) are for the same stations and time in more than one of them%s, and are added up.%s",
        names,
        f"{repeats:,}",
        f", on {format_date_ranges(dated)}" if dated else "",
        "".join(f" They differ in {name!r} ({format_names(own, 8)})." for name, own in differing.items()),
    )


def _repeats(tables: Sequence[TableCounts], dates: set[int]) -> int:
    total = CountsSum()
    for _, counts, _ in tables:
        total.add(counts.taken(np.isin(counts.date, [*dates]) & (counts.passengers > 0)))
    return total.rows - len(total.result().passengers)


def _differing(tables: Sequence[TableCounts]) -> dict[str, list[str]]:
    """The columns that tell the tables apart: no value of one is in all of them."""
    differing = {}
    for column in tables[0].spare:
        own = [table.spare.get(column, ()) for table in tables]
        if all(own) and not set(own[0]).intersection(*own[1:]):
            differing[column] = [*dict.fromkeys(value for values in own for value in values)]
    return differing
