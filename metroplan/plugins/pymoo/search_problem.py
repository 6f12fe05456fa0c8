# mypy: allow-subclassing-any
"""The problem that a pymoo algorithm sees. Its every evaluation goes through the search."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from metroplan.core import Scored, Search
from metroplan.plugins.arrays import Floats
from metroplan.plugins.pymoo.bridge import as_column

SCORED = "scored"
"""Under this key, each of pymoo's individuals carries its solution and true costs as a `Scored`."""
WORST = 1e15
"""Stands for a cost that is not finite, and lifts an infeasible solution above the feasible ones."""


class SearchProblem(Problem):
    """An algorithm for one objective is given the weighted cost. The others are given every cost.

    With `bounds` a solution is a vector, and otherwise one variable. A pymoo problem's constraints are shown
    as they are. Any others make one inequality, which is the violation.
    """

    def __init__(
        self,
        search: Search,
        objectives: int,
        bounds: tuple[Floats, Floats] | None = None,
        decomposes: bool = False,
    ) -> None:
        self.scoring = False
        self._search = search
        self._definition = getattr(search.problem, "definition", None) if bounds else None
        self._bounds = bounds
        self._decomposes = decomposes
        self._scale: Floats | None = None
        counts = getattr(search.encoding, "constraint_counts", None)
        self._shows_each = counts if bounds and not search.adds_constraints else None
        inequalities, equations = (0, 0) if decomposes else self._shows_each or (1, 0)
        low, high = bounds or (None, None)
        super().__init__(
            n_var=1 if low is None else len(low),
            n_obj=objectives,
            n_ieq_constr=inequalities,
            n_eq_constr=equations,
            xl=low,
            xu=high,
            vtype=getattr(self._definition, "vtype", None),
        )

    def __getattr__(self, name: str) -> Any:
        """An operator written for a pymoo problem may read that problem's own data, such as its weights."""
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._definition, name) if self._definition else super().__getattribute__(name)

    def __deepcopy__(self, _: object) -> "SearchProblem":
        return self

    def give_score(self, individual: Any, point: Scored) -> None:
        """Make an individual stand for a solution that has been scored, so that pymoo does not ask again."""
        out: dict[str, Any] = {}
        self._describe([point], out)
        individual.X = as_column([point.solution])[0]
        individual.F, individual.G, individual.H = out["F"][0], out["G"][0], np.empty(0)
        individual.data[SCORED] = point
        individual.evaluated.update(("F", "G", "H"))

    def _evaluate(self, rows: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
        search, self.scoring = self._search, True
        solutions = search.repair(list(np.array(rows, dtype=float))) if self._bounds else list(rows[:, 0])
        points = search.evaluate_many(solutions)
        self.scoring = False
        self._describe(points, out)

    def _describe(self, points: Sequence[Scored], out: dict[str, Any]) -> None:
        search = self._search
        out[SCORED] = as_column(points)[:, 0]
        costs = np.array([[search.weigh(p.costs)] if self.n_obj == 1 else p.costs for p in points])
        costs = np.broadcast_to(np.where(np.isfinite(costs), costs, WORST), (len(points), self.n_obj))
        violations = np.array([[min(point.violation, WORST)] for point in points])
        if self._decomposes:
            # MOEA/D takes no constraints, and adds costs up as they come.
            out["F"] = np.where(violations > 0, WORST * (1 + violations), self._scaled(costs))
        elif self._shows_each:
            limits, equations = getattr(search.encoding, "last_constraints")  # noqa: B009 (it is optional)
            out.update(
                F=costs.copy(), G=np.nan_to_num(limits, nan=WORST), H=np.nan_to_num(equations, nan=WORST)
            )
        else:
            out.update(F=costs.copy(), G=violations)

    def _scaled(self, costs: Floats) -> Floats:
        """In units of each cost's spread in the first generation. Real vectors are left as pymoo has them."""
        if self._bounds:
            return costs
        if self._scale is None:
            spread = np.subtract(*np.quantile(costs, [0.75, 0.25], axis=0))
            self._scale = np.where(spread > 0, spread, 1.0)
        return costs / self._scale
