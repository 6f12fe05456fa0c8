"""Values the tiers, and moves each tier's own multipliers by what its best trip does."""

from typing import NamedTuple

from metroplan.problems.metro.bound.ascent.best_trips import (
    ALIGHTING,
    BOARDING,
    LOAD,
    UNDECIDED,
    BestTrips,
    board,
    scale_entries,
)
from metroplan.problems.metro.bound.proof.arrays import Prices, TierMultipliers, Trips, Workspace
from metroplan.problems.metro.bound.proof.trips import find_peaks, most_slack_s, tier_value
from metroplan.problems.metro.native import inlined

GROWTH = 0.13
"""The share of a high price or toll that is added to the headway, to give the scale of its steps and blur."""
_NEWTON = 4.0
"""× `TierRates.toll`, the multiple of Newton's step that a toll takes. It is shared, and so may exceed 1."""
_FITTED = 0.6
"""The power of `_share_that_fits` that is applied. At 1, the prices would never feel a wrong toll."""
_HASTE = 50
"""Where trains are scarce, the price of slack has to cancel their rent, and so needs far larger steps.
Elsewhere it belongs near 0, and any noise in it costs the bound."""
_HELD = 0.85
"""The share that is charged for slack, of the most boarders who could be at no loss."""


class TierRates(NamedTuple):
    """The sizes of one step.

    Attributes:
        toll: The greatest step in a toll, as a share of the headway, if the load is twice the capacity.
        slack: The step in the price of slack, for each boarder.
        tangent: The share of the way to the trip's boardings.
        blur_s: The range of reduced cost over which a cohort goes from taken to left.
    """

    toll: float
    slack: float
    tangent: float
    blur_s: float


def step_tiers(
    trips: Trips, own: TierMultipliers, prices: Prices, work: Workspace, best: BestTrips, rates: TierRates
) -> None:
    """Fills in `best`, and moves `own`. Entries that find no room are counted and dropped."""
    find_peaks(trips.cohorts, prices)
    for tier in range(len(best.value)):
        best.entries[tier + 1] = best.entries[tier]
        if not best.wanted[tier]:
            continue
        best.value[tier] = tier_value(tier, trips, own, prices, work)
        for station in range(len(work.path)):
            best.points[tier, station] = trips.tiers.slot[tier] + work.path[station]
        for day in range(len(trips.rules.shares)):
            scale_s = best.headway_s[tier]
            for station in range(len(work.path)):
                scale_s += GROWTH * own.toll[tier, day, station]
            blur_s, first_entry = rates.blur_s * scale_s / best.headway_s[tier], best.entries[tier + 1]
            board(tier, day, blur_s, rates.tangent, trips, own, prices, work, best)
            factor = _share_that_fits(tier, day, trips, own, best)
            if factor != 1:
                scale_entries(first_entry, best.entries[tier + 1], factor**_FITTED, best)
            _step_tolls(tier, day, rates.toll * scale_s, rates.toll * _NEWTON * blur_s, trips, own, best)
            _step_slack(tier, day, trips, own, work, best, rates)


@inlined
def _share_that_fits(tier: int, day: int, trips: Trips, own: TierMultipliers, best: BestTrips) -> float:
    """The factor that would make a trip with high tolls just full, or 1 for any other trip.

    Tolls lag behind prices, so such a trip is by turns too full and too empty. If the prices saw all of that,
    the two would swing about each other, and the swings would drown what the prices have to learn.
    """
    tolls = tolled_load = 0.0
    for station in range(len(trips.rules.reach) - 1):
        toll = max(own.toll[tier, day, station] - trips.rules.crowding[station], 0.0)
        tolls += toll
        tolled_load += toll * best.flows[LOAD, station]
    if tolls <= best.headway_s[tier] or tolled_load <= 0:
        return 1.0
    return float(min(trips.rules.capacity * tolls / tolled_load, 2.0))


@inlined
def _step_tolls(
    tier: int, day: int, most_s: float, blur_s: float, trips: Trips, own: TierMultipliers, best: BestTrips
) -> None:
    """A toll rises with the load above comfort until it pays for crowding, and then above capacity.

    A rise of `blur_s` turns all the undecided away, which gives Newton's step. Full sections mostly carry the
    same passengers, so they share it.
    """
    rules, flows, sections = trips.rules, best.flows, len(trips.rules.reach) - 1
    full_sections = 0
    for station in range(sections):
        tolled = own.toll[tier, day, station] > rules.crowding[station]
        full_sections += tolled or flows[LOAD, station] > rules.capacity
    most_each_s, part = most_s / rules.capacity, 1 / max(full_sections, 1)
    for station in range(sections):
        each_s = part * min(most_each_s, blur_s / max(flows[UNDECIDED, station], 1e-9))
        toll, load = own.toll[tier, day, station], flows[LOAD, station]
        crowded = toll + each_s * (load - rules.comfortable_load)
        full = toll + min(each_s * (load - rules.capacity), most_s)
        own.toll[tier, day, station] = max(max(0.0, full), min(crowded, rules.crowding[station]))


@inlined
def _step_slack(
    tier: int,
    day: int,
    trips: Trips,
    own: TierMultipliers,
    work: Workspace,
    best: BestTrips,
    rates: TierRates,
) -> None:
    """The price of slack follows the trip's slack at that station, and a little its slack in all."""
    rules, flows, last = trips.rules, best.flows, len(work.path) - 1
    step = rates.slack * (best.boarders[tier, day] + _HASTE * best.haste[tier])
    total_s = (work.path[last] - work.path[0]) * rules.step_s
    for station in range(1, last):
        total_s -= rules.dwell_per_passenger_s * (flows[BOARDING, station] + flows[ALIGHTING, station])
    for station in range(1, last + 1):
        slack_s = (work.path[station] - work.path[station - 1]) * rules.step_s
        if station < last:
            slack_s -= rules.dwell_per_passenger_s * (flows[BOARDING, station] + flows[ALIGHTING, station])
        price = min(own.slack_price[tier, day, station], work.most_slack_price[day, station])
        own.slack_price[tier, day, station] = price + step * (slack_s + total_s / 16) * (1 / 120)
        wanted = _HELD * work.free_to_hold[day, station - 1]
        own.held[tier, day, station - 1] += 0.2 * (wanted - own.held[tier, day, station - 1])
    excess_s = total_s - most_slack_s(tier, trips)
    own.limit_price[tier, day] = max(0.0, own.limit_price[tier, day] + step * excess_s / 240)
