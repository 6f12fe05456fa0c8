"""A day's trips as they run. docs/gtfs-reading.md says how they are read, and what each flaw costs."""

import logging
import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from metroplan.core.arrays import Ints
from metroplan.exchange.gtfs.read.blocks import Absence, split_blocks
from metroplan.exchange.gtfs.read.feed import Feed
from metroplan.exchange.gtfs.read.feed_trip import FeedTrip
from metroplan.exchange.gtfs.read.flaws import LeftOut
from metroplan.exchange.gtfs.read.frequencies import list_departures, read_periods
from metroplan.exchange.gtfs.read.midnight import delay_s, find_day_start, within_day
from metroplan.exchange.gtfs.read.selection import TripRow, select_other_trips
from metroplan.exchange.gtfs.read.stop_times import (
    Call,
    read_calls,
)
from metroplan.exchange.gtfs.read.stops import Stop, locate_stops, map_stops_to_stations
from metroplan.exchange.gtfs.read.trip_times import time_trips
from metroplan.problems.metro.files.timetables import past_midnight
from metroplan.tables import NO_TIME
from metroplan.tables.clock import DAY_S, clock

log = logging.getLogger(__name__)


def read_trips(feed: Feed, trips: dict[str, TripRow]) -> list[FeedTrip]:
    """The trips that `select_trips` chose. Flawed ones are left out, with a notice."""
    left_out, stops = LeftOut("trip(s)"), locate_stops(feed)
    blocks = {trip.block for trip in trips.values()} - {""}
    others = select_other_trips(feed, trips, blocks) if blocks else {}
    calls = read_calls(feed, {*trips, *others}, left_out, trips)
    periods = read_periods(feed, trips, left_out)
    times = time_trips(feed, {name: calls.get(name, []) for name in trips}, stops, left_out)
    if not times:
        raise left_out.nothing_left()
    left_out.report()
    _note_calls({name: calls[name] for name in times}, times)
    patterns = dict.fromkeys(tuple(call.stop for call in calls[name] if call.stops) for name in times)
    stations = map_stops_to_stations(feed, list(patterns))
    starts = list_departures(feed, [period for period in periods if period.trip in times])
    if any(trips[name].block and len(own) > 1 for name, own in starts.items()):
        log.warning("Dropped the block_id of trips in frequencies.txt, since one train cannot work them all.")
    runs = []
    for name, own in times.items():
        run = _build_trip(trips[name], calls[name], own, stations)
        runs += _repeat_trip(run, own, starts[name]) if name in starts else [run]
    day_start = find_day_start([run.start for run in runs])
    absent = [(trip, None) for name, trip in trips.items() if name not in times]
    absences = [
        Absence(trip.block, route, *span)
        for trip, route in (*absent, *((trip, trip.route) for trip in others.values()))
        if (span := _span(calls.get(trip.id, []), day_start))
    ]
    return split_blocks(within_day(runs, day_start), absences)


def _note_calls(calls: Mapping[str, list[Call]], times: Mapping[str, Ints]) -> None:
    """Count the calls that are not imported just as the feed has them."""
    trips = calls.values()
    if wrapped := sum(_wraps(calls[name], own) for name, own in times.items()):
        log.info("The clock goes back to 00:00 during %d trip(s). Their times carry on from 24:00.", wrapped)
    if untimed := sum(call.arrival == NO_TIME and call.stops for own in trips for call in own):
        log.info("%d call(s) have no time in the feed, and are interpolated by distance.", untimed)
    if passed := sum(not call.stops for own in trips for call in own):
        log.info("%d call(s) have no pickup and no drop-off, so the train passes without stopping.", passed)
    stopping = ([call for call in own if call.stops] for own in trips)
    if limited := sum(
        sum(not c.pickup for c in own[:-1]) + sum(not c.drop_off for c in own[1:]) for own in stopping
    ):
        log.warning("%d call(s) have no pickup or no drop-off, and are treated as ordinary calls.", limited)


def _wraps(calls: list[Call], times: Ints) -> bool:
    given = np.array([call.departure for call in calls])
    return bool(((given != NO_TIME) & (times[:, 1] - given > DAY_S / 2)).any())


def _build_trip(trip: TripRow, calls: list[Call], times: Ints, station_of: Mapping[str, Stop]) -> FeedTrip:
    times = times[[call.stops for call in calls]]
    # Some feeds round only the arrival or the departure, and put a fixed stop beside it.
    exact = [call for call in calls if call.exact and call.arrival != NO_TIME]
    ends = [call.departure for call in exact[:1]] + [call.arrival for call in exact[-1:]]
    arrivals, departures = [call.arrival for call in exact[1:]], [call.departure for call in exact[:-1]]
    rounding_s = (
        max(math.gcd(60, *arrivals), math.gcd(60, *departures)) if len(exact) > 2 else math.gcd(60, *ends)
    )
    return FeedTrip(
        name=trip.id,
        block=trip.block or None,
        direction=trip.direction,
        stations=tuple(station_of[call.stop] for call in calls if call.stops),
        arrivals=times[:, 0],
        departures=times[:, 1],
        along=np.array([call.along for call in calls if call.stops]),
        id=trip.id,
        route=trip.route,
        rounding_s=rounding_s,
    ).with_calls_joined()


def _span(calls: list[Call], day_start: int | None) -> tuple[int, int] | None:
    """When a trip that is not imported starts and ends, if it has any time."""
    if not (times := [call.departure for call in calls if call.departure != NO_TIME]):
        return None
    mended = past_midnight(np.array(times)) + delay_s(times[0], day_start)
    return int(mended[0]), int(mended[-1]) - max(calls[-1].departure - calls[-1].arrival, 0)


def _repeat_trip(run: FeedTrip, times: Ints, starts: list[int]) -> list[FeedTrip]:
    """A trip in frequencies.txt only gives the `times` between stops, and stands for many.

    The `starts` are at its first stop, even if nobody may board there.
    """
    block = run.block if len(starts) == 1 else None
    first = int(times[times[:, 1] != NO_TIME][0, 1])
    return [
        replace(run.delayed(start - first), name=f"{run.name}@{clock(start)}", block=block)
        for start in starts
    ]
