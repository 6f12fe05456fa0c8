"""One trip along the line, behind the train ahead: equations (5-16) and (25-44).

A queue boards in order of arrival, so one number says who has boarded: how many. Each stop waits on the one
before, so speed here is the length of that chain of sums, and they are grouped to keep it short.
"""

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.problems.metro.kernel.compiler import inlined
from metroplan.problems.metro.kernel.network import Network, Records
from metroplan.problems.metro.kernel.vectors import LANES, add_scaled
from metroplan.problems.metro.kernel.workspace import Workspace

_DWELL_SLACK_S = 5e-7
"""Half of what the `dwell` rule forgives, so that rounding noise neither adds a second nor breaks it."""
_NEVER = 1e9
_ONE = np.uint64(1)
"""Knots are numbered without a sign, which spares each look-up the test for a negative index."""


@inlined
def run_trip(network: Network, work: Workspace, direction: int, ahead_row: int, trip: Records) -> int:
    """Fill in `trip` and its row of calls, from its departure. Returns how long it was held."""
    rules, platforms, knots = network.rules[0], network.platforms[direction], network.knots
    ahead, calls, aboard, last = work.calls[ahead_row], work.calls[trip.row], work.aboard, rules.stations - 1
    for place in range(len(aboard)):
        aboard[place] = 0.0
    time = float(trip.departure)
    _leave_origin(knots, ahead[0], calls[0], time, rules.capacity)
    load = peak_load = calls[0].boarded - ahead[0].boarded
    alighting = _board(network, ahead[0], calls[0], aboard, 0)
    alighting_times = hold_s = 0.0
    for place in range(1, last):
        arrival = time + platforms[place - 1].run_s
        alighting_times += alighting * arrival
        # Held here rather than between stations, where the operator would pay for the time.
        earliest = max(
            ahead[place].departure + rules.min_headway_s, ahead[place + 1].departure - platforms[place].run_s
        )
        spare = rules.capacity - load
        time, held_s = _stop(rules, knots, ahead[place], calls[place], arrival, earliest, alighting, spare)
        hold_s += held_s
        load += calls[place].boarded - ahead[place].boarded - alighting
        peak_load = max(peak_load, load)
        alighting = _board(network, ahead[place], calls[place], aboard, place)
    calls[last].departure = arrival = time + platforms[last - 1].run_s
    clear = max(trip.departure + rules.min_headway_s, calls[1].departure - platforms[0].run_s)
    trip.sum_of_alighting_times, trip.peak_load = alighting_times + alighting * arrival, peak_load
    trip.arrival, trip.clear = min(arrival, _NEVER), min(clear, _NEVER)
    return int(min(hold_s, _NEVER))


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
    spare: float,
) -> tuple[float, float]:
    """Leave at the first whole second that is enough for all who board by then.

    `spare` is the room on arrival. Returns the departure, and how much of the stop was holding.
    """
    each_s, base_s, gone = rules.dwell_per_passenger_s, rules.dwell_base_s - _DWELL_SLACK_S, ahead.boarded
    room = max(spare + alighting, 0.0)
    # While the arrival rate holds, the dwell has a closed form. The loop then only confirms it.
    knot = _knot_at(knots, np.uint64(ahead.time_knot), max(arrival, ahead.departure))
    stretch = knots[knot].stretch
    boarding_s = (base_s + each_s * (_arrived_by(knots[knot], arrival) - gone)) * stretch
    until_full_s = base_s + each_s * spare + 2 * each_s * alighting
    time = max(arrival + np.ceil(min(boarding_s + each_s * stretch * alighting, until_full_s)), earliest)
    if time >= knots[knot + _ONE].time:
        time = max(knots[knot + _ONE].time, earliest)
        knot = _knot_at(knots, knot, time)
    while True:
        boarded = min(_arrived_by(knots[knot], time), gone + room)
        needed = arrival + np.ceil(base_s + each_s * (alighting + (boarded - gone)))
        if needed <= time:
            call.departure, call.boarded, call.time_knot = time, boarded, knot
            return time, time - needed
        time = needed
        knot = _knot_at(knots, knot, time)


@inlined
def _board(network: Network, ahead: Records, call: Records, aboard: Floats, place: int) -> float:
    """Share those who boarded among their destinations. Returns how many will alight at the next stop."""
    knots, knot, gone, boarded = network.knots, np.uint64(ahead.queue_knot), ahead.boarded, call.boarded
    alighting: float = aboard[place + 1]
    while boarded > knots[knot + _ONE].arrived:
        alighting += _seat(network, knots[knot], aboard, place, knots[knot + _ONE].arrived - gone)
        knot += _ONE
        gone = knots[knot].arrived
    call.queue_knot = knot
    return alighting + _seat(network, knots[knot], aboard, place, boarded - gone)


@inlined
def _seat(network: Network, knot: Records, aboard: Floats, place: int, count: float) -> float:
    """Those for the next stop are returned as well, so that its dwell need not wait for the vectors."""
    for_next_stop: float = count * network.mix[np.uint64(knot.mix + place + 1)]
    add_scaled(aboard, (place + 1) & -LANES, network.mix, knot.mix, count)
    return for_next_stop


@inlined
def same_calls(first: Records, second: Records) -> bool:
    """Whether two trips leave the line in one state, so that all behind them runs alike."""
    for place in range(len(first)):
        if first[place].departure != second[place].departure or first[place].boarded != second[place].boarded:
            return False
    return True
