"""The whole ascent, as a sequence of steps that offer multipliers to be certified."""

from collections.abc import Iterator
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from metroplan.problems.metro.bound.ascent.guess import SteadyState
from metroplan.problems.metro.bound.ascent.layout import Layout
from metroplan.problems.metro.bound.ascent.passengers import PassengerAscent
from metroplan.problems.metro.bound.ascent.schedule import Stage, stages
from metroplan.problems.metro.bound.ascent.service import Pricing, Service
from metroplan.problems.metro.bound.ascent.starts import carried_over, first_multipliers
from metroplan.problems.metro.bound.ascent.stations import StationAscent
from metroplan.problems.metro.bound.ascent.trains import TrainAscent
from metroplan.problems.metro.bound.ascent.trends import Drift, update_means
from metroplan.problems.metro.bound.proof.relaxation import Mapper, Multipliers, Relaxation
from metroplan.problems.metro.line import Line


class Iterate(NamedTuple):
    """Where the ascent stands. Its next step changes the multipliers in place.

    Attributes:
        relaxation: The line on the present grid.
        multipliers: A running mean of recent multipliers, which is steadier than the latest.
        worth_certifying: Whether the schedule has a certificate here.
        ends_stage: Whether this is a stage's last step.
    """

    relaxation: Relaxation
    multipliers: Multipliers
    worth_certifying: bool
    ends_stage: bool


def climb(line: Line, alpha: float, mapper: Mapper = map) -> Iterator[Iterate]:
    """The first guess, and then each step. `mapper` may work on the two directions side by side."""
    layout, reached = Layout(line, alpha, mapper), None
    for stage in stages(line):
        relaxation = layout.relaxation(stage, reached and (reached.relaxation, reached.multipliers))
        multipliers = first_multipliers(layout, relaxation)
        if reached is None:
            yield Iterate(relaxation, multipliers, True, False)
        else:
            multipliers = carried_over(reached.relaxation, reached.multipliers, relaxation, multipliers)
        for reached in run_stage(layout, relaxation, multipliers, stage, mapper):
            yield reached


def run_stage(
    layout: Layout, relaxation: Relaxation, multipliers: Multipliers, stage: Stage, mapper: Mapper = map
) -> Iterator[Iterate]:
    """The steps of one stage, which change `multipliers` in place."""
    mean, trains = deepcopy(multipliers), TrainAscent(relaxation, multipliers.trains, stage)
    ways = [_Direction(relaxation, multipliers, mean, way, layout.guesses[way], stage) for way in (0, 1)]
    for number in range(stage.steps):
        trip_scale = (ways[0].trip_scale + ways[1].trip_scale) / 2 + trains.rent_of_trip()
        heat = stage.at(number, stage.heat) * trip_scale
        services = list(mapper(_Direction.step, ways, [number] * 2, [heat] * 2))
        trains.step(number, services, trip_scale)
        update_means(mean.trains, multipliers.trains, number, stage)
        last = number + 1 == stage.steps
        yield Iterate(relaxation, mean, last or (number + 1) % stage.certify_every == 0, last)


class _Direction:
    """All that one direction does in a step. It reads the prices on trains, and changes only its own."""

    def __init__(
        self,
        relaxation: Relaxation,
        multipliers: Multipliers,
        mean: Multipliers,
        direction: int,
        guess: SteadyState,
        stage: Stage,
    ) -> None:
        self._grid = grid = relaxation.grids[direction]
        self._stage, self._latest, self._mean = stage, multipliers.of(direction), mean.of(direction)
        self._prices, self._rents = multipliers.passengers[direction], multipliers.rents[direction]
        self._tolls = multipliers.tiers[direction].toll
        self._pricing = Pricing(relaxation, multipliers, direction, guess, stage)
        self._passengers = PassengerAscent(grid, self._prices, guess, stage)
        self._stations = StationAscent(grid.headways, self._rents, stage)
        self._drift = Drift([self._prices, self._tolls, self._rents])

        trips_run = max(1, (grid.rules.step_s / guess.headway_s[guess.index(grid.times)]).sum())
        waiting = (grid.weight * self._passengers.scale_s()).sum() / 2 / trips_run
        self.trip_scale = float(max(grid.rules.trip_cost, waiting, 1e-9))

    def step(self, number: int, heat: float) -> Service:
        service = self._pricing.service(number, heat)
        self._passengers.step(number, service.uncarried)
        self._stations.step(number, service, self.trip_scale)
        update_means(self._mean, self._latest, number, self._stage)
        if self._drift.step(number):
            np.minimum(self._prices, self._grid.most_price, out=self._prices)
            self._tolls.clip(min=0, out=self._tolls)
            self._rents.clip(min=0, out=self._rents)
        return service
