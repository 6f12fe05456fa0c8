"""Boarding where every trip runs the whole line.

A queue boards in order of arrival, so one number says who has boarded: how many. That is the `value` of the
platform's one cell.
"""

import numpy as np

from metroplan.problems.metro.kernel.boarding.queues import LEAST_RATE, Crowd, Queues, Run, knot_at
from metroplan.problems.metro.kernel.rows import Rows
from metroplan.problems.metro.native import Records, compiled, inlined
from metroplan.problems.metro.native.vectors import ByDay, add_scaled, exceeds, total


@inlined
def waiting(rules: Records, queues: Queues, platform: Records, run: Run, time: float) -> Crowd:
    """Those who want a train at `time`."""
    ahead = run.ahead[platform.station]
    index = knot_at(queues.knots, run.marks_ahead[platform.station].time_knot, time)
    knot, until = queues.knots[np.uint64(index)], queues.knots[np.uint64(index + 1)].time
    return Crowd(
        knot.arrived - ahead.value, knot.rate, knot.stretch, knot.time, until, knot.steady_until, index
    )


@inlined
def board(
    queues: Queues, platform: Records, run: Run, crowd: Crowd, time: float, room: ByDay
) -> tuple[ByDay, ByDay, ByDay]:
    """Returns how many board, no times of turning up, and how many alight at the next stop.

    Those times cost less to add up once a day, in `turning_up_s`.
    """
    gone = run.ahead[platform.station].value
    index = np.int64(run.marks_ahead[platform.station].knot)
    mark = run.marks[platform.station]
    # Not from `crowd.count`: a total that depends on the time alone lets a disturbance die out exactly.
    arrived = queues.knots[np.uint64(crowd.knot)].arrived + crowd.rate * (time - crowd.since)
    boarded = min(arrived, gone + room)
    run.cells[platform.station].value = boarded
    mark.time_knot = crowd.knot
    mark.knot = index
    count, alighting = boarded - gone, run.aboard[platform.next_column].value
    while exceeds(boarded, queues.knots[np.uint64(index + 1)].arrived):
        knot, by_next_knot = queues.knots[np.uint64(index)], queues.knots[np.uint64(index + 1)].arrived
        alighting += _seat(queues, platform, run, knot, max(min(boarded, by_next_knot) - gone, 0.0))
        gone = max(gone, by_next_knot)
        index += 1
        if not exceeds(by_next_knot, boarded):
            mark.knot = index
    alighting += _seat(queues, platform, run, queues.knots[np.uint64(index)], max(boarded - gone, 0.0))
    return count, 0.0, alighting


@compiled
def turning_up_s(queues: Queues, rows: Rows, row: int) -> float:
    """The sum of the times of turning up, over all who have boarded by the trip with this `row`."""
    seconds = 0.0 * queues.shares[0].value
    for station in range(rows.cells.shape[1]):
        seconds += _turned_up_s(queues, rows, row, station)
    return total(queues.shares[0].value * seconds)


@inlined
def logged_turning_up_s(
    queues: Queues, rows: Rows, ahead_row: int, row: int, station: int, given: ByDay
) -> ByDay:
    """`board` has `given` nothing, so it is worked out from the cells before and after."""
    return _turned_up_s(queues, rows, row, station) - _turned_up_s(queues, rows, ahead_row, station)


@inlined
def _turned_up_s(queues: Queues, rows: Rows, row: int, station: int) -> ByDay:
    boarded = rows.cells[row, station].value
    index = np.int64(rows.marks[row, station].knot)
    seconds = queues.knots[index].sum_of_times
    while queues.knots[index].time < np.inf and exceeds(boarded, queues.knots[index].arrived):
        knot = queues.knots[index]
        count = max(min(boarded, queues.knots[index + 1].arrived) - knot.arrived, 0.0)
        seconds += count * (knot.time + count / max(knot.rate, LEAST_RATE) / 2)
        index += 1
    return seconds


@inlined
def _seat(queues: Queues, platform: Records, run: Run, knot: Records, count: ByDay) -> ByDay:
    """Those for the next stop are returned as well, so that its dwell need not wait for the other sums."""
    for_next_stop = count * queues.rates[np.uint64(knot.rates + platform.next_column)].value
    add_scaled(run.aboard, platform.next_column, len(run.aboard), queues.rates, knot.rates, count)
    return for_next_stop
