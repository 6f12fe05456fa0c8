"""frequencies.txt: when the trips leave that one trip of the feed stands for."""

import logging
from collections.abc import Collection
from typing import NamedTuple

from metroplan.core import InputError
from metroplan.exchange.gtfs.read.feed import Feed
from metroplan.exchange.gtfs.read.flaws import LeftOut, Parsers, number_parser, parse_rows, time_parser
from metroplan.problems.metro.limits import MOST_TRIPS
from metroplan.tables import Chunk
from metroplan.tables.clock import DAY_S

log = logging.getLogger(__name__)

_TIMES = ("start_time", "end_time")
_TOO_MANY = f"the limit is {2 * MOST_TRIPS:,} trips a day. Check headway_secs."
_LONGEST_WRAPPED_PERIOD_S = 22 * 3600


class Period(NamedTuple):
    """A row of frequencies.txt."""

    start: int
    end: int
    headway: int
    trip: str


def read_periods(feed: Feed, trips: Collection[str], left_out: LeftOut) -> list[Period]:
    """The trips' periods, earliest first. A trip whose every period is flawed goes into `left_out`."""
    periods: list[Period] = []
    rows, errors = LeftOut("row(s) of frequencies.txt"), dict[str, str]()

    def drop(trip: str, row: int, detail: object) -> None:
        rows.add(str(row), "that cannot be used", detail)
        errors.setdefault(trip, str(detail))

    def on_flaw(chunk: Chunk, position: int, error: InputError) -> None:
        drop(chunk["trip_id"].at(position), int(chunk.rows[position]), error)

    if not feed.has("frequencies"):
        return []
    required = ["trip_id", *_TIMES, "headway_secs"]
    for chunk in feed.chunks("frequencies", required, (), trips, on_flaw, defined_in="trips"):
        times = dict.fromkeys(_TIMES, time_parser(chunk, *_TIMES, filled=True))
        parsers: Parsers = {"trip_id": str, **times, "headway_secs": number_parser(chunk)}
        for row, trip, start, written_end, headway in parse_rows(chunk, parsers, on_flaw):
            where, wraps = f"{chunk.name}, row {row}", written_end < start
            end = max(written_end + DAY_S * wraps, start + 1)
            if headway < 1 or headway % 1:
                drop(
                    trip,
                    row,
                    f"{where}: headway_secs is {headway:g}, but it should be a whole number above 0.",
                )
            elif wraps and not (written_end < DAY_S / 4 and end - start <= _LONGEST_WRAPPED_PERIOD_S):
                drop(trip, row, f"{where}: end_time is before start_time. Mend them.")
            elif (end - start) / headway > 2 * MOST_TRIPS:
                drop(trip, row, f"{where}: {_TOO_MANY}")
            else:
                periods.append(Period(start, end, int(headway), trip))
    rows.report()
    sound = {period.trip for period in periods}
    for trip, detail in errors.items():
        if trip not in sound:
            left_out.add(trip, "with no sound row in frequencies.txt", detail)
    return sorted(periods)


def list_departures(feed: Feed, periods: list[Period]) -> dict[str, list[int]]:
    """When each trip leaves. A period's first train does at its `start`, whether or not times are exact."""
    departures: dict[str, list[int]] = {}
    taken_until: dict[str, int] = {}
    overlaps = count = 0
    for period in periods:
        until = taken_until.get(period.trip, period.start)
        overlaps += until > period.start
        times = [time for time in range(period.start, period.end, period.headway) if time >= until]
        departures.setdefault(period.trip, []).extend(times)
        taken_until[period.trip] = max(until, period.end)
        if (count := count + len(times)) > 2 * MOST_TRIPS:
            raise InputError(f"{feed.name}: frequencies.txt: {_TOO_MANY}")
    if overlaps:
        log.warning(
            "%d row(s) of frequencies.txt overlap an earlier one, and apply only after it ends.", overlaps
        )
    return departures
