"""All the files' counts, by kind."""

import logging
import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import PurePath

import numpy as np

from metroplan.core import InputError
from metroplan.core.errors import unknown
from metroplan.exchange.ridership.account import Account, add_passengers
from metroplan.exchange.ridership.counts import PassengerCounts
from metroplan.exchange.ridership.intervals import is_interval
from metroplan.exchange.ridership.options import CountKind, ImportOptions
from metroplan.exchange.ridership.roles import IsStation, find_column
from metroplan.exchange.ridership.shape import header_score
from metroplan.exchange.ridership.table_reader import CountsReader, sheet_period
from metroplan.exchange.ridership.vocabulary import match_gate
from metroplan.tables import ReadOptions, Table, find_tables, require_one_table

log = logging.getLogger(__name__)

File = str | os.PathLike[str]


def read_counts(
    files: Sequence[tuple[File, CountKind | None]],
    periods: Sequence[str],
    options: ReadOptions,
    choices: ImportOptions,
    is_station: IsStation,
    account: Account,
) -> dict[CountKind, PassengerCounts]:
    """Journeys, or else entries and exits. A file may come with the kind that the user says it is."""
    tables = list(_open_tables(files, periods, options, choices, is_station))
    for role, name in choices.column.items():
        if all(find_column(table, name) is None for table, _, _ in tables):
            header = filter(None, tables[0][0].header.cells)
            raise InputError(f"{tables[0][0].name}: --column {role} has an {unknown('column', name, header)}")
    parts: defaultdict[CountKind, list[PassengerCounts]] = defaultdict(list)
    for table, stated, period in tables:
        reading = CountsReader(table, choices, is_station, period)
        kinds = set()
        for own, counts, wanted in reading.parts():
            if stated and own == "journeys":
                raise InputError(f"{table.name}: it holds journeys. Give it as FILE, without --{stated}.")
            if stated and own and own != stated:
                continue
            kinds.add(kind := own or stated or _kind_by_name(table))
            if kind != "exits":
                account.read += counts.total
                add_passengers(account.set_aside, "not chosen by --where", counts.passengers[~wanted].sum())
            parts[kind].append(counts if np.all(wanted) else counts.taken(wanted))
        log.info("%s: %s, with %s.", table.name, " and ".join(sorted(kinds)) or "nothing", reading.described)
    _check_kinds(set(parts))
    return {kind: PassengerCounts.joined(own) for kind, own in parts.items()}


def _open_tables(
    files: Sequence[tuple[File, CountKind | None]],
    periods: Sequence[str],
    options: ReadOptions,
    choices: ImportOptions,
    is_station: IsStation,
) -> Iterator[tuple[Table, CountKind | None, str | None]]:
    if not files:
        raise InputError("Give a FILE of counts, or --entries and --exits.")
    if len({(os.path.realpath(file), kind) for file, kind in files}) < len(files):
        raise InputError("A file is given twice, so its passengers would count double. Give it once.")
    if len(periods) not in (0, 1, len(files)) or not all(map(is_interval, periods)):
        raise InputError("Give --period as 07:00-09:00, either once or once for each file, in their order.")
    for place, (file, kind) in enumerate(files):
        found = find_tables(file, options, partial(header_score, choices=choices, is_station=is_station))
        # Sheets belong together if each is named for its hours, or one for entries and one for exits.
        gates = sorted(str(match_gate(table.part)) for table in found)
        together = all(map(sheet_period, found)) or (gates == ["entries", "exits"] and not kind)
        for table in found if together else [require_one_table(found)]:
            yield (
                table.without_header() if choices.no_header else table,
                kind,
                periods[place % len(periods)] if periods else None,
            )


def _kind_by_name(table: Table) -> CountKind:
    if kind := match_gate(table.part) or match_gate(PurePath(table.file).name):
        return kind
    raise InputError(
        f"{table.name}: it has counts by station, but does not say whether they are entries or exits. "
        "Give it with --entries or --exits, or name its columns with --column."
    )


def _check_kinds(kinds: set[CountKind]) -> None:
    if "journeys" in kinds and len(kinds) > 1:
        raise InputError(
            "Some tables have journeys and some have counts by station. Give one sort: journeys are better."
        )
    if kinds not in ({"journeys"}, {"entries", "exits"}):
        lacking = "entries" if "exits" in kinds else "exits"
        raise InputError(
            f"An estimate needs entries and exits, and there are no {lacking}. Give --{lacking} FILE."
        )
