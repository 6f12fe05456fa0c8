# mypy: allow-subclassing-any
"""Shows an encoding to pymoo as one variable that holds a whole solution."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.duplicate import DuplicateElimination, NoDuplicateElimination
from pymoo.core.initialization import Initialization
from pymoo.core.mutation import Mutation
from pymoo.core.repair import Repair
from pymoo.core.sampling import Sampling

from metroplan.core import Search

_BREEDING_ROUNDS = 5


def use_encoding_operators(
    algorithm: Any, search: Search, crossover: float, mutation: float, given: Mapping[str, Any]
) -> None:
    """Give an algorithm the encoding's sampling, crossover, mutation, repair and test for duplicates.

    Any that is `given` takes the place of the encoding's. A given repair goes ahead of the encoding's.
    """
    mating = algorithm.mating
    mating.crossover = given.get("crossover") or _Crossover(search, crossover)
    mating.mutation = given.get("mutation") or _Mutation(search, mutation)
    mating.n_max_iterations = _BREEDING_ROUNDS
    algorithm.repair = mating.repair = _Repair(search, given.get("repair"))
    eliminates = not isinstance(algorithm.eliminate_duplicates, NoDuplicateElimination)
    if eliminates and "eliminate_duplicates" not in given:
        algorithm.eliminate_duplicates = mating.eliminate_duplicates = _Duplicates(search)
    algorithm.initialization = Initialization(
        given.get("sampling") or _Sampling(search), algorithm.repair, algorithm.eliminate_duplicates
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
    def __init__(self, search: Search, given: Repair | None) -> None:
        super().__init__()
        self._repair = search.repair
        self._given = given

    def do(self, problem: Any, population: Any, **context: Any) -> Any:
        if self._given:
            population = self._given.do(problem, population, **context)
        return super().do(problem, population, **context)

    def _do(self, problem: Any, solutions: Any, **_: Any) -> Any:
        return as_column(self._repair(list(solutions[:, 0])))


class _Duplicates(DuplicateElimination):
    """By key, where pymoo's own would compare every pair."""

    def __init__(self, search: Search) -> None:
        super().__init__()
        self._key = search.encoding.key

    def _do(self, population: Any, others: Any, is_duplicate: Any) -> Any:
        seen = set() if others is None else {self._key(other.X[0]) for other in others}
        for position, individual in enumerate(population):
            key = self._key(individual.X[0])
            is_duplicate[position] = key in seen
            seen.add(key)
        return is_duplicate
