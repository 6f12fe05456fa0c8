"""`import_demand`: its arguments, and the recipe that they make."""

import datetime
import os
from collections.abc import Mapping, Sequence
from typing import Any

from metroplan.exchange.ridership.options import CountKind
from metroplan.exchange.ridership.pipeline import ImportedDemand, run_import
from metroplan.exchange.ridership.read.all_counts import File
from metroplan.exchange.ridership.read.chosen_dates import DateSpec
from metroplan.exchange.ridership.recipe import Recipe


def import_demand(
    line: str | os.PathLike[str],
    *files: File,
    recipe: File | None = None,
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
        recipe: A TOML file that says how to read the tables, as docs/recipes.md describes. The other
            arguments override it. By default, none. Each import writes the recipe that it used.
        entries: One or more tables of entries by station. By default, none.
        exits: One or more tables of exits by station. By default, none.
        columns: For each role, the column's name or its number from 1, as text: `{"origin": "From"}`.
            The roles are origin, destination, station, passengers, entries, exits, date, time, end (of
            an interval), direction (entry or exit) and card (to pair taps). An empty name says that no
            column has the role. By default, columns are known by name and cells.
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
            name. The message lists all that is open, with the options of `metroplan import demand` that
            settle it, such as --by-exit for `by_exit`. --column, --date and --period are `columns`, `dates`
            and `periods`. A draft recipe with the likely answers is then saved beside the output.

    Example:
        >>> made = metroplan.import_demand("red", "journeys.csv", days="mon-fri", each_day=True)
        >>> print(made.account.written, made.account.left_out)
        >>> plan = metroplan.solve(made.line)
    """
    stated = Recipe(
        recipe,
        {"columns": dict(columns or {}), "where": dict(where or {}), "no_header": no_header}
        | {"records": records, "by_exit": by_exit, "interval_min": interval_min}
        | {"dates": [_date_text(when) for when in _as_sequence(dates)], "days": days}
        | {"each_day": each_day, "average": average, "divide_by": divide_by}
        | {"interchange": interchange, "leave_out": leave_out, "other_line_min": other_line_min}
        | {"transfers": transfers, "mean_km": mean_km, "aliases": aliases and os.fspath(aliases)}
        | {"alias": {name: station or "" for name, station in (alias or {}).items()}}
        | {"encoding": encoding, "decimal": decimal, "date_order": date_order},
    )
    kinds: dict[CountKind | None, Sequence[File]] = {
        None: files,
        "entries": _as_sequence(entries),
        "exits": _as_sequence(exits),
    }
    named = [(file, kind) for kind, own in kinds.items() for file in own]
    return run_import(line, named, _as_sequence(periods), stated, out, force)


def _date_text(when: DateSpec) -> str:
    return when.isoformat()[:10] if isinstance(when, datetime.date) else when


def _as_sequence(value: Any) -> list[Any]:
    return [value] if isinstance(value, str | os.PathLike | datetime.date) else list(value)
