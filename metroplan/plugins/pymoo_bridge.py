# mypy: allow-subclassing-any
"""Shows an encoding to pymoo as one variable that holds a whole solution.

pymoo only asks and is told. The search context does the scoring, so the budget is spent exactly.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.crossover import Crossover
from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling
from pymoo.core.termination import NoTermination

from metroplan.core import Encoding, Search
from metroplan.plugins.local_mating import LocalMating, set_score

_BREEDING_ROUNDS = 5


def evolve(search: Search, population: int, crossover: float, mutation: float, moves: int) -> None:
    """Run generations until the budget ends, or until no new solution can be bred."""
    algorithm = NSGA2(
        pop_size=population,
        sampling=_Sampling(search),
        crossover=_Crossover(search, crossover),
        mutation=_Mutation(search, mutation),
        repair=_Repair(search),
        eliminate_duplicates=_Duplicates(search),
    )
    algorithm.mating.n_max_iterations = _BREEDING_ROUNDS
    if moves and search.encoding.__class__.cursor is not Encoding.cursor:
        algorithm.mating = LocalMating(search, algorithm.mating, moves)
    problem = Problem(n_var=1, n_obj=len(search.problem.cost_names), n_ieq_constr=1)
    algorithm.setup(problem, termination=NoTermination(), seed=int(search.rng.integers(2**32)))
    while (children := algorithm.ask()) is not None and len(children):
        unscored = [child for child in children if not len(child.F)]
        for child, point in zip(
            unscored, search.evaluate_many([each.X[0] for each in unscored]), strict=True
        ):
            set_score(child, (point.costs, point.violation))
        algorithm.tell(infills=children)


def encoding_operators(search: Search, crossover: float, mutation: float) -> tuple[Any, Any, Any, Any, Any]:
    """The encoding's sampling, crossover, mutation, repair and test for duplicates, as pymoo takes them."""
    return (
        _Sampling(search),
        _Crossover(search, crossover),
        _Mutation(search, mutation),
        _Repair(search),
        _Duplicates(search),
    )


def as_column(solutions: Sequence[Any]) -> Any:
    """Filled one by one, since NumPy would unpack solutions that are arrays themselves."""
    column = np.empty((len(solutions), 1), dtype=object)
    for row, solution in enumerate(solutions):
        column[row, 0] = solution
    return column


class _Sampling(Sampling):
    def __init__(self, search: Search) -> None:
        super().__init__()
        self._search = search

    def _do(self, problem: Any, count: int, *_: Any, random_state: Any = None, **__: Any) -> Any:
        samples = [self._search.encoding.sample(random_state) for _ in range(count - 1)]
        return as_column([self._search.start(), *samples])


class _Crossover(Crossover):
    def __init__(self, search: Search, chance: float) -> None:
        super().__init__(n_parents=2, n_offsprings=2, prob=chance)
        self._cross = search.encoding.crossover

    def _do(self, problem: Any, parents: Any, *_: Any, random_state: Any = None, **__: Any) -> Any:
        pairs = [self._cross(first, second, random_state) for first, second in parents[:, :, 0].T]
        return np.stack([as_column(children) for children in zip(*pairs, strict=True)])


class _Mutation(Mutation):
    def __init__(self, search: Search, chance: float) -> None:
        super().__init__(prob=chance)
        self._mutate = search.encoding.mutate

    def _do(self, problem: Any, solutions: Any, *_: Any, random_state: Any = None, **__: Any) -> Any:
        return as_column([self._mutate(solution, random_state) for solution in solutions[:, 0]])


class _Repair(Repair):
    def __init__(self, search: Search) -> None:
        super().__init__()
        self._repair = search.repair

    def _do(self, problem: Any, solutions: Any, **_: Any) -> Any:
        return as_column(self._repair(list(solutions[:, 0])))


class _Duplicates(DuplicateElimination):
    """By key, where pymoo's own would compare every pair."""

    def __init__(self, search: Search) -> None:
        super().__init__()
        self._key = search.encoding.key

    def _do(self, population: Any, others: Any, is_duplicate: Any) -> Any:
        seen = set() if others is None else {self._key(other.X[0]) for other in others}
        for place, individual in enumerate(population):
            key = self._key(individual.X[0])
            is_duplicate[place] = key in seen
            seen.add(key)
        return is_duplicate
