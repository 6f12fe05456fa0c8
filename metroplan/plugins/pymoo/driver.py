# mypy: allow-subclassing-any
"""Runs a pymoo algorithm on a search."""

import contextlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from pymoo.algorithms.base.local import LocalSearch
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.population import Population
from pymoo.core.sampling import Sampling
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.termination.max_gen import MaximumGenerationTermination

from metroplan.core import BudgetSpent, InputError, MetroplanError, Search, bounds_of
from metroplan.plugins.pymoo import catalogue
from metroplan.plugins.pymoo.bridge import as_column, use_encoding_operators
from metroplan.plugins.pymoo.building import built
from metroplan.plugins.pymoo.founding import Founding
from metroplan.plugins.pymoo.given_operators import GivenOperators
from metroplan.plugins.pymoo.local_mating import LocalMating
from metroplan.plugins.pymoo.search_problem import SCORED, SearchProblem
from metroplan.plugins.pymoo.settings import CHANCES

_DEFAULT_CHANCE = 0.9
_IDLE_STEPS = 20
"""An algorithm that scores nothing in so many steps has stopped."""
_FIRST_BRED = 2
"""The generation by whose end each of pymoo's own algorithms has called every operator that it ever will."""


def drive(search: Search, name: str, recipe: Any, settings: Mapping[str, Any]) -> None:
    """Run `recipe`, a class or an instance, until the budget ends or the algorithm stops."""
    kind = recipe if isinstance(recipe, type) else type(recipe)
    # A lone cost is given twice, since reference directions need two.
    objectives = max(len(search.problem.cost_names), 2) if catalogue.is_multi_objective(kind) else 1
    problem = SearchProblem(search, objectives, bounds_of(search.encoding), issubclass(kind, MOEAD))
    began = search.evaluations
    try:
        algorithm, arguments = built(name, recipe, settings, objectives)
        given = GivenOperators(name, algorithm, arguments if recipe is kind else None)
        _fit_operators(algorithm, search, settings, given)
        _run_watching(search, algorithm, problem, given)
    except (BudgetSpent, MetroplanError):
        raise
    except Exception as error:
        if problem.scoring:
            raise
        raise InputError(
            f"{name} failed on {search.problem.name} with {type(error).__name__}: {error} "
            "Check its settings, and that it suits this problem."
        ) from error
    if search.evaluations == began:
        raise InputError(f"{name} stopped before it had scored anything. Check its settings.")


def _run_watching(search: Search, algorithm: Any, problem: SearchProblem, given: GivenOperators) -> None:
    """Run an algorithm, and see that it calls the operators that it was given."""
    is_pymoos = catalogue.is_pymoos(type(algorithm))

    def check_operators() -> None:
        if is_pymoos and (algorithm.n_gen or 0) > _FIRST_BRED:
            given.refuse_the_unused()

    try:
        # The library behind CMA-ES takes a seed of 0 to mean the time of day.
        _run_generations(search, algorithm, problem, int(search.rng.integers(1, 2**31)), check_operators)
    finally:
        # A class from outside pymoo may call one only now and then, so it is not refused.
        if not is_pymoos and (algorithm.n_gen or 0) > _FIRST_BRED:
            given.warn_of_the_unused()


def evolve(
    search: Search, populations: tuple[int, int], crossover: float, mutation: float, moves: int | None
) -> None:
    """Run our own NSGA-II until the budget ends, or until no new solution can be bred.

    The population grows from the first of `populations` to the second as the budget is spent.

    A run for one solution ranks by the weighted cost alone. Ranked by every cost, the population would
    spread over the whole front, and only a sliver of the budget would go where the weights point.
    """
    first, last = populations
    algorithm = NSGA2(pop_size=first)
    use_encoding_operators(algorithm, search, crossover, mutation, {})
    if moves != 0:
        algorithm.mating = LocalMating(search, algorithm.mating, moves)
        algorithm.initialization.sampling = Founding(search)
    problem = SearchProblem(search, len(search.problem.cost_names) if search.front_costs else 1)

    def grow() -> None:
        algorithm.pop_size = algorithm.n_offsprings = round(first * (last / first) ** search.progress)

    _run_generations(search, algorithm, problem, int(search.rng.integers(2**32)), grow)


def _run_generations(
    search: Search,
    algorithm: Any,
    problem: SearchProblem,
    seed: int,
    after_each: Callable[[], None] = lambda: None,
) -> None:
    if search.done:
        raise BudgetSpent
    # Some algorithms plan by what is left, as RVEA does, so they are told it in pymoo's own way.
    left = search.evaluations_left
    termination = _Horizon(search) if left is None else MaximumFunctionCallTermination(max(left, 1))
    algorithm.setup(problem, termination=termination, seed=seed)
    idle, survivors = 0, []
    try:
        while algorithm.has_next() and idle < _IDLE_STEPS:
            before = search.evaluations
            with np.errstate(divide="ignore", invalid="ignore"), contextlib.suppress(StopIteration):
                algorithm.next()
            idle = 0 if search.evaluations > before else idle + 1
            survivors = list(algorithm.pop if algorithm.pop is not None else ())
            after_each()
    finally:
        # A generation that the budget cut short has chosen no survivors, so the one before stands.
        if members := [each.data[SCORED] for each in survivors if SCORED in each.data]:
            search.population = members


class _Horizon(MaximumGenerationTermination):
    """For a budget of seconds. `n_max_gen` is how many generations it will last. It never ends a run."""

    def __init__(self, search: Search) -> None:
        super().__init__(1_000_000)
        self._search = search

    def __deepcopy__(self, _: object) -> "_Horizon":
        return self

    def _update(self, algorithm: Any) -> float:
        progress = self._search.progress
        self.n_max_gen = max(algorithm.n_gen or 1, 1) / max(progress, 1e-9)
        return min(progress, 0.999)


def _fit_operators(
    algorithm: Any, search: Search, settings: Mapping[str, Any], given: GivenOperators
) -> None:
    """Suit the algorithm to the encoding, and have it begin from the run's start if there is one."""
    chances = {key.removesuffix("_prob"): settings[key] for key in CHANCES if settings.get(key) is not None}
    on_vectors = bounds_of(search.encoding) is not None
    if not on_vectors:
        given.refuse_those_for_vectors(search.problem.name)
        use_encoding_operators(algorithm, search, _DEFAULT_CHANCE, _DEFAULT_CHANCE, given.operators)
    for part, chance in chances.items():
        getattr(algorithm.mating, part).prob = chance
    sampling = getattr(getattr(algorithm, "initialization", None), "sampling", None)
    if isinstance(sampling, Population):
        # pymoo would not score again those that it has scored, and the search would never see them.
        algorithm.initialization.sampling = Population.new(X=sampling.get("X"))
    if not search.has_start:
        return
    start = search.start()
    first = np.array(start, dtype=float) if on_vectors else as_column([start])[0]
    if not isinstance(sampling, Sampling):
        search.evaluate(start)
    elif isinstance(algorithm, LocalSearch):
        algorithm.initialization.sampling = first  # As its own `x0` does.
    else:
        algorithm.initialization = _StartingFrom(algorithm.initialization, first)


class _StartingFrom:
    """An initialization whose first population begins with the run's start."""

    def __init__(self, inner: Any, first: Any) -> None:
        self._inner, self._first = inner, first

    def do(self, *arguments: Any, **options: Any) -> Any:
        population = self._inner.do(*arguments, **options)
        if self._first is not None:
            population[0].X, self._first = self._first, None
        return population
