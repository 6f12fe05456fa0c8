"""From ridership tables to demand.csv, step by step."""

import datetime
import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from metroplan.core import InputError
from metroplan.exchange.ridership.account import Account
from metroplan.exchange.ridership.daily_demand import DemandBuilder, departures, on_dates
from metroplan.exchange.ridership.days import DateSpec, select_dates
from metroplan.exchange.ridership.files import File, read_counts
from metroplan.exchange.ridership.locations import StationLocator
from metroplan.exchange.ridership.options import CountKind, validate_options
from metroplan.exchange.ridership.output import (
    check_one_more_day,
    choose_demand_file,
    choose_line_file,
    write_days,
)
from metroplan.exchange.ridership.spread import warn_of_averaging
from metroplan.problems.metro.demand import Day, Demand
from metroplan.problems.metro.files.demand import write_demand
from metroplan.problems.metro.files.line_file import beside, line_file, read_line_file
from metroplan.problems.metro.files.line_reader import day_starts, load_line, without_demand
from metroplan.problems.metro.limits import MOST_DEMAND_ROWS
from metroplan.problems.metro.line import Line
from metroplan.tables import OPTIONS, ReadOptions
from metroplan.tables.clock import LATEST_S, short_clock

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class ImportedDemand:
    """What `import_demand` made.

    Attributes:
        path: The demand file that was written or, if there are `day_files`, the line.toml that lists them.
        line: The line with the new demand, ready for `solve`.
        account: Where every passenger went. `read` is all that the tables count, `set_aside` those in
            rows that were not asked for (by reason), and `divisor` what turns the rest into one day.
            Of that day's passengers, `kept` ride only this line, `cut` also ride another, and `left_out`
            (by reason) are not in the demand. `written` is `kept` + `cut`. With `each_day`, that day
            is the mean of the dates.
        dates: The dates whose counts were used. Empty if the tables have no dates.
        estimate: True if the journeys were estimated from entries and exits, and not counted.
        day_files: The file written for each date, if they were listed as `[[days]]`.
    """

    path: Path
    line: Line
    account: Account
    dates: tuple[datetime.date, ...]
    estimate: bool
    day_files: tuple[Path, ...] = ()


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
    each_day: bool = False,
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
    """Write a line's demand, for one day or for several, from an operator's ridership tables.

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
            with counts are used, and averaged unless `each_day`. By default none, and tables of several
            dates then need `days`, `each_day` or `average`. On a line that lists `[[days]]`, a single date
            without `out` is added to them.
        days: The days of the week to use, such as "mon-fri" or "sat,sun". By default, any.
        each_day: Whether to keep the dates apart, as days/DATE.csv, and list them as `[[days]]` in line.toml
            in place of the demand that it had. Its comments and layout are kept. Default False.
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
            With `each_day`, a .toml file or a folder for a copy of line.toml that lists the days.
        force: Whether to replace demand that is not empty. Default False.

    Returns:
        An `ImportedDemand`: the file's path, the line with its demand, and an account of every passenger.

    Raises:
        InputError: A file cannot be read; an argument is invalid; the output exists and `force` is
            False; or the tables leave something open, such as a column's role, the date or a station's
            name. The message names the option of `metroplan import demand` that settles it, such as
            --by-exit for `by_exit`. --column, --date and --period are `columns`, `dates` and `periods`.

    Example:
        >>> made = metroplan.import_demand("red", "journeys.csv", days="mon-fri", each_day=True)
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
    if each_day and average:
        raise InputError("--each-day keeps the dates apart, and --average merges them. Give one of the two.")
    given = read_line_file(path := line_file(line))
    bare, one_more_day = without_demand(path, given), bool(given.days) and not each_day and out is None
    choose = choose_line_file if each_day else choose_demand_file
    target = path if one_more_day else choose(path, given, out, force)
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
    chosen = select_dates(counts, _as_sequence(dates), days, average, each_day)
    if one_more_day:
        check_one_more_day(path, given, len(chosen))
    counts = on_dates(counts, chosen, choices, account)
    places.check(dict.fromkeys(n for c in counts.values() for n in (*c.origin.texts, *c.destination.texts)))
    estimate = "journeys" not in counts
    builder, basis = DemandBuilder(bare, places, choices, day_starts(given)), "estimate" if estimate else None
    if each_day or one_more_day:
        demands = builder.each_day(counts, chosen, account)
        for name, demand in demands.items():
            _check_demand(demand, f"{name}: ")
        made = bare.with_days([Day(name, demand) for name, demand in demands.items()])
        _warn_of_mismatches(made, path)
        written = write_days(bare, path, target, demands, basis, keep_others=one_more_day, force=force)
        return ImportedDemand(target, _as_listed(target, made), account, tuple(chosen), estimate, written)
    _check_demand(demand := builder.mean_day(counts, account))
    _warn_of_mismatches(made := replace(bare, demand=demand), path)
    write_demand(target, demand, bare.names, basis)
    if len(chosen) > 1:
        warn_of_averaging(departures(counts), chosen, places, bare.names)
    if given.days and target.resolve() not in {beside(path, day.demand).resolve() for day in given.days}:
        log.info("%s lists [[days]], and %s is not among them. Add it there to plan for it.", path, target)
    return ImportedDemand(target, made, account, tuple(chosen), estimate)


def _as_listed(path: Path, imported: Line) -> Line:
    """The line with all the days that `path` lists, or with the imported ones if another is unreadable."""
    try:
        return load_line(path)
    except InputError as error:
        log.warning("The demand was written, but the line is not ready. %s", error)
        return imported


def _as_sequence(value: Any) -> list[Any]:
    return [value] if isinstance(value, str | os.PathLike | datetime.date) else list(value)


def _check_demand(demand: Demand, when: str = "") -> None:
    if not len(demand):
        raise InputError(
            f"{when}None of these passengers rides the line. Check the stations, the date and the columns."
        )
    if len(demand) > MOST_DEMAND_ROWS or demand.end.max() >= LATEST_S:
        raise InputError(
            f"{when}The limits are {MOST_DEMAND_ROWS:,} rows and 72:00. Give longer intervals, within a day."
        )


def _warn_of_mismatches(line: Line, path: Path) -> None:
    demand, service = line.demand, line.service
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
