"""One trip along the line, behind the train ahead: equations (5-16) and (25-44).

A queue boards in order of arrival, so one number says who has boarded: how many.
"""

import numpy as np

from metroplan.problems.metro.kernel.compiler import compiled, inlined
from metroplan.problems.metro.kernel.day import Day
from metroplan.problems.metro.kernel.network import Network, Records
from metroplan.problems.metro.kernel.vectors import LANES, add_scaled
from metroplan.problems.metro.line import Floats

_DWELL_SLACK_S = 5e-7
"""Half of what the `dwell` rule forgives, so that rounding noise neither adds a second nor breaks it."""
_NEVER = 1e9
_ONE = np.uint64(1)


@compiled
def run_trip(network: Network, day: Day, direction: int, ahead_row: int, trip: Records) -> None:
    """Fill in `trip` and its row of calls, from its departure."""
    rules, platforms, knots = network.rules[0], network.platforms[direction], network.knots
    ahead, calls, aboard, last = day.calls[ahead_row], day.calls[trip.row], day.aboard, rules.stations - 1
    for place in range(len(aboard)):
        aboard[place] = 0.0
    time = float(trip.departure)
    _leave_origin(knots, ahead[0], calls[0], time, rules.capacity)
    load = peak_load = _board(network, ahead[0], calls[0], aboard, 0)
    alighting_times = hold_s = 0.0
    for place in range(1, last):
        arrival, alighting = time + platforms[place - 1].run_s, aboard[place]
        alighting_times += alighting * arrival
        load -= alighting
        # Held here rather than between stations, where the operator would pay for the time.
        earliest = max(
            ahead[place].departure + rules.min_headway_s, ahead[place + 1].departure - platforms[place].run_s
        )
        room = max(rules.capacity - load, 0.0)
        hold_s += _stop(rules, knots, ahead[place], calls[place], arrival, earliest, alighting, room)
        time = calls[place].departure
        load += _board(network, ahead[place], calls[place], aboard, place)
        peak_load = max(peak_load, load)
    calls[last].departure = arrival = time + platforms[last - 1].run_s
    trip.sum_of_alighting_times = alighting_times + aboard[last] * arrival
    trip.arrival, trip.hold_s, trip.peak_load = min(arrival, _NEVER), min(hold_s, _NEVER), peak_load
    trip.clear = min(
        max(trip.departure + rules.min_headway_s, calls[1].departure - platforms[0].run_s), _NEVER
    )


@inlined
def _knot_at(knots: Records, knot: np.uint64, time: float) -> np.uint64:
    while knots[knot + _ONE].time <= time:
        knot += _ONE
    return knot


@inlined
def _arrived_by(knot: Records, time: float) -> float:
    arrived: float = knot.arrived + knot.rate * (time - knot.time)
    return arrived


@inlined
def _leave_origin(knots: Records, ahead: Records, call: Records, time: float, room: float) -> None:
    knot = _knot_at(knots, np.uint64(ahead.time_knot), time)
    call.departure, call.time_knot = time, knot
    call.boarded = min(_arrived_by(knots[knot], time), ahead.boarded + room)


@inlined
def _stop(
    rules: Records,
    knots: Records,
    ahead: Records,
    call: Records,
    arrival: float,
    earliest: float,
    alighting: float,
    room: float,
) -> float:
    """Leave at the first whole second that is enough for all who board by then. Returns the time held."""
    each_s, gone = rules.dwell_per_passenger_s, ahead.boarded
    before_boarding_s = rules.dwell_base_s - _DWELL_SLACK_S + each_s * alighting
    # While the arrival rate holds, the dwell has a closed form. The loop then only confirms it.
    knot = _knot_at(knots, np.uint64(ahead.time_knot), max(arrival, ahead.departure))
    open_s = (before_boarding_s + each_s * (_arrived_by(knots[knot], arrival) - gone)) * knots[knot].stretch
    dwell_s = np.ceil(min(open_s, before_boarding_s + each_s * room))
    time = max(min(arrival + dwell_s, knots[knot + _ONE].time), earliest)
    while True:
        knot = _knot_at(knots, knot, time)
        boarded = min(_arrived_by(knots[knot], time), gone + room)
        needed: float = arrival + np.ceil(before_boarding_s + each_s * (boarded - gone))
        if needed <= time:
            call.departure, call.boarded, call.time_knot = time, boarded, knot
            held_s: float = time - needed
            return held_s
        time = needed


@inlined
def _board(network: Network, ahead: Records, call: Records, aboard: Floats, place: int) -> float:
    """Share those who boarded among their destinations, and return their number."""
    knots, knot, gone, boarded = network.knots, np.uint64(ahead.queue_knot), ahead.boarded, call.boarded
    while True:
        taken = min(boarded, knots[knot + _ONE].arrived)
        for first in range((place + 1) // LANES * LANES, len(aboard), LANES):
            add_scaled(aboard, first, network.mix, knots[knot].mix + first, taken - gone)
        if taken == boarded:
            call.queue_knot = knot
            count: float = boarded - ahead.boarded
            return count
        gone = taken
        knot += _ONE


@inlined
def same_calls(first: Records, second: Records) -> bool:
    """Whether two trips leave the line in one state, so that all behind them runs alike."""
    for place in range(len(first)):
        if first[place].departure != second[place].departure or first[place].boarded != second[place].boarded:
            return False
    return True
