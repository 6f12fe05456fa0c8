"""Steps 1, 7 and 9: adds up the prices and the cheapest sequence of trips, which is the bound."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from metroplan.core import InputError
from metroplan.core.arrays import Floats
from metroplan.problems.metro.bound.proof.arrays import Prices, TierMultipliers, Trips, workspace_for
from metroplan.problems.metro.bound.proof.circulation import Circulation, TrainPrices
from metroplan.problems.metro.bound.proof.grid import Grid, Headways
from metroplan.problems.metro.bound.proof.rows import call, widened
from metroplan.problems.metro.bound.proof.trips import ROUNDING, value_tiers
from metroplan.problems.metro.native.vectors import LANES

Mapper = Callable[..., Iterable[Any]]
"""`map`, or a thread pool's."""


class Multipliers(NamedTuple):
    """All the multipliers. Any finite values give a bound.

    Attributes:
        passengers: For each direction, the price of a passenger of each cohort.
        tiers: For each direction, its tiers' own.
        trains: The prices on trains.
        rents: For each direction, the rent on each station in each step. A trip pays it for
            `Headways.least` steps from when it leaves, so no more than `Headways.trips` pay at once.
    """

    passengers: tuple[Floats, ...]
    tiers: tuple[TierMultipliers, ...]
    trains: TrainPrices
    rents: tuple[Floats, ...]

    def of(self, direction: int) -> list[Floats]:
        """The arrays that belong to one direction alone."""
        return [self.passengers[direction], *self.tiers[direction], self.rents[direction]]

    def arrays(self) -> list[Floats]:
        return [*self.of(0), *self.of(1), *self.trains]


class Valuation(NamedTuple):
    """One direction's part of the bound, in passenger-seconds.

    Attributes:
        prices: Each cohort's price, once capped.
        tiers: The least reduced cost of a trip in each tier.
        slots: The least in each slot.
        closing: What it costs if a slot is the last that is used.
        sequence: The cost of the cheapest sequence of slots.
        most_rent: The most that all trips can pay for stations.
        total: The whole part, less the allowance for rounding.
    """

    prices: Floats
    tiers: Floats
    slots: Floats
    closing: Floats
    sequence: float
    most_rent: float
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
        trains = self.circulation.fixed_cost(self.circulation.curves(multipliers.trains))
        costs = self.circulation.costs
        z = (total + trains - ROUNDING * abs(trains)) * costs.unit - costs.refund * (1 + ROUNDING)
        return float(z) if math.isfinite(z) else -math.inf

    def prices(self, direction: int, passengers: Floats, multipliers: Multipliers) -> Prices:
        """`passengers` stands in for the prices in `multipliers`, and is already capped."""
        grid = self.grids[direction]
        worth = grid.cohorts.middle + passengers
        departure, arrival = self.circulation.trip_prices(self.circulation.curves(multipliers.trains), grid)
        calls = rent_of_calls(grid, multipliers.rents[direction]) - grid.cohorts.sag
        peaks = np.empty((2, len(worth)))
        return Prices(worth, peaks[0], peaks[1], departure, arrival, widened(calls, len(grid.times) + LANES))

    def value(self, direction: int, multipliers: Multipliers) -> Valuation:
        grid, trips = self.grids[direction], self.trips[direction]
        passengers = np.minimum(multipliers.passengers[direction], grid.most_price)
        prices = self.prices(direction, passengers, multipliers)
        tiers = np.empty(len(trips.tiers.slot))
        call(value_tiers, trips, multipliers.tiers[direction], prices, workspace_for(trips), tiers)
        slots, closing = least_by_slot(trips, tiers), grid.closing_costs(passengers)
        filled = np.minimum(slots, grid.headways.trips * slots)
        sequence = call(cheapest_sequence, filled, grid.headways, closing, np.empty_like(slots))
        if sequence == math.inf:
            raise InputError(
                "Full trips cannot work this line: no sequence of them keeps the headways from the start of "
                "the day to its end. Make the day longer, or raise service.max_headway_s."
            )
        most_rent = float(grid.headways.trips * multipliers.rents[direction].clip(min=0).sum())
        total = grid.route.fixed_cost + (grid.weight * passengers).sum() + sequence - most_rent
        size = grid.route.fixed_cost + abs(sequence) + most_rent
        size += (grid.weight * (abs(passengers) + abs(prices.worth))).sum()
        size += grid.route.line.most_trips * (abs(prices.departure).max() + abs(prices.arrival).max())
        return Valuation(
            passengers, tiers, slots, closing, sequence, most_rent, float(total - ROUNDING * size)
        )


def rent_of_calls(grid: Grid, rents: Floats) -> Floats:
    """What a trip pays for leaving each station at each point. Between points it pays the chord."""
    charged, points = rents.clip(min=0), len(grid.times)
    paid = np.zeros((len(rents), points))
    for ahead in range(grid.headways.least):
        paid += charged[:, ahead : ahead + points]
    return paid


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
