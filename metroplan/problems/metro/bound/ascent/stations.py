"""Moves the rent on one direction's stations towards that at which trips keep the least headway."""

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.problems.metro.bound.ascent.schedule import Stage
from metroplan.problems.metro.bound.ascent.service import Service
from metroplan.problems.metro.bound.ascent.smoothing import Adam, blurred
from metroplan.problems.metro.bound.proof.grid import Headways


class StationAscent:
    """The stations' part of a stage, in one direction. It changes `rents` in place."""

    def __init__(self, headways: Headways, rents: Floats, stage: Stage) -> None:
        self._headways, self._rents, self._stage = headways, rents, stage
        self._adam = Adam(floor=0.3)

    def step(self, number: int, service: Service, trip_scale: float) -> None:
        """Rent rises where too many trips pay it at once. `trip_scale` is about what a trip costs."""
        least, (stations, points) = self._headways.least, service.calls.shape
        paying = np.zeros_like(self._rents)
        for ahead in range(least):
            paying[:, ahead : ahead + points] += service.calls
        # In a queue a trip earns many times its cost, and the rent has to grow to match.
        profit = np.zeros(paying.shape[1])
        profit[:points] = (-service.slots).clip(min=0)
        scale = (trip_scale + blurred(profit, 2 * least)) / least + self._rents.sum(axis=0)
        size = self._stage.at(number, self._stage.station_rent) / stations
        self._rents += size * scale * self._adam.step(paying / self._headways.trips - 1)
        self._rents.clip(min=0, out=self._rents)
