"""The multipliers that a stage starts from: a guess, or those of the stage before on the new grid."""

import numpy as np

from metroplan.core.arrays import Floats, Ints
from metroplan.problems.metro.bound.ascent.guess import SteadyState
from metroplan.problems.metro.bound.ascent.layout import Layout
from metroplan.problems.metro.bound.proof.arrays import TierMultipliers, Trips
from metroplan.problems.metro.bound.proof.circulation import TrainPrices
from metroplan.problems.metro.bound.proof.grid import Grid
from metroplan.problems.metro.bound.proof.relaxation import Multipliers, Relaxation

_APART = 1e6
"""More than any time or delay. Groups are set this far apart, so that one search serves them all."""


def first_multipliers(layout: Layout, relaxation: Relaxation) -> Multipliers:
    circulation, parts = relaxation.circulation, list(zip(layout.guesses, relaxation.grids, strict=True))
    times = len(circulation.times)
    worth = [np.full(times, circulation.block_cost / 2 * route.from_depot) for route in layout.routes]
    return Multipliers(
        tuple(guess.prices(grid) for guess, grid in parts),
        tuple(_first_of_tiers(*part, trips) for part, trips in zip(parts, relaxation.trips, strict=True)),
        TrainPrices(np.array(worth), np.zeros(2), np.zeros(times - 1)),
        tuple(np.zeros(grid.shape_of_rents) for grid in relaxation.grids),
    )


def carried_over(old: Relaxation, known: Multipliers, new: Relaxation, fresh: Multipliers) -> Multipliers:
    """Multipliers for `new` that are like those `known` for `old`. They are written over `fresh`."""
    for way, (before, grid) in enumerate(zip(old.grids, new.grids, strict=True)):
        if len(grid.weight):
            fresh.passengers[way][:] = _resampled_prices(before, known.passengers[way], grid)
        fresh.rents[way][:] = _resampled_rents(before, known.rents[way], grid)
        like = _like_tiers(before, old.trips[way], grid, new.trips[way])
        same_window = old.trips[way].tiers.window[like] == new.trips[way].tiers.window
        for name, array, source in zip(
            TierMultipliers._fields, fresh.tiers[way], known.tiers[way], strict=True
        ):
            kept = same_window if name == "tangent" else slice(None)
            array[kept] = source[like[kept]]
    then, now = old.circulation.times, new.circulation.times
    worth = np.array([np.interp(now, then, row) for row in known.trains.worth])
    return fresh._replace(
        trains=TrainPrices(worth, known.trains.level.copy(), _rebinned(known.trains.rent, then, now))
    )


def _first_of_tiers(guess: SteadyState, grid: Grid, trips: Trips) -> TierMultipliers:
    periods, windows, window = guess.route.periods, trips.windows, trips.tiers.window
    starts = grid.times[trips.tiers.slot] + grid.rules.step_s / 2
    at = guess.index(starts)
    toll, leaves = guess.toll[at], (starts[:, None] + guess.delay_s[at])[:, None]
    tangent = np.zeros((*toll.shape, (windows.near_to - windows.near_from).max()))
    for position in range(tangent.shape[3]):
        near = windows.near_from[window] + position
        used, near = near < windows.near_to[window], near.clip(max=len(periods.rate) - 1)
        since = np.maximum(leaves - guess.headway_s[at, None, None], periods.begin[near])
        until = np.minimum(leaves, periods.end[near])
        tangent[..., position] = used * periods.rate[near] * (until - since).clip(min=0)
    return TierMultipliers(
        toll=toll,
        slack_price=np.zeros_like(toll),
        limit_price=np.zeros(toll.shape[:2]),
        held=np.zeros_like(toll),
        tangent=tangent,
        toll_fall=np.zeros(toll.shape[:2]),
    )


def _resampled_prices(old: Grid, prices: Floats, new: Grid) -> Floats:
    """Prices by time, within each period."""
    then, now = (grid.cohorts.middle + grid.times[0] + _APART * grid.cohorts.period for grid in (old, new))
    first, period = old.cohorts.first, new.cohorts.period
    inside = now.clip(then[first[period]], then[first[period + 1] - 1])
    resampled: Floats = np.minimum(np.interp(inside, then, prices), new.most_price)
    return resampled


def _resampled_rents(old: Grid, rents: Floats, new: Grid) -> Floats:
    """Rents for which a trip pays about as much as before."""
    then, now = (g.times[0] + g.rules.step_s * np.arange(g.shape_of_rents[1] + 1.0) for g in (old, new))
    paid_for_s = [grid.headways.least * grid.rules.step_s for grid in (old, new)]
    resampled: Floats = np.array([_rebinned(row, then, now) for row in rents]) * paid_for_s[0] / paid_for_s[1]
    return resampled


def _rebinned(amounts: Floats, old_edges: Floats, new_edges: Floats) -> Floats:
    totals: Floats = np.interp(new_edges, old_edges, np.append(0, amounts.cumsum()))
    return totals[1:] - totals[:-1]


def _like_tiers(old: Grid, old_trips: Trips, new: Grid, new_trips: Trips) -> Ints:
    """For each new tier, the old one that holds its middle."""
    then, now, ratio = old_trips.tiers, new_trips.tiers, new.rules.step_s / old.rules.step_s

    def in_old_steps(least: Ints, most: Ints) -> Floats:
        delay: Floats = (((least + most) / 2 - 0.5) * ratio + 0.5).clip(0, _APART - 1)
        return delay

    slot = (np.searchsorted(old.times, new.times[now.slot] + new.rules.step_s / 2) - 1).clip(min=0)
    # First the part of that slot by its final delay, and then the piece of that part by its delay at the pin.
    parts, part_of_tier = np.unique(_APART * then.slot + then.least, return_inverse=True)
    part = np.searchsorted(parts, _APART * slot + in_old_steps(now.least, now.most), "right") - 1
    at_pin = _APART * part + in_old_steps(now.pin_least, now.pin_most)
    like: Ints = np.searchsorted(_APART * part_of_tier + then.pin_least, at_pin, "right") - 1
    return like
