"""Sends out the draft's trips in order, each as near its target time as the trains ahead allow.

A trip that is as it was in the kept plan, and meets the line in the same state, is not simulated again.
"""

import numpy as np

from metroplan.problems.metro.kernel.compiler import inlined
from metroplan.problems.metro.kernel.records import Records
from metroplan.problems.metro.kernel.short_trips.tables import Queues
from metroplan.problems.metro.kernel.short_trips.trip import NEVER, earliest_departure, run_trip, same_state
from metroplan.problems.metro.kernel.short_trips.workspace import DRAFT, Plans, Rows

_OUT_OF_STEP = -9


@inlined
def dispatch(queues: Queues, places: Records, plans: Plans, rows: Rows, direction: int) -> None:
    """Fill in one direction of the tried plan."""
    state, draft = plans.state[0], plans.draft[direction]
    kept, trips = plans.trips[state.kept, direction], plans.trips[state.tried, direction]
    plans.counts[state.tried, direction] = count = plans.counts[DRAFT, direction]
    ahead_row, in_step_with = direction, 0  # The kept trip that met the line in the state that it is now in.
    for order in range(count):
        target, trip, source = draft[order], trips[order], draft[order].source
        if source == in_step_with and _unchanged(queues.rules[0], target, kept[np.uint64(source)]):
            trips[order] = kept[np.uint64(source)]
            in_step_with += 1
        else:
            state.rows_taken += 1
            trip.first, trip.last = target.first, target.last
            trip.row = rows.free_rows[state.free_count - state.rows_taken]
            _send(
                queues, places, rows, direction, ahead_row, trip, plans.passages[trip.row], target.departure
            )
            same = source >= 0 and same_state(rows, trip.row, kept[source].row)
            in_step_with = source + 1 if same else _OUT_OF_STEP
        ahead_row = trip.row


@inlined
def _unchanged(rules: Records, target: Records, trip: Records) -> bool:
    same: bool = (
        target.departure == trip.departure and target.first == trip.first and target.last == trip.last
    )
    return same and trip.arrival <= rules.end


@inlined
def _send(
    queues: Queues,
    places: Records,
    rows: Rows,
    direction: int,
    ahead_row: int,
    trip: Records,
    passages: Records,
    target: int,
) -> None:
    """Run a trip. A full one leaves in time for `max_headway`.

    Any leaves later if it would be held too long, and sooner if it would end after the day does.
    """
    rules, platforms, signals = queues.rules[0], queues.platforms[direction], rows.signals[ahead_row]
    origin, latest = places[trip.first].station, NEVER
    earliest = max(earliest_departure(rules, platforms, signals, origin), rules.start)
    if origin > 0:
        earliest = max(earliest, signals[origin].free + np.ceil(platforms[origin].dwell_base_s))
    elif trip.last == len(places) - 1:
        latest = signals[-1].departure + rules.max_headway_s
    trip.departure = min(max(min(target, latest), earliest), NEVER)
    while True:
        hold_s = run_trip(queues, places, rows, direction, ahead_row, trip, passages)
        too_soon = max(hold_s - rules.max_hold_s, 0)
        if too_soon and trip.departure < latest:
            trip.departure = earliest = min(trip.departure + too_soon, latest)
        elif trip.arrival > rules.end and hold_s == 0 and trip.departure > earliest:
            trip.departure = max(trip.departure - (trip.arrival - rules.end), earliest)
        else:
            trip.violation = min(too_soon + max(trip.departure - latest, 0), NEVER)
            return
