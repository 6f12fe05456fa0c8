"""The stages of the ascent. They depend on the line alone, so a longer run passes through a shorter one.

The sizes here, and the constants of the other modules in this folder, were tuned together on Xi'an and 13 of
the suite's lines, by simultaneous perturbation of their logarithms. They matter to how soon the bound rises,
and not to its truth.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from metroplan.problems.metro.line import Line
from metroplan.problems.metro.settings import Service

MOST_STOPS = 450_000
"""Slots × days × stations. Each takes about a kilobyte."""
_MOST_SLOTS = 5000

Sizes = tuple[float, float]
"""A size at a stage's first step and at its last. It falls geometrically."""


@dataclass(frozen=True)
class Stage:
    """A run of steps on one grid.

    Attributes:
        step_s: The grid's step.
        steps: How many steps are taken.
        price: The step in a passenger's price, as a share of the headway.
        heat: The differences between trips that the smoothing overlooks, as a share of a trip's cost.
        toll: As in `TierRates`.
        slack: As in `TierRates`.
        tangent: As in `TierRates`.
        blur_s: As in `TierRates`.
        worth: The step in a train's worth, as a share of a trip's cost.
        train_rent: The step in the rent on trains, likewise.
        station_rent: The step in the rent on all stations together, as a share of a trip's cost and profit.
    """

    step_s: Fraction
    steps: int
    price: Sizes = (0.055, 0.01)
    heat: Sizes = (0.05, 0.016)
    toll: Sizes = (0.6, 0.3)
    slack: Sizes = (0.003, 0.0004)
    tangent: Sizes = (0.8, 0.1)
    blur_s: Sizes = (200, 13)
    worth: Sizes = (0.01, 0.001)
    train_rent: Sizes = (0.2, 0.03)
    station_rent: Sizes = (0.11, 0.009)

    @property
    def certify_every(self) -> int:
        """The steps between two certificates, each of which takes about as long as a step."""
        return max(10, self.steps // 12)

    def at(self, number: int, sizes: Sizes) -> float:
        """The size at the step of that `number`."""
        return float(sizes[0] * (sizes[1] / sizes[0]) ** (number / self.steps))

    def steps_in(self, seconds: float) -> int:
        """About how many steps of the grid make that time."""
        return round(seconds / float(self.step_s))


_FIRST = Stage(
    Fraction(150),
    70,
    price=(0.27, 0.05),
    heat=(0.13, 0.04),
    blur_s=(360, 23),
    worth=(0.045, 0.0045),
    station_rent=(0.066, 0.0054),
)
"""It starts from a guess, and so takes larger steps."""
_LADDER = (
    (2.5, 100),
    (2.5, 200),
    (5, 200),
    (5, 450),
    (10, 450),
    (10, 1000),
    (10, 2200),
    (10, 5000),
    (10, 11000),
)
"""The later stages: how many times finer the grid is than the first, and the steps.

A stage's best bound comes at its end. Each takes a little longer than all before it, so whenever a run stops,
about half of its time or more has gone on stages that it finished.
"""


def stages(line: Line) -> Iterator[Stage]:
    """A short stage on a coarse grid, and then ever longer ones on finer grids."""
    day_s = line.service.end - line.service.start
    finest_s = max(day_s * len(line.days) * len(line.stations) / MOST_STOPS, day_s / _MOST_SLOTS, 5)
    coarse_s = min(max(day_s / 100, 60), float(_FIRST.step_s))

    def grid(fineness: float) -> Fraction:
        return _fitted(max(coarse_s / fineness, finest_s), line.service)

    yield replace(_FIRST, step_s=grid(1))
    for fineness, steps in _LADDER:
        yield Stage(grid(fineness), steps)


def _fitted(step_s: float, service: Service) -> Fraction:
    """A step near `step_s` that divides the least headway or is a multiple of it, which so stays exact.

    The longest headway is rounded up to whole steps, so a step is preferred that adds little to it.
    """
    least_s, longest_s = service.min_headway_s, service.max_headway_s
    if least_s >= step_s:
        steps = [Fraction(least_s, whole(least_s / step_s)) for whole in (math.floor, math.ceil)]
    else:
        steps = [Fraction(least_s * whole(step_s / least_s)) for whole in (math.floor, math.ceil)]

    def misfit(step: Fraction) -> float:
        added = math.ceil(longest_s / step) * step / longest_s - 1
        return abs(math.log(step / step_s)) + min(10 * float(added), 1)

    return min(steps, key=misfit)
