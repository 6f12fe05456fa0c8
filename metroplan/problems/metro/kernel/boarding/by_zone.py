"""Boarding where a trip may end short of the terminal.

A platform has one queue, in which passengers let a trip pass if it ends before their zone. For each zone
ahead, all who came up to some time have boarded. That *cleared* time is the `value` of the zone's cell, and
its `knot` is no later. A further zone is never cleared to a later time, since a trip that reaches it also
serves the nearer ones.
"""

import numpy as np

from metroplan.problems.metro.kernel.boarding.queues import (
    LEAST_RATE,
    MOST_FEEDBACK,
    Crowd,
    Queues,
    Run,
    count_at,
    knot_at,
)
from metroplan.problems.metro.native import Records, inlined
from metroplan.problems.metro.native.vectors import ByDay, add_scaled, exceeds, greatest, where_below

_LEAST_ROOM = 1e-80
"""With this, a full train is never held up by passengers who come at a rate of 0."""


@inlined
def waiting(rules: Records, queues: Queues, platform: Records, run: Run, time: float) -> Crowd:
    """Those who want a trip at `time`."""
    furthest = _cell(platform, run, run.last - 1)
    index = knot_at(queues.knots, furthest.knot, -greatest(0.0 - furthest.value))
    furthest.knot = index
    count = nobody = 0.0 * queues.shares[0].value
    while True:
        knot, until = queues.knots[np.uint64(index)], queues.knots[np.uint64(index + 1)].time
        stop = run.last
        while stop > platform.zone:
            first = _group_before(platform, run, stop)
            seconds = max(min(until, time) - max(_cell(platform, run, first).value, knot.time), 0.0)
            count += _rate(queues, knot, first, stop) * seconds
            stop = first
        if until > time:
            break
        index += 1
    rate = _rate(queues, knot, platform.zone, run.last)
    feedback = rules.dwell_per_passenger_s * rate
    if exceeds(feedback, nobody + MOST_FEEDBACK):
        return Crowd(count, rate, nobody + 1.0, time, until, -np.inf, index)
    return Crowd(count, rate, 1.0 / (1.0 - feedback), time, until, until, index)


@inlined
def board(
    queues: Queues, platform: Records, run: Run, crowd: Crowd, time: float, room: ByDay
) -> tuple[ByDay, ByDay, ByDay]:
    """Returns how many board, the sum of their times of turning up, and how many alight at the next stop."""
    count = twice_turning_up_s = nobody = 0.0 * queues.shares[0].value
    cleared = (
        _filled_at(queues, platform, run, time, room)
        if exceeds(count_at(crowd, time), room)
        else nobody + time
    )
    index = first_knot = np.int64(_cell(platform, run, run.last - 1).knot)
    while True:
        knot, until = queues.knots[np.uint64(index)], queues.knots[np.uint64(index + 1)].time
        stop = run.last
        while stop > platform.zone:
            first = _group_before(platform, run, stop)
            begin, end = max(_cell(platform, run, first).value, knot.time), min(cleared, until)
            seconds = max(end - begin, 0.0)
            column = max(run.places[np.uint64(first)].column, platform.next_column)
            add_scaled(
                run.aboard, column, run.places[np.uint64(stop)].column, queues.rates, knot.rates, seconds
            )
            came = seconds * _rate(queues, knot, first, stop)
            count += came
            twice_turning_up_s += came * (begin + end)
            stop = first
        if until >= greatest(cleared):
            break
        index += 1
    zone = run.last - 1
    while zone >= platform.zone and exceeds(cleared, _cell(platform, run, zone).value):
        cell = _cell(platform, run, zone)
        cell.value = max(cell.value, cleared)
        cell.knot = first_knot
        zone -= 1
    return count, 0.5 * twice_turning_up_s, run.aboard[platform.next_column].value


@inlined
def logged_turning_up_s(queues: Queues, ahead: Records, cells: Records, station: int, given: ByDay) -> ByDay:
    """It is what `board` has `given`."""
    return given


@inlined
def _filled_at(queues: Queues, platform: Records, run: Run, time: float, room: ByDay) -> ByDay:
    """When the last passenger came for whom there is `room`, or `time` on a day when all fit."""
    nobody = 0.0 * queues.shares[0].value
    filled = nobody + time
    index = np.int64(_cell(platform, run, run.last - 1).knot)
    while True:
        knot, end = queues.knots[np.uint64(index)], min(queues.knots[np.uint64(index + 1)].time, time)
        # Zones join the queue from the furthest to the nearest. Each set of them bounds the time.
        rate = missed = nobody
        soonest = nobody + end
        stop = run.last
        while stop > platform.zone:
            first = _group_before(platform, run, stop)
            joining = _rate(queues, knot, first, stop)
            missed += joining * (min(max(_cell(platform, run, first).value, knot.time), end) - knot.time)
            rate += joining
            soonest = min(soonest, knot.time + (room + missed + _LEAST_ROOM) / max(rate, LEAST_RATE))
            stop = first
        filled = where_below(soonest, nobody + end, min(filled, soonest), filled)
        if not exceeds(filled, nobody + end):
            return filled
        room = max(room - (rate * (end - knot.time) - missed), 0.0)
        index += 1


@inlined
def _cell(platform: Records, run: Run, zone: int) -> Records:
    return run.cells[np.uint64(platform.first_cell + zone)]


@inlined
def _group_before(platform: Records, run: Run, stop: int) -> int:
    """The first of the zones before `stop` that are all cleared to one time. Mostly that is all of them."""
    furthest = _cell(platform, run, stop - 1).value
    zone: int = platform.zone
    while exceeds(_cell(platform, run, zone).value, furthest):
        zone += 1
    return zone


@inlined
def _rate(queues: Queues, knot: Records, first: int, stop: int) -> ByDay:
    """Of those for the zones from `first` up to `stop`."""
    sums = queues.rates
    return sums[np.uint64(knot.zone_rates + stop)].value - sums[np.uint64(knot.zone_rates + first)].value
