"""Imports and plans every rail route of the feeds in shared/raw, and compares it with the operator.

`python -m benchmarks.feeds FEED.zip ...` does so for other feeds.
"""

import csv
import datetime
import io
import logging
import logging.handlers
import re
import statistics
import sys
import tempfile
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.common import SHARED, Row, print_table
from metroplan import InputError, Timetable, check, import_gtfs, solve
from metroplan.core import NoFeasiblePlanError
from metroplan.exchange.gtfs import ImportedLine
from metroplan.exchange.gtfs.read.feed import Feed
from metroplan.exchange.gtfs.read.selection import Calendar
from metroplan.tables import ReadOptions

_RAIL_TYPES = {0, 1, 2, 5, 7, 12, *range(100, 118), *range(400, 406), *range(900, 907)}
_OPERATORS = ("bengaluru-gtfs", "hyderabad-gtfs")
_ADVICE = re.compile(r'--from "(.+?)" --to "(.+?)"(?: --via "(.+?)")?')
_TOLERANCE, _TRUE_HOURS, _TRUE_ROUTES = 0.02, 0.9, 0.95


class Outcome(NamedTuple):
    """`true_hours` is the share of the hours in which a planned full trip is near the operator's median.

    It is that of the worse direction, and None if the operator has no full trip.
    """

    planned: bool
    true_hours: float | None
    warned: bool


def _rows(feed: Path, table: str) -> list[dict[str, str]]:
    with zipfile.ZipFile(feed) as archive:
        names = [name for name in archive.namelist() if Path(name).name == f"{table}.txt"]
        text = archive.read(names[0]).decode("utf-8-sig", "replace") if names else ""
    return list(csv.DictReader(io.StringIO(text, newline=""), skipinitialspace=True))


def rail_routes(feed: Path) -> Iterator[tuple[str, datetime.date]]:
    """Each rail route that runs, with its busiest date among those in the first week of a service."""
    rail = {row["route_id"] for row in _rows(feed, "routes") if int(row["route_type"]) in _RAIL_TYPES}
    trips: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for row in _rows(feed, "trips"):
        trips[row["route_id"]][row["service_id"]] += 1
    firsts = {row["start_date"] for row in _rows(feed, "calendar")}
    firsts |= {row["date"] for row in _rows(feed, "calendar_dates")}
    dates = sorted({datetime.date.fromisoformat(d) + datetime.timedelta(n) for d in firsts for n in range(7)})
    for route in sorted(rail & trips.keys()):
        calendar = Calendar(Feed(feed, ReadOptions()), set(trips[route]))
        counts = {date: sum(trips[route][s] for s in calendar.services_on(date)) for date in dates}
        if any(counts.values()):
            yield route, max(counts, key=counts.__getitem__)


def _import(feed: Path, route: str, date: datetime.date, **settings: Any) -> tuple[ImportedLine, list[str]]:
    """As a new user would: if the route is no line, with the terminals that the error suggests."""
    logger, heard = logging.getLogger("metroplan"), logging.handlers.BufferingHandler(10**6)
    heard.setLevel(logging.WARNING)
    logger.addHandler(heard)
    try:
        with tempfile.TemporaryDirectory() as folder:
            options: dict[str, Any] = {"route": route, "date": date, "settings": settings}
            try:
                made = import_gtfs(feed, folder, **options)
            except InputError as error:
                if not (advice := _ADVICE.search(str(error))):
                    raise
                made = import_gtfs(feed, folder, terminals=(advice[1], advice[2]), via=advice[3], **options)
    finally:
        logger.removeHandler(heard)
    return made, [record.getMessage() for record in heard.buffer]


def _hourly_s(timetable: Timetable, first: int, last: int) -> dict[int, float]:
    """The median time between two stations, by the hour in which a trip leaves."""
    hours = defaultdict(list)
    for trip in timetable.trips:
        if (trip.origin, trip.terminus) == (first, last):
            hours[trip.start // 3600].append(trip.end - trip.start)
    return {hour: statistics.median(own) for hour, own in hours.items()}


def _plan(made: ImportedLine, warnings: list[str]) -> Outcome:
    warned = any("the operator's median is" in warning for warning in warnings)
    try:
        plan = solve(made.line, evaluations=20).timetable
    except NoFeasiblePlanError:
        return Outcome(False, None, warned)
    last, shares = len(made.line.stations) - 1, []
    for ends in ((0, last), (last, 0)):
        ours, theirs = _hourly_s(plan, *ends), _hourly_s(made.timetable, *ends)
        if hours := ours.keys() & theirs.keys():
            shares.append(statistics.fmean(abs(ours[h] - theirs[h]) <= _TOLERANCE * theirs[h] for h in hours))
    return Outcome(True, min(shares, default=None), warned)


def _rules_broken(name: str, made: ImportedLine) -> Row:
    found, trips = check(made.line, made.timetable), len(made.timetable.trips)
    broken = Counter(rule for rule, _ in {(v.rule, v.trip) for v in found.violations})
    others = ", ".join(f"{rule} {count}" for rule, count in sorted(broken.items()) if rule != "route")
    share = broken["route"] / trips
    measured = f"{broken['route']} of {trips}, {share:.1%} (other rules: {others or 'none'})"
    return f"{name}: operator's trips that break `route`", measured, "2 % at most", share <= 0.02


def measure() -> Iterator[Row]:
    feeds = [path for path in sorted((SHARED / "raw").rglob("*.zip")) if _rows(path, "routes")]
    if feeds:
        yield from _measure(feeds)
    else:
        yield "feeds", f"there are none in {SHARED / 'raw'}", "", None


def _measure(feeds: Sequence[Path]) -> Iterator[Row]:
    # Otherwise each `solve` would print its line's warnings among the rows.
    logging.getLogger("metroplan").addHandler(logging.NullHandler())
    outcomes, with_one_timing, refused = [], [], 0
    for feed in feeds:
        for route, date in rail_routes(feed):
            name = f"{feed.stem} {route}, {date}"
            try:
                made, warnings = _import(feed, route, date)
            except InputError as error:
                refused += 1
                yield name, f"refused: {str(error).splitlines()[0]}", "", None
                continue
            outcome = _plan(made, warnings)
            plain = _plan(*_import(feed, route, date, timings=[])) if made.line.timings else outcome
            outcomes.append(outcome)
            with_one_timing.append(plain)
            if feed.stem in _OPERATORS:
                yield _rules_broken(name, made)
            if row := _route_row(name, made, outcome, plain):
                yield row
    yield "rail routes imported", f"{len(outcomes)} of {len(outcomes) + refused}", "all", not refused
    true, compared = _count_true(outcomes)
    what = "routes whose planned full trip is within 2 % of the operator's median in nine of ten hours"
    yield what, f"{true} of {compared}", "95 %", true >= _TRUE_ROUTES * compared
    yield "the same with one timing all day", "{} of {}".format(*_count_true(with_one_timing)), "", None


def _route_row(name: str, made: ImportedLine, outcome: Outcome, plain: Outcome) -> Row | None:
    """For a route that has timings or falls short. `plain` is its outcome with one timing."""
    if not outcome.planned:
        return name, "no plan", "a plan", False
    if outcome.true_hours is None or not (made.line.timings or outcome.true_hours < _TRUE_HOURS):
        return None
    measured = f"{len(made.line.timings) + 1} timing(s), true in {outcome.true_hours:.0%} of hours"
    if made.line.timings and plain.true_hours is not None:
        measured += f" ({plain.true_hours:.0%} with one)"
    if outcome.true_hours < _TRUE_HOURS:
        return name, measured, "a warning", outcome.warned
    return name, measured, "90 %", True


def _count_true(outcomes: Sequence[Outcome]) -> tuple[int, int]:
    """The routes that are true, and those that can be compared. One with no plan is not true."""
    compared = [each for each in outcomes if each.true_hours is not None or not each.planned]
    return sum((each.true_hours or 0) >= _TRUE_HOURS for each in compared), len(compared)


if __name__ == "__main__":
    sys.exit(int(not print_table("feeds", _measure([*map(Path, sys.argv[1:])]))) if sys.argv[1:] else __doc__)
