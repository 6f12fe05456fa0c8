"""Each tier's best trip, and who boards it when the choice is blurred."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from metroplan.core.arrays import Floats, Ints
from metroplan.problems.metro.bound.proof.arrays import Prices, TierMultipliers, Trips, Workspace
from metroplan.problems.metro.bound.proof.rows import add_shares, clear
from metroplan.problems.metro.native import inlined

BOARDING, ALIGHTING, LOAD, UNDECIDED, UNDECIDED_ALIGHTING = range(5)
"""The rows of `BestTrips.flows`. LOAD and UNDECIDED are on board on leaving each station. A passenger is
*undecided* whose cohort is partly taken, so that a small change of fee would change the share."""


class BestTrips(NamedTuple):
    """Each tier's best trip, as last found.

    Attributes:
        wanted: Whether the tier is to be valued in this step.
        headway_s: Its guessed headway, which scales its steps.
        boarders: Its guessed passengers on each day, likewise.
        haste: The rent on its train for a second, at the time when it ends.
        value: Its reduced cost.
        points: The point at which it leaves each station, or reaches the last.
        entries: Where its entries begin in `cohort` and `change`, and then their number.
        cohort: With `change`, the share that it takes of each cohort, as the changes from the last one back.
        change: How much more it takes of that cohort than of the next.
        flows: The passengers of the trip and day in hand, by station.
    """

    wanted: NDArray[np.bool_]
    headway_s: Floats
    boarders: Floats
    haste: Floats
    value: Floats
    points: NDArray[np.int32]
    entries: Ints
    cohort: NDArray[np.int32]
    change: NDArray[np.float32]
    flows: Floats


@inlined
def board(
    tier: int,
    day: int,
    blur_s: float,
    tangent_rate: float,
    trips: Trips,
    own: TierMultipliers,
    prices: Prices,
    work: Workspace,
    best: BestTrips,
) -> None:
    """Records who boards the trip in `work`, fills in `flows`, and moves the tangent towards them."""
    cohorts, windows, window, flows = trips.cohorts, trips.windows, trips.tiers.window[tier], best.flows
    stations, neck = len(work.path), windows.bottleneck[window, day]
    for row in range(len(flows)):
        clear(flows[row])
    load = undecided_load = 0.0
    for station in range(stations - 1):
        point, queue = trips.tiers.slot[tier] + work.path[station], day * stations + station
        time, arrived = point * trips.rules.step_s, cohorts.arrived[queue, point]
        near_from, near_to = windows.near_from[window, day, station], windows.near_to[window, day, station]
        for position in range(near_to - near_from):
            own.tangent[tier, day, station, position] *= 1 - tangent_rate
        anyone = arrived > cohorts.first[cohorts.first_period[queue]]
        for period in range(cohorts.period[arrived - 1] if anyone else -1, work.oldest[day, station] - 1, -1):
            near = near_from <= period < near_to
            moved = windows.waiting_share[window, day, station] if near else 0.0
            paid = (1 - work.fall[day] * cohorts.aboard[period, neck]) * time + work.fee[period]
            paid -= moved * min(time, cohorts.period_end[period])
            count, undecided = _take(tier, period, arrived, paid, moved, blur_s, trips, prices, best)
            if count > 0:
                flows[BOARDING, station] += count
                add_shares(flows[ALIGHTING], count, cohorts.mix[period], station + 1)
                if near:
                    own.tangent[tier, day, station, period - near_from] += tangent_rate * count
            if undecided > 0:
                undecided_load += undecided
                add_shares(flows[UNDECIDED_ALIGHTING], undecided, cohorts.mix[period], station + 1)
        load += flows[BOARDING, station] - flows[ALIGHTING, station]
        undecided_load -= flows[UNDECIDED_ALIGHTING, station]
        flows[LOAD, station] = load
        flows[UNDECIDED, station] = undecided_load


@inlined
def _take(
    tier: int,
    period: int,
    arrived: int,
    paid: float,
    moved: float,
    blur_s: float,
    trips: Trips,
    prices: Prices,
    best: BestTrips,
) -> tuple[float, float]:
    """Records the share of each of a period's cohorts. Returns those who board, and the undecided."""
    cohorts, sharpness = trips.cohorts, 1 / blur_s
    first, cohort = cohorts.first[period], min(arrived, cohorts.first[period + 1]) - 1
    hopeless = paid + moved * cohorts.middle[first] - blur_s / 2
    count = undecided = before = 0.0
    entry, room = best.entries[tier + 1], len(best.cohort) - 1
    while cohort >= first and prices.period_peak[cohort] > hopeless:
        gain = prices.worth[cohort] - moved * cohorts.middle[cohort] - paid
        share = min(max(0.5 + gain * sharpness, 0.0), 1.0)
        count += share * cohorts.size[cohort]
        undecided += cohorts.size[cohort] * (share * (1 - share) > 0)
        # Each is written, and kept only if it is a change. A branch here would mostly be mispredicted.
        best.cohort[min(entry, room)] = cohort
        best.change[min(entry, room)] = share - before
        entry += share != before
        before = share
        cohort -= 1
    best.cohort[min(entry, room)] = cohort
    best.change[min(entry, room)] = -before
    best.entries[tier + 1] = entry + (before != 0 and cohort >= 0)
    return count, undecided


@inlined
def scale_entries(first: int, stop: int, factor: float, best: BestTrips) -> None:
    for entry in range(first, min(stop, len(best.cohort) - 1)):
        best.change[entry] *= factor


def add_trips(best: BestTrips, weights: Floats, changes: Floats, calls: Floats) -> None:
    """Adds up the entries by cohort, and the calls by station and point. Each tier counts by its weight."""
    for tier in range(len(weights)):
        if weights[tier] > 1e-7:
            for entry in range(best.entries[tier], min(best.entries[tier + 1], len(best.cohort) - 1)):
                changes[best.cohort[entry]] += weights[tier] * best.change[entry]
            for station in range(len(calls)):
                calls[station, best.points[tier, station]] += weights[tier]
