"""Which points of a front are kept: those that the problem's family lets pass, thinned to a number."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Literal

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.core.contracts import Costs, Encoding, Problem
from metroplan.core.errors import InputError, unknown
from metroplan.core.fronts.geometry import (
    ALPHAS_KEPT,
    best_by_level,
    distinct,
    has_levels,
    non_dominated,
    thinned,
)
from metroplan.core.measured import plain_problem
from metroplan.core.registry import family_of
from metroplan.core.scored import Scored, unweighted, weights_of
from metroplan.core.search import FrontFilter

DEFAULT_MAX_UNSERVED = 0.001
DEFAULT_POINTS = 100
_NOISE = 1e-12

Points = int | Literal["fitted"] | None

log = logging.getLogger(__name__)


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
    points: Points
    cost_names: Sequence[str] | None
    least_unserved: float = 0.0

    def __post_init__(self) -> None:
        check_max_unserved(self.max_unserved)
        if self.points not in (None, "fitted") and not (
            isinstance(self.points, Integral) and self.points >= 2
        ):
            raise InputError(f"points is {self.points}. Give 2 or more.")
        for name in self.cost_names or ():
            if name not in self.problem.cost_names:
                raise InputError(f"front_costs: {unknown('cost', name, self.problem.cost_names)}")
        self._measure = None if self.max_unserved is None else family_of(self.problem).excess
        self._unserved: dict[Costs, float] = {}

    @property
    def judged(self) -> tuple[int, ...]:
        """The indices of the costs in which the points are compared at the end."""
        names = self.problem.cost_names
        return tuple(map(names.index, self.cost_names or names))

    def passing(self, points: list[Scored], encoding: Encoding[Any]) -> list[Scored]:
        """The points that the search is to mind. Each is measured once, as that takes a simulation."""
        if self._measure:
            known, self._unserved = self._unserved, {}
            for point in points:
                if point.costs not in known:
                    known[point.costs] = float(
                        self._measure(plain_problem(self.problem), encoding.decode(point.solution))
                    )
                self._unserved[point.costs] = known[point.costs]
            self.least_unserved = min(self._unserved.values(), default=0.0)
            most = self.least_unserved + (self.max_unserved or 0) + _NOISE
            points = [point for point in points if self._unserved[point.costs] <= most]
        return self.focus(points, encoding) if self.focus else points

    def kept(self, passing: list[Scored]) -> list[Scored]:
        """Those of the `passing` points that make the result."""
        if not passing or (self.points is None and self.cost_names is None):
            return passing
        costs = np.array([point.costs for point in passing])
        shown = costs[:, self.judged]
        rows = (
            non_dominated(shown) if self.points is None else thinned(shown, *self._room(costs, self.points))
        )
        # The family's check adds up in another order, so a gain that is only rounding may not survive it.
        return [passing[rows[row]] for row in distinct(shown[rows])]

    def unserved(self, points: list[Scored]) -> tuple[float, ...]:
        """The share for each of some passing points, or nothing if none is measured."""
        return tuple(self._unserved[point.costs] for point in points) if self._measure else ()

    def _room(self, costs: Floats, points: int | Literal["fitted"]) -> tuple[int, list[int]]:
        """How many rows to keep, and which to favour.

        At each level of a cost with no weight, such as the fleet, those are the best in the first cost and
        the best by z.
        """
        levelled = [i for i in unweighted(self.problem) if i in self.judged and has_levels(costs[:, i])]
        by_first: set[int] = set()
        by_z: set[int] = set()
        for cost_index in levelled:
            by_first.update(best_by_level(costs[:, 0], costs[:, cost_index]))
            by_z.update(best_by_level(costs @ weights_of(self.problem, 0.5), costs[:, cost_index]))
        both = sorted(by_first | by_z)
        if points == "fitted":
            return DEFAULT_POINTS + len(both), both
        needed = len(both) + len(ALPHAS_KEPT) + len(self.judged)
        if not both or min(needed, len(costs)) <= points:
            return points, both
        log.warning(
            "%d points may be too few for the best at each value of %s. Ask for %d, or leave points out.",
            points,
            " and ".join(self.problem.cost_names[index] for index in levelled),
            needed,
        )
        return points, sorted(by_first)
