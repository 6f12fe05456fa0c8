"""Boarding where a trip may end short of the terminal.

A platform has one queue, in which passengers let a trip pass if it ends before their zone. For each zone
ahead, all who came up to some time have boarded. That *cleared* time is the `value` of the zone's cell. A
further zone is never cleared to a later time, since a trip that reaches it also serves the nearer ones.
"""

import numpy as np

from metroplan.problems.metro.kernel.boarding.queues import (
    LEAST_RATE,
    MOST_FEEDBACK,
    Crowd,
    Queues,
    Run,
    count_at,
)
from metroplan.problems.metro.kernel.rows import Rows
from metroplan.problems.metro.native import Records, inlined
from metroplan.problems.metro.native.vectors import ByDay, add_scaled, exceeds, where_below

_LEAST_ROOM = 1e-80
"""With this, a full train is never held up by passengers who come at a rate of 0."""


@inlined
def waiting(rules: Records, queues: Queues, platform: Records, run: Run, time: float) -> Crowd:
    """Those who want a trip at `time`."""
    index = _first_knot(queues, platform, run)
    count = nobody = 0.0 * queues.shares[0].value
    while True:
        knot, until = queues.knots[np.uint64(index)], queues.knots[np.uint64(index + 1)].time
        stop = run.last
        while stop > platform.zone:
            first = _group_before(platform, run, stop)
            seconds = max(min(until, time) - max(_cleared(platform, run, first), knot.time), 0.0)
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
    index = _first_knot(queues, platform, run)
    cleared = nobody + time
    if exceeds(count_at(crowd, time), room):
        cleared = _filled_at(queues, platform, run, index, time, room)
    # Those for the zones beyond a short trip may have waited since an earlier knot.
    reaches_terminal = run.last == len(run.places) - 1
    run.marks[platform.station].knot = index if reaches_terminal else run.marks_ahead[platform.station].knot
    while True:
        knot, until = queues.knots[np.uint64(index)], queues.knots[np.uint64(index + 1)].time
        stop = run.last
        while stop > platform.zone:
            first = _group_before(platform, run, stop)
            begin, end = max(_cleared(platform, run, first), knot.time), min(cleared, until)
            seconds = max(end - begin, 0.0)
            column = max(run.places[np.uint64(first)].column, platform.next_column)
            add_scaled(
                run.aboard, column, run.places[np.uint64(stop)].column, queues.rates, knot.rates, seconds
            )
            came = seconds * _rate(queues, knot, first, stop)
            count += came
            twice_turning_up_s += came * (begin + end)
            stop = first
        if not exceeds(cleared, nobody + until):
            break
        index += 1
    for zone in range(platform.zone, len(run.places) - 1):
        before = _cleared(platform, run, zone)
        run.cells[np.uint64(platform.first_cell + zone)].value = (
            max(before, cleared) if zone < run.last else before
        )
    return count, 0.5 * twice_turning_up_s, run.aboard[platform.next_column].value


@inlined
def logged_turning_up_s(
    queues: Queues, rows: Rows, ahead_row: int, row: int, station: int, given: ByDay
) -> ByDay:
    """It is what `board` has `given`."""
    return given


@inlined
def _filled_at(queues: Queues, platform: Records, run: Run, index: int, time: float, room: ByDay) -> ByDay:
    """When the last passenger came for whom there is `room`, or `time` on a day when all fit.

    The search starts at the knot `index`.
    """
    nobody = 0.0 * queues.shares[0].value
    filled = nobody + time
    while True:
        knot, end = queues.knots[np.uint64(index)], min(queues.knots[np.uint64(index + 1)].time, time)
        # Zones join the queue from the furthest to the nearest. Each set of them bounds the time.
        rate = missed = nobody
        soonest = nobody + end
        stop = run.last
        while stop > platform.zone:
            first = _group_before(platform, run, stop)
            joining = _rate(queues, knot, first, stop)
            missed += joining * (min(max(_cleared(platform, run, first), knot.time), end) - knot.time)
            rate += joining
            soonest = min(soonest, knot.time + (room + missed + _LEAST_ROOM) / max(rate, LEAST_RATE))
            stop = first
        filled = where_below(soonest, nobody + end, min(filled, soonest), filled)
        if not exceeds(filled, nobody + end):
            return filled
        room = max(room - (rate * (end - knot.time) - missed), 0.0)
        index += 1


@inlined
def _first_knot(queues: Queues, platform: Records, run: Run) -> int:
    """The one in force when the first passenger came who wants this trip, on any day."""
    cleared = _cleared(platform, run, run.last - 1)
    index = np.int64(run.marks_ahead[platform.station].knot)
    while not exceeds(0.0 * cleared + queues.knots[np.uint64(index + 1)].time, cleared):
        index += 1
    return int(index)


@inlined
def _cleared(platform: Records, run: Run, zone: int) -> ByDay:
    """The time up to which the trips ahead have taken those for a zone."""
    return run.ahead[np.uint64(platform.first_cell + zone)].value


@inlined
def _group_before(platform: Records, run: Run, stop: int) -> int:
    """The first of the zones before `stop` that are all cleared to one time. Mostly that is all of them."""
    furthest = _cleared(platform, run, stop - 1)
    zone: int = platform.zone
    while exceeds(_cleared(platform, run, zone), furthest):
        zone += 1
    return zone


@inlined
def _rate(queues: Queues, knot: Records, first: int, stop: int) -> ByDay:
    """Of those for the zones from `first` up to `stop`."""
    sums = queues.rates
    return sums[np.uint64(knot.zone_rates + stop)].value - sums[np.uint64(knot.zone_rates + first)].value
