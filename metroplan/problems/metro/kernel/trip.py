"""One trip from its first place to its last, behind the trains ahead: equations (5-16) and (45-48).

Each stop waits on the one before, so speed here is the length of that chain of sums. They are grouped to keep
it short.
"""

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.problems.metro.kernel.boarding import Boarding
from metroplan.problems.metro.kernel.boarding.queues import Crowd, Run, count_at
from metroplan.problems.metro.kernel.call_log import note_call
from metroplan.problems.metro.kernel.rows import Rows
from metroplan.problems.metro.kernel.times import RUN, STOP, row_of
from metroplan.problems.metro.kernel.workspace import Workspace
from metroplan.problems.metro.native import Records, compiled, inlined
from metroplan.problems.metro.native.structs import copy_row
from metroplan.problems.metro.native.vectors import ByDay, exceeds, greatest, total
from metroplan.problems.metro.timings import USUAL

NEVER = 1e9


@inlined
def earliest_departure(rules: Records, signals: Records, station: int, run_s: float) -> float:
    """A train is held at a station rather than between two, where the operator would pay for the time."""
    behind = signals[np.uint64(station)].departure + rules.min_headway_s
    next_station = signals[np.uint64(station + 1)]
    clear_ahead = max(next_station.free, next_station.arrival + rules.min_headway_s) - run_s
    earliest: float = max(behind, clear_ahead)
    return earliest


@compiled
def run_trip(
    boarding: Boarding, work: Workspace, direction: int, ahead_row: int, trip: Records, timing: int, row: int
) -> tuple[int, int]:
    """Fill in `trip`, its passages and its row, from its ends and departure.

    It keeps to a `row` of `Plans.times`. If that is its `timing`'s own, it stops for as long as it has to.
    Returns its holding, and the seconds by which its timing, its passengers or the train ahead do not suit
    a profile.
    """
    # The two calls are compiled apart, so that a free trip pays nothing for profiles.
    if row >= 0:
        return _run_trip(boarding, work, direction, ahead_row, trip, timing, row, True)
    return _run_trip(boarding, work, direction, ahead_row, trip, timing, row, False)


@inlined
def _run_trip(
    boarding: Boarding,
    work: Workspace,
    direction: int,
    ahead_row: int,
    trip: Records,
    timing: int,
    row: int,
    has_profile: bool,
) -> tuple[int, int]:
    network, queues, rows, passages = work.network, work.queues, work.rows, work.plans.passages[trip.row]
    rules, places, platforms = network.rules[0], network.places[direction], network.platforms[direction]
    ahead, signals, last = rows.signals[ahead_row], rows.signals[trip.row], trip.last
    cells, marks = rows.cells, rows.marks
    run = Run(places, last, rows.aboard, cells[ahead_row], cells[trip.row], marks[ahead_row], marks[trip.row])
    if last - trip.first < len(places) - 1:  # A full trip writes all of these itself.
        copy_row(signals, ahead)
        copy_row(run.cells, run.ahead)
        copy_row(run.marks, run.marks_ahead)
    # One direction may need fewer cells. What the other left in the rest would mislead `same_state`.
    for spare in range(platforms[-2].first_cell + len(places) - 1, len(run.cells)):
        run.cells[spare].value = run.ahead[spare].value
    shares = queues.shares[0].value
    load = zone_load = alighting = served = seconds = km = crowded_s = 0.0 * shares
    for column in range(len(run.aboard)):
        run.aboard[column].value = load
    origin, terminus = np.int64(places[trip.first].station), np.int64(places[last].station)
    arrival = float(trip.departure)
    logs_calls = len(rows.log) > 0
    times, least = work.plans.times[direction, row], work.plans.times[direction, row_of(timing)]
    needs = rows.needs[trip.row]
    hold_s = held_before_zone_s = peak_load = unsuited_s = 0.0
    for station in range(origin, terminus):
        platform = platforms[np.uint64(station)]
        run_s, base_s = times[RUN, np.uint64(station)], least[STOP, np.uint64(station)]
        room = max(rules.capacity - load + alighting, 0.0)
        time = max(arrival, earliest_departure(rules, ahead, station, run_s))
        keeps_profile = has_profile and station > origin
        if keeps_profile:
            planned = arrival + times[STOP, np.uint64(station)]
            unsuited_s += max(time - planned, 0.0)
            time = max(time, planned)
        crowd = boarding.waiting(rules, queues, platform, run, time)
        if keeps_profile:
            needed_s = _needed_dwell_s(rules, base_s, crowd, time, alighting, room)
            needs[np.uint64(station)] = min(needed_s, NEVER)
            unsuited_s += max(arrival + needed_s - time, 0.0)
            hold_s += max(time - arrival - needed_s, 0.0)
        elif station > origin:
            steady = _steady_departure(rules, base_s, crowd, arrival, alighting, load)
            if time <= steady < crowd.steady_until:
                time = steady
            else:
                time = max(time, min(steady, crowd.until))
                # Leave at the first whole second that is enough, on every day, for all who board by then.
                while True:
                    if time >= crowd.until:
                        crowd = boarding.waiting(rules, queues, platform, run, time)
                    needed = arrival + _needed_dwell_s(rules, base_s, crowd, time, alighting, room)
                    if needed <= time:
                        break
                    time = needed
                hold_s += time - needed
        boarded, turning_up_s, alighting_next = boarding.board(queues, platform, run, crowd, time, room)
        # Waiting and riding together are the times of alighting less the times of turning up.
        seconds += alighting * arrival - turning_up_s
        load += boarded - alighting
        served += boarded
        if logs_calls:
            note_call(rows.log, trip.row, station, boarded, load, turning_up_s, hold_s)
        km += load * platform.km
        if rules.comfortable_load < np.inf:
            crowded_s += max(load - rules.comfortable_load, 0.0) * run_s
        signals[np.uint64(station)].departure = signals[np.uint64(station)].free = time
        if platform.place >= 0:
            passages[platform.zone].departure = time
            if station > origin:
                _end_passage(passages[platform.zone - 1], time, hold_s - held_before_zone_s, zone_load)
                peak_load = max(peak_load, passages[platform.zone - 1].peak_load)
            held_before_zone_s = hold_s
            zone_load = load
        zone_load = max(zone_load, load)
        arrival = signals[np.uint64(station + 1)].arrival = time + run_s
        alighting = alighting_next
    free = arrival
    if last < len(places) - 1:
        free += np.ceil(least[STOP, terminus])
    elif trip.first == 0:
        signals[-1].departure = trip.departure
    signals[terminus].free = free
    _end_passage(passages[last - 1], free, hold_s - held_before_zone_s, zone_load)
    seconds += alighting * arrival
    minutes_cost = (rules.passenger_per_min * seconds + rules.crowding_per_min * crowded_s) / 60
    trip.cost = total(shares * (minutes_cost + rules.fare_per_km * km))
    trip.served = total(shares * served)
    trip.peak_load = max(peak_load, passages[last - 1].peak_load)
    trip.arrival = min(arrival, NEVER)
    trip.slowed_s = 0
    if row != row_of(USUAL):
        running_s, too_slow_s, too_fast_s = _running_s(times[RUN], least[RUN], origin, terminus)
        trip.slowed_s = running_s - (places[last].running_s - places[trip.first].running_s)
        hold_s += too_slow_s
        unsuited_s += too_fast_s
    return int(min(hold_s, NEVER)), int(min(unsuited_s, NEVER))


@inlined
def _running_s(runs: Floats, least: Floats, origin: np.int64, terminus: np.int64) -> tuple[int, int, int]:
    """The time between stations, and the seconds by which sections take more and less than their `least`."""
    running_s = too_slow_s = too_fast_s = 0
    for station in range(origin, terminus):
        run_s, least_s = int(runs[np.uint64(station)]), int(least[np.uint64(station)])
        running_s += run_s
        too_slow_s += max(run_s - least_s, 0)
        too_fast_s += max(least_s - run_s, 0)
    return running_s, too_slow_s, too_fast_s


@inlined
def _needed_dwell_s(
    rules: Records, base_s: float, crowd: Crowd, time: float, alighting: ByDay, room: ByDay
) -> float:
    """For all who would board by `time`, on the day that needs longest."""
    moving = greatest(alighting + min(count_at(crowd, time), room))
    seconds: float = np.ceil(base_s + rules.dwell_per_passenger_s * moving)
    return seconds


@inlined
def _steady_departure(
    rules: Records, base_s: float, crowd: Crowd, arrival: float, alighting: ByDay, load: ByDay
) -> float:
    """While the crowd grows at one rate, the dwell has a closed form. Otherwise this is not too late."""
    each_s = rules.dwell_per_passenger_s
    boarding_s = (base_s + each_s * count_at(crowd, arrival)) * crowd.stretch
    until_all_aboard_s = boarding_s + each_s * crowd.stretch * alighting
    until_full_s = base_s + each_s * (rules.capacity - load) + 2 * each_s * alighting
    departure: float = arrival + np.ceil(greatest(min(until_all_aboard_s, until_full_s)))
    return departure


@inlined
def _end_passage(passage: Records, time: float, held_s: float, peak_load: ByDay) -> None:
    passage.peak_load = greatest(peak_load)
    passage.unheld_s = time - passage.departure - held_s


@inlined
def same_state(rows: Rows, first: int, second: int) -> bool:
    """Whether two trips leave the line in one state, so that all behind them runs alike."""
    one, other = rows.signals[first], rows.signals[second]
    for cell in range(len(one)):
        own, others = one[np.uint64(cell)], other[np.uint64(cell)]
        if own.departure != others.departure or own.free != others.free or own.arrival != others.arrival:
            return False
    one, other = rows.cells[first], rows.cells[second]
    for cell in range(len(one)):
        if exceeds(one[cell].value, other[cell].value) or exceeds(other[cell].value, one[cell].value):
            return False
    return True
