"""Sends out one direction's trips, each as near its target time as the rules allow.

A trip that leaves as it did in the kept plan, into a line in the same state, is not simulated again. That is
all there is to incremental evaluation, and why it equals a full one to the last bit.
"""

import numpy as np

from metroplan.problems.metro.kernel.compiler import compiled, inlined
from metroplan.problems.metro.kernel.full_trips.network import Network
from metroplan.problems.metro.kernel.full_trips.trip import run_trip, same_calls
from metroplan.problems.metro.kernel.full_trips.workspace import WINDOW, Workspace
from metroplan.problems.metro.kernel.records import Int32s, Records

_UNBOUNDED = 2**31 - 1


@compiled
def dispatch(network: Network, work: Workspace, direction: int, targets: Int32s) -> int:
    """Fill in the tried plan's trips. Returns the seconds by which rules had to be broken."""
    rules, state, window = network.rules[0], work.state[0], work.lists[WINDOW]
    trips = work.trips[state.tried, direction, : state.tried_count]
    kept = work.trips[state.kept, direction, : state.kept_count]
    if direction == 1 and not rules.far_depot:
        _turning_windows(rules, work.trips[state.tried, 0, : state.tried_count], window)
    else:
        _depot_windows(rules, len(trips), window)
    # Where trains must turn, each needs the track of the one `tracks` ahead. Mostly the headway sees to that.
    scarce = rules.least_layover_s > rules.terminal_tracks * rules.min_headway_s
    tracks = rules.terminal_tracks if scarce and direction == 0 and not rules.far_depot else len(trips)
    violation = order = kept_order = 0
    in_step = True  # Whether the line is in the state that the kept trip numbered `kept_order` met.
    while order < len(trips):
        track_free = trips[order - tracks].arrival + rules.least_layover_s if order >= tracks else 0
        if in_step and kept_order < len(kept) and kept[kept_order].arrival >= track_free:
            run = kept[kept_order:] if tracks == len(trips) else kept[kept_order : kept_order + 1]
            same = _reuse(trips[order:], run, targets[order:], window[0, order:], window[1, order:])
            order, kept_order = order + same, kept_order + same
            if same:
                continue
        trip, earliest, latest, ahead_row = trips[order], window[0, order], window[1, order], direction
        if order:
            ahead = trips[order - 1]
            earliest, latest = max(earliest, ahead.clear), min(latest, ahead.departure + rules.max_headway_s)
            ahead_row = ahead.row
        trip.departure = max(min(targets[order], latest), earliest)
        _send(network, work, direction, ahead_row, trip, latest, track_free)
        violation += trip.violation
        while kept_order < len(kept) and kept[kept_order].departure < trip.departure:
            kept_order += 1
        in_step = kept_order < len(kept) and same_calls(
            work.calls[trip.row], work.calls[kept[kept_order].row]
        )
        order, kept_order = order + 1, kept_order + in_step
    return violation


@inlined
def _reuse(trips: Records, kept: Records, targets: Int32s, earliest: Int32s, latest: Int32s) -> int:
    """Copy the kept trips for as long as they keep their targets and are still allowed. Returns how many."""
    most = min(len(trips), len(kept))
    for order in range(most):
        time = kept[order].departure
        if time != targets[order] or kept[order].violation or not earliest[order] <= time <= latest[order]:
            return order
        trips[order] = kept[order]
    return most


@inlined
def _send(
    network: Network,
    work: Workspace,
    direction: int,
    ahead_row: int,
    trip: Records,
    latest: int,
    track_free: int,
) -> None:
    """Run a trip. If it would be held too long, or find no track at the end, it leaves later instead."""
    state = work.state[0]
    state.rows_taken += 1
    trip.row = work.free_rows[state.free_count - state.rows_taken]
    while True:
        hold_s = run_trip(network, work, direction, ahead_row, trip)
        too_soon = max(hold_s - network.rules[0].max_hold_s, track_free - trip.arrival, 0)
        if too_soon == 0 or trip.departure >= latest:
            trip.violation = too_soon + max(trip.departure - latest, 0)
            return
        trip.departure = min(trip.departure + too_soon, latest)


@inlined
def _depot_windows(rules: Records, count: int, window: Int32s) -> None:
    """Only the first departure is tied, by `window` and `span`."""
    earliest, latest = window[0], window[1]
    for order in range(count):
        earliest[order], latest[order] = 0, _UNBOUNDED
    earliest[0], latest[0] = rules.start, rules.start + rules.max_headway_s


@inlined
def _turning_windows(rules: Records, outward: Records, window: Int32s) -> None:
    """A train returns once it has turned, and before its layover runs out or its track is needed (21-24).

    It also waits until the next can follow within the longest headway.
    """
    least_s, most_s, headway_s = rules.least_layover_s, rules.max_layover_s, rules.max_headway_s
    earliest, latest, ready = window[0], window[1], 0
    for order in range(len(outward) - 1, -1, -1):
        arrival = outward[np.uint64(order)].arrival
        ready = max(arrival + least_s, ready - headway_s)
        earliest[np.uint64(order)], latest[np.uint64(order)] = ready, arrival + most_s
    behind = outward[rules.terminal_tracks :]
    for order in range(len(behind)):
        latest[order] = min(latest[order], behind[order].arrival)
