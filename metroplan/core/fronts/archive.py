"""The non-dominated solutions of a run."""

from bisect import bisect_right, insort

import numpy as np

from metroplan.core.contracts import Costs
from metroplan.core.scored import Scored

_MOST_LEVELS = 256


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
        self.points = [*(self.points[position] for position in survives), point]
        self._costs = np.vstack([self._costs[survives], point.costs])


class PairArchive(Archive):
    """Two costs make a staircase, so `admits` is one bisection: cheap enough for every move."""

    def __init__(self) -> None:
        self.points = []
        self._rising: list[float] = []
        self._falling: list[float] = []

    def admits(self, costs: Costs) -> bool:
        position = bisect_right(self._rising, costs[0])
        return position == 0 or self._falling[position - 1] > costs[1]

    def add(self, point: Scored) -> None:
        first, second = point.costs[:2]
        beaten = self._beaten_by(first, second)
        self.points[beaten] = [point]
        self._rising[beaten] = [first]
        self._falling[beaten] = [second]

    def drop(self, costs: Costs) -> None:
        """Drop the members that are no better than `costs` in either of the first two."""
        beaten = self._beaten_by(costs[0], costs[1])
        del self.points[beaten], self._rising[beaten], self._falling[beaten]

    def _beaten_by(self, first: float, second: float) -> slice:
        start = stop = bisect_right(self._rising, first)
        if start and self._rising[start - 1] == first:
            start = stop = start - 1
        while stop < len(self._falling) and self._falling[stop] >= second:
            stop += 1
        return slice(start, stop)


class LevelArchive(Archive):
    """Three costs, with a staircase for each value of the third, such as each size of fleet.

    If the third takes too many values for that to pay, the points move to a plain `Archive`.
    """

    def __init__(self) -> None:
        self._levels: list[float] = []
        self._stairs: dict[float, PairArchive] = {}
        self._plain: Archive | None = None

    @property
    def points(self) -> list[Scored]:  # type: ignore[override]
        if self._plain:
            return self._plain.points
        return [point for level in self._levels for point in self._stairs[level].points]

    def admits(self, costs: Costs) -> bool:
        if self._plain:
            return self._plain.admits(costs)
        # Downwards, since a candidate is most often beaten at its own level.
        for position in range(bisect_right(self._levels, costs[2]) - 1, -1, -1):
            if not self._stairs[self._levels[position]].admits(costs):
                return False
        return True

    def add(self, point: Scored) -> None:
        if self._plain:
            self._plain.add(point)
            return
        level = point.costs[2]
        if level not in self._stairs:
            insort(self._levels, level)
            self._stairs[level] = PairArchive()
        self._stairs[level].add(point)
        for higher in self._levels[bisect_right(self._levels, level) :]:
            self._stairs[higher].drop(point.costs)
        if len(self._levels) > _MOST_LEVELS:
            plain = Archive(3)
            for member in self.points:
                plain.add(member)
            self._plain, self._stairs = plain, {}


def archive_for(costs: int) -> Archive:
    return PairArchive() if costs == 2 else LevelArchive() if costs == 3 else Archive(costs)
