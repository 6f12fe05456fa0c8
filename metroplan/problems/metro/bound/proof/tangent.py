"""Steps 3 to 5: replaces a trip's costs and limits on one day by a fee for each passenger."""

import math

from metroplan.problems.metro.bound.proof.arrays import TierMultipliers, Trips, Workspace
from metroplan.problems.metro.bound.proof.rows import add_shares, clear, first_lane
from metroplan.problems.metro.native import inlined
from metroplan.problems.metro.native.neighbours import counting_from, in_each_lane, lanes_at, put_lanes
from metroplan.problems.metro.native.vectors import LANES, where_below

ON, OFF, NEAR_ON, NEAR_OFF, NEAR_CROSSING, LEAST = range(6)
"""The rows of `Workspace.fees`. A fee is ON at the origin plus OFF at the destination, or the NEAR pair for
a near period. One of those who crosses the bottleneck adds κ × NEAR_CROSSING at the origin. LEAST is the
lowest fee of anyone who boards at a station and is not near."""
BOARDING, ALIGHTING, CROSSING = range(3)
"""The rows of `Workspace.flows`. CROSSING counts the boarders who will cross the bottleneck."""


@inlined
def set_fees(
    tier: int, day: int, most_slack_s: float, trips: Trips, own: TierMultipliers, work: Workspace
) -> float:
    """Fills in `fees`, adds to `slope`, and returns the constant that is to be taken off the trip's cost."""
    _set_fall(tier, day, trips, own, work)
    _set_most_slack_prices(tier, day, trips, own, work)
    credit = _linear_fees(tier, day, most_slack_s, trips, own, work)
    credit += _tangent_flows(tier, day, trips, own, work)
    return credit + _tangent_fees(tier, day, trips, work)


@inlined
def _set_fall(tier: int, day: int, trips: Trips, own: TierMultipliers, work: Workspace) -> None:
    """Step 3: the bottleneck's toll falls by κ for each second of delay there, and so does its refund."""
    rules, neck = trips.rules, trips.windows.bottleneck[trips.tiers.window[tier], day]
    delays = work.most_delay[neck] - work.least_delay[neck]
    # The part of the toll that is for capacity must last to the latest delay.
    affordable = (own.toll[tier, day, neck] - rules.crowding[neck]) / (max(delays, 1) * rules.step_s)
    work.fall[day] = max(min(min(own.toll_fall[tier, day], affordable), 1.0), 0.0)
    per_step = rules.shares[day] * work.fall[day] * rules.capacity * rules.step_s
    for delay in range(delays + 1):
        work.stop_cost[neck, delay] += per_step * delay


@inlined
def _set_most_slack_prices(tier: int, day: int, trips: Trips, own: TierMultipliers, work: Workspace) -> None:
    """Step 5: what a second of slack at each station costs the β boarders of the stations before it."""
    cohorts, windows, window = trips.cohorts, trips.windows, trips.tiers.window[tier]
    neck, most_price = windows.bottleneck[window, day], work.most_slack_price[day]
    clear(most_price)
    for station in range(len(work.path) - 1):
        first, stop = windows.near_from[window, day, station], windows.near_to[window, day, station]
        held = own.held[tier, day, station]
        if stop == first or held <= 0:
            continue
        for lane in range(first_lane(station + 1), len(most_price), LANES):
            # Time lost up to the bottleneck lowers a crosser's toll, which undoes that much of its cost.
            fall, none = in_each_lane(work.fall[day]), in_each_lane(0.0)
            undone = where_below(counting_from(lane), in_each_lane(neck + 1), fall, none)
            least = in_each_lane(1.0)
            for period in range(first, stop):
                delayed = lanes_at(cohorts.delayed[period], lane) - undone * cohorts.aboard[period, neck]
                least = min(least, delayed)
            put_lanes(most_price, lane, lanes_at(most_price, lane) + held * max(least, 0.0))
    # There is no stop to be held at after the last section, so slack there is slow running.
    most_price[len(work.path) - 1] += trips.rules.train_second


@inlined
def _linear_fees(
    tier: int, day: int, most_slack_s: float, trips: Trips, own: TierMultipliers, work: Workspace
) -> float:
    """Steps 3 and 5: the fees for tolls and slack. Returns what is refunded on their limits."""
    rules, fees, last = trips.rules, work.fees, len(work.path) - 1
    limit_price = max(own.limit_price[tier, day], 0.0)
    credit, tolls = limit_price * most_slack_s, 0.0
    for station in range(last + 1):
        # Slack is the time lost less δ for each passenger at the doors, who therefore earns a rebate.
        price = min(own.slack_price[tier, day, station], work.most_slack_price[day, station]) + limit_price
        work.slope[station] += rules.shares[day] * price
        rebate = rules.dwell_per_passenger_s * price if 0 < station < last else 0.0
        fees[ON, station] = -tolls - rebate
        fees[OFF, station] = tolls - rebate
        if station < last:
            toll = max(own.toll[tier, day, station], 0.0)
            for_crowding = min(toll, rules.crowding[station])
            credit += for_crowding * rules.comfortable_load + (toll - for_crowding) * rules.capacity
            tolls += toll
    least = math.inf
    for station in range(last, -1, -1):
        fees[LEAST, station] = fees[ON, station] + least
        least = min(least, fees[OFF, station])
    return credit


@inlined
def _tangent_flows(tier: int, day: int, trips: Trips, own: TierMultipliers, work: Workspace) -> float:
    """Step 4: works out `flows` at the tangent's point.

    Returns the waiting that is moved into the quadratic there, with its allowance for the grid (step 6).
    """
    cohorts, windows, window, flows = trips.cohorts, trips.windows, trips.tiers.window[tier], work.flows
    neck = windows.bottleneck[window, day]
    clear(flows[ALIGHTING])
    waiting = windows.moved_rate[window, day] * trips.rules.step_s**2 / 8
    for station in range(len(work.path)):
        first, stop = windows.near_from[window, day, station], windows.near_to[window, day, station]
        boarding = crossing = 0.0
        for period in range(first, stop):
            count = own.tangent[tier, day, station, period - first]
            if count > 0:
                boarding += count
                crossing += count * cohorts.aboard[period, neck]
                add_shares(flows[ALIGHTING], count, cohorts.mix[period], station + 1)
                waiting += windows.waiting_share[window, day, station] * count**2 / (2 * cohorts.rate[period])
        flows[BOARDING, station] = boarding
        flows[CROSSING, station] = crossing
    return float(waiting)


@inlined
def _tangent_fees(tier: int, day: int, trips: Trips, work: Workspace) -> float:
    """Step 4: the slopes of δ × Σ riders × (boarding + alighting) at `flows`. Returns its value there."""
    fees, flows, last, window = work.fees, work.flows, len(work.path) - 1, trips.tiers.window[tier]
    dwell_s, neck = trips.windows.dwell_s[window, day], trips.windows.bottleneck[window, day]
    cost = load = crossers = dwell_so_far_s = 0.0
    for station in range(last + 1):
        boarding, alighting = flows[BOARDING, station], flows[ALIGHTING, station]
        riders = stop_s = 0.0
        if 0 < station < last:
            riders = load - alighting - (work.fall[day] * crossers if station <= neck else 0.0)
            stop_s = dwell_s * (boarding + alighting)
        load += boarding - alighting
        crossers += flows[CROSSING, station]
        cost += riders * stop_s
        # A passenger delays the riders at both ends, and sits through each stop between.
        fees[NEAR_OFF, station] = fees[OFF, station] + dwell_s * riders + dwell_so_far_s
        dwell_so_far_s += stop_s
        fees[NEAR_ON, station] = fees[ON, station] + dwell_s * riders - dwell_so_far_s
        fees[NEAR_CROSSING, station] = dwell_so_far_s
    for station in range(neck + 1):
        fees[NEAR_CROSSING, station] -= fees[NEAR_CROSSING, neck]
    return cost
