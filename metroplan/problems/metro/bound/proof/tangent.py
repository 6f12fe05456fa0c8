"""Steps 3 to 5: replaces a trip's costs and limits on one day by a fee for each passenger."""

import math

from metroplan.problems.metro.bound.proof.arrays import BandMultipliers, Trips, Workspace
from metroplan.problems.metro.bound.proof.rows import add_scaled, fill, lower_to
from metroplan.problems.metro.native import inlined

ON, OFF, NEAR_ON, NEAR_OFF, LEAST = range(5)
"""The rows of `Workspace.fees`. A fee is ON at the origin plus OFF at the destination, or the NEAR pair for
a near period. LEAST is the lowest fee of anyone who boards at a station and is not near."""


@inlined
def set_fees(
    tier: int, day: int, most_slack_s: float, trips: Trips, own: BandMultipliers, work: Workspace
) -> float:
    """Fills in `fees`, adds to `slope`, and returns the constant that is to be taken off the trip's cost."""
    rules, fees = trips.rules, work.fees
    stations, dwell_s = len(rules.reach), trips.windows.dwell_s[trips.tiers.window[tier], day]
    limit_price = max(own.limit_price[tier, day], 0.0)
    credit = limit_price * most_slack_s + _tangent_flows(tier, day, trips, own, work)
    load = tolls = at_doors_so_far = 0.0
    for station in range(stations):
        boarding, alighting = work.by_station[0, station], work.by_station[1, station]
        between = 0 < station < stations - 1
        riders, at_doors = (load - alighting, boarding + alighting) if between else (0.0, 0.0)
        load += boarding - alighting
        credit += dwell_s * riders * at_doors

        # Slack is the time lost less δ for each passenger at the doors, who therefore earns a rebate.
        price = min(own.slack_price[tier, day, station], work.most_slack_price[day, station]) + limit_price
        work.slope[station] += rules.shares[day] * price
        rebate = rules.dwell_per_passenger_s * price if between else 0.0
        fees[ON, station], fees[OFF, station] = -tolls - rebate, tolls - rebate
        fees[NEAR_OFF, station] = fees[OFF, station] + dwell_s * (riders + at_doors_so_far)
        at_doors_so_far += at_doors
        fees[NEAR_ON, station] = fees[ON, station] + dwell_s * (riders - at_doors_so_far)

        if station < stations - 1:
            toll = max(own.toll[tier, day, station], 0.0)
            for_crowding = min(toll, rules.crowding[station])
            credit += for_crowding * rules.comfortable_load + (toll - for_crowding) * rules.capacity
            tolls += toll
    least = math.inf
    for station in range(stations - 1, -1, -1):
        fees[LEAST, station] = fees[ON, station] + least
        least = min(least, fees[OFF, station])
    return credit


@inlined
def _tangent_flows(tier: int, day: int, trips: Trips, own: BandMultipliers, work: Workspace) -> float:
    """Works out boardings and alightings at the tangent's point, and `most_slack_price`.

    Returns the waiting that is moved into the quadratic there, with its allowance for the grid (step 6).
    """
    cohorts, windows, window = trips.cohorts, trips.windows, trips.tiers.window[tier]
    boarding, alighting, delayed = work.by_station[0], work.by_station[1], work.by_station[2]
    most_price, stations = work.most_slack_price[day], len(boarding)
    fill(boarding, stations, 0.0)
    fill(alighting, stations, 0.0)
    fill(most_price, stations, 0.0)
    waiting = windows.moved_rate[window, day] * trips.rules.step_s**2 / 8
    for station in range(stations - 1):
        first, stop = windows.near_from[window, day, station], windows.near_to[window, day, station]
        for period in range(first, stop):
            count = own.tangent[tier, day, station, period - first]
            if count > 0:
                boarding[station] += count
                add_scaled(alighting, count, cohorts.mix[period])
                waiting += windows.waiting_share[window, day, station] * count**2 / (2 * cohorts.rate[period])
        if stop > first:
            fill(delayed, stations, 1.0)
            for period in range(first, stop):
                lower_to(delayed, cohorts.delayed[period])
            add_scaled(most_price, max(own.held[tier, day, station], 0.0), delayed)
    # There is no stop to be held at after the last section, so slack there is slow running.
    most_price[stations - 1] += trips.rules.train_second
    return float(waiting)
