"""Moves the prices on trains towards those at which the two directions fit together, and fit the fleet."""

from collections.abc import Sequence

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.problems.metro.bound.ascent.schedule import Stage
from metroplan.problems.metro.bound.ascent.service import Service
from metroplan.problems.metro.bound.ascent.smoothing import Adam, blurred
from metroplan.problems.metro.bound.ascent.trends import Drift
from metroplan.problems.metro.bound.proof.circulation import TrainPrices
from metroplan.problems.metro.bound.proof.relaxation import Relaxation

_AROUND_S = 800
_AROUND = 3
"""A shortage of trains over this long a time moves their worth so much more than a passing one."""
_SOFT = 1.7
"""A rise in worth of this many steps' size fills a terminal's tracks."""


class TrainAscent:
    """The trains' part of a stage. It changes `prices` in place."""

    def __init__(self, relaxation: Relaxation, prices: TrainPrices, stage: Stage) -> None:
        self._grids, self._circulation = relaxation.grids, relaxation.circulation
        self._prices, self._stage = prices, stage
        self._nearby, self._around = Adam(floor=0.05), Adam(floor=0.02)
        self._level = Adam(floor=1.0)
        self._minute = stage.steps_in(60)
        self._trip_steps = max(1, stage.steps_in(self._grids[0].route.length_s))
        self._tracks_used = np.zeros((2, len(self._circulation.times) - 1))
        self._drift = Drift([prices.rent])

    def rent_of_trip(self) -> float:
        """About what a trip pays, where rent is paid at all."""
        rent = self._prices.rent
        return float(blurred(rent, self._trip_steps // 2).max() * self._trip_steps) if rent.any() else 0.0

    def step(self, number: int, services: Sequence[Service], trip_scale: float) -> None:
        """`trip_scale` is about what a trip costs."""
        # By terminal and time: trains taken less those made ready, and those in the midst of turning.
        taken, turning = np.zeros((2, 2, len(self._circulation.times)))
        busy = np.zeros(len(self._circulation.times))
        for origin, (grid, service) in enumerate(zip(self._grids, services, strict=True)):
            route, arrives = grid.route, grid.times + grid.route.length_s
            leaving = self._spread(grid.times, service.calls[0])
            ready = self._spread(arrives + route.layover_s, service.calls[-1])
            taken[origin] += leaving
            taken[1 - origin] -= ready
            busy += (leaving - self._spread(arrives + route.busy_after_s, service.calls[-1])).cumsum()
            if not route.to_depot:
                turning[1 - origin] = (self._spread(arrives, service.calls[-1]) - ready).cumsum()

        size = self._stage.at(number, self._stage.worth) * trip_scale
        standing = self._share_of_tracks(size) * (self._circulation.tracks - turning[:, :-1])
        self._step_worth(taken, standing, size)
        away = standing[[not grid.route.from_depot for grid in self._grids]].sum(axis=0)
        self._step_rent(busy[:-1] + away, self._stage.at(number, self._stage.train_rent) * trip_scale)
        if self._drift.step(number):
            self._prices.rent.clip(min=0, out=self._prices.rent)

    def _share_of_tracks(self, size: float) -> Floats:
        """How full each terminal's free tracks are: full while a train's worth rises, and empty as it falls.

        In between the worth is flat, and any share will do. So the share is remembered and corrected, as in
        the method of multipliers. Taken from the slope alone, it would need a slope that costs the bound.
        """
        pull = np.diff(self._circulation.curves(self._prices).worth) / (_SOFT * size)
        self._tracks_used = (self._tracks_used + 0.2 * pull).clip(0, 1)
        share: Floats = (self._tracks_used + pull).clip(0, 1)
        return share

    def _step_worth(self, taken: Floats, standing: Floats, size: float) -> None:
        """A train's worth rises where more leave than the arrivals and the standing trains can supply."""
        stage, prices = self._stage, self._prices
        short = taken + np.diff(standing, prepend=0, append=0)
        steps = self._nearby.step(blurred(short, 2 * self._minute))
        steps += _AROUND * self._around.step(blurred(short, stage.steps_in(_AROUND_S)))
        prices.worth[:] += size * blurred(steps, self._minute)
        for worth, grid in zip(prices.worth, self._grids, strict=True):
            if grid.route.from_depot:
                worth.clip(0, self._circulation.block_cost, out=worth)
        prices.level[:] += 0.2 * size * self._level.step(taken.sum(axis=1))

    def _step_rent(self, busy: Floats, size: float) -> None:
        """Rent rises where more trains are busy than the fleet has. In all it is `train_day` or more."""
        rent, most = self._prices.rent, self._circulation.most_fleet
        train_day = self._circulation.costs.train_day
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
        shared = np.bincount(before, trips - later, count) + np.bincount(before + 1, later, count)
        return shared.astype(np.float64)
