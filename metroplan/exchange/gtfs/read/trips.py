"""A day's trips as they run. docs/gtfs-reading.md says how they are read, and what each flaw costs."""

import logging
import statistics
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from metroplan.core.arrays import Ints
from metroplan.exchange.gtfs.read.blocks import Absence, split_blocks
from metroplan.exchange.gtfs.read.directions import warn_if_one_way
from metroplan.exchange.gtfs.read.feed import Feed
from metroplan.exchange.gtfs.read.feed_trip import FeedTrip
from metroplan.exchange.gtfs.read.flaws import LeftOut
from metroplan.exchange.gtfs.read.frequencies import Period, list_departures, read_periods
from metroplan.exchange.gtfs.read.midnight import find_day_start
from metroplan.exchange.gtfs.read.selection import TripRow, select_other_trips
from metroplan.exchange.gtfs.read.stop_times import (
    Call,
    FlawedTripError,
    check_calls,
    fill_times,
    read_calls,
    read_number,
)
from metroplan.exchange.gtfs.read.stops import Stop, map_stops_to_stations
from metroplan.problems.metro.files.timetables import past_midnight
from metroplan.tables import NO_TIME
from metroplan.tables.clock import DAY_S, clock

__all__ = ["FeedTrip", "read_trips"]

log = logging.getLogger(__name__)

_SLOWEST_TIMES_USUAL, _SLOWEST_EXTRA_S = 3, 3600
"""A trip has a mistyped time if it exceeds the median of those with the same calls by both of these."""


def read_trips(feed: Feed, trips: dict[str, TripRow]) -> list[FeedTrip]:
    """The trips that `select_trips` chose. Flawed ones are left out, with a notice."""
    left_out, stops = LeftOut("trip(s)"), _locate_stops(feed)
    blocks = {trip.block for trip in trips.values()} - {""}
    others = select_other_trips(feed, trips, blocks) if blocks else {}
    calls = read_calls(feed, {*trips, *others}, left_out, trips)
    periods = read_periods(feed, trips, left_out)
    times = _time_trips(feed, {name: calls.get(name, []) for name in trips}, stops, left_out)
    if not times:
        raise left_out.nothing_left()
    left_out.report()
    _note_calls([calls[name] for name in times])
    patterns = dict.fromkeys(tuple(call.stop for call in calls[name] if call.stops) for name in times)
    stations = map_stops_to_stations(feed, list(patterns))
    runs = [_build_trip(trips[name], calls[name], own, stations) for name, own in times.items()]
    runs = _expand_frequencies(feed, runs, [period for period in periods if period.trip in times])

    wrapped = sum(
        any(
            c.departure != NO_TIME and left - c.departure > DAY_S / 2
            for c, left in zip(calls[name], own[:, 1], strict=True)
        )
        for name, own in times.items()
    )
    if wrapped:
        log.info("The clock goes back to 00:00 during %d trip(s). Their times carry on from 24:00.", wrapped)
    day_start = find_day_start(
        [int(run.departures[0]) for run in runs], wrapped > 0 or any(p.wraps for p in periods)
    )
    runs = [run.delayed(DAY_S) if run.departures[0] < day_start else run for run in runs]

    absent = [(trip, None) for name, trip in trips.items() if name not in times]
    absences = [
        Absence(trip.block, route, *span)
        for trip, route in (*absent, *((trip, trip.route) for trip in others.values()))
        if (span := _span(calls.get(trip.id, []), day_start))
    ]
    warn_if_one_way(feed, trips, runs, stops)
    return split_blocks(runs, absences)


def _locate_stops(feed: Feed) -> dict[str, Stop]:
    """Every stop as the feed has it. One without a position of its own is its parent station."""
    stops: dict[str, Stop] = {}
    parents: dict[str, str] = {}
    columns = ("stop_name", "stop_lat", "stop_lon", "parent_station")
    for chunk in feed.chunks("stops", ["stop_id"], columns):
        texts = (chunk.texts(column, filled=False) for column in ("stop_id", *columns))
        for stop, name, north, east, parent in zip(*texts, strict=True):
            lat, lon = read_number(chunk, north), read_number(chunk, east)
            if abs(lat) <= 90 and abs(lon) <= 180 and (lat, lon) != (0, 0):
                stops[stop] = Stop(stop, name, lat, lon)
            else:
                stops[stop], parents[stop] = Stop(stop, name, None, None), parent
    return stops | {stop: stops[parent] for stop, parent in parents.items() if parent in stops}


def _time_trips(
    feed: Feed, calls: Mapping[str, list[Call]], stops: Mapping[str, Stop], left_out: LeftOut
) -> dict[str, Ints]:
    """The times at each call of the sound trips. The others go into `left_out`."""
    where = feed.name_of("stop_times")
    times: dict[str, Ints] = {}
    durations: defaultdict[tuple[str, ...], dict[str, int]] = defaultdict(dict)
    for name, own in calls.items():
        if len(own) < 2:
            left_out.add(name, "with fewer than two calls", f"{where}: trip {name!r} has {len(own)} row(s).")
        if name in left_out:
            continue
        try:
            check_calls(own, stops)
            times[name] = fill_times(own, stops)
        except FlawedTripError as flaw:
            left_out.add(name, flaw.kind, f"{where}, row {flaw.row}: trip {name!r} {flaw.detail}")
        else:
            stopping = times[name][[call.stops for call in own]]
            durations[tuple(call.stop for call in own)][name] = int(stopping[-1, 0] - stopping[0, 1])
    for alike in durations.values():
        usual = statistics.median_low(alike.values())
        for name, took in alike.items():
            if usual and took > max(_SLOWEST_TIMES_USUAL * usual, usual + _SLOWEST_EXTRA_S):
                detail = (
                    f"trip {name!r} takes {took // 60} min, and its like take {usual // 60}. Mend its times."
                )
                left_out.add(name, "with times far too long", f"{where}, row {calls[name][0].row}: {detail}")
                del times[name]
    return times


def _note_calls(trips: list[list[Call]]) -> None:
    """Count the calls that are not imported just as the feed has them."""
    if untimed := sum(call.arrival == NO_TIME and call.stops for own in trips for call in own):
        log.info("%d call(s) have no time in the feed, and are interpolated by distance.", untimed)
    if passed := sum(not call.stops for own in trips for call in own):
        log.info("%d call(s) have no pickup and no drop-off, so the train passes without stopping.", passed)
    stopping = ([call for call in own if call.stops] for own in trips)
    if limited := sum(
        sum(not c.pickup for c in own[:-1]) + sum(not c.drop_off for c in own[1:]) for own in stopping
    ):
        log.warning("%d call(s) have no pickup or no drop-off, and are treated as ordinary calls.", limited)


def _build_trip(trip: TripRow, calls: list[Call], times: Ints, station_of: Mapping[str, Stop]) -> FeedTrip:
    times = times[[call.stops for call in calls]]
    stations = [station_of[call.stop] for call in calls if call.stops]
    along = np.array([call.along for call in calls if call.stops])
    # Successive calls at one station, as at two of its platforms, are one call.
    firsts = np.flatnonzero([True, *(a != b for a, b in pairwise(stations))])
    lasts = np.append(firsts[1:], len(stations)) - 1
    called = tuple(stations[first] for first in firsts)
    return FeedTrip(
        trip.id, trip.block or None, trip.direction, called, times[firsts, 0], times[lasts, 1], along[firsts]
    )


def _span(calls: list[Call], day_start: int) -> tuple[int, int] | None:
    """When a trip that is not imported starts and ends, if it has any time."""
    if not (times := [call.departure for call in calls if call.departure != NO_TIME]):
        return None
    mended = past_midnight(np.array(times)) + DAY_S * (times[0] < day_start)
    return int(mended[0]), int(mended[-1]) - max(calls[-1].departure - calls[-1].arrival, 0)


def _expand_frequencies(feed: Feed, runs: list[FeedTrip], periods: list[Period]) -> list[FeedTrip]:
    """A trip in frequencies.txt only gives the times between stops, and stands for many."""
    starts = list_departures(feed, periods, {run.name: run.stations[:2] for run in runs})
    if any(run.block and len(starts.get(run.name, ())) > 1 for run in runs):
        log.warning("Dropped the block_id of trips in frequencies.txt, since one train cannot work them all.")
    return [
        each
        for run in runs
        for each in (_repeat_trip(run, starts[run.name]) if run.name in starts else [run])
    ]


def _repeat_trip(run: FeedTrip, starts: list[int]) -> list[FeedTrip]:
    block = run.block if len(starts) == 1 else None
    return [
        replace(run.delayed(start - int(run.departures[0])), name=f"{run.name}@{clock(start)}", block=block)
        for start in starts
    ]
