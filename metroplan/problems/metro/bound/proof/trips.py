"""Steps 2 and 6: the least reduced cost of any trip in a tier, as a shortest path over station and delay."""

import math

from metroplan.core.arrays import Floats
from metroplan.problems.metro.bound.proof.arrays import Prices, TierMultipliers, Trips, Workspace
from metroplan.problems.metro.bound.proof.grid import Cohorts
from metroplan.problems.metro.bound.proof.stops import add_stop
from metroplan.problems.metro.bound.proof.tangent import set_fees
from metroplan.problems.metro.native import compiled, inlined
from metroplan.problems.metro.native.neighbours import lanes_at, put_lanes
from metroplan.problems.metro.native.vectors import LANES

ROUNDING = 1e-9
"""The share of the terms' sizes that is given up for rounding. A million terms lose a tenth of it."""


def value_tiers(trips: Trips, own: TierMultipliers, prices: Prices, work: Workspace, values: Floats) -> None:
    """Fills `values` with each tier's least reduced cost."""
    find_peaks(trips.cohorts, prices)
    for tier in range(len(values)):
        values[tier] = tier_value(tier, trips, own, prices, work)


@compiled
def find_peaks(cohorts: Cohorts, prices: Prices) -> None:
    """Fills in the running maxima, which show when no earlier cohort is worth taking."""
    for queue in range(len(cohorts.first_period) - 1):
        in_queue = -math.inf
        for period in range(cohorts.first_period[queue], cohorts.first_period[queue + 1]):
            in_period = -math.inf
            for cohort in range(cohorts.first[period], cohorts.first[period + 1]):
                in_period = max(in_period, prices.worth[cohort])
                in_queue = max(in_queue, in_period)
                prices.period_peak[cohort], prices.queue_peak[cohort] = in_period, in_queue


@inlined
def most_slack_s(tier: int, trips: Trips) -> float:
    return float(min(trips.rules.most_slack_s, trips.tiers.most[tier] * trips.rules.step_s))


@compiled
def tier_value(tier: int, trips: Trips, own: TierMultipliers, prices: Prices, work: Workspace) -> float:
    """No trip of the tier has a lower reduced cost. `work` is left with the cheapest path and its fees."""
    rules, stations = trips.rules, len(work.path)
    _begin(tier, trips, prices, work)
    credit = 0.0
    for day in range(len(rules.shares)):
        credit += rules.shares[day] * set_fees(tier, day, most_slack_s(tier, trips), trips, own, work)
        for station in range(stations - 1):
            add_stop(tier, day, station, trips, own, prices, work)
    cost = _cheapest_path(tier, trips, prices, work)
    size = rules.trip_cost + credit + abs(cost)
    for station in range(stations):
        size += abs(work.slope[station]) * trips.tiers.most[tier] * rules.step_s
    return float(rules.trip_cost - credit + cost - ROUNDING * size)


@inlined
def _begin(tier: int, trips: Trips, prices: Prices, work: Workspace) -> None:
    """Sets the delays that each station allows, and the part of their cost that is alike on all days."""
    tiers, pin = trips.tiers, trips.tiers.pin[tier]
    for station in range(len(work.path)):
        # A trip never makes up time, so a limit at the pin holds on one side of it too.
        least = tiers.pin_least[tier] if station >= pin else 0
        most = min(tiers.pin_most[tier] if station <= pin else tiers.most[tier], trips.rules.reach[station])
        work.least_delay[station], work.most_delay[station] = least, most
        work.slope[station] = 0.0
        for lane in range(0, most - least + 1, LANES):
            rent = lanes_at(prices.calls[station], tiers.slot[tier] + least + lane)
            put_lanes(work.stop_cost[station], lane, rent)


@inlined
def _cheapest_path(tier: int, trips: Trips, prices: Prices, work: Workspace) -> float:
    slot, most = trips.tiers.slot[tier], trips.tiers.most[tier]
    stations, costs = len(work.path), work.path_cost
    for delay in range(most + 1):
        costs[delay] = math.inf
    for delay in range(work.most_delay[0] + 1):
        costs[delay] = work.stop_cost[0, delay] + prices.departure[slot + delay]
    for station in range(1, stations):
        best, source = math.inf, 0
        least, per_step = work.least_delay[station], work.slope[station] * trips.rules.step_s
        for delay in range(work.least_delay[station - 1], work.most_delay[station] + 1):
            best += per_step
            source = delay if costs[delay] < best else source
            best = min(best, costs[delay])
            if delay >= least:
                costs[delay] = best + work.stop_cost[station, delay - least]
                work.came_from[station, delay] = source
    best, source = math.inf, most
    for delay in range(max(trips.tiers.least[tier], work.least_delay[stations - 1]), most + 1):
        cost = costs[delay] + prices.arrival[slot + delay]
        if cost < best:
            best, source = cost, delay
    for station in range(stations - 1, -1, -1):
        work.path[station] = source
        source = work.came_from[station, source]
    return best
