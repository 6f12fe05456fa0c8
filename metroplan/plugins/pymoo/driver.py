# mypy: allow-subclassing-any
"""Runs a pymoo algorithm on a search. It sees a problem whose every evaluation goes through the search."""

import contextlib
import copy
import inspect
import io
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import Problem
from pymoo.termination.max_gen import MaximumGenerationTermination
from pymoo.util.ref_dirs import get_reference_directions

from metroplan.core import BudgetSpent, Encoding, InputError, MetroplanError, Search
from metroplan.core.arrays import Floats
from metroplan.plugins.pymoo import catalogue
from metroplan.plugins.pymoo.bridge import as_column, use_encoding_operators
from metroplan.plugins.pymoo.local_mating import WORST, LocalMating
from metroplan.plugins.pymoo.settings import CHANCES, DEFAULT_POPULATION, arguments_of

_DEFAULT_CHANCE = 0.9
_IDLE_STEPS = 20
"""An algorithm that scores nothing in so many steps has stopped."""


def drive(search: Search, name: str, recipe: Any, settings: Mapping[str, Any], start: Any) -> None:
    """Run `recipe`, a class or an instance, from `start` until the budget ends or the algorithm stops."""
    kind = recipe if isinstance(recipe, type) else type(recipe)
    # A lone cost is given twice, since reference directions need two.
    objectives = max(len(search.problem.cost_names), 2) if catalogue.is_multi_objective(kind) else 1
    problem = _SearchProblem(
        search, objectives, catalogue.bounds_of(search.encoding), issubclass(kind, MOEAD)
    )
    began = search.evaluations
    try:
        algorithm = _built(name, recipe, settings, problem.n_obj)
        _fit_operators(algorithm, search, settings, start)
        _run_generations(search, algorithm, problem, int(search.rng.integers(1, 2**31)))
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


def evolve(search: Search, population: int, crossover: float, mutation: float, moves: int) -> None:
    """Run our own NSGA-II until the budget ends, or until no new solution can be bred."""
    algorithm = NSGA2(pop_size=population)
    use_encoding_operators(algorithm, search, crossover, mutation)
    if moves and search.encoding.__class__.cursor is not Encoding.cursor:
        algorithm.mating = LocalMating(search, algorithm.mating, moves)
    problem = _SearchProblem(search, len(search.problem.cost_names))
    _run_generations(search, algorithm, problem, int(search.rng.integers(2**32)))


def _run_generations(search: Search, algorithm: Any, problem: "_SearchProblem", seed: int) -> None:
    horizon, idle = _Horizon(), 0
    algorithm.setup(problem, termination=horizon, seed=seed)
    while algorithm.has_next() and idle < _IDLE_STEPS:
        before = search.evaluations
        with np.errstate(divide="ignore", invalid="ignore"), contextlib.suppress(StopIteration):
            algorithm.next()
        idle = 0 if search.evaluations > before else idle + 1
        horizon.n_max_gen = max(algorithm.n_gen or 1, 1) / max(search.progress, 1e-9)


class _Horizon(MaximumGenerationTermination):
    """Never ends a run. `n_max_gen` is how many generations the budget will last, which RVEA plans by."""

    def __init__(self) -> None:
        super().__init__(1_000_000)

    def _update(self, algorithm: Any) -> float:
        return 0.0


class _SearchProblem(Problem):
    """An algorithm for one objective is given the weighted cost. The others are given every cost.

    With `bounds` a solution is a real vector, and otherwise one variable.
    """

    def __init__(self, search: Search, objectives: int, bounds: Any = None, decomposes: bool = False) -> None:
        self.scoring = False
        self._search = search
        self._bounds = bounds
        self._decomposes = decomposes
        self._scale: Floats | None = None
        low, high = self._bounds or (None, None)
        super().__init__(
            n_var=1 if low is None else len(low),
            n_obj=objectives,
            n_ieq_constr=0 if self._decomposes else 1,
            xl=low,
            xu=high,
        )

    def __deepcopy__(self, _: object) -> "_SearchProblem":
        return self

    def _evaluate(self, rows: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
        search, self.scoring = self._search, True
        solutions = search.repair(list(np.array(rows, dtype=float))) if self._bounds else list(rows[:, 0])
        points = search.evaluate_many(solutions)
        self.scoring = False
        costs = np.array([[search.weigh(p.costs)] if self.n_obj == 1 else p.costs for p in points])
        costs = np.broadcast_to(np.where(np.isfinite(costs), costs, WORST), (len(points), self.n_obj))
        violations = np.array([[min(point.violation, WORST)] for point in points])
        if self._decomposes:
            # MOEA/D takes no constraints, and adds costs up as they come.
            out["F"] = np.where(violations > 0, WORST * (1 + violations), self._scaled(costs))
        else:
            out["F"], out["G"] = costs.copy(), violations

    def _scaled(self, costs: Floats) -> Floats:
        """In units of each cost's spread in the first generation. Real vectors are left as pymoo has them."""
        if self._bounds:
            return costs
        if self._scale is None:
            spread = np.subtract(*np.quantile(costs, [0.75, 0.25], axis=0))
            self._scale = np.where(spread > 0, spread, 1.0)
        return costs / self._scale


def _built(name: str, recipe: Any, settings: Mapping[str, Any], objectives: int) -> Any:
    """A deep copy, since pymoo's default arguments are objects that keep state from run to run."""
    if not isinstance(recipe, type):
        return copy.deepcopy(recipe)
    declared = arguments_of(recipe)
    given = {key: value for key, value in settings.items() if value is not None and key not in CHANCES}
    # A class may hand a base's argument on to something that refuses it, so defaults are left unsaid.
    given = {key: value for key, value in given.items() if not _is_default(value, declared.get(key))}
    for key in given.keys() & {"ref_dirs", "ref_points"}:
        if not given[key] or any(len(row) != objectives for row in given[key]):
            raise InputError(f"{name}: each row of {key} needs {objectives} numbers, one for each objective.")
        given[key] = np.array(given[key], dtype=float)
    if "ref_dirs" in declared and "ref_points" not in declared and "ref_dirs" not in given:
        given["ref_dirs"] = _directions(objectives, settings.get("pop_size", DEFAULT_POPULATION))
    if missing := [key for key in declared if declared[key] is inspect.Parameter.empty and key not in given]:
        raise InputError(f"{name} needs {' and '.join(missing)}. Set that, or give it to pymoo_solver.")
    # Some classes take their population's size from the directions, and refuse to be told it.
    if "ref_dirs" in given and (issubclass(recipe, MOEAD) or recipe.__name__ == "CTAEA"):
        given.pop("pop_size", None)
    with contextlib.redirect_stdout(io.StringIO()):
        return copy.deepcopy(recipe(**given))


def _is_default(value: Any, default: Any) -> bool:
    return (
        isinstance(value, int | float | str) and isinstance(default, int | float | str) and value == default
    )


def _directions(objectives: int, population: int) -> Floats:
    """The finest even grid of reference directions that the population can fill."""
    parts = 1
    while math.comb(parts + objectives, objectives - 1) <= population:
        parts += 1
    return np.asarray(get_reference_directions("das-dennis", objectives, n_partitions=parts))


def _fit_operators(algorithm: Any, search: Search, settings: Mapping[str, Any], start: Any) -> None:
    chances = [settings.get(key) for key in CHANCES]
    if catalogue.bounds_of(search.encoding) is None:
        crossover, mutation = (_DEFAULT_CHANCE if chance is None else chance for chance in chances)
        use_encoding_operators(algorithm, search, crossover, mutation)
        first = as_column([start])[0]
    else:
        for part, chance in zip(("crossover", "mutation"), chances, strict=True):
            if chance is not None:
                getattr(algorithm.mating, part).prob = chance
        first = np.array(start, dtype=float)
    if hasattr(algorithm, "x0"):
        algorithm.x0 = first if algorithm.x0 is None else algorithm.x0
    elif hasattr(algorithm, "initialization"):
        algorithm.initialization = _StartingFrom(algorithm.initialization, first)
    elif search.has_start:
        search.evaluate(start)


class _StartingFrom:
    """An initialization whose first population begins with the run's start."""

    def __init__(self, inner: Any, first: Any) -> None:
        self._inner, self._first = inner, first

    def do(self, *arguments: Any, **options: Any) -> Any:
        population = self._inner.do(*arguments, **options)
        if self._first is not None:
            population[0].X, self._first = self._first, None
        return population
