"""The non-dominated solutions of a run."""

from bisect import bisect_right

import numpy as np

from metroplan.core.contracts import Costs
from metroplan.core.scored import Scored


class Archive:
    """Holds any number of costs. Ask `admits` first: most candidates are not worth copying."""

    def __init__(self, costs: int) -> None:
        self.points: list[Scored] = []
        self._costs = np.empty((0, costs))

    def admits(self, costs: Costs) -> bool:
        """Whether no member is as good in every cost."""
        return not (self._costs <= costs).all(axis=1).any()

    def add(self, point: Scored) -> None:
        """Add an admitted point, and drop those that it dominates."""
        survives = np.flatnonzero((self._costs < point.costs).any(axis=1))
        self.points = [*(self.points[place] for place in survives), point]
        self._costs = np.vstack([self._costs[survives], point.costs])


class PairArchive(Archive):
    """Two costs make a staircase, so `admits` is one bisection: cheap enough for every move."""

    def __init__(self) -> None:
        self.points = []
        self._rising: list[float] = []
        self._falling: list[float] = []

    def admits(self, costs: Costs) -> bool:
        place = bisect_right(self._rising, costs[0])
        return place == 0 or self._falling[place - 1] > costs[1]

    def add(self, point: Scored) -> None:
        first, second = point.costs
        start = stop = bisect_right(self._rising, first)
        if start and self._rising[start - 1] == first:
            start -= 1
        while stop < len(self._falling) and self._falling[stop] >= second:
            stop += 1
        self.points[start:stop] = [point]
        self._rising[start:stop] = [first]
        self._falling[start:stop] = [second]


def archive_for(costs: int) -> Archive:
    return PairArchive() if costs == 2 else Archive(costs)
