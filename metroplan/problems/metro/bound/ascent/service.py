"""The fractional service that one direction would run at the present prices."""

from typing import NamedTuple

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.problems.metro.bound.ascent.best_trips import UNDECIDED_ALIGHTING, BestTrips, add_trips
from metroplan.problems.metro.bound.ascent.guess import SteadyState
from metroplan.problems.metro.bound.ascent.layout import toll_slopes
from metroplan.problems.metro.bound.ascent.schedule import Stage
from metroplan.problems.metro.bound.ascent.smoothing import chances
from metroplan.problems.metro.bound.ascent.tier_steps import TierRates, step_tiers
from metroplan.problems.metro.bound.proof.arrays import workspace_for
from metroplan.problems.metro.bound.proof.relaxation import Multipliers, Relaxation, least_by_slot
from metroplan.problems.metro.bound.proof.rows import call, whole_lanes
from metroplan.problems.metro.native import entry_point

_MOST_ENTRIES = 20_000_000
_SHARPER = 6
"""How much more sharply a slot chooses among its tiers than the sequence does among slots."""
_FAR_BEHIND = 0.4
_ALL_TIERS_EVERY = 10
"""A tier that is this share of the heat behind its slot's best is valued only once in so many steps."""
_LASTING = 5.5
_MEMORY = 0.15
"""A difference between slots counts so much more if it lasts for this share of the stage. That takes away
most of the smoothing's bias, as in the method of multipliers."""


class Service(NamedTuple):
    """A mixture of sequences of trips, in which the cheaper count for more.

    Attributes:
        calls: How many trips leave each station at each point, or reach the last.
        uncarried: The share of each cohort that is neither carried nor too late. It is negative if the trips
            take more than there are.
        slots: The least reduced cost of a trip in each slot.
    """

    calls: Floats
    uncarried: Floats
    slots: Floats


class Pricing:
    """Finds one direction's `Service` at each step of a stage, and moves its tiers' own multipliers."""

    def __init__(
        self,
        relaxation: Relaxation,
        multipliers: Multipliers,
        direction: int,
        guess: SteadyState,
        stage: Stage,
    ) -> None:
        self._relaxation, self._multipliers, self._direction = relaxation, multipliers, direction
        self._grid = grid = relaxation.grids[direction]
        self._trips = trips = relaxation.trips[direction]
        self._stage, self._own, self._work = stage, multipliers.tiers[direction], workspace_for(trips)
        self._lasting = np.zeros(len(grid.times))
        at, stations = guess.index(grid.times[trips.tiers.slot]), len(grid.rules.reach)
        room = min(4 * self._own.toll.size, _MOST_ENTRIES)
        self._best = BestTrips(
            wanted=np.ones(len(at), bool),
            headway_s=guess.headway_s[at],
            boarders=guess.boarders[at] + 0.02 * grid.rules.capacity,
            haste=np.zeros(len(at)),
            value=np.zeros(len(at)),
            points=np.zeros((len(at), stations), np.int32),
            entries=np.zeros(len(at) + 1, np.int64),
            cohort=np.empty(room, np.int32),
            change=np.empty(room, np.float32),
            flows=np.zeros((UNDECIDED_ALIGHTING + 1, whole_lanes(stations))),
        )
        # Looked up once: with so many arrays among the arguments, that takes as long as a small line's step.
        self._step_tiers = entry_point(step_tiers, *self._arguments(0))

    def service(self, number: int, heat: float) -> Service:
        """At the stage's step of that `number`. Trips whose costs differ by `heat` count about alike."""
        self._step_falls()
        by_slot = self._value_tiers(number, heat)
        grid, best, slot = self._grid, self._best, self._trips.tiers.slot
        in_slot = np.exp((by_slot[slot] - best.value).clip(max=0) * _SHARPER / heat) * best.wanted
        used, last = self._use_of_slots(by_slot, heat)
        weights = in_slot * (used / (np.bincount(slot, in_slot) + 1e-300))[slot]

        changes, calls = np.zeros(len(grid.weight)), np.zeros((len(grid.rules.reach), len(grid.times)))
        call(add_trips, best, weights, changes, calls)
        too_late = np.append(0, last.cumsum())[grid.first_slot]
        if len(best.cohort) <= min(best.entries[-1], _MOST_ENTRIES - 1):
            room = min(2 * best.entries[-1], _MOST_ENTRIES)
            self._best = best._replace(cohort=np.empty(room, np.int32), change=np.empty(room, np.float32))
        return Service(calls, 1 - changes[::-1].cumsum()[::-1] - too_late, by_slot)

    def _step_falls(self) -> None:
        """A toll should fall within a tier as fast as it does from one slot to the next."""
        # Smoothing flattens the slopes a little.
        wanted = (-1.1 * toll_slopes(self._trips, self._own)).clip(0, 1)[self._trips.tiers.slot]
        self._own.toll_fall[:] += 0.1 * (wanted - self._own.toll_fall)

    def _value_tiers(self, number: int, heat: float) -> Floats:
        """Each slot's least reduced cost. Tiers that are far from their slot's best are mostly skipped."""
        trips, best = self._trips, self._best
        behind = best.value - least_by_slot(trips, best.value)[trips.tiers.slot]
        best.wanted[:] = number < 3 or number % _ALL_TIERS_EVERY == 0 or behind < _FAR_BEHIND * heat
        times, rent = self._relaxation.circulation.times, self._multipliers.trains.rent
        ends = self._grid.times[trips.tiers.slot] + self._grid.route.length_s
        best.haste[:] = np.interp(ends, times[:-1], rent) / trips.rules.step_s
        self._step_tiers(*self._arguments(number))
        return least_by_slot(trips, np.where(best.wanted, best.value, np.inf))

    def _arguments(self, number: int) -> tuple[object, ...]:
        stage, passengers = self._stage, self._multipliers.passengers[self._direction]
        sizes = stage.toll, stage.slack, stage.tangent, stage.blur_s
        rates = TierRates(*(stage.at(number, each) for each in sizes))
        prices = self._relaxation.prices(self._direction, passengers, self._multipliers)
        return self._trips, self._own, prices, self._work, self._best, rates

    def _use_of_slots(self, by_slot: Floats, heat: float) -> tuple[Floats, Floats]:
        """The trips in each slot, and its chance of being the last, in a smoothed cheapest sequence."""
        stage, headways = self._stage, self._grid.headways
        self._lasting += min(1, 1 / (_MEMORY * stage.steps)) * (by_slot - self._lasting)
        costs = (by_slot + _LASTING * self._lasting) / heat
        closing = self._grid.closing_costs(self._multipliers.passengers[self._direction])
        others = headways.trips - 1
        used, last = chances(
            costs - others * np.logaddexp(0, -costs), headways, closing * (1 + _LASTING) / heat
        )
        return used * (1 + others * np.exp(-np.logaddexp(0, costs))), last
