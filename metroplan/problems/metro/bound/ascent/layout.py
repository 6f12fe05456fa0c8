"""Chooses the tiers and the near periods of a relaxation."""

import numpy as np
from numpy.typing import NDArray

from metroplan.core.arrays import Floats
from metroplan.problems.metro.bound.ascent.guess import SteadyState
from metroplan.problems.metro.bound.ascent.schedule import MOST_STOPS, Stage
from metroplan.problems.metro.bound.ascent.smoothing import blurred
from metroplan.problems.metro.bound.proof.arrays import TierMultipliers, Trips
from metroplan.problems.metro.bound.proof.circulation import Circulation
from metroplan.problems.metro.bound.proof.convexity import Windows, convex_windows
from metroplan.problems.metro.bound.proof.costs import costs_of
from metroplan.problems.metro.bound.proof.grid import Grid
from metroplan.problems.metro.bound.proof.relaxation import Mapper, Multipliers, Relaxation
from metroplan.problems.metro.bound.proof.route import routes_of
from metroplan.problems.metro.line import Line

_CUTS_S = (60, 600)
"""Where a slot is split into tiers, from its expected final delay."""
_PROMPT_TIERS = 2
"""So many tiers share a short window. Later ones have a window that reaches as far as a trip can."""
_GUESSES_A_WINDOW = 3
_MOST_NEAR_PERIODS = 8
_NEARLY_FULL = 0.7
"""A window has a bottleneck if the guess fills this share of a train."""
_SLOPE_OVER_S = 240
_STEEP = 0.6
"""Tolls that change by this much in a second show a queue."""
_PIN_CUTS_S = (60, 120, 240)
"""Where a tier is split again in a queue, by its delay at the bottleneck. More cuts gain nothing."""


class Layout:
    """What the relaxations of one line share, whatever their grid."""

    def __init__(self, line: Line, alpha: float, mapper: Mapper = map) -> None:
        self.routes = routes_of(line, costs_of(line, alpha))
        self.guesses: list[SteadyState] = list(mapper(SteadyState, self.routes))
        self._windows: list[Windows] = list(mapper(_windows, self.guesses))

    def relaxation(self, stage: Stage, before: tuple[Relaxation, Multipliers] | None = None) -> Relaxation:
        """`before` is where the last stage ended. Its tolls show where there are queues."""
        grids, trips = tuple(Grid(route, stage.step_s) for route in self.routes), []
        for way, grid in enumerate(grids):
            queued = np.zeros(len(grid.times), bool)
            if before:
                slopes = toll_slopes(before[0].trips[way], before[1].tiers[way])
                queued = np.interp(grid.times, before[0].grids[way].times, abs(slopes).max(axis=1)) > _STEEP
            trips.append(_trips(grid, self.guesses[way], self._windows[way], queued))
        return Relaxation(grids, tuple(trips), Circulation(self.routes, float(stage.step_s)))


def toll_slopes(trips: Trips, own: TierMultipliers) -> Floats:
    """How fast the tolls of a whole trip rise with its time, by slot and day. In a queue they fall at 1."""
    first_tiers, step_s = np.flatnonzero(np.diff(trips.tiers.slot, prepend=-1)), trips.rules.step_s
    tolls = blurred(own.toll[first_tiers].sum(axis=2).T, round(_SLOPE_OVER_S / step_s)).T
    slopes: Floats = np.gradient(tolls, step_s, axis=0) if len(tolls) > 1 else 0 * tolls
    return slopes


def _trips(grid: Grid, guess: SteadyState, windows: Windows, queued: NDArray[np.bool_]) -> Trips:
    at, step_s = guess.index(grid.times), grid.rules.step_s
    cuts = np.rint((guess.delay_s[at, -1:] + _CUTS_S) / step_s + 0.5).astype(np.int64)
    cuts *= cuts > 1
    own = 2 * (at[:, None] // _GUESSES_A_WINDOW) + (np.arange(len(_CUTS_S) + 1) >= _PROMPT_TIERS)
    # In a queue, what matters is when a trip passes the bottleneck.
    pins = windows.bottleneck.max(axis=1)[own[:, 0]] * queued
    pin_cuts = np.rint(np.array(_PIN_CUTS_S) / step_s).astype(np.int64)
    tiers = grid.tiers(cuts, own, pins, pin_cuts)
    if len(tiers.slot) * windows.near_from[0].size > 4 * MOST_STOPS:
        tiers = grid.tiers(cuts, own, 0 * pins, pin_cuts)
    return Trips(grid.rules, grid.cohorts, windows, tiers)


def _windows(guess: SteadyState) -> Windows:
    """For each stretch of the day a short window and a long one, of the periods that its trips may serve."""
    route, periods = guess.route, guess.route.periods
    stretches = np.arange(0, len(guess.times), _GUESSES_A_WINDOW)
    delay_s = np.maximum.reduceat(guess.delay_s, stretches)
    back_s = 1.5 * np.maximum.reduceat(guess.headway_s, stretches) + 2 * delay_s[:, -1] + 180
    begins, ends = guess.times[stretches], np.maximum.reduceat(guess.times, stretches) + 210
    short_s = np.minimum(delay_s[:, -1:] + _CUTS_S[_PROMPT_TIERS - 1], route.most_delay_s)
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
    middle = (stretches + _GUESSES_A_WINDOW // 2).clip(max=len(guess.times) - 1)
    bottleneck = (guess.busiest[middle, None] * (guess.fullness[middle] > _NEARLY_FULL)).repeat(2, axis=0)
    shape, dwell_s = (-1, *near_from.shape[2:]), route.line.service.dwell_per_passenger_s
    return convex_windows(periods, dwell_s, near_from.reshape(shape), near_to.reshape(shape), bottleneck)
