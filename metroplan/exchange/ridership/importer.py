"""From ridership tables to demand.csv, step by step."""

import datetime
import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from metroplan.core import InputError
from metroplan.exchange.ridership.account import Account, add
from metroplan.exchange.ridership.choices import Choices, Kind, choices_of
from metroplan.exchange.ridership.counts import Counts
from metroplan.exchange.ridership.days import When, chosen_dates
from metroplan.exchange.ridership.estimate import Gates, estimated
from metroplan.exchange.ridership.gathering import File, gathered
from metroplan.exchange.ridership.journeys import Journeys, after_midnight, as_demand, on_the_line
from metroplan.exchange.ridership.places import NOWHERE, Places
from metroplan.problems.metro.files.demand import COLUMNS, write_demand
from metroplan.problems.metro.files.line_file import LineFile, beside, is_built_in, line_file, read_line_file
from metroplan.problems.metro.files.line_reader import day_starts, without_demand
from metroplan.problems.metro.files.line_writer import refuse_to_replace
from metroplan.problems.metro.line import MOST_DEMAND_ROWS, Line
from metroplan.tables import OPTIONS, ReadOptions
from metroplan.tables.clock import LATEST_S, short_clock
from metroplan.tables.sources import reading

log = logging.getLogger(__name__)

_EMPTY_DEMAND = ",".join(COLUMNS).encode()


@dataclass(frozen=True, eq=False)
class ImportedDemand:
    """`line` has the new demand. `estimate` says that it was fitted to entries and exits."""

    path: Path
    line: Line
    account: Account
    dates: tuple[datetime.date, ...]
    estimate: bool


def import_demand(
    line: str | os.PathLike[str],
    *files: File,
    entries: File | Sequence[File] = (),
    exits: File | Sequence[File] = (),
    columns: Mapping[str, str] | None = None,
    no_header: bool = False,
    where: Mapping[str, str] | None = None,
    dates: When | Sequence[When] = (),
    days: str | None = None,
    average: bool = False,
    divide_by: float | None = None,
    periods: str | Sequence[str] = (),
    interval_min: int | None = None,
    records: bool = False,
    by_exit: bool = False,
    interchange: str | None = None,
    leave_out: bool = False,
    other_line_min: float = 0,
    transfers: float | None = None,
    mean_km: float | None = None,
    aliases: File | None = None,
    alias: Mapping[str, str | None] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    out: File | None = None,
    force: bool = False,
) -> ImportedDemand:
    """Write the demand of `line`, a line.toml or its folder, from tables of journeys or of entries and exits.

    The keywords are the options of `metroplan import demand`, which docs/demand.md explains. `columns` maps
    a role to a column's name, `where` a column to the value to keep, and `alias` a name to a station.
    Whatever the tables leave open raises an `InputError` that names the option to give.
    """
    choices = choices_of(
        {"column": columns or {}, "where": where or {}, "records": records, "by_exit": by_exit}
        | {"no_header": no_header}
        | {"divide_by": divide_by, "interval_min": interval_min, "other_line_min": other_line_min}
        | {"transfers": transfers, "mean_km": mean_km}
        | {"encoding": encoding, "decimal": decimal, "date_order": date_order}
    )
    given = read_line_file(path := line_file(line))
    bare, target = without_demand(path, given), _target(path, given, out, force)
    form = ReadOptions(choices.encoding, choices.decimal, OPTIONS, bare.names)
    places, account = Places(bare.names, interchange, leave_out), Account()
    if aliases is not None:
        places.read_aliases(aliases, form)
    places.add_aliases(alias or {})
    kinds: dict[Kind | None, Sequence[File]] = {None: files, "entries": _many(entries), "exits": _many(exits)}
    named = [(file, kind) for kind, own in kinds.items() for file in own]
    counts = gathered(named, _many(periods), form, choices, places.is_known, account)
    chosen = chosen_dates(counts, _many(dates), days, average)
    counts = _one_day(counts, chosen, choices, account)
    places.check(dict.fromkeys(n for c in counts.values() for n in (*c.origin.texts, *c.destination.texts)))
    estimate = "journeys" not in counts
    journeys = _journeys(bare, counts, places, choices, day_starts(given), account)
    demand = as_demand(bare, on_the_line(journeys, account), choices.other_line_min * 60, day_starts(given))
    _check(made := replace(bare, demand=demand), path)
    write_demand(target, demand, bare.names, "estimate" if estimate else None)
    return ImportedDemand(target, made, account, tuple(chosen), estimate)


def _many(value: Any) -> list[Any]:
    return [value] if isinstance(value, str | os.PathLike | datetime.date) else list(value)


def _target(path: Path, given: LineFile, out: File | None, force: bool) -> Path:
    target = beside(path, given.demand) if out is None else Path(out)
    if out is not None and os.path.isdir(out):  # noqa: PTH112 (never raises)
        target /= "demand.csv"
    if out is None and is_built_in(path):
        raise InputError(
            f"{path.parent.name} is a built-in line. Say where its demand goes, with --out FILE."
        )
    if target.suffix.casefold() != ".csv":
        mend = "Name such a file" if out else 'Put demand = "demand.csv" in line.toml, or give --out FILE.csv'
        raise InputError(f"{target}: the demand is written as a .csv file. {mend}.")
    with reading(str(target)):
        # What `import gtfs` leaves is only a header, and nobody's work.
        empty = (
            target.is_file() and target.stat().st_size < 99 and target.read_bytes().strip() == _EMPTY_DEMAND
        )
    refuse_to_replace([target], force or empty)
    return target


def _one_day(
    counts: dict[Kind, Counts], dates: list[datetime.date], choices: Choices, account: Account
) -> dict[Kind, Counts]:
    if not choices.divide_by and any(own.monthly.any() for own in counts.values()):
        raise InputError(
            "The counts are for whole months. Give --divide-by and the days in each, or --divide-by 1 if "
            "they are already a day's."
        )
    account.divisor = max(len(dates), 1) * (choices.divide_by or 1)
    day = {}
    for kind, own in counts.items():
        rows = np.isin(own.date, [date.toordinal() for date in dates]) | (not dates)
        if kind != "exits":
            add(account.set_aside, "on other dates", own.passengers[~rows].sum())
        day[kind] = own.taken(rows).divided(account.divisor)
    return day


def _journeys(
    line: Line,
    counts: dict[Kind, Counts],
    places: Places,
    choices: Choices,
    day_starts: int,
    account: Account,
) -> Journeys:
    if own := counts.get("journeys"):
        if choices.transfers or choices.mean_km:
            raise InputError(
                "--transfers and --mean-km guide an estimate, but these are journeys. Leave them out."
            )
        ends = *places.located(own.origin), *places.located(own.destination)
        return Journeys(own.start, own.end, own.by_exit, *ends, own.passengers)
    if choices.by_exit:
        raise InputError(
            "--by-exit is for journeys. Entries and exits each have their own time, so leave it out."
        )
    entries, exits = (_gates(counts[kind], places, day_starts) for kind in ("entries", "exits"))
    add(account.left_out, "entered on another line", round(account.a_day - entries.passengers.sum(), 6))
    journeys = estimated(line, entries, exits, choices)
    came, went = entries.passengers.sum(), exits.passengers.sum()
    log.info(
        "A day has %s entries and %s exits. The exits are scaled to match.", f"{came:,.0f}", f"{went:,.0f}"
    )
    return journeys


def _gates(counts: Counts, places: Places, day_starts: int) -> Gates:
    station, beyond = places.located(counts.origin)
    columns = *after_midnight(counts.start, counts.end, day_starts), station, beyond, counts.passengers
    return Gates._make(column[station != NOWHERE] for column in columns)


def _check(line: Line, path: Path) -> None:
    demand, service = line.demand, line.service
    if not len(demand):
        raise InputError(
            "None of these passengers rides the line. Check the stations, the date and the columns."
        )
    if len(demand) > MOST_DEMAND_ROWS or demand.end.max() >= LATEST_S:
        raise InputError(
            f"The limits are {MOST_DEMAND_ROWS:,} rows and 72:00. Give longer intervals, within a day."
        )
    for rows, when in (
        (demand.end <= service.start, f"before the service starts at {short_clock(service.start)}, and wait"),
        (
            demand.start >= service.end,
            f"after the service ends at {short_clock(service.end)}, and go unserved",
        ),
    ):
        if (outside := demand.passengers[rows].sum()) >= 0.5:
            log.warning("%s of the passengers come %s.", f"{outside:,.0f}", when)
    if line.synthetic_demand:
        log.warning("%s has synthetic_demand = true. Remove that if this demand is real.", path)
