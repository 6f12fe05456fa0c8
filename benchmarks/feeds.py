"""Imports and plans every rail route of the feeds in shared/raw, and compares it with the operator."""

import csv
import datetime
import io
import logging
import logging.handlers
import re
import statistics
import tempfile
import zipfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.common import SHARED, Row
from metroplan import InputError, Timetable, check, import_gtfs, solve
from metroplan.core import NoFeasiblePlanError
from metroplan.exchange.gtfs import ImportedLine
from metroplan.exchange.gtfs.read.feed import Feed
from metroplan.exchange.gtfs.read.selection import Calendar
from metroplan.tables import ReadOptions

_RAIL_TYPES = {0, 1, 2, 5, 7, 12, *range(100, 118), *range(400, 406), *range(900, 907)}
_OPERATORS = ("bengaluru-gtfs", "hyderabad-gtfs")
_ADVICE = re.compile(r'--from "(.+?)" --to "(.+?)"(?: --via "(.+?)")?')
_TOLERANCE = 0.02


class Outcome(NamedTuple):
    """`error` is how far a planned full trip is from the operator's median, in the worse direction."""

    name: str
    planned: bool
    error: float | None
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


def _import(feed: Path, route: str, date: datetime.date) -> tuple[ImportedLine, list[str]]:
    """As a new user would: if the route is no line, with the terminals that the error suggests."""
    logger, heard = logging.getLogger("metroplan"), logging.handlers.BufferingHandler(10**6)
    logger.addHandler(heard)
    try:
        with tempfile.TemporaryDirectory() as folder:
            options: dict[str, Any] = {"route": route, "date": date}
            try:
                made = import_gtfs(feed, folder, **options)
            except InputError as error:
                if not (advice := _ADVICE.search(str(error))):
                    raise
                made = import_gtfs(feed, folder, terminals=(advice[1], advice[2]), via=advice[3], **options)
    finally:
        logger.removeHandler(heard)
    return made, [record.getMessage() for record in heard.buffer]


def _median_s(timetable: Timetable, first: int, last: int) -> float | None:
    times = [t.end - t.start for t in timetable.trips if (t.origin, t.terminus) == (first, last)]
    return statistics.median(times) if times else None


def _plan(name: str, made: ImportedLine, warnings: list[str]) -> Outcome:
    warned = any("the operator's median is" in warning for warning in warnings)
    try:
        plan = solve(made.line, evaluations=20).timetable
    except NoFeasiblePlanError:
        return Outcome(name, False, None, warned)
    last, errors = len(made.line.stations) - 1, []
    for ends in ((0, last), (last, 0)):
        if operator_s := _median_s(made.timetable, *ends):
            errors.append(abs((_median_s(plan, *ends) or 0) / operator_s - 1))
    return Outcome(name, True, max(errors, default=None), warned)


def _rules_broken(name: str, made: ImportedLine) -> Row:
    found, trips = check(made.line, made.timetable), len(made.timetable.trips)
    broken = Counter(rule for rule, _ in {(v.rule, v.trip) for v in found.violations})
    others = ", ".join(f"{rule} {count}" for rule, count in sorted(broken.items()) if rule != "route")
    share = broken["route"] / trips
    measured = f"{broken['route']} of {trips}, {share:.1%} (other rules: {others or 'none'})"
    return f"{name}: operator's trips that break `route`", measured, "2 % at most", share <= 0.02


def measure() -> Iterator[Row]:
    feeds = [path for path in sorted((SHARED / "raw").rglob("*.zip")) if _rows(path, "routes")]
    if not feeds:
        yield "feeds", f"there are none in {SHARED / 'raw'}", "", None
        return
    outcomes, refused = [], 0
    for feed in feeds:
        for route, date in rail_routes(feed):
            name = f"{feed.stem} {route}, {date}"
            try:
                made, warnings = _import(feed, route, date)
            except InputError as error:
                refused += 1
                yield name, f"refused: {str(error).splitlines()[0]}", "", None
                continue
            outcomes.append(outcome := _plan(name, made, warnings))
            if feed.stem in _OPERATORS:
                yield _rules_broken(name, made)
            if not outcome.planned:
                yield name, "no plan", "a plan", False
            elif (outcome.error or 0) > _TOLERANCE:
                yield name, f"{outcome.error:.1%} from the operator's median", "a warning", outcome.warned
    yield "rail routes imported", f"{len(outcomes)} of {len(outcomes) + refused}", "all", not refused
    errors = [outcome.error for outcome in outcomes if outcome.error is not None]
    close = sum(error <= _TOLERANCE for error in errors)
    what = "routes whose planned full trip is within 2 % of the operator's median"
    yield what, f"{close} of {len(errors)}", "95 %", close >= 0.95 * len(errors)
