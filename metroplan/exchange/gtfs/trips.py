"""A day's trips as they run: stop_times.txt put in order and filled in, and frequencies.txt spelt out."""

import logging
import math
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from metroplan.core import InputError
from metroplan.core.arrays import Floats, Ints
from metroplan.exchange.gtfs.feed import Feed
from metroplan.exchange.gtfs.selection import TripRow
from metroplan.exchange.gtfs.stops import Stop, map_stops_to_stations, straight_km
from metroplan.problems.metro.files.timetables import MOST_CALLS, past_midnight
from metroplan.problems.metro.limits import MOST_TRIPS
from metroplan.tables import NO_TIME, format_names
from metroplan.tables.clock import DAY_S, LATEST_S, clock

log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class FeedTrip:
    """A trip, before its stations have places on a line. `along` is shape_dist_traveled, or NaN."""

    name: str
    block: str | None
    direction: str
    stations: tuple[Stop, ...]
    arrivals: Ints
    departures: Ints
    along: Floats

    def part(self, first: int, last: int) -> "FeedTrip":
        calls = slice(first, last + 1)
        return replace(
            self,
            stations=self.stations[calls],
            arrivals=self.arrivals[calls],
            departures=self.departures[calls],
            along=self.along[calls],
        )


@dataclass(frozen=True, order=True)
class _Call:
    sequence: float
    row: int
    stop: str
    arrival: int
    departure: int
    along: float


def read_trips(feed: Feed, trips: dict[str, TripRow]) -> list[FeedTrip]:
    where, calls = _read_calls(feed, trips)
    if idle := [name for name in trips if len(calls.get(name, ())) < 2]:
        log.warning("Left out %d trip(s) with fewer than two calls: %s.", len(idle), format_names(idle, 3))
    calls = {name: sorted(calls[name]) for name in trips if len(calls.get(name, ())) >= 2}
    if not calls:
        raise InputError(
            f"{feed.name}: stop_times.txt has no calls for that route and date. Give a whole feed."
        )
    stations = map_stops_to_stations(
        feed, list(dict.fromkeys(tuple(c.stop for c in own) for own in calls.values()))
    )
    if untimed := sum(call.arrival == NO_TIME for own in calls.values() for call in own):
        log.info("%d call(s) have no time in the feed, and are interpolated by distance.", untimed)
    runs = [_build_trip(where, trips[name], own, stations) for name, own in calls.items()]
    return _expand_frequencies(feed, runs) if feed.has("frequencies") else runs


def _read_calls(feed: Feed, trips: dict[str, TripRow]) -> tuple[str, dict[str, list[_Call]]]:
    calls: defaultdict[str, list[_Call]] = defaultdict(list)
    where, count = feed.name, 0
    required = ["trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time"]
    for chunk in feed.chunks(
        "stop_times", required, ["shape_dist_traveled", "pickup_type", "drop_off_type"], trips
    ):
        passes = chunk["pickup_type"].holds("1") & chunk["drop_off_type"].holds("1")
        where, stopping = chunk.name, chunk.taken(~passes)
        if (count := count + len(chunk)) > MOST_CALLS:
            raise InputError(f"{where}: the limit is {MOST_CALLS:,} calls in a day. Choose a smaller route.")
        arrivals, departures = stopping.times(("arrival_time", "departure_time"), filled=False)
        for trip, *call in zip(
            stopping.texts("trip_id"),
            stopping.amounts("stop_sequence", small=True).tolist(),
            stopping.rows.tolist(),
            stopping.texts("stop_id"),
            np.where(arrivals == NO_TIME, departures, arrivals).tolist(),
            np.where(departures == NO_TIME, arrivals, departures).tolist(),
            stopping.numbers("shape_dist_traveled", empty=math.nan, small=True).tolist(),
            strict=True,
        ):
            calls[trip].append(_Call(*call))
    return where, calls


def _build_trip(where: str, trip: TripRow, calls: list[_Call], station_of: dict[str, Stop]) -> FeedTrip:
    def fault(call: _Call, message: str) -> InputError:
        return InputError(f"{where}, row {call.row}: trip {trip.id!r} {message}")

    for before, call in pairwise(calls):
        if call.sequence == before.sequence and call.stop != before.stop:
            raise fault(call, f"has stop_sequence {call.sequence:g} twice. Number its calls in order.")
    for call in (calls[0], calls[-1]):
        if call.arrival == NO_TIME:
            raise fault(call, "has no time at its first or last stop. Fill it in.")
    stations = [station_of[call.stop] for call in calls]
    along = np.array([call.along for call in calls])
    times = _interpolate_times(np.array([(call.arrival, call.departure) for call in calls]), stations, along)
    for place in np.flatnonzero((np.diff(times.ravel()) < 0) | (times.ravel()[1:] >= LATEST_S))[:1].tolist():
        raise fault(calls[(place + 1) // 2], "goes back in time here, or runs for days. Mend its times.")
    # Successive calls at one station, as at two of its platforms, are one call.
    firsts = np.flatnonzero([True, *(a != b for a, b in pairwise(stations))])
    lasts = np.append(firsts[1:], len(calls)) - 1
    called = tuple(stations[first] for first in firsts)
    return FeedTrip(
        trip.id, trip.block or None, trip.direction, called, times[firsts, 0], times[lasts, 1], along[firsts]
    )


def _interpolate_times(times: Ints, stations: list[Stop], along: Floats) -> Ints:
    """Arrivals and departures, with the missing ones spread between the timed calls."""
    timed = times[:, 0] != NO_TIME
    times[timed] = past_midnight(times[timed].ravel()).reshape(-1, 2)
    if timed.all():
        return times
    if not (np.diff(along) > 0).all():
        along = np.cumsum([0, *(straight_km(a, b) or math.nan for a, b in pairwise(stations))])
    if not (np.diff(along) > 0).all():
        along = np.arange(len(stations), dtype=np.float64)
    for first, last in pairwise(np.flatnonzero(timed).tolist()):
        ends = times[first, 1], times[last, 0]
        times[first + 1 : last] = np.interp(along[first + 1 : last], along[[first, last]], ends).round()[
            :, None
        ]
    return times


def _expand_frequencies(feed: Feed, runs: list[FeedTrip]) -> list[FeedTrip]:
    """A trip in frequencies.txt only gives the times between stops, and stands for many."""
    starts: defaultdict[str, set[int]] = defaultdict(set)
    required = ["trip_id", "start_time", "end_time", "headway_secs"]
    for chunk in feed.chunks("frequencies", required, where={run.name for run in runs}):
        firsts, ends = chunk.times(("start_time", "end_time"))
        ends += DAY_S * (ends < firsts)
        headways = chunk.amounts("headway_secs", small=True)
        chunk.refuse(
            (headways < 1) | (headways % 1 > 0), "headway_secs", "it should be a whole number above 0"
        )
        for place, (trip, first, end) in enumerate(zip(chunk.texts("trip_id"), firsts, ends, strict=True)):
            starts[trip].update(range(first, max(end, first + 1), int(headways[place])))
            if sum(map(len, starts.values())) > 2 * MOST_TRIPS:
                raise chunk.error(place, f"the limit is {2 * MOST_TRIPS:,} trips a day. Check headway_secs.")
    if any(run.block and len(starts.get(run.name, ())) > 1 for run in runs):
        log.warning("Dropped the block_id of trips in frequencies.txt, since one train cannot work them all.")
    return [
        each
        for run in runs
        for each in (_repeat_trip(run, starts[run.name]) if run.name in starts else [run])
    ]


def _repeat_trip(run: FeedTrip, starts: set[int]) -> list[FeedTrip]:
    return [
        replace(
            run,
            name=f"{run.name}@{clock(start)}",
            block=run.block if len(starts) == 1 else None,
            arrivals=(run.arrivals + start - run.departures[0]).clip(0),
            departures=run.departures + start - run.departures[0],
        )
        for start in sorted(starts)
    ]
