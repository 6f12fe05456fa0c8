"""Chooses the tiers and near periods of a relaxation, and the multipliers that it starts from."""

from fractions import Fraction

import numpy as np

from metroplan.core.arrays import Floats, Ints
from metroplan.problems.metro.bound.ascent.guess import SteadyState
from metroplan.problems.metro.bound.proof.arrays import BandMultipliers, Trips
from metroplan.problems.metro.bound.proof.circulation import Circulation, TrainPrices
from metroplan.problems.metro.bound.proof.convexity import Windows, convex_windows
from metroplan.problems.metro.bound.proof.costs import costs_of
from metroplan.problems.metro.bound.proof.grid import Grid
from metroplan.problems.metro.bound.proof.relaxation import Multipliers, Relaxation
from metroplan.problems.metro.bound.proof.route import routes_of
from metroplan.problems.metro.line import Line

_CUTS_S = (90, 300, 900)
"""Where a slot is split into tiers, from its expected delay."""
_PROMPT_BANDS = 2
"""So many tiers share a short window. Later ones have a window that reaches as far as a trip can."""
_GUESSES_A_WINDOW = 3
_MOST_NEAR_PERIODS = 8


class Layout:
    """What the relaxations of one line share, whatever their grid."""

    def __init__(self, line: Line, alpha: float) -> None:
        self.routes = routes_of(line, costs_of(line, alpha))
        self.guesses = [SteadyState(route) for route in self.routes]
        self._windows = [_windows(guess) for guess in self.guesses]

    def relaxation(self, step_s: Fraction) -> Relaxation:
        grids, trips = tuple(Grid(route, step_s) for route in self.routes), []
        for grid, guess, windows in zip(grids, self.guesses, self._windows, strict=True):
            at = guess.index(grid.times)[:, None]
            cuts = np.rint((guess.delay_s[at, -1] + _CUTS_S) / float(step_s) + 0.5).astype(np.int64)
            own = 2 * (at // _GUESSES_A_WINDOW) + (np.arange(len(_CUTS_S) + 1) >= _PROMPT_BANDS)
            trips.append(Trips(grid.rules, grid.cohorts, windows, grid.tiers(cuts * (cuts > 1), own)))
        return Relaxation(grids, tuple(trips), Circulation(self.routes, float(step_s)))

    def first_multipliers(self, relaxation: Relaxation) -> Multipliers:
        circulation, parts = relaxation.circulation, list(zip(self.guesses, relaxation.grids, strict=True))
        times = len(circulation.times)
        worth = [np.full(times, circulation.block_cost / 2 * route.from_depot) for route in self.routes]
        return Multipliers(
            tuple(guess.prices(grid) for guess, grid in parts),
            tuple(_first_of_tiers(*part, trips) for part, trips in zip(parts, relaxation.trips, strict=True)),
            TrainPrices(np.array(worth), np.zeros(2), np.zeros(times - 1)),
        )

    def carried_over(self, old: Relaxation, known: Multipliers, new: Relaxation) -> Multipliers:
        """Multipliers for `new` that are like those `known` for `old`."""
        fresh = self.first_multipliers(new)
        for way, (before, grid) in enumerate(zip(old.grids, new.grids, strict=True)):
            if len(grid.weight):
                fresh.passengers[way][:] = _resampled(before, known.passengers[way], grid)
            like = _like_tiers(before, old.trips[way], grid, new.trips[way])
            same_window = old.trips[way].tiers.window[like] == new.trips[way].tiers.window
            for name, array, source in zip(
                BandMultipliers._fields, fresh.tiers[way], known.tiers[way], strict=True
            ):
                kept = same_window if name == "tangent" else slice(None)
                array[kept] = source[like[kept]]
        then, now = old.circulation.times, new.circulation.times
        worth = np.array([np.interp(now, then, row) for row in known.trains.worth])
        rent = np.diff(np.interp(now, then, np.append(0, known.trains.rent.cumsum())))
        return fresh._replace(trains=TrainPrices(worth, known.trains.level.copy(), rent))


def _windows(guess: SteadyState) -> Windows:
    """For each stretch of the day a short window and a long one, of the periods that its trips may serve."""
    route, periods, stretches = (
        guess.route,
        guess.route.periods,
        np.arange(0, len(guess.times), _GUESSES_A_WINDOW),
    )
    delay_s = np.maximum.reduceat(guess.delay_s, stretches)
    back_s = 1.5 * np.maximum.reduceat(guess.headway_s, stretches) + 2 * delay_s[:, -1] + 180
    begins, ends = guess.times[stretches], np.maximum.reduceat(guess.times, stretches) + 210
    short_s = np.minimum(delay_s[:, -1:] + _CUTS_S[_PROMPT_BANDS - 1], route.most_delay_s)
    near_from, near_to = np.zeros((2, len(stretches), 2, len(route.shares), len(route.dwell_s)), np.int64)
    for day, platform in np.ndindex(near_from.shape[2:]):
        own = periods.of_queue(day, platform)
        first = np.searchsorted(periods.end[own], begins - back_s, "right")
        now = np.searchsorted(periods.begin[own], ends + delay_s[:, platform])
        first = np.maximum(first, now - _MOST_NEAR_PERIODS)
        for long, ahead_s in enumerate((short_s[:, platform], route.most_delay_s[platform])):
            stop = np.searchsorted(periods.begin[own], ends + ahead_s).clip(first, first + _MOST_NEAR_PERIODS)
            near_from[:, long, day, platform], near_to[:, long, day, platform] = (
                own.start + first,
                own.start + stop,
            )
    shape, dwell_s = (-1, *near_from.shape[2:]), route.line.service.dwell_per_passenger_s
    return convex_windows(periods, dwell_s, near_from.reshape(shape), near_to.reshape(shape))


def _first_of_tiers(guess: SteadyState, grid: Grid, trips: Trips) -> BandMultipliers:
    periods, windows, window = guess.route.periods, trips.windows, trips.tiers.window
    starts = grid.times[trips.tiers.slot] + grid.rules.step_s / 2
    at = guess.index(starts)
    toll, leaves = guess.toll[at], (starts[:, None] + guess.delay_s[at])[:, None]
    tangent = np.zeros((*toll.shape, (windows.near_to - windows.near_from).max()))
    for position in range(tangent.shape[3]):
        near = windows.near_from[window] + position
        used, near = near < windows.near_to[window], near.clip(max=len(periods.rate) - 1)
        since = np.maximum(leaves - guess.headway_s[at, None, None], periods.begin[near])
        tangent[..., position] = (
            used * periods.rate[near] * (np.minimum(leaves, periods.end[near]) - since).clip(min=0)
        )
    return BandMultipliers(toll, np.zeros_like(toll), np.zeros(toll.shape[:2]), np.zeros_like(toll), tangent)


def _resampled(old: Grid, prices: Floats, new: Grid) -> Floats:
    """Prices by time, within each period. Periods are set far apart, so that one interpolation does all."""
    then, now = (grid.cohorts.middle + grid.times[0] + 1e6 * grid.cohorts.period for grid in (old, new))
    first, period = old.cohorts.first, new.cohorts.period
    inside = now.clip(then[first[period]], then[first[period + 1] - 1])
    resampled: Floats = np.minimum(np.interp(inside, then, prices), new.most_price)
    return resampled


def _like_tiers(old: Grid, old_trips: Trips, new: Grid, new_trips: Trips) -> Ints:
    """For each new tier, the old one that holds its middle."""
    then, now, ratio = old_trips.tiers, new_trips.tiers, new.rules.step_s / old.rules.step_s
    slot = (np.searchsorted(old.times, new.times[now.slot] + new.rules.step_s / 2) - 1).clip(min=0)
    delay = (((now.least + now.most) / 2 - 0.5) * ratio + 0.5).clip(0, 1e6 - 1)
    like: Ints = np.searchsorted(1e6 * then.slot + then.least, 1e6 * slot + delay, "right") - 1
    return like
