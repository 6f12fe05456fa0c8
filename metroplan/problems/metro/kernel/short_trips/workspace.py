"""The memory in which one thread simulates: the plan last kept, the plan last tried, and a draft of the next.

Each direction's trips are listed in the order in which they pass any station that they share.
"""

from typing import NamedTuple

import numpy as np

from metroplan.problems.metro.kernel.records import Int32s, Records, record
from metroplan.problems.metro.kernel.short_trips.tables import ZonedLine
from metroplan.problems.metro.kernel.vectors import aligned_zeros

TARGET = record(i4="first last departure source row edited")
"""A trip of the draft, from place `first` to place `last`. It is the kept trip numbered `source`, or -1.

While a move edits it, its times are those of `Plans.passages[row]`, shifted to suit its `departure`.
"""

TRIP = record(
    i4="first last departure arrival row violation previous next correction", f4="peak_load", f8="cost served"
)
"""A simulated trip. `cost` is its passengers' z1, and `violation` the seconds by which it breaks a rule.

`previous` and `next` number its train's other trips, in the opposite direction, or are -1. `correction` is
the shift in time that would mend its turnaround, or the end of the day.
"""

PASSAGE = record(f8="departure unheld_s")
"""When a trip enters a zone, and how long it would take from there to enter the next if nothing held it."""

SIGNAL = record(f8="departure free")
"""What a platform remembers of trains: the last departure, and from when the next may arrive."""

STATE = record(i8="kept tried free_count rows_taken scratch_taken attribute", u8="rng", f8="unserved")

DRAFT = 2
"""With `kept` and `tried`, it indexes `Plans.counts`."""

EMPTY_ROWS, SCRATCH_ROWS = 2, 16
"""Rows 0 and 1 stand before each direction's first trip. The next few hold the times of edited trips."""

LOOK_BACK = 6
"""How many trips ahead of it a trip's passengers may just have missed, as far as respacing looks."""


class Plans(NamedTuple):
    """`trips` is indexed by plan (kept or tried), direction and order. The plans share rows of `passages`."""

    state: Records
    counts: Int32s
    trips: Records
    draft: Records
    passages: Records


class Rows(NamedTuple):
    """The state in which each trip leaves its whole direction, by row.

    `cleared` holds, for each platform and each zone ahead, the time up to which its passengers have boarded.
    `signals` has one more cell than there are stations, for the departure of the last full trip.
    """

    signals: Records
    cleared: Records
    free_rows: Int32s
    aboard: Records


def most_trips_a_direction(line: ZonedLine) -> int:
    """Trips that share no zone can run side by side, but hardly more than two at a time."""
    rules, zones = line.rules[0], line.places.shape[1] - 1
    return int(((rules["end"] - rules["start"]) // rules["min_headway_s"] + 1) * min(zones, 2))


def new_plans(line: ZonedLine) -> Plans:
    most, zones = most_trips_a_direction(line), line.places.shape[1] - 1
    passages = np.zeros((EMPTY_ROWS + SCRATCH_ROWS + 4 * most + 1, zones), PASSAGE)
    state = np.zeros(1, STATE)
    state["free_count"], state["tried"] = 4 * most + 1, 1
    trips, draft = np.zeros((2, 2, most), TRIP), np.zeros((2, most), TARGET)
    return Plans(state, np.zeros((3, 2), np.int32), trips, draft, passages)


def new_rows(line: ZonedLine, count: int) -> Rows:
    rules, platforms, by_day = line.rules[0], line.queues.platforms, line.queues.rates.dtype
    signals = np.zeros((count, platforms.shape[1] + 1), SIGNAL)
    signals[:EMPTY_ROWS] = -np.inf, -np.inf
    signals["departure"][:EMPTY_ROWS, -1] = (
        rules["start"] + line.places["span_s"][:, 0] - rules["max_headway_s"]
    )
    cells = int(platforms["first_cell"][:, -1].max()) + line.places.shape[1] - 1
    cleared = aligned_zeros(count * cells, by_day).reshape(count, cells)
    free_rows = np.arange(count - 1, EMPTY_ROWS + SCRATCH_ROWS - 1, -1, dtype=np.int32)
    return Rows(signals, cleared, free_rows, aligned_zeros(int(line.places["column"].max()), by_day))


def keep_tried(plans: Plans, free_rows: Int32s) -> None:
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
                free_rows[free] = old[order].row
                free += 1
    state.kept, state.free_count, state.rows_taken = state.tried, free, 0
