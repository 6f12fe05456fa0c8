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
from metroplan.exchange.ridership.account import Account, add
from metroplan.exchange.ridership.choices import Choices, Kind
from metroplan.exchange.ridership.counts import Counts
from metroplan.exchange.ridership.intervals import is_interval
from metroplan.exchange.ridership.reading import Reading, sheet_period
from metroplan.exchange.ridership.roles import IsStation, column_place
from metroplan.exchange.ridership.shape import header_score
from metroplan.exchange.ridership.vocabulary import gate_of
from metroplan.tables import ReadOptions, Table, find_tables, only

log = logging.getLogger(__name__)

File = str | os.PathLike[str]


def gathered(
    files: Sequence[tuple[File, Kind | None]],
    periods: Sequence[str],
    form: ReadOptions,
    choices: Choices,
    is_station: IsStation,
    account: Account,
) -> dict[Kind, Counts]:
    """Journeys, or else entries and exits. A file may come with the kind that the user says it is."""
    tables = list(_tables(files, periods, form, choices, is_station))
    for role, name in choices.column.items():
        if all(column_place(table, name) is None for table, _, _ in tables):
            header = filter(None, tables[0][0].header.cells)
            raise InputError(f"{tables[0][0].name}: --column {role} has an {unknown('column', name, header)}")
    parts: defaultdict[Kind, list[Counts]] = defaultdict(list)
    for table, stated, period in tables:
        reading = Reading(table, choices, is_station, period)
        kinds = set()
        for own, counts, wanted in reading.parts():
            if stated and own == "journeys":
                raise InputError(f"{table.name}: it holds journeys. Give it as FILE, without --{stated}.")
            if stated and own and own != stated:
                continue
            kinds.add(kind := own or stated or _kind_by_name(table))
            if kind != "exits":
                account.read += counts.total
                add(account.set_aside, "not chosen by --where", counts.passengers[~wanted].sum())
            parts[kind].append(counts if np.all(wanted) else counts.taken(wanted))
        log.info("%s: %s, with %s.", table.name, " and ".join(sorted(kinds)) or "nothing", reading.described)
    _check_kinds(set(parts))
    return {kind: Counts.joined(own) for kind, own in parts.items()}


def _tables(
    files: Sequence[tuple[File, Kind | None]],
    periods: Sequence[str],
    form: ReadOptions,
    choices: Choices,
    is_station: IsStation,
) -> Iterator[tuple[Table, Kind | None, str | None]]:
    if not files:
        raise InputError("Give a FILE of counts, or --entries and --exits.")
    if len({(os.path.realpath(file), kind) for file, kind in files}) < len(files):
        raise InputError("A file is given twice, so its passengers would count double. Give it once.")
    if len(periods) not in (0, 1, len(files)) or not all(map(is_interval, periods)):
        raise InputError("Give --period as 07:00-09:00, either once or once for each file, in their order.")
    for place, (file, kind) in enumerate(files):
        found = find_tables(file, form, partial(header_score, choices=choices, is_station=is_station))
        # Sheets belong together if each is named for its hours, or one for entries and one for exits.
        gates = sorted(str(gate_of(table.part)) for table in found)
        together = all(map(sheet_period, found)) or (gates == ["entries", "exits"] and not kind)
        for table in found if together else [only(found)]:
            yield (
                table.without_header() if choices.no_header else table,
                kind,
                periods[place % len(periods)] if periods else None,
            )


def _kind_by_name(table: Table) -> Kind:
    if kind := gate_of(table.part) or gate_of(PurePath(table.file).name):
        return kind
    raise InputError(
        f"{table.name}: it has counts by station, but does not say whether they are entries or exits. "
        "Give it with --entries or --exits, or name its columns with --column."
    )


def _check_kinds(kinds: set[Kind]) -> None:
    if "journeys" in kinds and len(kinds) > 1:
        raise InputError(
            "Some tables have journeys and some have counts by station. Give one sort: journeys are better."
        )
    if kinds not in ({"journeys"}, {"entries", "exits"}):
        lacking = "entries" if "exits" in kinds else "exits"
        raise InputError(
            f"An estimate needs entries and exits, and there are no {lacking}. Give --{lacking} FILE."
        )
