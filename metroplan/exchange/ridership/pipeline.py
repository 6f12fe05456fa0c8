"""From ridership tables to demand.csv, step by step."""

import datetime
import logging
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from metroplan.core import InputError
from metroplan.exchange.ridership.account import Account
from metroplan.exchange.ridership.estimate.daily_demand import DemandBuilder, departures, on_dates
from metroplan.exchange.ridership.estimate.profile import DemandProfile, profile_of
from metroplan.exchange.ridership.locations import StationLocator
from metroplan.exchange.ridership.options import CountKind
from metroplan.exchange.ridership.read.all_counts import File, read_counts
from metroplan.exchange.ridership.read.chosen_dates import DateChoice, select_dates
from metroplan.exchange.ridership.read.short_days import whole_days
from metroplan.exchange.ridership.recipe import Recipe
from metroplan.exchange.ridership.rehearsal import quietly, refusal
from metroplan.exchange.ridership.write.capacity_check import check_capacity
from metroplan.exchange.ridership.write.demand_files import (
    check_one_more_day,
    choose_demand_file,
    choose_line_file,
    write_days,
)
from metroplan.exchange.ridership.write.spread_notice import warn_of_averaging
from metroplan.problems.metro.demand import Day, Demand
from metroplan.problems.metro.files.demand import write_demand
from metroplan.problems.metro.files.doubts import demand_doubts
from metroplan.problems.metro.files.line_file import LineFile, beside, line_file, read_line_file
from metroplan.problems.metro.files.line_reader import day_starts, load_line, without_demand
from metroplan.problems.metro.limits import MOST_DEMAND_ROWS
from metroplan.problems.metro.line import Line
from metroplan.storage.changes import changing
from metroplan.tables.clock import LATEST_S
from metroplan.tables.writing import encoding_to_edit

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
        profile: The imported passengers `by_hour` and direction, and the busiest section in the `peaks`.
        assumption: What an estimate from entries alone takes for granted, in words. Otherwise None.
        recipe: The recipe that the import used, as written beside `path`.
    """

    path: Path
    line: Line
    account: Account
    dates: tuple[datetime.date, ...]
    estimate: bool
    day_files: tuple[Path, ...] = ()
    profile: DemandProfile | None = None
    assumption: str | None = None
    recipe: Path | None = None


class _Unwritten(NamedTuple):
    """An import that lacks only its writing. `days` is empty unless they are to be listed."""

    line: Line
    days: dict[str, Demand]
    account: Account
    dates: tuple[datetime.date, ...]
    estimate: bool
    assumption: str | None


def run_import(
    line: File,
    files: Sequence[tuple[File, CountKind | None]],
    periods: Sequence[str],
    recipe: Recipe,
    out: File | None,
    force: bool,
) -> ImportedDemand:
    """Read the `files` as the `recipe` says, and write the demand. The rest is as in `import_demand`."""
    path = line_file(line)
    given = read_line_file(path)
    bare = without_demand(path, given)
    one_more_day = bool(given.days) and not recipe.choices.each_day and out is None
    choose = choose_line_file if recipe.choices.each_day else choose_demand_file
    attempt = partial(_read, bare, path, given, files, periods, one_more_day)
    faults: list[InputError] = []
    try:
        target = path if one_more_day else choose(path, given, out, force)
    except InputError as taken:
        # If only --force is lacking, that is one more thing to ask for with the rest.
        target = choose(path, given, out, True)
        faults.append(taken)
    try:
        with quietly() if faults else nullcontext():
            made = attempt(recipe)
    except InputError as error:
        faults.append(error)
    if faults:
        raise refusal(faults, attempt, recipe, target)

    basis = "estimate" if made.estimate else None
    day_files: tuple[Path, ...] = ()
    with changing(target.parent) as change:
        if made.days:
            day_files = write_days(
                change, bare, path, target, made.days, basis, keep_others=one_more_day, force=force
            )
        else:
            write_demand(
                change.file(target), made.line.demand, bare.names, basis, encoding_to_edit(bare.names)
            )
        used = recipe.write(change, target)
    listed = {beside(path, day.demand).resolve() for day in given.days}
    if listed and not made.days and target.resolve() not in listed:
        log.info("%s lists [[days]], and %s is not among them. Add it there to plan for it.", path, target)
    planned = _as_listed(target, made.line) if made.days else made.line
    shown = profile_of(made.line), made.assumption
    return ImportedDemand(target, planned, made.account, made.dates, made.estimate, day_files, *shown, used)


def _read(
    bare: Line,
    path: Path,
    given: LineFile,
    files: Sequence[tuple[File, CountKind | None]],
    periods: Sequence[str],
    one_more_day: bool,
    recipe: Recipe,
) -> _Unwritten:
    """`bare` is the line of `given`, the line.toml at `path`, without its demand."""
    choices, account = recipe.choices, Account()
    locator = StationLocator(bare.names, choices)
    dates = DateChoice(choices.dates, choices.days)
    counts = read_counts(files, periods, recipe, dates, bare, locator, account)
    chosen = select_dates(counts, choices, dates.passed_over)
    chosen = whole_days(counts, chosen, choices, dates.passed_over, locator, bare.service)
    if one_more_day:
        check_one_more_day(path, given, len(chosen))
    counts = on_dates(counts, chosen, choices, account)
    locator.check(dict.fromkeys(n for c in counts.values() for n in (*c.origin.texts, *c.destination.texts)))
    if counts.keys() == {"exits"}:
        raise InputError("An estimate needs entries, and there are no entries. Give --entries FILE.")
    builder = DemandBuilder(bare, locator, choices, day_starts(given))
    days = builder.each_day(counts, chosen, account) if choices.each_day or one_more_day else {}
    labelled = {f"{name}: ": demand for name, demand in days.items()} or {
        "": builder.mean_day(counts, account)
    }
    for label, demand in labelled.items():
        _check_demand(demand, label)
    check_capacity(bare, labelled)
    if days:
        line = bare.with_days([Day(name, demand) for name, demand in days.items()])
    else:
        line = replace(bare, demand=labelled[""])
    _warn_of_mismatches(line, path)
    if len(chosen) > 1 and not days:
        warn_of_averaging(departures(counts), chosen, locator, bare.names)
    return _Unwritten(line, days, account, tuple(chosen), "journeys" not in counts, builder.assumption)


def _as_listed(path: Path, imported: Line) -> Line:
    """The line with all the days that `path` lists, or with the imported ones if another is unreadable."""
    try:
        with quietly():  # Its doubts have been told.
            return load_line(path)
    except InputError as error:
        log.warning("The demand was written, but the line is not ready. %s", error)
        return imported


def _check_demand(demand: Demand, when: str) -> None:
    if not len(demand):
        raise InputError(
            f"{when}None of these passengers rides the line. Check the stations, the date and the columns."
        )
    if len(demand) > MOST_DEMAND_ROWS or demand.end.max() >= LATEST_S:
        raise InputError(
            f"{when}The limits are {MOST_DEMAND_ROWS:,} rows and 72:00. Give longer intervals, within a day."
        )


def _warn_of_mismatches(line: Line, path: Path) -> None:
    for doubt in demand_doubts(line, {"": line.demand}, least_share=0):
        log.warning("%s", doubt)
    if line.synthetic_demand:
        log.warning("%s has synthetic_demand = true. Remove that if this demand is real.", path)
