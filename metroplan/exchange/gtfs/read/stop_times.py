"""stop_times.txt: each trip's calls, checked, put in order and given the times that they lack."""

import logging
import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from metroplan.core import InputError
from metroplan.core.arrays import Floats, Ints
from metroplan.exchange.gtfs.read.feed import Feed
from metroplan.exchange.gtfs.read.flaws import (
    LeftOut,
    Parsers,
    number_parser,
    parse_id,
    parse_rows,
    read_number,
    time_parser,
)
from metroplan.exchange.gtfs.read.stops import Stop, straight_km
from metroplan.problems.metro.files.timetables import MOST_CALLS, past_midnight
from metroplan.tables import NO_TIME, Chunk
from metroplan.tables.clock import LATEST_S

log = logging.getLogger(__name__)

_TIMES = ("arrival_time", "departure_time")
_OPTIONAL = (*_TIMES, "shape_dist_traveled", "pickup_type", "drop_off_type", "timepoint")
_LONGEST_WRAP_S = 3 * 3600
"""A clock that drops has passed midnight only if that leaves less than this between the two times."""


class Call(NamedTuple):
    """A row of stop_times.txt. `along` is shape_dist_traveled, or NaN, and `exact` is its timepoint."""

    sequence: float
    row: int
    stop: str
    arrival: int
    departure: int
    along: float
    pickup: bool
    drop_off: bool
    exact: bool

    @property
    def stops(self) -> bool:
        """False at a passing point, where nobody boards or alights."""
        return self.pickup or self.drop_off


class FlawedTripError(Exception):
    """`kind` completes "Left out 2 trip(s)", and `detail` follows the trip's name."""

    def __init__(self, call: Call, kind: str, detail: str) -> None:
        super().__init__(detail)
        self.row, self.kind, self.detail = call.row, kind, detail


def read_calls(
    feed: Feed, trips: Collection[str], left_out: LeftOut, own: Collection[str]
) -> dict[str, list[Call]]:
    """The trips' calls in order. One of the line's `own` with an unreadable row goes into `left_out`."""

    def on_flaw(chunk: Chunk, position: int, error: InputError) -> None:
        if (trip := chunk["trip_id"].at(position)) in own:
            left_out.add(trip, "with a row that cannot be read", error)

    calls: defaultdict[str, dict[tuple[float, str, int, int], Call]] = defaultdict(dict)
    count = repeats = unmeasured = 0
    required = ["trip_id", "stop_id", "stop_sequence"]
    for chunk in feed.chunks("stop_times", required, _OPTIONAL, trips, on_flaw, defined_in="trips"):
        if (count := count + len(chunk)) > MOST_CALLS:
            raise InputError(
                f"{chunk.name}: the limit is {MOST_CALLS:,} calls in a day. Choose a smaller route."
            )
        if not any(column in chunk.columns for column in _TIMES):
            raise InputError(f"{chunk.name}: there is no column 'arrival_time' or 'departure_time'. Add one.")
        time = time_parser(chunk, *_TIMES, filled=False)
        parsers: Parsers = {"trip_id": str, "stop_sequence": number_parser(chunk), "stop_id": parse_id}
        flags = {"pickup_type": "1", "drop_off_type": "1", "timepoint": "0"}
        distances = {text: read_number(chunk, text) for text in chunk["shape_dist_traveled"].texts}
        for row, trip, sequence, stop, arrival, departure, along, pickup, drop_off, exact in parse_rows(
            chunk,
            {**parsers, **dict.fromkeys(_TIMES, time), "shape_dist_traveled": str}
            | {column: {no: False, f"{no}.0": False}.get for column, no in flags.items()},
            on_flaw,
        ):
            times = (
                departure if arrival == NO_TIME else arrival,
                arrival if departure == NO_TIME else departure,
            )
            unmeasured += bool(along) and math.isnan(distances[along])
            repeats += (key := (sequence, stop, *times)) in calls[trip]
            calls[trip][key] = Call(
                sequence, row, stop, *times, distances[along], pickup is None, drop_off is None, exact is None
            )
    if repeats:
        log.warning("Left out %d row(s) of stop_times.txt that repeat another.", repeats)
    if unmeasured:
        log.warning("Ignored %d value(s) of shape_dist_traveled that are not numbers.", unmeasured)
    return {trip: sorted(rows.values()) for trip, rows in calls.items()}


def check_calls(calls: Sequence[Call], stops: Collection[str]) -> None:
    """Raise `FlawedTripError` unless passengers can ride along these calls, at stops that the feed has."""
    for before, call in pairwise(calls):
        if call.sequence == before.sequence and call.stop != before.stop:
            detail = f"has stop_sequence {call.sequence:g} twice. Number its calls in order."
            raise FlawedTripError(call, "with calls in no clear order", detail)
    for call in calls:
        if call.stops and call.stop not in stops:
            detail = f"calls at {call.stop!r}, which stops.txt lacks. Add it there."
            raise FlawedTripError(call, "with an unknown stop", detail)
    boarding = next((position for position, call in enumerate(calls) if call.pickup), len(calls))
    if not any(call.drop_off for call in calls[boarding + 1 :]):
        detail = "lets nobody board and then alight, by its pickup_type and drop_off_type."
        raise FlawedTripError(calls[0], "with no passengers", detail)


def fill_times(calls: Sequence[Call], stops: Mapping[str, Stop]) -> Ints:
    """Each call's arrival and departure. Blank ones are spread between the timed calls and passing points.

    Approximate times are kept, unless they run backwards. Then they are treated as blank.
    """
    times = np.array([(call.arrival, call.departure) for call in calls])
    timed = np.flatnonzero(times[:, 0] != NO_TIME).tolist()
    for position, call in enumerate(calls):
        if call.stops and not (timed and timed[0] <= position <= timed[-1]):
            detail = "has no time at its first or last stop. Fill it in."
            raise FlawedTripError(call, "with no time at one end", detail)
    if _first_step_back(times[timed]) is not None:
        timed = [position for position in timed if calls[position].exact or position in (timed[0], timed[-1])]
    if (back := _first_step_back(times[timed])) is not None:
        detail = "goes back in time here, or runs for days. Mend its times."
        raise FlawedTripError(calls[timed[back]], "with times out of order", detail)
    times[timed] = past_midnight(times[timed].ravel()).reshape(-1, 2)
    for first, last in pairwise(timed):
        if last > first + 1:
            along = _distances(calls[first : last + 1], stops)
            between = np.interp(along[1:-1], along[[0, -1]], (times[first, 1], times[last, 0]))
            times[first + 1 : last] = between.round()[:, None]
    return times


def _first_step_back(times: Ints) -> int | None:
    """The first call that is earlier than the one before, other than by the clock passing midnight."""
    mended = past_midnight(times.ravel())
    steps, wraps = np.diff(mended), np.diff(times.ravel()) < 0
    wrong = (steps < 0) | (wraps & (steps > _LONGEST_WRAP_S)) | (mended[1:] >= LATEST_S)
    return (int(wrong.argmax()) + 1) // 2 if wrong.any() else None


def _distances(calls: Sequence[Call], stops: Mapping[str, Stop]) -> Floats:
    """How far along each call is: by shape_dist_traveled, or else by straight lines, or else evenly."""
    along = np.array([call.along for call in calls])
    if not (np.diff(along) > 0).all() and all(call.stop in stops for call in calls):
        lengths = (straight_km(stops[a.stop], stops[b.stop]) or math.nan for a, b in pairwise(calls))
        along = np.cumsum([0, *lengths])
    return along if (np.diff(along) > 0).all() else np.arange(len(calls), dtype=np.float64)
