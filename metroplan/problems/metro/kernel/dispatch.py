"""Sends out the draft's trips in order, each as near its target time as the trains ahead allow.

A trip that is as it was in the kept plan, and meets the line in the same state, is not simulated again. That
is all there is to incremental evaluation, and why it equals a full one to the last bit.
"""

import numpy as np

from metroplan.problems.metro.kernel.boarding import Boarding
from metroplan.problems.metro.kernel.call_log import complete_log
from metroplan.problems.metro.kernel.costs import trip_violation
from metroplan.problems.metro.kernel.grid import rounded, rounded_down, rounded_up
from metroplan.problems.metro.kernel.times import RUN, STOP, period_at, row_of
from metroplan.problems.metro.kernel.trip import NEVER, earliest_departure, run_trip, same_state
from metroplan.problems.metro.kernel.workspace import DRAFT, Plans, Workspace
from metroplan.problems.metro.native import Records, compiled, inlined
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
    rules, far = network.rules[0], network.places[direction, -1]
    order = 0
    source = 0  # The kept trip that met the line in the state that it is now in, or -1 if there is none.
    while order < count:
        track_free = 0
        if 0 < tracks <= order:
            turned = trips[order - tracks].arrival + far.least_layover_s
            track_free = rounded_up(turned, rules.grid_s) + far.handover_s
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
    """Run a trip. A full one leaves on the grid, and in time for `max_headway`.

    Any leaves later if it would be held too long. It leaves sooner if it would end after the day does, or
    leave too long a gap along the line. Another timing may mend either, so a trip that is moved out of its
    period is first tried at the edge of the next.
    """
    network, plans, rows = work.network, work.plans, work.rows
    rules, places = network.rules[0], network.places[direction]
    state, target, window = plans.state[0], plans.draft[direction, order], plans.windows[direction, order]
    trips = plans.trips[state.tried, direction]
    ahead_row = trips[order - 1].row if order else direction
    signals, origin = rows.signals[ahead_row], places[target.first].station
    latest = min(window.latest, NEVER)
    is_full = target.last - target.first == len(places) - 1
    if is_full:
        latest = min(latest, signals[-1].departure + rules.max_headway_s)
    step_s = rules.grid_s if is_full else 1
    soonest = rounded_up(int(min(max(rules.start, window.earliest), NEVER)), step_s)
    last_chance = rounded_down(int(latest), step_s)
    is_free = not state.keeps_profiles
    trip = trips[order]
    state.rows_taken += 1
    trip.row = plans.free_rows[state.free_count - state.rows_taken]
    trip.first, trip.last = target.first, target.last
    trip.departure = max(min(rounded(target.departure, step_s), last_chance), soonest)
    while True:
        period = network.periods[period_at(network.periods, trip.departure)]
        row = row_of(period.timing) if is_free else plans.profiles[direction, order]
        clear = rounded_up(_clear_from(work, direction, signals, origin, period.timing, row), step_s)
        if trip.departure < clear:
            trip.departure = soonest = rounded_up(min(clear, period.end), step_s)
            continue
        hold_s, unsuited_s = run_trip(boarding, work, direction, ahead_row, trip, period.timing, row)
        too_soon = max(max(hold_s - rules.max_hold_s, track_free - trip.arrival), 0)
        gap_s = (
            _note_gaps(rules, signals, rows.signals[trip.row], network.platforms.shape[1]) if is_full else 0
        )
        too_late = max(trip.arrival - rules.end, gap_s)
        # What a profile holds a trip for, no other time of leaving would mend.
        if too_soon and is_free and trip.departure < last_chance:
            later = rounded_up(min(trip.departure + too_soon, period.end), step_s)
            trip.departure = soonest = min(later, last_chance)
        elif too_late > 0 and is_free and hold_s == 0 and trip.departure > max(soonest, clear):
            sooner = rounded_down(max(trip.departure - too_late, period.start - 1), step_s)
            trip.departure = max(sooner, max(soonest, clear))
        else:
            mistimed_s = too_soon + max(trip.departure - last_chance, 0) + gap_s + unsuited_s
            trip.violation = trip_violation(rules, trip, mistimed_s)
            break
    if len(rows.log):
        complete_log(boarding, work, direction, ahead_row, trip, period.timing)


@inlined
def _clear_from(work: Workspace, direction: int, ahead: Records, origin: int, timing: int, row: int) -> int:
    """The first time at which the trains `ahead` let a trip start, if it keeps to this `row` of times."""
    times = work.plans.times[direction]
    earliest = earliest_departure(work.network.rules[0], ahead, origin, times[row, RUN, origin])
    if origin > 0:
        earliest = max(earliest, ahead[origin].free + np.ceil(times[row_of(timing), STOP, origin]))
    return int(min(max(earliest, 0.0), NEVER))


@inlined
def _note_gaps(rules: Records, ahead: Records, signals: Records, stations: int) -> int:
    """Make a trip the last full one at each station. Returns the most by which it breaks `max_gap`."""
    if not rules.max_gap_s:
        return 0
    longest_s = 0.0
    for station in range(1, stations - 1):
        departure = signals[-1 - station].departure = signals[station].departure
        longest_s = max(longest_s, departure - ahead[-1 - station].departure)
    return int(min(max(longest_s - rules.max_gap_s, 0.0), NEVER))
