"""Sends out the draft's trips in order, each as near its target time as the trains ahead allow.

A trip that is as it was in the kept plan, and meets the line in the same state, is not simulated again. That
is all there is to incremental evaluation, and why it equals a full one to the last bit.
"""

import numpy as np

from metroplan.problems.metro.kernel.boarding import Boarding
from metroplan.problems.metro.kernel.call_log import complete_log
from metroplan.problems.metro.kernel.costs import trip_violation
from metroplan.problems.metro.kernel.trip import NEVER, earliest_departure, run_trip, same_state
from metroplan.problems.metro.kernel.workspace import DRAFT, Plans, Workspace
from metroplan.problems.metro.native import compiled, inlined
from metroplan.problems.metro.native.structs import copy_row


@compiled
def dispatch(boarding: Boarding, work: Workspace, direction: int, tracks: int) -> None:
    """Fill in one direction of the tried plan.

    If `tracks` is above 0, no trip arrives before the one so many ahead of it could have turned and left.
    """
    network, plans, rows = work.network, work.plans, work.rows
    state, draft = plans.state[0], plans.draft[direction]
    count = plans.counts[state.tried, direction] = plans.counts[DRAFT, direction]
    kept, trips = plans.trips[state.kept, direction], plans.trips[state.tried, direction]
    layover_s = network.places[direction, -1].least_layover_s
    order = 0
    source = 0  # The kept trip that met the line in the state that it is now in, or -1 if there is none.
    while order < count:
        track_free = trips[order - tracks].arrival + layover_s if 0 < tracks <= order else 0
        if 0 <= source < plans.counts[state.kept, direction] and kept[source].arrival >= track_free:
            # Where tracks are scarce, each trip has a `track_free` of its own.
            most = min(1 if tracks else count - order, plans.counts[state.kept, direction] - source)
            same = _as_before(plans, direction, order, source, most)
            if same:
                copy_row(trips[order : order + same], kept[source : source + same])
                order += same
                source += same
                continue
        _send(boarding, work, direction, order, track_free)
        source = draft[order].source
        source = source + 1 if source >= 0 and same_state(rows, trips[order].row, kept[source].row) else -1
        order += 1


@inlined
def _as_before(plans: Plans, direction: int, order: int, source: int, most: int) -> int:
    """How many trips from `order` on, up to `most`, would run as the kept ones from `source` on did.

    One that broke a rule is run again, since it might now be moved to keep it.
    """
    draft, windows = plans.draft[direction], plans.windows[direction]
    kept = plans.trips[plans.state[0].kept, direction]
    for step in range(most):
        target, window = draft[np.uint64(order + step)], windows[np.uint64(order + step)]
        trip = kept[np.uint64(source + step)]
        if target.departure != trip.departure or target.source != source + step or trip.violation > 0:
            return step
        if target.first != trip.first or target.last != trip.last:
            return step
        if not window.earliest <= trip.departure <= window.latest:
            return step
    return most


@compiled
def _send(boarding: Boarding, work: Workspace, direction: int, order: int, track_free: int) -> None:
    """Run a trip. A full one leaves in time for `max_headway`.

    Any leaves later if it would be held too long, and sooner if it would end after the day does.
    """
    network, plans, rows = work.network, work.plans, work.rows
    rules, places, platforms = network.rules[0], network.places[direction], network.platforms[direction]
    state, target, window = plans.state[0], plans.draft[direction, order], plans.windows[direction, order]
    trips = plans.trips[state.tried, direction]
    ahead_row = trips[order - 1].row if order else direction
    signals, origin = rows.signals[ahead_row], places[target.first].station
    earliest = max(earliest_departure(rules, platforms, signals, origin), max(rules.start, window.earliest))
    latest = min(window.latest, NEVER)
    if origin > 0:
        earliest = max(earliest, signals[origin].free + np.ceil(platforms[origin].dwell_base_s))
    elif target.last == len(places) - 1:
        latest = min(latest, signals[-1].departure + rules.max_headway_s)
    trip = trips[order]
    state.rows_taken += 1
    trip.row = plans.free_rows[state.free_count - state.rows_taken]
    trip.first, trip.last = target.first, target.last
    trip.departure = min(max(min(target.departure, latest), earliest), NEVER)
    while True:
        hold_s = run_trip(boarding, work, direction, ahead_row, trip)
        too_soon = max(max(hold_s - rules.max_hold_s, track_free - trip.arrival), 0)
        if too_soon and trip.departure < latest:
            trip.departure = earliest = min(trip.departure + too_soon, latest)
        elif trip.arrival > rules.end and hold_s == 0 and trip.departure > earliest:
            trip.departure = max(trip.departure - (trip.arrival - rules.end), earliest)
        else:
            trip.violation = trip_violation(rules, trip, too_soon + max(trip.departure - latest, 0))
            break
    if len(rows.log):
        complete_log(boarding, work, direction, ahead_row, trip)
