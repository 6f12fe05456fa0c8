"""Moves one direction's prices towards those at which each passenger is carried once."""

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.problems.metro.bound.ascent.guess import SteadyState
from metroplan.problems.metro.bound.ascent.schedule import Stage
from metroplan.problems.metro.bound.ascent.smoothing import Adam, blurred, rising
from metroplan.problems.metro.bound.ascent.tier_steps import GROWTH
from metroplan.problems.metro.bound.proof.grid import Grid

_MOST_EXCESS = 3
"""A cohort that is carried more often than this says no more about its price."""
_NEIGHBOURS_S = 1000
_OWN_SHARE = 0.32
"""The step for a cohort's own shortfall, against that for its neighbours'."""


class PassengerAscent:
    """The passengers' part of a stage, in one direction. It changes `prices` in place."""

    def __init__(self, grid: Grid, prices: Floats, guess: SteadyState, stage: Stage) -> None:
        self._grid, self._prices, self._stage = grid, prices, stage
        self._headway_s = guess.headway_s[guess.index(grid.cohorts.middle + grid.times[0])]
        self._alone, self._together = Adam(floor=0.045), Adam(floor=0.045)

    def scale_s(self) -> Floats:
        """About how large a change matters in each cohort's price."""
        scale_s: Floats = self._headway_s + GROWTH * (self._prices - self._headway_s).clip(min=0)
        return scale_s

    def step(self, number: int, uncarried: Floats) -> None:
        """Each price moves by its own cohort's shortfall, and by that of its neighbours in the queue.

        The first is mostly noise from the trips' phase. The second finds a shortfall of a few per cent.
        """
        grid, stage = self._grid, self._stage
        uncarried = uncarried.clip(min=-_MOST_EXCESS)
        unserved = (self._prices >= grid.most_price) & (uncarried > 0)
        around = blurred(np.where(unserved, 0, uncarried), stage.steps_in(_NEIGHBOURS_S))
        step = _OWN_SHARE * self._alone.step(uncarried) + self._together.step(around)
        moved = self._prices + stage.at(number, stage.price) * self.scale_s() * step
        # A trip that can take a cohort can take an earlier one of its period, so that is worth no more.
        worth = rising(moved + grid.cohorts.middle, grid.cohorts.size, grid.cohorts.first)
        np.minimum(worth - grid.cohorts.middle, grid.most_price, out=self._prices)
