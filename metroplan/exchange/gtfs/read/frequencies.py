"""frequencies.txt: when the trips leave that one trip of the feed stands for."""

import logging
from collections.abc import Collection, Hashable, Mapping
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
    """A row of frequencies.txt. It is `exact` if trains keep its times, and not only its headway."""

    start: int
    end: int
    headway: int
    trip: str
    exact: bool
    wraps: bool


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
    for chunk in feed.chunks("frequencies", required, ["exact_times"], trips, on_flaw, defined_in="trips"):
        times = dict.fromkeys(_TIMES, time_parser(chunk, *_TIMES, filled=True))
        parsers: Parsers = {"trip_id": str, **times, "headway_secs": number_parser(chunk), "exact_times": str}
        for row, trip, start, written_end, headway, exact in parse_rows(chunk, parsers, on_flaw):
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
                periods.append(Period(start, end, int(headway), trip, exact in ("1", "1.0"), wraps))
    rows.report()
    sound = {period.trip for period in periods}
    for trip, detail in errors.items():
        if trip not in sound:
            left_out.add(trip, "with no sound row in frequencies.txt", detail)
    return sorted(periods)


def list_departures(
    feed: Feed, periods: list[Period], platforms: Mapping[str, Hashable]
) -> dict[str, list[int]]:
    """When each trip leaves. `platforms` is equal for trips that set out from one station the same way.

    A period that is not exact takes over from the one before it at that platform, even of another trip:
    its first train keeps at least the shorter of the two headways.
    """
    departures: dict[str, list[int]] = {}
    latest: dict[Hashable, dict[str, tuple[Period, int]]] = {}
    overlaps = 0
    for period in periods:
        here, first = latest.setdefault(platforms[period.trip], {}), period.start
        own = departures.setdefault(period.trip, [])
        if period.trip in here and (taken_until := here[period.trip][0].end) > first:
            overlaps += 1
            first -= (first - taken_until) // period.headway * period.headway
            if first >= period.end:
                continue
        ended = [(before, last) for before, last in here.values() if before.end <= first]
        last = first
        if ended and not period.exact:
            before, last = max(ended, key=lambda each: each[1])
            first = max(first, last + min(before.headway, period.headway))
        times = range(first, period.end, period.headway)
        own += times
        here[period.trip] = period, times[-1] if times else last
        if sum(map(len, departures.values())) > 2 * MOST_TRIPS:
            raise InputError(f"{feed.name}: frequencies.txt: {_TOO_MANY}")
    if overlaps:
        log.warning(
            "%d row(s) of frequencies.txt overlap an earlier one, and apply only after it ends.", overlaps
        )
    return departures
