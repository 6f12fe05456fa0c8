"""Moves the prices on trains towards those at which the two directions fit together, and fit the fleet."""

from collections.abc import Sequence

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.problems.metro.bound.ascent.passengers import Service
from metroplan.problems.metro.bound.ascent.schedule import Stage, falling
from metroplan.problems.metro.bound.ascent.smoothing import Adam, blurred
from metroplan.problems.metro.bound.proof.circulation import TrainPrices
from metroplan.problems.metro.bound.proof.relaxation import Relaxation


class TrainAscent:
    """The trains' part of a stage. It changes `prices` in place."""

    def __init__(self, relaxation: Relaxation, prices: TrainPrices, stage: Stage) -> None:
        self._grids, self._circulation = relaxation.grids, relaxation.circulation
        self._prices, self._stage = prices, stage
        self._worth, self._level = Adam(0.02, stage.momentum), Adam(1.0, stage.momentum)
        self._minute = round(60 / stage.step_s)
        self._trip_steps = max(1, round(self._grids[0].route.length_s / float(stage.step_s)))

    def rent_of_trip(self) -> float:
        """About what a trip pays, where rent is paid at all."""
        rent = self._prices.rent
        return float(blurred(rent, self._trip_steps // 2).max() * self._trip_steps) if rent.any() else 0.0

    def step(self, number: int, services: Sequence[Service], trip_scale: float) -> None:
        """`trip_scale` is about what a trip costs."""
        circulation, prices, share = self._circulation, self._prices, number / self._stage.steps
        taken, started = np.zeros((2, len(circulation.times))), np.zeros(len(circulation.times))
        for origin, (grid, service) in enumerate(zip(self._grids, services, strict=True)):
            route, leaving = grid.route, self._spread(grid.times, service.departures)
            taken[origin] += leaving
            taken[1 - origin] -= self._spread(grid.times + route.length_s + route.layover_s, service.arrivals)
            started += leaving - self._spread(
                grid.times + route.length_s + route.busy_after_s, service.arrivals
            )

        size = falling(self._stage.worth, share) * trip_scale
        standing = (np.diff(prices.worth) / (3 * size)).clip(0, 1) * circulation.tracks
        short = taken + np.diff(standing, prepend=0, append=0)
        steps = self._worth.step(np.array([blurred(row, 2 * self._minute) for row in short]))
        for worth, step, grid in zip(prices.worth, steps, self._grids, strict=True):
            worth += size * blurred(step, self._minute)
            if grid.route.from_depot:
                worth.clip(0, circulation.block_cost, out=worth)
        prices.level[:] += 0.2 * size * self._level.step(taken.sum(axis=1))
        self._step_rent(started.cumsum()[:-1], falling(self._stage.rent, share) * trip_scale)

    def _step_rent(self, busy: Floats, size: float) -> None:
        """Rent rises where more trains are busy than the fleet has. In all it is `train_day` or more."""
        rent, most, train_day = (
            self._prices.rent,
            self._circulation.most_fleet,
            self._circulation.costs.train_day,
        )
        busy = blurred(busy, 2 * self._minute)
        fleet = min(most, busy.max() + 1)
        moved = rent + size / self._trip_steps * ((busy - fleet) / fleet).clip(max=1)
        if train_day and (fleet < most or moved.clip(min=0).sum() < train_day):
            highest = np.sort(moved)[::-1]
            moved -= ((highest.cumsum() - train_day) / np.arange(1, len(moved) + 1)).max()
        moved.clip(min=0, out=rent)

    def _spread(self, times: Floats, trips: Floats) -> Floats:
        """Trips at `times`, each shared between the two nearest times at which trains are priced."""
        count = len(self._circulation.times)
        position = np.interp(times, self._circulation.times, np.arange(count))
        before = position.astype(np.int64).clip(max=count - 2)
        later = trips * (position - before)
        return (np.bincount(before, trips - later, count) + np.bincount(before + 1, later, count)).astype(
            float
        )
