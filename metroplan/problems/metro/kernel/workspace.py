"""The memory in which one thread simulates: the plan last kept, the plan last tried, and a draft of the next.

Each direction's trips are listed in the order in which they pass any station that they share.
"""

import math
from typing import NamedTuple

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.problems.metro.kernel.boarding.queues import Queues
from metroplan.problems.metro.kernel.network import NO_LIMIT, Network
from metroplan.problems.metro.kernel.rows import MARK, SIGNAL, Rows
from metroplan.problems.metro.native import Int32s, Records, brief, compiled, record
from metroplan.problems.metro.native.vectors import aligned_zeros

TARGET = record(i4="first last departure row source edited")
"""A trip of the draft, from place `first` to place `last`. It may run as the kept trip `source` did, or -1.

While a move edits it, its times are those of `Plans.passages[row]`, shifted to suit its `departure`. It
begins with the same fields as a `TRIP`, for `copy_head`.
"""

TRIP = record(
    i4="first last departure row arrival correction slowed_s",
    i2="previous next",
    f8="cost served violation peak_load",
)
"""A simulated trip. `cost` is its passengers' z1, and `violation` is for the rules that it breaks.

`previous` and `next` number its train's other trips, in the opposite direction, or are -1. `correction` is
the shift in time that would mend its turnaround, or the end of the day. `slowed_s` is its time between
stations, less that in the usual timing. It fills one line of the processor's cache.
"""

WINDOW = record(i4="earliest latest")
"""When a trip must leave for the sake of its train's trip before. Most trips have no such limits."""

PASSAGE = record(f8="departure unheld_s peak_load")
"""When a trip enters a zone, how long it would take from there to enter the next if nothing held it, and its
load at the zone's fullest section on its fullest day."""

STATE = record(
    i8="kept tried free_count rows_taken scratch_taken attribute careful keeps_profiles slowed_s",
    u8="rng",
    f8="unserved",
)
"""If the move in hand is `careful`, it takes away no service that the trips around could not make up for.

If the draft `keeps_profiles`, they fix its times. `slowed_s` is the sum of the tried plan's trips'.
"""

ARRIVAL, DEPARTURE, HELD_S, BOARDING, ALIGHTING, LOAD, WAITING_S, LOG_FIELDS = range(8)
"""The fields of `Rows.log`, and their number."""

DRAFT = 2
"""With `kept` and `tried`, it indexes `Plans.counts`."""

EMPTY_ROWS = 2
"""Rows 0 and 1 stand before each direction's first trip."""

_SPARE_ROWS = 16
"""Beyond those of two whole plans. A move may take several for the times of one edited trip."""


class Plans(NamedTuple):
    """`trips` is indexed by plan (kept or tried), direction and order. The plans share rows.

    `times` has rows of `times` by direction: the *profiles* from its start, and the line's timings from its
    end. `profiles` has the row of each of the draft's trips, if they keep to any.
    `spare` is scratch space for two lists of times.
    """

    state: Records
    counts: Int32s
    trips: Records
    draft: Records
    windows: Records
    passages: Records
    times: Floats
    profiles: Int32s
    free_rows: Int32s
    spare: Int32s


class Workspace(NamedTuple):
    """All that running trips needs."""

    network: Network
    queues: Queues
    plans: Plans
    rows: Rows


def most_trips_a_direction(network: Network) -> int:
    """Trips that share no zone can run side by side, but hardly more than two at a time."""
    rules, zones = network.rules[0], network.places.shape[1] - 1
    return int(((rules["end"] - rules["start"]) // rules["min_headway_s"] + 1) * min(zones, 2))


def new_plans(network: Network) -> Plans:
    most, zones = most_trips_a_direction(network), network.places.shape[1] - 1
    free_rows = np.arange(EMPTY_ROWS + _SPARE_ROWS + 4 * most, EMPTY_ROWS - 1, -1, dtype=np.int32)
    state = np.zeros(1, STATE)
    state["free_count"] = len(free_rows)
    windows = np.zeros((2, most), WINDOW)
    windows["latest"] = NO_LIMIT
    _, timings, *row = network.timings.shape
    times = np.zeros((2, most + timings, *row))
    times[:, most:] = network.timings[:, ::-1]
    return Plans(
        state=state,
        counts=np.zeros((3, 2), np.int32),
        trips=aligned_zeros(4 * most, TRIP).reshape(2, 2, most),
        draft=np.zeros((2, most), TARGET),
        windows=windows,
        passages=np.zeros((EMPTY_ROWS + len(free_rows), zones), PASSAGE),
        times=times,
        profiles=np.zeros((2, most), np.int32),
        free_rows=free_rows,
        spare=np.zeros((2, most), np.int32),
    )


def new_rows(network: Network, queues: Queues, count: int, logs_calls: bool) -> Rows:
    rules, platforms = network.rules[0], network.platforms
    stations = platforms.shape[1]
    signals = np.zeros((count, stations + (stations - 1 if rules["max_gap_s"] else 1)), SIGNAL)
    # What no trip writes stays 0 in every row, so that it cannot mislead `same_state`.
    signals["departure"][:EMPTY_ROWS, : stations - 1] = -np.inf
    signals["free"][:EMPTY_ROWS, :stations] = -np.inf
    signals["arrival"][:EMPTY_ROWS, 1:stations] = -np.inf
    signals["departure"][:EMPTY_ROWS, stations:] = np.inf  # The first full trip ends no gap.
    # As though a full trip had left just so long ago that the next is due when `span` asks.
    first_due = rules["start"] + network.places["span_s"][:, 0]
    signals["departure"][:EMPTY_ROWS, -1] = first_due - rules["max_headway_s"]
    zones_ahead = network.places.shape[1] - 1 - platforms["zone"].astype(np.int64)
    width = int(zones_ahead.sum(axis=1).max())
    cells = aligned_zeros(count * width, queues.rates.dtype).reshape(count, width)
    marks = np.zeros((count, stations - 1), MARK)
    marks["knot"][:EMPTY_ROWS] = marks["time_knot"][:EMPTY_ROWS] = queues.first_knots[:, :-1]
    aboard = aligned_zeros(int(network.places["column"].max()), queues.rates.dtype)
    shape = LOG_FIELDS if logs_calls else 0, count, stations
    log = aligned_zeros(math.prod(shape), queues.rates.dtype).reshape(shape)
    return Rows(signals, cells, marks, aboard, np.zeros((count, stations), np.int32), log)


@brief
@compiled
def keep_tried(plans: Plans) -> None:
    """Make the tried plan the kept one, and free the rows that only the old one used."""
    state = plans.state[0]
    if state.tried == state.kept:
        return
    free = state.free_count - state.rows_taken
    for direction in range(2):
        old, new = plans.trips[state.kept, direction], plans.trips[state.tried, direction]
        for order in range(plans.counts[state.tried, direction]):
            source = plans.draft[direction, order].source
            if source >= 0 and old[source].row == new[order].row:
                old[source].row = -1
        for order in range(plans.counts[state.kept, direction]):
            if old[order].row >= 0:
                plans.free_rows[free] = old[order].row
                free += 1
    state.kept = state.tried
    state.free_count = free
    state.rows_taken = 0
