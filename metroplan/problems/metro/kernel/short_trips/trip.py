"""One trip from its first place to its last, behind the trains ahead: equations (5-16)."""

import numpy as np

from metroplan.problems.metro.kernel.compiler import compiled, inlined
from metroplan.problems.metro.kernel.records import Records
from metroplan.problems.metro.kernel.short_trips.boarding import board, filled_at, first_waiting_knot, waiting
from metroplan.problems.metro.kernel.short_trips.tables import Queues
from metroplan.problems.metro.kernel.short_trips.workspace import Rows
from metroplan.problems.metro.kernel.vectors import ByDay, exceeds, greatest, total

NEVER = 1e9


@inlined
def earliest_departure(rules: Records, platforms: Records, signals: Records, station: int) -> float:
    """A train is held at a station rather than between two, where the operator would pay for the time."""
    behind_s = signals[np.uint64(station)].departure + rules.min_headway_s
    earliest: float = max(
        behind_s, signals[np.uint64(station + 1)].free - platforms[np.uint64(station)].run_s
    )
    return earliest


@compiled
def run_trip(
    queues: Queues,
    places: Records,
    rows: Rows,
    direction: int,
    ahead_row: int,
    trip: Records,
    passages: Records,
) -> int:
    """Fill in `trip`, its `passages` and its row, from its ends and departure. Returns its holding."""
    rules, platforms, aboard = queues.rules[0], queues.platforms[direction], rows.aboard
    signals, cells, nobody = rows.signals[trip.row], rows.cleared[trip.row], 0.0 * rules.share
    _copy(rows.signals[ahead_row], signals, rows.cleared[ahead_row], cells)
    for column in range(len(aboard)):
        aboard[column].value = nobody
    origin, terminus = np.uint64(places[trip.first].station), np.uint64(places[trip.last].station)
    load = peak_load = served = seconds = km = crowded_s = nobody
    time, hold_s, held_in_zone_s = float(trip.departure), 0.0, 0.0
    for station in range(origin, terminus):
        platform, arrival = platforms[station], time
        cleared, zones = cells[platform.first_cell :], (np.uint64(platform.zone), np.uint64(trip.last))
        furthest = cleared[np.uint64(trip.last - 1)].value
        knot = first_waiting_knot(queues.knots, queues.knot_index[direction, station], furthest)
        alighting = aboard[np.uint64(platform.column)].value if station > origin else nobody
        room = max(rules.capacity - load + alighting, 0.0)
        if station > origin:
            earliest = earliest_departure(rules, platforms, signals, station)
            time = max(arrival + np.ceil(platform.dwell_base_s), earliest)
        # Leave at the first whole second that is enough, on every day, for all who board by then.
        count, rate, steady_until = waiting(queues, knot, cleared, zones, time)
        counted_at = needed = time
        if station > origin:
            steady = arrival + _steady_dwell_s(rules, platform, time - arrival, count, rate, alighting, room)
            time = max(time, min(steady, steady_until))
        wanting = count + rate * (time - counted_at)
        while station > origin:
            crowd = greatest(alighting + min(wanting, room))
            needed = arrival + np.ceil(platform.dwell_base_s + rules.dwell_per_passenger_s * crowd)
            if needed <= time:
                break
            time = needed
            if time > steady_until:
                (count, rate, steady_until), counted_at = waiting(queues, knot, cleared, zones, time), time
            wanting = count + rate * (time - counted_at)
        until = (
            filled_at(queues, knot, cleared, zones, time, room) if exceeds(wanting, room) else nobody + time
        )
        boarding, turning_up_s = board(queues, places, knot, cleared, zones, until, aboard)
        load += boarding - alighting
        served, peak_load = served + boarding, max(peak_load, load)
        seconds += alighting * arrival - turning_up_s
        km += load * platform.km
        crowded_s += max(load - rules.comfortable_load, 0.0) * platform.run_s
        signals[station].departure = signals[station].free = time
        hold_s += time - needed
        if station == places[zones[0]].station:
            passages[zones[0]].departure = time
            if station > origin:
                _end_passage(passages[platform.zone - 1], time, hold_s - held_in_zone_s)
            held_in_zone_s = hold_s
        time += platform.run_s
    free = time
    if trip.last < len(places) - 1:
        signals[terminus].free = free = time + np.ceil(platforms[terminus].dwell_base_s)
    elif trip.first == 0:
        signals[-1].departure = trip.departure
    _end_passage(passages[trip.last - 1], free, hold_s - held_in_zone_s)
    seconds += aboard[platforms[terminus].column].value * time
    minutes_cost = (rules.passenger_per_min * seconds + rules.crowding_per_min * crowded_s) / 60
    trip.cost = total(rules.share * (minutes_cost + rules.fare_per_km * km))
    trip.served, trip.peak_load, trip.arrival = (
        total(rules.share * served),
        greatest(peak_load),
        min(time, NEVER),
    )
    return int(min(hold_s, NEVER))


@inlined
def _steady_dwell_s(
    rules: Records,
    platform: Records,
    stood_s: float,
    count: ByDay,
    rate: ByDay,
    alighting: ByDay,
    room: ByDay,
) -> float:
    """The dwell, if `count` want the train once it has stood for `stood_s`, and more come at `rate`."""
    each_s = rules.dwell_per_passenger_s
    stretch, fixed_s = 1.0 / max(1.0 - each_s * rate, 0.01), platform.dwell_base_s + each_s * alighting
    boarding_s = stood_s + (fixed_s + (each_s * count - stood_s)) * stretch
    return float(np.ceil(greatest(min(boarding_s, fixed_s + each_s * room))))


@inlined
def _end_passage(passage: Records, time: float, held_s: float) -> None:
    passage.unheld_s = time - passage.departure - held_s


@inlined
def _copy(signals: Records, new_signals: Records, cleared: Records, new_cleared: Records) -> None:
    for cell in range(len(signals)):
        new_signals[cell] = signals[cell]
    for cell in range(len(cleared)):
        new_cleared[cell].value = cleared[cell].value


@inlined
def same_state(rows: Rows, first: int, second: int) -> bool:
    """Whether two trips leave the line in one state, so that all behind them runs alike."""
    one, other = rows.signals[first], rows.signals[second]
    for cell in range(len(one)):
        if one[cell].departure != other[cell].departure or one[cell].free != other[cell].free:
            return False
    one, other = rows.cleared[first], rows.cleared[second]
    for cell in range(len(one)):
        if exceeds(one[cell].value, other[cell].value) or exceeds(other[cell].value, one[cell].value):
            return False
    return True
