"""Steps 2 and 6: the least reduced cost of any trip in a tier, as a shortest path over station and delay."""

import math

from metroplan.core.arrays import Floats
from metroplan.problems.metro.bound.proof.arrays import BandMultipliers, Prices, Trips, Workspace
from metroplan.problems.metro.bound.proof.grid import Cohorts
from metroplan.problems.metro.bound.proof.rows import dot, fill
from metroplan.problems.metro.bound.proof.tangent import LEAST, NEAR_OFF, NEAR_ON, OFF, ON, set_fees
from metroplan.problems.metro.native import compiled, inlined

ROUNDING = 1e-9
"""The share of the terms' sizes that is given up for rounding. A million terms lose a tenth of it."""


def value_tiers(trips: Trips, own: BandMultipliers, prices: Prices, work: Workspace, values: Floats) -> None:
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
def tier_value(tier: int, trips: Trips, own: BandMultipliers, prices: Prices, work: Workspace) -> float:
    """No trip of the tier has a lower reduced cost. `work` is left with the cheapest path and its fees."""
    rules, slot, most = trips.rules, trips.tiers.slot[tier], trips.tiers.most[tier]
    stations, slack_s = len(rules.reach), most_slack_s(tier, trips)
    for station in range(stations):
        work.slope[station] = 0.0
        for delay in range(min(most, rules.reach[station]) + 1):
            work.stop_cost[station, delay] = -trips.cohorts.sag[station, slot + delay]
    credit = 0.0
    for day in range(len(rules.shares)):
        credit += rules.shares[day] * set_fees(tier, day, slack_s, trips, own, work)
        for station in range(stations - 1):
            _add_stop(tier, day, station, slack_s, trips, own, prices, work)
    cost = _cheapest_path(tier, trips, prices, work)
    size = rules.trip_cost + credit + abs(cost)
    for station in range(stations):
        size += abs(work.slope[station]) * most * rules.step_s
    return float(rules.trip_cost - credit + cost - ROUNDING * size)


@inlined
def _add_stop(
    tier: int,
    day: int,
    station: int,
    slack_s: float,
    trips: Trips,
    own: BandMultipliers,
    prices: Prices,
    work: Workspace,
) -> None:
    """Adds to `stop_cost` what one day's cohorts gain the trip, if it takes each that is worth taking."""
    rules, cohorts, windows, fees = trips.rules, trips.cohorts, trips.windows, work.fees
    slot, window, queue = trips.tiers.slot[tier], trips.tiers.window[tier], day * len(rules.reach) + station
    delays, start = min(trips.tiers.most[tier], rules.reach[station]) + 1, slot * rules.step_s
    near_from, near_to = windows.near_from[window, day, station], windows.near_to[window, day, station]
    prompt, held = work.by_delay[0], work.by_delay[1]
    fill(prompt, delays, 0.0)
    fill(held, delays, 0.0)

    first_period, arrived = cohorts.first_period[queue], cohorts.arrived[queue, slot + delays - 1]
    period = cohorts.period[arrived - 1] if arrived > cohorts.first[first_period] else first_period - 1
    while period >= first_period:
        first, stop = cohorts.first[period], min(arrived, cohorts.first[period + 1])
        if period < near_from and prices.queue_peak[stop - 1] <= start + fees[LEAST, station]:
            break
        if near_from <= period < near_to:
            moved, hold_s = windows.waiting_share[window, day, station], slack_s
            tangent = max(own.tangent[tier, day, station, period - near_from], 0.0)
            fee = fees[NEAR_ON, station] + dot(cohorts.mix[period], fees[NEAR_OFF])
            fee += moved * tangent / cohorts.rate[period]
        else:
            moved, hold_s, fee = 0.0, 0.0, fees[ON, station] + dot(cohorts.mix[period], fees[OFF])
        work.fee[period], end = fee, cohorts.period_end[period]
        least_cost = start + fee - moved * (min(start, end) - cohorts.middle[first])
        for cohort in range(stop - 1, first - 1, -1):
            if prices.period_peak[cohort] <= least_cost:
                break
            size, base = cohorts.size[cohort], fee - prices.worth[cohort] + moved * cohorts.middle[cohort]
            for delay in range(max(cohorts.ready[cohort] - slot, 0), delays):
                time = start + delay * rules.step_s
                cost = base + time - moved * min(time, end)
                if cost >= 0:
                    break
                prompt[delay] += size * cost
                held[delay] += size * min(cost + hold_s, 0.0)
        period -= 1
    work.oldest[day, station] = period + 1

    # Step 5: B boarders held for D cost βD − H·max(β − B, 0) or more, and βD is in `slope`.
    refund, least_loss = slack_s * max(own.held[tier, day, station], 0.0), math.inf
    for delay in range(delays):
        work.stop_cost[station, delay] += rules.shares[day] * min(prompt[delay], held[delay] - refund)
        least_loss = min(least_loss, held[delay] - prompt[delay])
    work.loss_if_held[day, station] = least_loss


@inlined
def _cheapest_path(tier: int, trips: Trips, prices: Prices, work: Workspace) -> float:
    rules, slot, most = trips.rules, trips.tiers.slot[tier], trips.tiers.most[tier]
    stations, costs = len(rules.reach), work.by_delay[0]
    fill(costs, most + 1, math.inf)
    for delay in range(min(most, rules.reach[0]) + 1):
        costs[delay] = work.stop_cost[0, delay] + prices.departure[slot + delay]
    for station in range(1, stations):
        best, source, per_step = math.inf, 0, work.slope[station] * rules.step_s
        for delay in range(min(most, rules.reach[station]) + 1):
            best += per_step
            if costs[delay] < best:
                best, source = costs[delay], delay
            costs[delay], work.came_from[station, delay] = best + work.stop_cost[station, delay], source
    best, source = math.inf, most
    for delay in range(trips.tiers.least[tier], most + 1):
        cost = costs[delay] + prices.arrival[slot + delay]
        if cost < best:
            best, source = cost, delay
    for station in range(stations - 1, -1, -1):
        work.path[station] = source
        source = work.came_from[station, source]
    return best
