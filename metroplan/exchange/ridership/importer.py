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
from metroplan.exchange.ridership.account import Account, add_passengers
from metroplan.exchange.ridership.counts import PassengerCounts
from metroplan.exchange.ridership.days import DateSpec, select_dates
from metroplan.exchange.ridership.estimate import GateCounts, estimate_journeys
from metroplan.exchange.ridership.files import File, read_counts
from metroplan.exchange.ridership.journeys import Journeys, build_demand, keep_on_line, shift_past_midnight
from metroplan.exchange.ridership.locations import NOWHERE, StationLocator
from metroplan.exchange.ridership.options import CountKind, ImportOptions, validate_options
from metroplan.problems.metro.files.demand import COLUMNS, write_demand
from metroplan.problems.metro.files.line_file import LineFile, beside, is_built_in, line_file, read_line_file
from metroplan.problems.metro.files.line_reader import day_starts, without_demand
from metroplan.problems.metro.files.line_writer import refuse_to_replace
from metroplan.problems.metro.limits import MOST_DEMAND_ROWS
from metroplan.problems.metro.line import Line
from metroplan.tables import OPTIONS, ReadOptions
from metroplan.tables.clock import LATEST_S, short_clock
from metroplan.tables.sources import report_read_errors

log = logging.getLogger(__name__)

_EMPTY_DEMAND = ",".join(COLUMNS).encode()


@dataclass(frozen=True, eq=False)
class ImportedDemand:
    """What `import_demand` made.

    Attributes:
        path: The demand file that was written.
        line: The line with the new demand, ready for `solve`.
        account: Where every passenger went. `read` is all that the tables count, `set_aside` those in
            rows that were not asked for (by reason), and `divisor` what turns the rest into one day.
            Of that day's passengers, `kept` ride only this line, `cut` also ride another, and `left_out`
            (by reason) are not in the demand. `written` is `kept` + `cut`.
        dates: The dates whose counts were averaged. Empty if the tables have no dates.
        estimate: True if the journeys were estimated from entries and exits, and not counted.
    """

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
    dates: DateSpec | Sequence[DateSpec] = (),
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
    """Write a line's demand for one day from an operator's ridership tables.

    The tables count either journeys (origin to destination), or each station's entries and exits, from
    which journeys are estimated. They may be CSV, workbooks or Parquet, also zipped or gzipped.
    "book.xlsx#Monday" names one sheet, or one member of an archive. Several files add up.

    Args:
        line: A line.toml, its folder, or the name of a built-in line (which needs `out`).
        *files: Tables of journeys, or of entries and exits whose columns, sheet or file name say which.
        entries: One or more tables of entries by station. By default, none.
        exits: One or more tables of exits by station. By default, none.
        columns: For each role, the column's name or its number from 1, as text: `{"origin": "From"}`.
            The roles are origin, destination, station, passengers, entries, exits, date, time, end (of
            an interval) and direction (entry or exit). By default, columns are known by name and cells.
        no_header: Whether the first row is data. `columns` must then give numbers. Default False.
        where: For each column, the value that a row must have: `{"day_type": "weekday"}`. By default,
            all rows are used.
        dates: One or more of a date, "YYYY-MM-DD", a month "YYYY-MM" or a range "FIRST..LAST". Those
            with counts are averaged. By default none, and tables of several dates then need `days` or
            `average`.
        days: The days of the week to average, such as "mon-fri" or "sat,sun". By default, any.
        average: Whether to average all the tables' dates. Default False.
        divide_by: The number of days of which the counts are totals. By default, they are one day's.
        periods: The hours of tables that have no times, such as "07:00-09:00": one for all files, or
            one for each. By default, none.
        interval_min: The length of each interval in minutes, from 1 to 1440, where only starts are
            given. By default their spacing, or 15 with `records`.
        records: Whether each row is one passenger. Default False.
        by_exit: Whether times are those of leaving, so that each count is moved back by its ride.
            Default False, though a column named like exit_time implies it.
        interchange: The station where passengers change to other lines. Any name that is not on this
            line is then another line's station, and its journeys are cut here. By default, none.
        leave_out: Whether to leave out journeys to or from other lines instead. Default False.
        other_line_min: The minutes that a cut journey spends off this line, changing included, from
            0 to 240. Default 0.
        transfers: For an estimate, the journeys a day that change lines, both ways together. By
            default this is not constrained.
        mean_km: For an estimate, the mean distance ridden on this line, in kilometres. By default this
            is not constrained.
        aliases: A table of other names for stations, with columns name, station and perhaps via (the
            interchange for a station of another line). By default, none.
        alias: For each name in the tables, the line's station, or None if it is on another line. By
            default, none.
        encoding: The code page of files that are not Unicode, such as "gbk". By default it is detected.
        decimal: The decimal mark, "." or ",". By default it is detected.
        date_order: "dmy" or "mdy", for dates like 01/02/2025. By default the dates must show it.
        out: The .csv file to write, or a folder for demand.csv. By default, the line's own demand file.
        force: Whether to replace a demand file that is not empty. Default False.

    Returns:
        An `ImportedDemand`: the file's path, the line with its demand, and an account of every passenger.

    Raises:
        InputError: A file cannot be read; an argument is invalid; the output exists and `force` is
            False; or the tables leave something open, such as a column's role, the date or a station's
            name. The message names the option of `metroplan import demand` that settles it, such as
            --by-exit for `by_exit`. --column, --date and --period are `columns`, `dates` and `periods`.

    Example:
        >>> made = metroplan.import_demand("red", "journeys.csv", dates="2025-08", days="mon-fri")
        >>> print(made.account.written, made.account.left_out)
        >>> plan = metroplan.solve(made.line)
    """
    choices = validate_options(
        {"column": columns or {}, "where": where or {}, "records": records, "by_exit": by_exit}
        | {"no_header": no_header}
        | {"divide_by": divide_by, "interval_min": interval_min, "other_line_min": other_line_min}
        | {"transfers": transfers, "mean_km": mean_km}
        | {"encoding": encoding, "decimal": decimal, "date_order": date_order}
    )
    given = read_line_file(path := line_file(line))
    bare, target = without_demand(path, given), _choose_output(path, given, out, force)
    options = ReadOptions(choices.encoding, choices.decimal, OPTIONS, bare.names)
    places, account = StationLocator(bare.names, interchange, leave_out), Account()
    if aliases is not None:
        places.read_aliases(aliases, options)
    places.add_aliases(alias or {})
    kinds: dict[CountKind | None, Sequence[File]] = {
        None: files,
        "entries": _as_sequence(entries),
        "exits": _as_sequence(exits),
    }
    named = [(file, kind) for kind, own in kinds.items() for file in own]
    counts = read_counts(named, _as_sequence(periods), options, choices, places.is_known, account)
    chosen = select_dates(counts, _as_sequence(dates), days, average)
    counts = _reduce_to_one_day(counts, chosen, choices, account)
    places.check(dict.fromkeys(n for c in counts.values() for n in (*c.origin.texts, *c.destination.texts)))
    estimate = "journeys" not in counts
    journeys = _build_journeys(bare, counts, places, choices, day_starts(given), account)
    demand = build_demand(
        bare, keep_on_line(journeys, account), choices.other_line_min * 60, day_starts(given)
    )
    _check_demand(made := replace(bare, demand=demand), path)
    write_demand(target, demand, bare.names, "estimate" if estimate else None)
    return ImportedDemand(target, made, account, tuple(chosen), estimate)


def _as_sequence(value: Any) -> list[Any]:
    return [value] if isinstance(value, str | os.PathLike | datetime.date) else list(value)


def _choose_output(path: Path, given: LineFile, out: File | None, force: bool) -> Path:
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
    with report_read_errors(str(target)):
        # What `import gtfs` leaves is only a header, and nobody's work.
        empty = (
            target.is_file() and target.stat().st_size < 99 and target.read_bytes().strip() == _EMPTY_DEMAND
        )
    refuse_to_replace([target], force or empty)
    return target


def _reduce_to_one_day(
    counts: dict[CountKind, PassengerCounts],
    dates: list[datetime.date],
    choices: ImportOptions,
    account: Account,
) -> dict[CountKind, PassengerCounts]:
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
            add_passengers(account.set_aside, "on other dates", own.passengers[~rows].sum())
        day[kind] = own.taken(rows).divided(account.divisor)
    return day


def _build_journeys(
    line: Line,
    counts: dict[CountKind, PassengerCounts],
    places: StationLocator,
    choices: ImportOptions,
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
    entries, exits = (_gate_counts(counts[kind], places, day_starts) for kind in ("entries", "exits"))
    add_passengers(
        account.left_out, "entered on another line", round(account.a_day - entries.passengers.sum(), 6)
    )
    journeys = estimate_journeys(line, entries, exits, choices)
    came, went = entries.passengers.sum(), exits.passengers.sum()
    log.info(
        "A day has %s entries and %s exits. The exits are scaled to match.", f"{came:,.0f}", f"{went:,.0f}"
    )
    return journeys


def _gate_counts(counts: PassengerCounts, places: StationLocator, day_starts: int) -> GateCounts:
    station, beyond = places.located(counts.origin)
    columns = *shift_past_midnight(counts.start, counts.end, day_starts), station, beyond, counts.passengers
    return GateCounts._make(column[station != NOWHERE] for column in columns)


def _check_demand(line: Line, path: Path) -> None:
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
