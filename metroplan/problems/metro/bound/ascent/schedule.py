"""The stages of the ascent. They depend on the line alone, so a longer run passes through a shorter one."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from metroplan.problems.metro.line import Line

_MOST_STOPS = 450_000
"""Slots × days × stations. Each takes about a kilobyte."""
_MOST_SLOTS = 2500


@dataclass(frozen=True)
class Stage:
    """A run of steps on one grid. A pair is a size at the first step and at the last, falling geometrically.

    Attributes:
        step_s: The grid's step.
        steps: How many steps are taken.
        price: The step in a passenger's price, as a share of the headway.
        heat: The differences between trips that the smoothing overlooks, as a share of a trip's cost.
        toll: As in `BandRates`.
        slack: As in `BandRates`.
        tangent: As in `BandRates`.
        blur_s: As in `BandRates`.
        worth: The step in a train's worth, as a share of a trip's cost.
        rent: The step in the rent on trains, likewise.
        growth: How much high prices and tolls add to their own steps.
        held: As in `BandRates`.
        momentum: How much of a step is carried into the next.
        lasting: How much more a lasting difference between slots counts than a passing one.
        memory: The share of the stage over which a difference has to last.
        averaged: The share of the stage over which the multipliers are averaged before they are certified.
        certify_every: The steps between two certificates.
    """

    step_s: Fraction
    steps: int
    price: tuple[float, float] = (0.03, 0.002)
    heat: tuple[float, float] = (0.1, 0.02)
    toll: tuple[float, float] = (0.4, 0.05)
    slack: tuple[float, float] = (0.002, 0.0003)
    tangent: tuple[float, float] = (0.3, 0.05)
    blur_s: tuple[float, float] = (60, 10)
    worth: tuple[float, float] = (0.003, 0.0003)
    rent: tuple[float, float] = (0.1, 0.02)
    growth: float = 0.1
    held: float = 0.9
    momentum: float = 0.7
    lasting: float = 10
    memory: float = 1 / 6
    averaged: float = 0.06
    certify_every: int = 25


def stages(line: Line) -> Iterator[Stage]:
    """A short stage on a coarse grid, and then ever longer ones on finer grids."""
    day_s = line.service.end - line.service.start
    finest_s = max(day_s * len(line.days) * len(line.stations) / _MOST_STOPS, day_s / _MOST_SLOTS, 5)
    coarse_s = min(max(day_s / 100, 60), 180)

    def grid(fineness: int) -> Fraction:
        return _fitted(max(coarse_s / fineness, finest_s), line.service.min_headway_s)

    yield replace(_COARSE, step_s=grid(1))
    for fineness, steps in _LADDER:
        yield replace(_FINE, step_s=grid(fineness), steps=steps, certify_every=steps // 12)


_COARSE = Stage(
    Fraction(180),
    120,
    price=(0.1, 0.005),
    heat=(0.2, 0.03),
    tangent=(0.3, 0.1),
    blur_s=(180, 40),
    worth=(0.01, 0.001),
    certify_every=10,
)
_FINE = Stage(Fraction(60), 300)
_LADDER = ((3, 300), (3, 800), (6, 1800), (12, 3600), (12, 7200), (12, 14400))
"""The later stages: how many times finer the grid is than the first, and the steps."""


def _fitted(step_s: float, min_headway_s: int) -> Fraction:
    """A step near `step_s` that divides the minimum headway or is a multiple of it, so that none is lost."""
    if min_headway_s >= step_s:
        return Fraction(min_headway_s, round(min_headway_s / step_s))
    return Fraction(min_headway_s * round(step_s / min_headway_s))


def falling(sizes: tuple[float, float], share: float) -> float:
    """The size once `share` of a stage has passed."""
    return float(sizes[0] * (sizes[1] / sizes[0]) ** share)
