"""Steps 1 and 5: what a trip gains at one stop, at each delay, if it takes every cohort worth taking.

This is where the bound spends most of its time, so it works on `LANES` delays at once.
"""

import math

from metroplan.problems.metro.bound.proof.arrays import Prices, TierMultipliers, Trips, Workspace
from metroplan.problems.metro.bound.proof.rows import dot
from metroplan.problems.metro.bound.proof.tangent import LEAST, NEAR_CROSSING, NEAR_OFF, NEAR_ON, OFF, ON
from metroplan.problems.metro.native import inlined
from metroplan.problems.metro.native.neighbours import Lanes, counting_from, in_each_lane, lanes_at, put_lanes
from metroplan.problems.metro.native.vectors import LANES, greatest, where_below


@inlined
def add_stop(
    tier: int, day: int, station: int, trips: Trips, own: TierMultipliers, prices: Prices, work: Workspace
) -> None:
    """Adds one day's part to `stop_cost`, and notes the fees that it works out on the way."""
    rules, slot = trips.rules, trips.tiers.slot[tier]
    least, most = work.least_delay[station], work.most_delay[station]
    slack_s = min(rules.most_slack_s, max(trips.tiers.most[tier] - least, 1) * rules.step_s)
    refund = slack_s * max(own.held[tier, day, station], 0.0)
    work.oldest[day, station] = len(work.fee)
    least_loss = none = in_each_lane(math.inf)
    for lane in range(0, most - least + 1, LANES):
        first = slot + least + lane
        last = min(first + LANES - 1, slot + most)
        if_prompt, if_held = _gains(tier, day, station, first, last, slack_s, trips, own, prices, work)
        # B boarders who are held for D ≤ H cost βD − H·max(β − B, 0) or more, and βD is in `slope`.
        cost = rules.shares[day] * min(if_prompt, if_held - refund)
        put_lanes(work.stop_cost[station], lane, lanes_at(work.stop_cost[station], lane) + cost)
        loss = where_below(counting_from(first), in_each_lane(last + 1), if_held - if_prompt, none)
        least_loss = min(least_loss, loss)
    work.free_to_hold[day, station] = -greatest(0.0 - least_loss) / slack_s


@inlined
def _gains(
    tier: int,
    day: int,
    station: int,
    first_point: int,
    last_point: int,
    slack_s: float,
    trips: Trips,
    own: TierMultipliers,
    prices: Prices,
    work: Workspace,
) -> tuple[Lanes, Lanes]:
    """The reduced cost of the boarders at each point: as it is, and if each near one paid `slack_s` more."""
    cohorts, windows, fees, window = trips.cohorts, trips.windows, work.fees, trips.tiers.window[tier]
    near_from, near_to = windows.near_from[window, day, station], windows.near_to[window, day, station]
    queue, step_s = day * len(work.path) + station, trips.rules.step_s
    start, finish = first_point * step_s, last_point * step_s
    points, none = counting_from(first_point), in_each_lane(0.0)
    times = points * step_s

    neck = windows.bottleneck[window, day]
    fall = work.fall[day] if station <= neck else 0.0
    falls_from = (trips.tiers.slot[tier] + work.least_delay[neck]) * step_s
    least_if_far = start + fees[LEAST, station] - fall * max(start - falls_from, 0.0)

    if_prompt = if_held = none
    first_period, arrived = cohorts.first_period[queue], cohorts.arrived[queue, last_point]
    period = cohorts.period[arrived - 1] if arrived > cohorts.first[first_period] else first_period - 1
    while period >= first_period:
        first, stop = cohorts.first[period], min(arrived, cohorts.first[period + 1])
        if period < near_from and prices.queue_peak[stop - 1] <= least_if_far:
            break
        # A passenger who leaves at time t pays (1 − falls) × t + fee, less what is moved to the quadratic.
        falls = fall * cohorts.aboard[period, neck]
        if near_from <= period < near_to:
            moved, hold_s = windows.waiting_share[window, day, station], slack_s
            tangent = max(own.tangent[tier, day, station, period - near_from], 0.0)
            fee = fees[NEAR_ON, station] + dot(cohorts.mix[period], fees[NEAR_OFF], station + 1)
            fee += moved * tangent / cohorts.rate[period] + falls * fees[NEAR_CROSSING, station]
        else:
            moved, hold_s = 0.0, 0.0
            fee = fees[ON, station] + dot(cohorts.mix[period], fees[OFF], station + 1)
        fee += falls * falls_from
        work.fee[period], end = fee, cohorts.period_end[period]
        paid = (1 - falls) * times + fee - moved * min(times, end)
        least_paid = (1 - falls) * start + fee - moved * (min(finish, end) - cohorts.middle[first])
        for cohort in range(stop - 1, first - 1, -1):
            if prices.period_peak[cohort] <= least_paid:
                break
            cost = min(paid - (prices.worth[cohort] - moved * cohorts.middle[cohort]), 0.0)
            cost = where_below(points, in_each_lane(cohorts.ready[cohort]), none, cost)
            if_prompt += cohorts.size[cohort] * cost
            if_held += cohorts.size[cohort] * min(cost + hold_s, 0.0)
        period -= 1
    work.oldest[day, station] = min(work.oldest[day, station], period + 1)
    return if_prompt, if_held
