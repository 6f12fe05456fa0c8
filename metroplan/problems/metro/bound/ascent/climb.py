"""The whole ascent, as a sequence of steps that offer multipliers to be certified."""

from collections.abc import Iterator
from copy import deepcopy
from typing import NamedTuple

from metroplan.problems.metro.bound.ascent.layout import Layout
from metroplan.problems.metro.bound.ascent.passengers import PassengerAscent
from metroplan.problems.metro.bound.ascent.schedule import Stage, falling, stages
from metroplan.problems.metro.bound.ascent.trains import TrainAscent
from metroplan.problems.metro.bound.proof.relaxation import Mapper, Multipliers, Relaxation
from metroplan.problems.metro.line import Line

_AVERAGE_EVERY = 3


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
    layout, reached = Layout(line, alpha), None
    for stage in stages(line):
        relaxation = layout.relaxation(stage.step_s)
        if reached is None:
            multipliers = layout.first_multipliers(relaxation)
            yield Iterate(relaxation, multipliers, True, False)
        else:
            multipliers = layout.carried_over(reached.relaxation, reached.multipliers, relaxation)
        for reached in run_stage(layout, relaxation, multipliers, stage, mapper):
            yield reached


def run_stage(
    layout: Layout, relaxation: Relaxation, multipliers: Multipliers, stage: Stage, mapper: Mapper = map
) -> Iterator[Iterate]:
    """The steps of one stage, which change `multipliers` in place."""
    ways = [PassengerAscent(relaxation, multipliers, way, layout.guesses[way], stage) for way in (0, 1)]
    trains, mean = TrainAscent(relaxation, multipliers.trains, stage), deepcopy(multipliers)
    for number in range(stage.steps):
        trip_scale = (ways[0].trip_scale + ways[1].trip_scale) / 2 + trains.rent_of_trip()
        heat = falling(stage.heat, number / stage.steps) * trip_scale
        trains.step(number, list(mapper(PassengerAscent.step, ways, [number] * 2, [heat] * 2)), trip_scale)
        if number % _AVERAGE_EVERY == 0:
            weight = min(1, _AVERAGE_EVERY / min(stage.averaged * stage.steps, number / 2 + 1))
            for average, latest in zip(mean.arrays(), multipliers.arrays(), strict=True):
                average -= latest
                average *= 1 - weight
                average += latest
        last = number + 1 == stage.steps
        yield Iterate(relaxation, mean, last or (number + 1) % stage.certify_every == 0, last)
