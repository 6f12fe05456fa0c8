"""The tried day's two costs, equations (45-50)."""

import numpy as np

from metroplan.problems.metro.kernel.circulation import connect, depot_fleet, shortfall_s
from metroplan.problems.metro.kernel.compiler import compiled
from metroplan.problems.metro.kernel.network import Network
from metroplan.problems.metro.kernel.workspace import LINKS, Workspace


@compiled
def passenger_cost(network: Network, work: Workspace) -> float:
    """z1 + z2. Waiting and riding together are the times of alighting less the times of turning up."""
    rules, state = network.rules[0], work.state[0]
    seconds = km = unserved = 0.0
    for direction in range(2):
        trips = work.trips[state.tried, direction]
        for order in range(state.tried_count):
            seconds += trips[order].sum_of_alighting_times
        last_calls = work.calls[trips[state.tried_count - 1].row]
        for place in range(rules.stations - 1):
            call = last_calls[place]
            knot = network.knots[call.queue_knot]
            since = call.boarded - knot.arrived
            seconds -= knot.sum_of_times + (since * (knot.time + since / knot.rate / 2) if since > 0 else 0.0)
            km += knot.sum_of_km + since * knot.mean_km
            unserved += network.platforms[direction, place].demand - call.boarded
    state.unserved = unserved
    z1: float = rules.passenger_per_min * seconds / 60 + rules.fare_per_km * km
    z2: float = rules.unserved_passenger * unserved
    return z1 + z2


@compiled
def operator_cost(network: Network, work: Workspace) -> tuple[float, float]:
    """z3, and the trains beyond `max_fleet`. The fleet is counted only if it is priced or limited.

    The last train too many counts for less the nearer a depot is to sparing it, which gives a search a slope.
    """
    rules, state = network.rules[0], work.state[0]
    count, fleet, nearest_s = state.tried_count, 0, np.inf
    connections = 0 if rules.far_depot else count
    for direction in range(1 + rules.far_depot):
        arriving, leaving = work.trips[state.tried, 1 - direction], work.trips[state.tried, direction]
        connections += connect(rules, arriving, leaving, count, work.lists[LINKS, direction])
        if rules.max_fleet or rules.train_per_day:
            trains = depot_fleet(rules, arriving, leaving, count, work.lists[LINKS, direction])
            fleet += trains
            if rules.max_fleet and trains:
                nearest_s = min(nearest_s, shortfall_s(rules, arriving, leaving, count, trains - 1))
    seconds = (
        count * rules.round_trip_running_s
        + connections * rules.turnaround_s
        + (2 * count - connections) * (rules.depot_exit_s + rules.depot_entry_s)
    )
    excess = fleet - rules.max_fleet - 1 / (2 + nearest_s) if 0 < rules.max_fleet < fleet else 0.0
    return rules.train_per_min * seconds / 60 + rules.train_per_day * fleet, excess
