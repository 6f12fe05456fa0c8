"""The weights under which a local search pushes one part of a front outwards."""

import numpy as np

from metroplan.core import CappedWeights, Search
from metroplan.plugins.arrays import Floats

_NOISE = 0.4
_END_MARGIN = 0.01
"""Of each cost's range. The smaller it is, the harder the front's ends are pushed out."""
_UNJUDGED = 0.05
"""The factor on a cost that the front is not judged in. It keeps a search from wasting that cost."""
_PRESSURE, _EXCESS_PRICE = 0.8, 1.0
"""Of the front's slope: the price of the second cost under a ceiling, and what is added to it above."""


def weights_at(search: Search, front: Floats, costs: Floats) -> tuple[float, ...]:
    """For a search from a solution with these `costs`. `front` has the costs of the front's points.

    A front is near a hyperbola, whose slope at a point is the ratio of its distances from the best costs.
    """
    ranges = np.ptp(front, axis=0)
    ranges = np.where(ranges > 0, ranges, abs(front).max(axis=0).clip(1))
    above = (costs - front.min(axis=0)).clip(0, ranges) + _END_MARGIN * ranges
    factors = search.rng.lognormal(0, _NOISE, len(above))
    unjudged = [index for index in range(len(above)) if index not in search.front_costs]
    above[unjudged] = ranges[unjudged] / _UNJUDGED
    weights = factors / above
    # A relaxation's scales, and so a solver's temperatures, are for weights that add up to about 1.
    return tuple((weights / weights.sum()).tolist())


def weights_held_at(ceiling: float, slope: float) -> CappedWeights:
    """For a search that keeps the second of two costs near `ceiling`, where the front has this `slope`.

    A plain weighted sum would slide off to either side of a dent in the front.
    """
    alpha = _PRESSURE * slope / (1 + _PRESSURE * slope)
    return CappedWeights.of((1 - alpha, alpha), 1, ceiling, _EXCESS_PRICE * (1 - alpha) * slope)
