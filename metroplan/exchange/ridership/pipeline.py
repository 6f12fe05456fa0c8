"""From ridership tables to demand.csv, step by step."""

import datetime
import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from metroplan.core import InputError
from metroplan.exchange.ridership.account import Account
from metroplan.exchange.ridership.estimate.daily_demand import DemandBuilder, departures, on_dates
from metroplan.exchange.ridership.estimate.locations import StationLocator
from metroplan.exchange.ridership.estimate.profile import DemandProfile, profile_of
from metroplan.exchange.ridership.options import CountKind
from metroplan.exchange.ridership.read.all_counts import File, read_counts
from metroplan.exchange.ridership.read.chosen_dates import DateChoice, select_dates
from metroplan.exchange.ridership.recipe import Recipe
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
from metroplan.problems.metro.files.line_file import beside, line_file, read_line_file
from metroplan.problems.metro.files.line_reader import day_starts, load_line, without_demand
from metroplan.problems.metro.limits import MOST_DEMAND_ROWS
from metroplan.problems.metro.line import Line
from metroplan.storage.changes import changing
from metroplan.tables import OPTIONS, ReadOptions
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


def run_import(
    line: File,
    files: Sequence[tuple[File, CountKind | None]],
    periods: Sequence[str],
    recipe: Recipe,
    out: File | None,
    force: bool,
) -> ImportedDemand:
    """Read the `files` as the `recipe` says, and write the demand. The rest is as in `import_demand`."""
    choices, each_day = recipe.choices, recipe.choices.each_day
    given = read_line_file(path := line_file(line))
    bare, one_more_day = without_demand(path, given), bool(given.days) and not each_day and out is None
    choose = choose_line_file if each_day else choose_demand_file
    target = path if one_more_day else choose(path, given, out, force)
    options = ReadOptions(choices.encoding, choices.decimal, OPTIONS, bare.names)
    locator, account = StationLocator(bare.names, choices.interchange, choices.leave_out), Account()
    if choices.aliases is not None:
        locator.read_aliases(choices.aliases, options)
    locator.add_aliases(choices.alias)
    dates = DateChoice(choices.dates, choices.days)
    counts = read_counts(files, periods, recipe, dates, bare.names, locator.is_known, account)
    chosen = select_dates(counts, choices.dates, choices.days, choices.average, each_day, dates.passed_over)
    if one_more_day:
        check_one_more_day(path, given, len(chosen))
    with recipe.offering_draft(divide_by="?"):
        counts = on_dates(counts, chosen, choices, account)
    settled = choices.interchange is not None or choices.leave_out
    with recipe.offering_draft(**({"alias": {"?": "?"}} if settled else {"interchange": "?"})):
        locator.check(
            dict.fromkeys(n for c in counts.values() for n in (*c.origin.texts, *c.destination.texts))
        )
    estimate = "journeys" not in counts
    builder, basis = (
        DemandBuilder(bare, locator, choices, day_starts(given)),
        "estimate" if estimate else None,
    )
    if each_day or one_more_day:
        demands = builder.each_day(counts, chosen, account)
        for name, demand in demands.items():
            _check_demand(demand, f"{name}: ")
        check_capacity(bare, {f"{name}: ": demand for name, demand in demands.items()})
        made = bare.with_days([Day(name, demand) for name, demand in demands.items()])
        _warn_of_mismatches(made, path)
        with changing(target.parent) as change:
            written = write_days(
                change, bare, path, target, demands, basis, keep_others=one_more_day, force=force
            )
            shown = profile_of(made), builder.assumption, recipe.write(change, target)
        listed = _as_listed(target, made)
        return ImportedDemand(target, listed, account, tuple(chosen), estimate, written, *shown)
    _check_demand(demand := builder.mean_day(counts, account))
    check_capacity(bare, {"": demand})
    _warn_of_mismatches(made := replace(bare, demand=demand), path)
    with changing(target.parent) as change:
        write_demand(change.file(target), demand, bare.names, basis, encoding_to_edit(bare.names))
        used = recipe.write(change, target)
    if len(chosen) > 1:
        warn_of_averaging(departures(counts), chosen, locator, bare.names)
    if given.days and target.resolve() not in {beside(path, day.demand).resolve() for day in given.days}:
        log.info("%s lists [[days]], and %s is not among them. Add it there to plan for it.", path, target)
    return ImportedDemand(
        target, made, account, tuple(chosen), estimate, (), profile_of(made), builder.assumption, used
    )


def _as_listed(path: Path, imported: Line) -> Line:
    """The line with all the days that `path` lists, or with the imported ones if another is unreadable."""
    try:
        return load_line(path)
    except InputError as error:
        log.warning("The demand was written, but the line is not ready. %s", error)
        return imported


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
    for doubt in demand_doubts(line, {"": line.demand}, least_share=0):
        log.warning("%s", doubt)
    if line.synthetic_demand:
        log.warning("%s has synthetic_demand = true. Remove that if this demand is real.", path)
