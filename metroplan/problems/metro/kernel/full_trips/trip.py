"""One trip along the line, behind the train ahead: equations (5-16) and (25-44).

A queue boards in order of arrival, so one number says who has boarded: how many. Such counts are vectors with
a lane for each day, while times are the same on every day. Each stop waits on the one before, so speed here
is the length of that chain of sums, and they are grouped to keep it short.
"""

import numpy as np

from metroplan.problems.metro.kernel.compiler import inlined
from metroplan.problems.metro.kernel.full_trips.network import Network
from metroplan.problems.metro.kernel.full_trips.workspace import Workspace
from metroplan.problems.metro.kernel.records import Records
from metroplan.problems.metro.kernel.vectors import ByDay, add_scaled, exceeds, greatest, total

_NEVER = 1e9
_ONE = np.uint64(1)
"""Knots are numbered without a sign, which spares each look-up the test for a negative index."""


@inlined
def run_trip(network: Network, work: Workspace, direction: int, ahead_row: int, trip: Records) -> int:
    """Fill in `trip` and its row of calls, from its departure. Returns how long it was held."""
    rules, platforms, last = network.rules[0], network.platforms[direction], network.rules[0].stations - 1
    ahead, calls, aboard = work.calls[ahead_row], work.calls[trip.row], work.aboard
    nobody = 0.0 * rules.share
    for place in range(len(aboard)):
        aboard[place].value = nobody
    time, hold_s = float(trip.departure), 0.0
    _leave_origin(network.knots, ahead[0], calls[0], time, rules.capacity)
    load = peak_load = calls[0].boarded - ahead[0].boarded
    alighting = _board(network, ahead[0], calls[0], aboard, 0)
    alighting_times, crowded_s = nobody, max(load - rules.comfortable_load, 0.0) * platforms[0].run_s
    for place in range(1, last):
        platform, before, call = platforms[place], ahead[place], calls[place]
        arrival = time + platforms[place - 1].run_s
        alighting_times += alighting * arrival
        # Held here rather than between stations, where the operator would pay for the time.
        earliest = max(before.departure + rules.min_headway_s, ahead[place + 1].departure - platform.run_s)
        time, held_s = _stop(network, platform, before, call, arrival, earliest, alighting, load)
        hold_s += held_s
        load += call.boarded - before.boarded - alighting
        peak_load = max(peak_load, load)
        crowded_s += max(load - rules.comfortable_load, 0.0) * platform.run_s
        alighting = _board(network, before, call, aboard, place)
    calls[last].departure = arrival = time + platforms[last - 1].run_s
    clear = max(trip.departure + rules.min_headway_s, calls[1].departure - platforms[0].run_s)
    trip.sum_of_alighting_times = total(rules.share * (alighting_times + alighting * arrival))
    trip.peak_load, trip.crowded_s = greatest(peak_load), total(rules.share * crowded_s)
    trip.arrival, trip.clear = min(arrival, _NEVER), min(clear, _NEVER)
    return int(min(hold_s, _NEVER))


@inlined
def _knot_at(knots: Records, knot: np.uint64, time: float) -> np.uint64:
    while knots[knot + _ONE].time <= time:
        knot += _ONE
    return knot


@inlined
def _arrived_by(knot: Records, time: float) -> ByDay:
    return knot.arrived + knot.rate * (time - knot.time)


@inlined
def _leave_origin(knots: Records, ahead: Records, call: Records, time: float, room: float) -> None:
    knot = _knot_at(knots, np.uint64(ahead.time_knot), time)
    call.departure, call.time_knot = time, knot
    call.boarded = min(_arrived_by(knots[knot], time), ahead.boarded + room)


@inlined
def _stop(
    network: Network,
    platform: Records,
    ahead: Records,
    call: Records,
    arrival: float,
    earliest: float,
    alighting: ByDay,
    load: ByDay,
) -> tuple[float, float]:
    """Leave at the first whole second that is enough, on every day, for all who board by then.

    `load` is that on arrival. Returns the departure, and how much of the stop was holding.
    """
    rules, knots, gone = network.rules[0], network.knots, ahead.boarded
    each_s, base_s, spare = rules.dwell_per_passenger_s, platform.dwell_base_s, rules.capacity - load
    room = max(spare + alighting, 0.0)
    # While the arrival rate holds, the dwell has a closed form. The loop then only confirms it.
    knot = _knot_at(knots, np.uint64(ahead.time_knot), max(arrival, ahead.departure))
    stretch = knots[knot].stretch
    boarding_s = (base_s + each_s * (_arrived_by(knots[knot], arrival) - gone)) * stretch
    until_full_s = base_s + each_s * spare + 2 * each_s * alighting
    dwell_s = greatest(min(boarding_s + each_s * stretch * alighting, until_full_s))
    time = max(arrival + np.ceil(dwell_s), earliest)
    if time >= knots[knot + _ONE].time:
        time = max(knots[knot + _ONE].time, earliest)
        knot = _knot_at(knots, knot, time)
    while True:
        boarded = min(_arrived_by(knots[knot], time), gone + room)
        needed = arrival + np.ceil(base_s + each_s * greatest(alighting + (boarded - gone)))
        if needed <= time:
            call.departure, call.boarded, call.time_knot = time, boarded, knot
            return time, time - needed
        time = needed
        knot = _knot_at(knots, knot, time)


@inlined
def _board(network: Network, ahead: Records, call: Records, aboard: Records, place: int) -> ByDay:
    """Share those who boarded among their destinations. Returns how many will alight at the next stop."""
    knots, gone, boarded = network.knots, ahead.boarded, call.boarded
    knot = queue_knot = np.uint64(ahead.queue_knot)
    alighting = aboard[place + 1].value
    while exceeds(boarded, knots[knot + _ONE].arrived):
        arrived = knots[knot + _ONE].arrived
        alighting += _seat(network, knots[knot], aboard, place, max(min(boarded, arrived) - gone, 0.0))
        knot, gone = knot + _ONE, max(gone, arrived)
        if not exceeds(arrived, boarded):
            queue_knot = knot
    call.queue_knot = queue_knot
    return alighting + _seat(network, knots[knot], aboard, place, max(boarded - gone, 0.0))


@inlined
def _seat(network: Network, knot: Records, aboard: Records, place: int, count: ByDay) -> ByDay:
    """Those for the next stop are returned as well, so that its dwell need not wait for the other sums."""
    for_next_stop = count * network.mix[np.uint64(knot.mix + place + 1)].value
    add_scaled(aboard, place + 1, len(aboard), network.mix, knot.mix, count)
    return for_next_stop


@inlined
def same_calls(first: Records, second: Records) -> bool:
    """Whether two trips leave the line in one state, so that all behind them runs alike."""
    for place in range(len(first)):
        one, other = first[place].boarded, second[place].boarded
        if first[place].departure != second[place].departure or exceeds(one, other) or exceeds(other, one):
            return False
    return True
