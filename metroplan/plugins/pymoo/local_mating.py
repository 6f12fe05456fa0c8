"""NSGA-II's breeding for an encoding that scores moves incrementally, which makes it a memetic algorithm.

pymoo selects the parents, and crosses and mutates them. Each child is then annealed for a while, and the best
solution of that anneal takes its place. The anneal's moves count as evaluations.
"""

from typing import Any

import numpy as np
from pymoo.core.duplicate import NoDuplicateElimination

from metroplan.core import Scored, Search
from metroplan.plugins.front_weights import weights_at, weights_held_at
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
        self._generations_left = _GENERATIONS
        self._began = search.evaluations, search.progress
        # A copy of a parent is no duplicate once it has been annealed.
        self._duplicates, usual.eliminate_duplicates = usual.eliminate_duplicates, NoDuplicateElimination()

    def do(self, problem: SearchProblem, population: Any, count: int, **context: Any) -> Any:
        """The children, which have their scores already."""
        search = self._search
        count, share = self._next_generation(count)
        children = self._usual.do(problem, population, count, **context)
        scored = search.evaluate_many([child.X[0] for child in children])
        search.tally["children"] += len(children)
        anneal = _annealed_for_a_front if search.front_costs else _annealed_in_turn
        with search.stage(share):
            scored = anneal(search, scored)
        for child, point in zip(children, scored, strict=True):
            problem.give_score(child, point)
        return self._duplicates.do(children, population)

    def _next_generation(self, count: int) -> tuple[int, float]:
        """How many of `count` children the budget allows, and their share of what is left of it."""
        left = max(self._evaluations_left(), 1)
        moves = self._moves or max(left / (count * max(self._generations_left, 1)), _FEWEST_MOVES)
        self._generations_left -= 1
        count = min(count, max(round(left / moves), 1))
        return count, min(count * moves / left, 1)

    def _evaluations_left(self) -> float:
        """On a budget of seconds, this goes by the pace so far."""
        search = self._search
        if search.evaluations_left is not None:
            return search.evaluations_left
        evaluations, progress = self._began
        pace = (search.evaluations - evaluations) / max(search.progress - progress, 1e-9)
        return pace * (1 - search.progress)


def _annealed_in_turn(search: Search, children: list[Scored]) -> list[Scored]:
    """A run for one solution keeps to one core, as its rivals do, and so its history is exact."""
    annealed = []
    for done, child in enumerate(children):
        share = 1 / (len(children) - done)
        best = None if search.done else search.run(Annealing, share, start=child.solution)
        annealed.append(best or child)
    return annealed


def _annealed_for_a_front(search: Search, children: list[Scored]) -> list[Scored]:
    """Side by side, each under weights that suit its place on the front."""
    costs = np.array([point.costs for point in search.front()])

    def aim(number: int) -> tuple[tuple[float, ...] | None, Any]:
        child = children[number]
        if not (len(costs) and child.feasible):
            return None, child.solution
        weights = weights_at(search, costs, np.array(child.costs))
        # Every other child is held to its place, so that the front's dents and gaps are filled too.
        if len(weights) == 2 and number % 2:
            weights = weights_held_at(child.costs[1], slope=weights[1] / weights[0])
        return weights, child.solution

    bests = search.run_many(Annealing().run, len(children), aim)
    front = search.front()
    return [_within(front, best or child) for best, child in zip(bests, children, strict=True)]


def _within(front: list[Scored], child: Scored) -> Scored:
    """The child, or the front's end if the child lies beyond it.

    The user is not shown such a child: on a line, it leaves too many passengers unserved. Yet none would
    dominate it, so its offspring would crowd out those that count.
    """
    if not (front and child.feasible):
        return child
    for index, cost in enumerate(child.costs):
        end = min(front, key=lambda point: point.costs[index])
        if cost < end.costs[index]:
            return end
    return child
