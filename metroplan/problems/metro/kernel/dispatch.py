"""Sends out one direction's trips, each as near its wished time as the rules allow.

A trip that leaves as it did in the kept day, into a line in the same state, is not simulated again. That is
all there is to incremental evaluation, and why it equals a full one to the last bit.
"""

from metroplan.problems.metro.kernel.compiler import compiled, inlined
from metroplan.problems.metro.kernel.day import SPARE, Day, Times
from metroplan.problems.metro.kernel.network import Network, Records
from metroplan.problems.metro.kernel.trip import run_trip, same_calls

_UNBOUNDED = 1 << 40


@compiled
def dispatch(network: Network, day: Day, direction: int, wishes: Times) -> int:
    """Fill in the tried day's trips. Returns the seconds by which rules had to be broken."""
    rules, state = network.rules[0], day.state[0]
    trips, kept, count = (
        day.trips[state.tried, direction],
        day.trips[state.kept, direction],
        state.tried_count,
    )
    outward, ready = day.trips[state.tried, 0], day.lists[SPARE, 0]
    turns_back, will_turn = direction == 1 and not rules.far_depot, direction == 0 and not rules.far_depot
    if turns_back:
        _find_ready_times(rules, outward, count, ready)
    earliest, latest = rules.start, _UNBOUNDED if turns_back else rules.start + rules.max_headway_s
    ahead_row, violation, tracks, kept_count = direction, 0, rules.terminal_tracks, state.kept_count
    twin, in_step = 0, 0  # The line is in the state that the kept trip numbered `in_step` met.
    for order in range(count):
        if turns_back:
            earliest = max(earliest, ready[order])
            latest = min(latest, _last_moment(rules, outward, count, order))
        violation += max(earliest - latest, 0)
        track_free = (
            trips[order - tracks].arrival + rules.turnaround_s if will_turn and order >= tracks else 0
        )
        time, trip = max(min(wishes[order], latest), earliest), trips[order]
        while True:
            while twin < kept_count and kept[twin].departure < time:
                twin += 1
            has_twin = twin < kept_count and kept[twin].departure == time
            known = has_twin and in_step == twin
            if known:
                trips[order] = kept[twin]
            else:
                trip.departure, trip.row = time, day.free_rows[state.free_count - 1 - state.rows_taken]
                run_trip(network, day, direction, ahead_row, trip)
            too_soon = max(trip.hold_s - rules.max_hold_s, track_free - trip.arrival, 0)
            if too_soon == 0 or time >= latest:
                break
            time = min(time + too_soon, latest)
        if not known:
            state.rows_taken += 1
            has_twin = has_twin and same_calls(day.calls[trip.row], day.calls[kept[twin].row])
        twin += has_twin
        in_step = twin if has_twin else -1
        violation += too_soon
        ahead_row, earliest, latest = trip.row, trip.clear, time + rules.max_headway_s
    return violation


@inlined
def _find_ready_times(rules: Records, outward: Records, count: int, ready: Times) -> None:
    """A train returns once it has turned, and no sooner than the next can follow within the headway."""
    time = 0
    for order in range(count - 1, -1, -1):
        time = max(outward[order].arrival + rules.turnaround_s, time - rules.max_headway_s)
        ready[order] = time


@inlined
def _last_moment(rules: Records, outward: Records, count: int, order: int) -> int:
    """A train must return before its layover runs out or its track is needed (21-24)."""
    time: int = outward[order].arrival + rules.max_layover_s
    if order + rules.terminal_tracks < count:
        time = min(time, outward[order + rules.terminal_tracks].arrival)
    return time
