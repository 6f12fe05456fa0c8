"""NSGA-II's breeding for an encoding that scores moves incrementally, which makes it a memetic algorithm.

pymoo selects the parents, and crosses and mutates them. Each child is then annealed for a while, and the best
solution of that anneal takes its place. The anneal's moves count as evaluations.
"""

from typing import Any

import numpy as np
from pymoo.core.duplicate import NoDuplicateElimination

from metroplan.core import Scored, Search
from metroplan.plugins.front_weights import weights_at
from metroplan.plugins.pymoo.search_problem import SearchProblem
from metroplan.plugins.sa import Annealing

_GENERATIONS = 12
_FEWEST_MOVES = 200
"""For a child, unless the settings say otherwise. Fewer would not pay for starting an anneal."""


class LocalMating:
    """Stands in for an algorithm's `mating`, which is given as `usual`.

    A child takes `moves` moves. With None, it takes as many as let the budget last for `_GENERATIONS`.
    """

    def __init__(self, search: Search, usual: Any, moves: int | None) -> None:
        self._search = search
        self._usual = usual
        self._moves = moves
        self._born = 0
        self._began = search.evaluations, search.progress
        # A copy of a parent is no duplicate once it has been annealed.
        self._duplicates, usual.eliminate_duplicates = usual.eliminate_duplicates, NoDuplicateElimination()

    def do(self, problem: SearchProblem, population: Any, count: int, **context: Any) -> Any:
        """The children, which have their scores already."""
        search = self._search
        children = self._usual.do(problem, population, count, **context)
        front = np.array([point.costs for point in search.front()]) if search.front_costs else np.empty(0)
        for child in children:
            problem.give_score(child, self._annealed(child.X[0], front, self._share(count)))
            search.tally["children"] += 1
            self._born += 1
        return self._duplicates.do(children, population)

    def _annealed(self, solution: Any, front: Any, share: float) -> Scored:
        search = self._search
        child = search.evaluate(solution)
        best = None
        with search.stage(share):
            if len(front) and child.feasible:
                search.steer_by(weights_at(search, front, np.array(child.costs)))
            best = search.run(Annealing, start=child.solution)
        return best or child

    def _share(self, population: int) -> float:
        """Of what is left of the budget, for the next child."""
        search = self._search
        left: float | None = search.evaluations_left
        if left is None:
            spent = search.progress - self._began[1]
            left = (search.evaluations - self._began[0]) * (1 - search.progress) / max(spent, 1e-9)
        left = max(left, 1)
        if self._moves:
            return min(self._moves / left, 1)
        return min(max(1 / max(_GENERATIONS * population - self._born, 1), _FEWEST_MOVES / left), 1)
