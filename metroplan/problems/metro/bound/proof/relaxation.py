"""Steps 1 and 9: adds up the prices and the cheapest sequence of trips, which is the bound."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from metroplan.core import InputError
from metroplan.core.arrays import Floats
from metroplan.problems.metro.bound.proof.arrays import BandMultipliers, Prices, Trips, workspace_for
from metroplan.problems.metro.bound.proof.circulation import Circulation, TrainPrices
from metroplan.problems.metro.bound.proof.grid import Grid, Headways
from metroplan.problems.metro.bound.proof.rows import call
from metroplan.problems.metro.bound.proof.trips import ROUNDING, value_tiers

Mapper = Callable[..., Iterable[Any]]
"""`map`, or a thread pool's."""


class Multipliers(NamedTuple):
    """All the multipliers. Any finite values give a bound.

    Attributes:
        passengers: For each direction, the price of a passenger of each cohort.
        tiers: For each direction, its tiers' own.
        trains: The prices on trains.
    """

    passengers: tuple[Floats, ...]
    tiers: tuple[BandMultipliers, ...]
    trains: TrainPrices

    def arrays(self) -> list[Floats]:
        return [*self.passengers, *(array for own in self.tiers for array in own), *self.trains]


class Valuation(NamedTuple):
    """One direction's part of the bound, in passenger-seconds.

    Attributes:
        prices: Each cohort's price, once capped.
        slots: The least reduced cost of a trip in each slot.
        closing: What it costs if a slot is the last that is used.
        sequence: The cost of the cheapest sequence of slots.
        total: The whole part, less the allowance for rounding.
    """

    prices: Floats
    slots: Floats
    closing: Floats
    sequence: float
    total: float


@dataclass(frozen=True, eq=False)
class Relaxation:
    """A line on one grid. `grids` and `trips` have the up direction first."""

    grids: tuple[Grid, ...]
    trips: tuple[Trips, ...]
    circulation: Circulation

    def certify(self, multipliers: Multipliers, mapper: Mapper = map) -> float:
        """A number that is at most the z of every feasible plan of full trips.

        Raises:
            InputError: The rules on headways and the day's ends allow no such plan.
        """
        if not all(np.isfinite(array).all() for array in multipliers.arrays()):
            return -math.inf
        total = sum(part.total for part in mapper(self.value, (0, 1), [multipliers] * 2))
        trains, costs = self.circulation.fixed_cost(multipliers.trains), self.circulation.costs
        z = (total + trains - ROUNDING * abs(trains)) * costs.unit - costs.refund * (1 + ROUNDING)
        return float(z) if math.isfinite(z) else -math.inf

    def prices(self, direction: int, passengers: Floats, trains: TrainPrices) -> Prices:
        grid = self.grids[direction]
        worth = grid.cohorts.middle + passengers
        ends = self.circulation.trip_prices(trains, grid)
        return Prices(worth, np.empty_like(worth), np.empty_like(worth), *ends)

    def value(self, direction: int, multipliers: Multipliers) -> Valuation:
        grid, trips = self.grids[direction], self.trips[direction]
        passengers = np.minimum(multipliers.passengers[direction], grid.most_price)
        prices, tiers = (
            self.prices(direction, passengers, multipliers.trains),
            np.empty(len(trips.tiers.slot)),
        )
        call(value_tiers, trips, multipliers.tiers[direction], prices, workspace_for(trips), tiers)
        slots, closing = least_by_slot(trips, tiers), grid.closing_costs(passengers)
        filled = np.minimum(slots, grid.headways.trips * slots)
        sequence = call(cheapest_sequence, filled, grid.headways, closing, np.empty_like(slots))
        if sequence == math.inf:
            raise InputError(
                "Full trips cannot work this line: no sequence of them keeps the headways from the start of "
                "the day to its end. Make the day longer, or raise service.max_headway_s."
            )
        total = grid.route.fixed_cost + (grid.weight * passengers).sum() + sequence
        size = (
            grid.route.fixed_cost
            + (grid.weight * (abs(passengers) + abs(prices.worth))).sum()
            + abs(sequence)
        )
        size += grid.route.line.most_trips * (abs(prices.departure).max() + abs(prices.arrival).max())
        return Valuation(passengers, slots, closing, sequence, float(total - ROUNDING * size))


def least_by_slot(trips: Trips, by_tier: Floats) -> Floats:
    return np.minimum.reduceat(by_tier, np.flatnonzero(np.diff(trips.tiers.slot, prepend=-1)))


def cheapest_sequence(costs: Floats, headways: Headways, closing: Floats, up_to: Floats) -> float:
    """The least total of `costs` over the sequences of slots that are allowed, with the last's `closing`."""
    best = math.inf
    for slot in range(len(costs)):
        before = 0.0 if slot <= headways.first_by else math.inf
        for earlier in range(max(0, slot - headways.most), slot - headways.least + 1):
            before = min(before, up_to[earlier])
        up_to[slot] = before + costs[slot]
        best = min(best, up_to[slot] + closing[slot])
    return best
