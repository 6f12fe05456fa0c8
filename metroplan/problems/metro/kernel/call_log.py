"""What happens at each call, for the terms and moves that ask to see it.

`Rows.log` is indexed by field, by a trip's row and by station in line order. It belongs to the row, so a trip
that is not simulated again keeps its log. Times are the same in every lane.
"""

import numpy as np

from metroplan.problems.metro.kernel.boarding import Boarding
from metroplan.problems.metro.kernel.times import RUN
from metroplan.problems.metro.kernel.workspace import (
    ALIGHTING,
    ARRIVAL,
    BOARDING,
    DEPARTURE,
    HELD_S,
    LOAD,
    LOG_FIELDS,
    WAITING_S,
    Workspace,
)
from metroplan.problems.metro.native import Records, compiled, inlined
from metroplan.problems.metro.native.vectors import ByDay


@inlined
def note_call(
    log: Records, row: int, station: int, boarded: ByDay, load: ByDay, turning_up_s: ByDay, hold_s: float
) -> None:
    """As little as will do, while the trip runs. `station` counts in the order of travel."""
    nobody = 0.0 * load
    log[BOARDING, row, station].value = boarded
    log[LOAD, row, station].value = load
    log[WAITING_S, row, station].value = nobody + turning_up_s
    log[HELD_S, row, station].value = nobody + hold_s


@compiled
def complete_log(
    boarding: Boarding, work: Workspace, direction: int, ahead_row: int, trip: Records, timing: int
) -> None:
    """Work out the rest from a trip's notes and its row."""
    rows, places = work.rows, work.network.places[direction]
    log, row, platforms = rows.log, trip.row, work.network.platforms[direction]
    origin, terminus = np.int64(places[trip.first].station), np.int64(places[trip.last].station)
    nobody = load_before = held_before_s = 0.0 * work.queues.shares[0].value
    arrival, slow_running_s = float(trip.departure), 0.0
    least_s = work.network.timings[direction, timing, RUN]
    for station in range(len(platforms)):
        if not origin <= station < terminus:
            for field in range(LOG_FIELDS):
                log[field, row, station].value = nobody + (np.nan if field <= DEPARTURE else 0.0)
            continue
        departure = rows.signals[row, station].departure
        boarded, load = log[BOARDING, row, station].value, log[LOAD, row, station].value
        held_so_far_s = log[HELD_S, row, station].value
        turning_up_s = boarding.logged_turning_up_s(
            work.queues, rows, ahead_row, row, station, log[WAITING_S, row, station].value
        )
        log[ARRIVAL, row, station].value = nobody + arrival
        log[DEPARTURE, row, station].value = nobody + departure
        log[HELD_S, row, station].value = held_so_far_s - held_before_s + slow_running_s
        log[ALIGHTING, row, station].value = max(load_before + boarded - load, 0.0)
        log[WAITING_S, row, station].value = max(boarded * departure - turning_up_s, 0.0)
        load_before = load
        held_before_s = held_so_far_s
        arrival = rows.signals[row, station + 1].arrival
        slow_running_s = max(arrival - departure - least_s[station], 0.0)
    log[ARRIVAL, row, terminus].value = log[DEPARTURE, row, terminus].value = nobody + trip.arrival
    log[HELD_S, row, terminus].value = nobody + slow_running_s
    log[ALIGHTING, row, terminus].value = load_before
    if direction == 1:
        for field in range(LOG_FIELDS):
            _reverse(log[field, row])


@inlined
def _reverse(cells: Records) -> None:
    for low in range(len(cells) // 2):
        high = len(cells) - 1 - low
        cells[low].value, cells[high].value = cells[high].value, cells[low].value
