"""The memory in which one thread simulates. It holds the plan last kept and the plan last tried."""

from typing import NamedTuple

import numpy as np

from metroplan.problems.metro.kernel.compiler import compiled
from metroplan.problems.metro.kernel.full_trips.network import Network
from metroplan.problems.metro.kernel.records import Int32s, Records, record
from metroplan.problems.metro.kernel.vectors import aligned_zeros, padded

CALL = {"by_day": "boarded", "f8": "departure", "u4": "time_knot queue_knot"}
"""All that a call leaves for the next train. `boarded` counts everyone who has boarded there so far.

The knots are those of the departure, and of the last passenger to board on the day with the longest queue.
"""

TRIP = record(
    f8="sum_of_alighting_times crowded_s", f4="peak_load", i4="departure arrival clear violation row"
)
"""`clear` is the first moment at which another may leave. The trip's calls are `Workspace.calls[row]`.

The two sums are means over the days, and `peak_load` is that of the fullest day.
"""

STATE = record(
    i8="kept tried kept_count tried_count target_count free_count rows_taken attribute",
    u8="rng",
    f8="unserved",
)
"""`kept` and `tried` index `Workspace.trips`. The counts are of trips a direction."""

_EMPTY_ROWS = 2


class Workspace(NamedTuple):
    """`trips` is indexed by plan (kept or tried), direction and order. Both plans share rows of `calls`.

    Rows 0 and 1 stand before the first trip of each direction. `lists` is indexed by the names below.
    `aboard` has the running train's load by destination.
    """

    state: Records
    trips: Records
    calls: Records
    lists: Int32s
    free_rows: Int32s
    aboard: Records


TARGETS, ADJUSTED, LINKS, WINDOW, SPARE = range(5)
"""By direction: the targets as given, those adjusted to end the day on time, and the trip whose train each
departure takes (-1 from the depot). `WINDOW` holds each trip's earliest and latest departure instead, and
`SPARE` is scratch space."""


def new_workspace(network: Network, most_trips: int) -> Workspace:
    stations, lanes = network.platforms.shape[1], network.lanes
    calls = np.zeros((_EMPTY_ROWS + 4 * most_trips + 1, stations), record(lanes, **CALL))
    before_service = calls[:_EMPTY_ROWS]
    before_service["departure"] = -np.inf
    before_service["time_knot"] = before_service["queue_knot"] = network.platforms["first_knot"]
    free_rows = np.arange(len(calls) - 1, _EMPTY_ROWS - 1, -1, dtype=np.int32)
    state = np.zeros(1, STATE)
    state["free_count"] = len(free_rows)
    trips, lists = np.zeros((2, 2, most_trips), TRIP), np.zeros((5, 2, most_trips), np.int32)
    aboard = aligned_zeros(padded(stations, lanes), network.mix.dtype)
    return Workspace(state, trips, calls, lists, free_rows, aboard)


@compiled
def keep_tried(work: Workspace) -> None:
    """Make the tried plan the kept one, and free the rows that only the old one used."""
    state = work.state[0]
    if state.tried == state.kept:
        return
    free = state.free_count - state.rows_taken
    for direction in range(2):
        old, new = work.trips[state.kept, direction], work.trips[state.tried, direction]
        place = 0
        for order in range(state.kept_count):
            while place < state.tried_count - 1 and new[place].departure < old[order].departure:
                place += 1
            if state.tried_count == 0 or new[place].row != old[order].row:
                work.free_rows[free] = old[order].row
                free += 1
    state.kept, state.kept_count, state.free_count, state.rows_taken = state.tried, state.tried_count, free, 0


@compiled
def forget(work: Workspace) -> None:
    """Keep an empty plan, so that the next is simulated in full."""
    state = work.state[0]
    state.tried, state.tried_count, state.rows_taken = 1 - state.kept, 0, 0
    keep_tried(work)
