"""Moves one direction's prices towards those at which each passenger is carried once."""

from typing import NamedTuple

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.problems.metro.bound.ascent.guess import SteadyState
from metroplan.problems.metro.bound.ascent.schedule import Stage, falling
from metroplan.problems.metro.bound.ascent.smoothing import Adam, chances, rising
from metroplan.problems.metro.bound.proof.arrays import workspace_for
from metroplan.problems.metro.bound.proof.relaxation import Multipliers, Relaxation, least_by_slot
from metroplan.problems.metro.bound.proof.rows import call
from metroplan.problems.metro.bound.tier_steps import BandRates, BestTrips, add_changes, step_tiers

_MOST_ENTRIES = 20_000_000
_ALL_BANDS_EVERY = 10


class Service(NamedTuple):
    """The fractional trips of one direction: how many leave and arrive at each point of its grid."""

    departures: Floats
    arrivals: Floats


class PassengerAscent:
    """One direction's part of a stage. It changes `multipliers` in place."""

    def __init__(
        self,
        relaxation: Relaxation,
        multipliers: Multipliers,
        direction: int,
        guess: SteadyState,
        stage: Stage,
    ) -> None:
        self._relaxation, self._direction, self._stage = relaxation, direction, stage
        self._grid, self._trips = grid, trips = relaxation.grids[direction], relaxation.trips[direction]
        self._prices, self._own = multipliers.passengers[direction], multipliers.tiers[direction]
        self._trains, self._work = multipliers.trains, workspace_for(trips)
        self._adam, self._lasting = Adam(0.05, stage.momentum), np.zeros(len(grid.times))
        self._headway_s = guess.headway_s[guess.index(grid.cohorts.middle + grid.times[0])]
        at, room = guess.index(grid.times[trips.tiers.slot]), min(4 * self._own.toll.size, _MOST_ENTRIES)
        self._best = BestTrips(
            wanted=np.ones(len(at), bool),
            headway_s=guess.headway_s[at],
            boarders=guess.boarders[at] + 0.02 * grid.rules.capacity,
            value=np.zeros(len(at)),
            ends=np.zeros((len(at), 2), np.int64),
            entries=np.zeros(len(at) + 1, np.int64),
            cohort=np.empty(room, np.int32),
            change=np.empty(room, np.float32),
        )
        trips_run = max(1, (grid.rules.step_s / guess.headway_s[guess.index(grid.times)]).sum())
        waiting = (grid.weight * self._scale_s()).sum() / 2 / trips_run
        self.trip_scale = float(max(grid.rules.trip_cost, waiting, 1e-9))

    def step(self, number: int, heat: float) -> Service:
        """Takes the stage's step of that `number`. Trips whose costs differ by `heat` count about alike."""
        grid, best, slot = self._grid, self._best, self._trips.tiers.slot
        by_slot = self._value_tiers(number, heat)
        in_slot = np.exp((by_slot[slot] - best.value).clip(max=0) * 4 / heat) * best.wanted
        used, last = self._use_of_slots(by_slot, heat)
        weights = in_slot * (used / (np.bincount(slot, in_slot) + 1e-300))[slot]

        changes = np.zeros(len(self._prices))
        call(add_changes, best, weights, changes)
        uncarried = 1 - changes[::-1].cumsum()[::-1] - np.append(0, last.cumsum())[grid.first_slot]
        rate = falling(self._stage.price, number / self._stage.steps)
        moved = self._prices + rate * self._scale_s() * self._adam.step(uncarried.clip(min=-3))
        # A trip that can take a cohort can take an earlier one of its period, so that is worth no more.
        worth = rising(moved + grid.cohorts.middle, grid.cohorts.size, grid.cohorts.first)
        np.minimum(worth - grid.cohorts.middle, grid.most_price, out=self._prices)

        if len(best.cohort) < min(best.entries[-1], _MOST_ENTRIES):
            room = min(2 * best.entries[-1], _MOST_ENTRIES)
            self._best = best._replace(cohort=np.empty(room, np.int32), change=np.empty(room, np.float32))
        departures, arrivals = (np.bincount(points, weights, len(grid.times)) for points in best.ends.T)
        return Service(departures.astype(np.float64), arrivals.astype(np.float64))

    def _scale_s(self) -> Floats:
        scale_s: Floats = self._headway_s + self._stage.growth * (self._prices - self._headway_s).clip(min=0)
        return scale_s

    def _value_tiers(self, number: int, heat: float) -> Floats:
        """Each slot's least reduced cost. Tiers that are far from their slot's best are mostly skipped."""
        stage, trips, best = self._stage, self._trips, self._best
        behind = best.value - least_by_slot(trips, best.value)[trips.tiers.slot]
        best.wanted[:] = number < 3 or number % _ALL_BANDS_EVERY == 0 or behind < heat / 2
        sizes = (stage.toll, stage.slack, stage.tangent, stage.blur_s)
        toll, slack, tangent, blur_s = (falling(pair, number / stage.steps) for pair in sizes)
        rates = BandRates(toll, slack, tangent, blur_s, stage.growth, stage.held)
        prices = self._relaxation.prices(self._direction, self._prices, self._trains)
        call(step_tiers, trips, self._own, prices, self._work, best, rates)
        return least_by_slot(trips, np.where(best.wanted, best.value, np.inf))

    def _use_of_slots(self, by_slot: Floats, heat: float) -> tuple[Floats, Floats]:
        """The trips in each slot, and its chance of being the last, in a smoothed cheapest sequence."""
        stage, headways = self._stage, self._grid.headways
        self._lasting += min(1, 1 / (stage.memory * stage.steps)) * (by_slot - self._lasting)
        costs = (by_slot + stage.lasting * self._lasting) / heat
        closing = self._grid.closing_costs(self._prices) * (1 + stage.lasting) / heat
        others = headways.trips - 1
        used, last = chances(costs - others * np.logaddexp(0, -costs), headways, closing)
        return used * (1 + others * np.exp(-np.logaddexp(0, costs))), last
