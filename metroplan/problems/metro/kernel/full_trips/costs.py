"""The tried plan's two costs, equations (45-50)."""

import numpy as np

from metroplan.problems.metro.kernel.compiler import compiled, inlined
from metroplan.problems.metro.kernel.full_trips.circulation import connect, depot_fleet, shortfall_s
from metroplan.problems.metro.kernel.full_trips.network import Network
from metroplan.problems.metro.kernel.full_trips.workspace import LINKS, Workspace
from metroplan.problems.metro.kernel.records import Records
from metroplan.problems.metro.kernel.rules import NO_LIMIT
from metroplan.problems.metro.kernel.vectors import ByDay, exceeds, total

_LEAST_RATE = 1e-300
"""Stands in for a rate of 0, at which nobody comes and so nothing is added."""


@compiled
def passenger_cost(network: Network, work: Workspace) -> float:
    """z1 + z2. Waiting and riding together are the times of alighting less the times of turning up."""
    rules, state = network.rules[0], work.state[0]
    seconds = crowded_s = 0.0
    turning_up = km = unserved = 0.0 * rules.share
    for direction in range(2):
        trips = work.trips[state.tried, direction]
        for order in range(state.tried_count):
            seconds += trips[order].sum_of_alighting_times
            crowded_s += trips[order].crowded_s
        last_calls = work.calls[trips[state.tried_count - 1].row]
        for place in range(rules.stations - 1):
            own_times, own_km = _totals_of_boarded(network.knots, last_calls[place])
            turning_up, km = turning_up + own_times, km + own_km
            unserved += network.platforms[direction, place].demand - last_calls[place].boarded
    seconds -= total(rules.share * turning_up)
    state.unserved = total(rules.share * unserved)
    z1: float = rules.passenger_per_min * seconds / 60 + rules.fare_per_km * total(rules.share * km)
    z2: float = rules.unserved_passenger * state.unserved
    crowding: float = rules.crowding_per_min * crowded_s / 60
    return z1 + crowding + z2


@inlined
def _totals_of_boarded(knots: Records, call: Records) -> tuple[ByDay, ByDay]:
    """Over all who have boarded at a platform by this call: their times of turning up, and their km."""
    index = np.int64(call.queue_knot)
    times, km = knots[index].sum_of_times, knots[index].sum_of_km
    while exceeds(call.boarded, knots[index].arrived):
        knot, index = knots[index], index + 1
        since = max(min(call.boarded, knots[index].arrived) - knot.arrived, 0.0)
        times += since * (knot.time + since / max(knot.rate, _LEAST_RATE) / 2)
        km += since * knot.mean_km
        if knots[index].time == np.inf:
            break
    return times, km


@compiled
def operator_cost(network: Network, work: Workspace) -> tuple[float, float]:
    """z3, and the trains beyond `max_fleet` or a depot's size. They are counted only if priced or limited.

    The last train too many counts for less the nearer a depot is to sparing it, which gives a search a slope.
    """
    rules, state = network.rules[0], work.state[0]
    count, fleet, overflow, nearest_s = state.tried_count, 0, 0, np.inf
    connections = 0 if rules.far_depot else count
    for direction in range(1 + rules.far_depot):
        arriving, leaving = work.trips[state.tried, 1 - direction], work.trips[state.tried, direction]
        connections += connect(rules, arriving, leaving, count, work.lists[LINKS, direction])
        capacity = network.platforms[direction, 0].depot_capacity
        if rules.max_fleet or rules.train_per_day or capacity != NO_LIMIT:
            trains, stabled = depot_fleet(rules, arriving, leaving, count, work.lists[LINKS, direction])
            fleet, overflow = fleet + trains, overflow + max(stabled - capacity, 0)
            if rules.max_fleet and trains:
                nearest_s = min(nearest_s, shortfall_s(rules, arriving, leaving, count, trains - 1))
    seconds = (
        count * rules.round_trip_running_s
        + connections * rules.turnaround_s
        + (2 * count - connections) * (rules.depot_exit_s + rules.depot_entry_s)
    )
    excess = fleet - rules.max_fleet - 1 / (2 + nearest_s) if 0 < rules.max_fleet < fleet else 0.0
    return rules.train_per_min * seconds / 60 + rules.train_per_day * fleet, excess + overflow
