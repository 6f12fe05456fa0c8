"""Which points of a front are kept: those that the problem's family lets pass, thinned to a number."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.core.contracts import Costs, Encoding, Problem
from metroplan.core.errors import InputError, unknown
from metroplan.core.fronts.geometry import ALPHAS_KEPT, best_by_level, distinct, non_dominated, thinned
from metroplan.core.objectives import unweighted, weights_of
from metroplan.core.registry import family_of
from metroplan.core.scored import Scored
from metroplan.core.search import FrontFilter

DEFAULT_MAX_UNSERVED = 0.001
DEFAULT_POINTS = 100
_NOISE = 1e-12


def check_max_unserved(share: float | None) -> None:
    if share is not None and not 0 <= share <= 1:
        raise InputError(f"max-unserved is {share}. Give a share of demand from 0 to 1: 0.001 is 0.1 %.")


@dataclass
class FrontSelection:
    """The arguments of `optimise` that choose a front's points, applied through one run.

    `least_unserved` is the least share unserved of any point, when `passing` was last called.
    """

    problem: Problem
    focus: FrontFilter | None
    max_unserved: float | None
    points: int | None
    cost_names: Sequence[str] | None
    least_unserved: float = 0.0

    def __post_init__(self) -> None:
        check_max_unserved(self.max_unserved)
        if self.points is not None and self.points < 2:
            raise InputError(f"points is {self.points}. Give 2 or more.")
        for name in self.cost_names or ():
            if name not in self.problem.cost_names:
                raise InputError(f"front_costs: {unknown('cost', name, self.problem.cost_names)}")
        self._measure = None if self.max_unserved is None else family_of(self.problem).excess
        self._unserved: dict[Costs, float] = {}

    def passing(self, points: list[Scored], encoding: Encoding[Any]) -> list[Scored]:
        """The points that the search is to mind. Each is measured once, as that takes a simulation."""
        if self._measure:
            known, self._unserved = self._unserved, {}
            for point in points:
                if point.costs not in known:
                    known[point.costs] = float(self._measure(self.problem, encoding.decode(point.solution)))
                self._unserved[point.costs] = known[point.costs]
            self.least_unserved = min(self._unserved.values(), default=0.0)
            most = self.least_unserved + (self.max_unserved or 0) + _NOISE
            points = [point for point in points if self._unserved[point.costs] <= most]
        return self.focus(points, encoding) if self.focus else points

    def kept(self, passing: list[Scored]) -> list[Scored]:
        """Those of the `passing` points that make the result."""
        most, names = self.points, self.problem.cost_names
        if not passing or (most is None and self.cost_names is None):
            return passing
        costs = np.array([point.costs for point in passing])
        shown = costs[:, [names.index(name) for name in self.cost_names or names]]
        # The family's check adds up in another order, so a gain that is only rounding may not survive it.
        rows = non_dominated(shown) if most is None else thinned(shown, most, self._favoured(costs, most))
        return [passing[rows[row]] for row in distinct(shown[rows])]

    def unserved(self, points: list[Scored]) -> tuple[float, ...]:
        """The share for each of some passing points, or nothing if none is measured."""
        return tuple(self._unserved[point.costs] for point in points) if self._measure else ()

    def _favoured(self, costs: Floats, most: int) -> list[int]:
        """For a cost with no weight, such as the fleet: each level's best in the first cost, then by z."""
        by_first: set[int] = set()
        by_z: set[int] = set()
        for cost_index in unweighted(self.problem):
            by_first.update(best_by_level(costs[:, 0], costs[:, cost_index]))
            by_z.update(best_by_level(costs @ weights_of(self.problem, 0.5), costs[:, cost_index]))
        both = by_first | by_z
        return sorted(both if len(both) + len(ALPHAS_KEPT) <= most else by_first)
