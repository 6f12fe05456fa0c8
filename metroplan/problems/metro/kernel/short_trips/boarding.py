"""Who boards a trip that may end short of the terminal: equations (25-44).

A platform has one queue, in which passengers let a trip pass if it ends before their zone. For each zone
ahead, all who came up to some time have boarded. That *cleared* time is never later for a further zone,
since a trip that reaches a zone also serves the nearer ones. Counts and cleared times have a lane a day.
"""

import numpy as np

from metroplan.problems.metro.kernel.compiler import inlined
from metroplan.problems.metro.kernel.records import Int32s, Records
from metroplan.problems.metro.kernel.short_trips.tables import KNOT_INDEX_S, Queues
from metroplan.problems.metro.kernel.vectors import ByDay, add_scaled, exceeds, greatest, where_below

_ONE = np.uint64(1)
"""Knots and zones are numbered without a sign, which spares each look-up the test for a negative index."""
_LEAST_RATE, _LEAST_ROOM = 1e-100, 1e-80
"""With these, a full train is never held up by passengers who come at a rate of 0."""

Zones = tuple[np.uint64, np.uint64]
"""The first zone that a trip serves from a platform, and the one after its last."""


@inlined
def first_waiting_knot(knots: Records, knot_index: Int32s, cleared: ByDay) -> np.uint64:
    """The knot in force at the earliest of the days' `cleared` times."""
    time = -greatest(0.0 - cleared)
    knot = np.uint64(knot_index[np.int64(min(time * (1 / KNOT_INDEX_S), len(knot_index) - 1))])
    while knots[knot + _ONE].time <= time:
        knot += _ONE
    return knot


@inlined
def _group_below(cleared: Records, lowest: np.uint64, stop: np.uint64) -> np.uint64:
    """The first of the zones before `stop` that are all cleared to one time. Mostly that is all of them."""
    furthest = cleared[stop - _ONE].value
    while exceeds(cleared[lowest].value, furthest):
        lowest += _ONE
    return lowest


@inlined
def _rate(queues: Queues, knot: Records, first: np.uint64, stop: np.uint64) -> ByDay:
    row = np.uint64(knot.zone_rates)
    return queues.rates[row + stop].value - queues.rates[row + first].value


@inlined
def waiting(
    queues: Queues, knot: np.uint64, cleared: Records, zones: Zones, time: float
) -> tuple[ByDay, ByDay, float]:
    """Those who want the trip at `time`, how fast more of them are coming, and until when that rate holds."""
    count = 0.0 * queues.rules[0].share
    while True:
        own, following, stop = queues.knots[knot], queues.knots[knot + _ONE].time, zones[1]
        while stop > zones[0]:
            first = _group_below(cleared, zones[0], stop)
            seconds = max(min(following, time) - max(cleared[first].value, own.time), 0.0)
            count, stop = count + _rate(queues, own, first, stop) * seconds, first
        if following > time:
            return count, _rate(queues, own, zones[0], zones[1]), following
        knot += _ONE


@inlined
def filled_at(
    queues: Queues, knot: np.uint64, cleared: Records, zones: Zones, time: float, room: ByDay
) -> ByDay:
    """When the last passenger came for whom there is `room`, or `time` on a day when all fit."""
    nobody = 0.0 * room
    filled = nobody + time
    while True:
        own, end = queues.knots[knot], min(queues.knots[knot + _ONE].time, time)
        # Zones join the queue from the furthest to the nearest. Each set of them bounds the time.
        rate, missed, soonest, stop = nobody, nobody, nobody + end, zones[1]
        while stop > zones[0]:
            first = _group_below(cleared, zones[0], stop)
            joining = _rate(queues, own, first, stop)
            missed += joining * (min(max(cleared[first].value, own.time), end) - own.time)
            rate, stop = rate + joining, first
            soonest = min(soonest, own.time + (room + missed + _LEAST_ROOM) / max(rate, _LEAST_RATE))
        filled = where_below(soonest, nobody + end, min(filled, soonest), filled)
        if not exceeds(filled, nobody + end):
            return filled
        room, knot = max(room - (rate * (end - own.time) - missed), 0.0), knot + _ONE


@inlined
def board(
    queues: Queues,
    places: Records,
    knot: np.uint64,
    cleared: Records,
    zones: Zones,
    until: ByDay,
    aboard: Records,
) -> tuple[ByDay, ByDay]:
    """Put all who came before `until` on the train. Returns their number, and the sum of their times."""
    count = twice_times = 0.0 * queues.rules[0].share
    latest = greatest(until)
    while True:
        own, following, stop = queues.knots[knot], queues.knots[knot + _ONE].time, zones[1]
        while stop > zones[0]:
            first = _group_below(cleared, zones[0], stop)
            begin, end = max(cleared[first].value, own.time), min(until, following)
            seconds = max(end - begin, 0.0)
            add_scaled(aboard, places[first].column, places[stop].column, queues.rates, own.rates, seconds)
            came = seconds * _rate(queues, own, first, stop)
            count, twice_times, stop = count + came, twice_times + came * (begin + end), first
        if following >= latest:
            break
        knot += _ONE
    zone = zones[1]
    while zone > zones[0] and exceeds(until, cleared[zone - _ONE].value):
        zone -= _ONE
        cleared[zone].value = max(cleared[zone].value, until)
    return count, 0.5 * twice_times
