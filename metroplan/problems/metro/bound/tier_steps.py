"""Part of the ascent: values the tiers, and moves each tier's own multipliers by what its best trip does.

It stands outside `ascent` because compiled code is cached under the source of its own folder, which has to
hold all that it calls.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from metroplan.core.arrays import Floats, Ints
from metroplan.problems.metro.bound.proof.arrays import BandMultipliers, Prices, Trips, Workspace
from metroplan.problems.metro.bound.proof.rows import add_scaled, fill
from metroplan.problems.metro.bound.proof.trips import find_peaks, most_slack_s, tier_value
from metroplan.problems.metro.native import inlined


class BandRates(NamedTuple):
    """The sizes of one step.

    Attributes:
        toll: The share of the way to the toll that would just fill the train.
        slack: The step in the price of slack, for each boarder.
        tangent: The share of the way to the trip's boardings.
        blur_s: The range of reduced cost over which a cohort goes from taken to left.
        growth: How much high tolls add to the steps and the blur.
        held: The share that is charged of the most boarders who could be charged for slack at no loss.
    """

    toll: float
    slack: float
    tangent: float
    blur_s: float
    growth: float
    held: float


class BestTrips(NamedTuple):
    """Each tier's best trip, as last found.

    Attributes:
        wanted: Whether the tier is to be valued in this step.
        headway_s: Its guessed headway, which scales its steps.
        boarders: Its guessed passengers on each day, likewise.
        value: Its reduced cost.
        ends: The points at which it leaves and arrives.
        entries: Where its entries begin in `cohort` and `change`, and then their number.
        cohort: With `change`, the share that it takes of each cohort, as the changes from the last one back.
        change: How much more it takes of that cohort than of the next.
    """

    wanted: NDArray[np.bool_]
    headway_s: Floats
    boarders: Floats
    value: Floats
    ends: Ints
    entries: Ints
    cohort: NDArray[np.int32]
    change: NDArray[np.float32]


def step_tiers(
    trips: Trips, own: BandMultipliers, prices: Prices, work: Workspace, best: BestTrips, rates: BandRates
) -> None:
    """Fills in `best`, and moves `own`. Entries that find no room are counted and dropped."""
    find_peaks(trips.cohorts, prices)
    for tier in range(len(best.value)):
        best.entries[tier + 1] = best.entries[tier]
        if not best.wanted[tier]:
            continue
        best.value[tier], slot = tier_value(tier, trips, own, prices, work), trips.tiers.slot[tier]
        best.ends[tier, 0], best.ends[tier, 1] = slot + work.path[0], slot + work.path[len(work.path) - 1]
        for day in range(len(trips.rules.shares)):
            scale_s = best.headway_s[tier]
            for station in range(len(work.path)):
                scale_s += rates.growth * own.toll[tier, day, station]
            blur_s = rates.blur_s * scale_s / best.headway_s[tier]
            spread_s = _board(tier, day, blur_s, trips, own, prices, work, best, rates)
            _step_tolls(tier, day, rates.toll * min(scale_s, 2 * spread_s), trips, own, work)
            _step_slack(tier, day, rates.slack * best.boarders[tier, day], trips, own, work, rates)


@inlined
def _board(
    tier: int,
    day: int,
    blur_s: float,
    trips: Trips,
    own: BandMultipliers,
    prices: Prices,
    work: Workspace,
    best: BestTrips,
    rates: BandRates,
) -> float:
    """Records who boards, and moves the tangent. Returns the rise in fees that would turn them all away."""
    cohorts, windows, window, stations = (
        trips.cohorts,
        trips.windows,
        trips.tiers.window[tier],
        len(work.path),
    )
    boarding, alighting = work.by_station[0], work.by_station[1]
    fill(boarding, stations, 0.0)
    fill(alighting, stations, 0.0)
    total, undecided, sharpness = 1e-9, 1e-12, 1 / blur_s
    for station in range(stations - 1):
        point, queue = trips.tiers.slot[tier] + work.path[station], day * stations + station
        time, arrived = point * trips.rules.step_s, cohorts.arrived[queue, point]
        near_from, near_to = windows.near_from[window, day, station], windows.near_to[window, day, station]
        for position in range(near_to - near_from):
            own.tangent[tier, day, station, position] *= 1 - rates.tangent
        if arrived == cohorts.first[cohorts.first_period[queue]]:
            continue
        for period in range(cohorts.period[arrived - 1], work.oldest[day, station] - 1, -1):
            near, first = near_from <= period < near_to, cohorts.first[period]
            moved = windows.waiting_share[window, day, station] if near else 0.0
            cost = time + work.fee[period] - moved * min(time, cohorts.period_end[period])
            cohort, count, before = min(arrived, cohorts.first[period + 1]) - 1, 0.0, 0.0
            while cohort >= first:
                share = 0.5 + (prices.worth[cohort] - moved * cohorts.middle[cohort] - cost) * sharpness
                if (
                    share <= 0
                    and prices.period_peak[cohort] + blur_s / 2 <= cost + moved * cohorts.middle[first]
                ):
                    break
                share = min(max(share, 0.0), 1.0)
                count += share * cohorts.size[cohort]
                undecided += cohorts.size[cohort] if 0 < share < 1 else 0.0
                _record(tier, cohort, share - before, best)
                cohort, before = cohort - 1, share
            _record(tier, cohort, -before, best)
            if count > 0:
                boarding[station] += count
                total += count
                add_scaled(alighting, count, cohorts.mix[period])
                if near:
                    own.tangent[tier, day, station, period - near_from] += rates.tangent * count
    return blur_s * total / undecided


@inlined
def _record(tier: int, cohort: int, change: float, best: BestTrips) -> None:
    if change != 0 and cohort >= 0:
        entry = best.entries[tier + 1]
        if entry < len(best.cohort):
            best.cohort[entry], best.change[entry] = cohort, change
        best.entries[tier + 1] += 1


@inlined
def _step_tolls(
    tier: int, day: int, step: float, trips: Trips, own: BandMultipliers, work: Workspace
) -> None:
    """A toll rises with the load above comfort until it pays for crowding, and then above capacity."""
    rules, loads = trips.rules, work.by_station[2]
    load = overload = 0.0
    for station in range(len(loads) - 1):
        load += work.by_station[0, station] - work.by_station[1, station]
        loads[station] = min(load / rules.capacity, 2.0)
        overload += max(loads[station] - 1, 0.0)
    step /= max(overload, 1.0)
    for station in range(len(loads) - 1):
        toll = own.toll[tier, day, station]
        crowded = toll + step * (loads[station] - rules.comfortable_load / rules.capacity)
        full = toll + step * (loads[station] - 1)
        own.toll[tier, day, station] = max(max(0.0, full), min(crowded, rules.crowding[station]))


@inlined
def _step_slack(
    tier: int, day: int, step: float, trips: Trips, own: BandMultipliers, work: Workspace, rates: BandRates
) -> None:
    rules, slack_s, stations, most_s = (
        trips.rules,
        work.by_station[2],
        len(work.path),
        most_slack_s(tier, trips),
    )
    total_s = 0.0
    for station in range(1, stations):
        at_doors = (
            work.by_station[0, station] + work.by_station[1, station] if station < stations - 1 else 0.0
        )
        lost_s = (work.path[station] - work.path[station - 1]) * rules.step_s
        slack_s[station] = lost_s - rules.dwell_per_passenger_s * at_doors
        total_s += slack_s[station]
    for station in range(1, stations):
        price = min(own.slack_price[tier, day, station], work.most_slack_price[day, station])
        own.slack_price[tier, day, station] = price + step * (slack_s[station] / 120 + total_s / 1920)
        free = work.loss_if_held[day, station - 1] / max(most_s, 1.0)
        own.held[tier, day, station - 1] += 0.2 * (rates.held * free - own.held[tier, day, station - 1])
    own.limit_price[tier, day] = max(0.0, own.limit_price[tier, day] + step * (total_s - most_s) / 240)


def add_changes(best: BestTrips, weights: Floats, changes: Floats) -> None:
    """Adds up the tiers' entries by cohort, each tier counting by its weight."""
    for tier in range(len(weights)):
        if weights[tier] > 1e-7:
            for entry in range(best.entries[tier], min(best.entries[tier + 1], len(best.cohort))):
                changes[best.cohort[entry]] += weights[tier] * best.change[entry]
