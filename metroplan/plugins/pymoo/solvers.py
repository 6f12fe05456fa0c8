"""Any of pymoo's algorithms as a solver: by name as `pymoo:CLASS`, or through `pymoo_solver`."""

import functools
import importlib
import logging
from collections.abc import Mapping
from typing import Any, ClassVar, Self

from metroplan.core import Encoding, InputError, Problem, Search, Solver, bounds_of
from metroplan.plugins.pymoo import catalogue
from metroplan.plugins.pymoo.settings import (
    arguments_of,
    check_options,
    ignored_by,
    settings_among,
    settings_model,
)

log = logging.getLogger(__name__)

PREFIX = "pymoo:"
_DRIVER = "metroplan.plugins.pymoo.driver"


class PymooSolver(Solver):
    """What the classes from `pymoo_solver` share. `algorithm` is pymoo's class, or an instance of one."""

    algorithm: ClassVar[Any]
    options: ClassVar[Mapping[str, Any]]
    budget_share = 0.03

    @classmethod
    def configured(cls, values: Mapping[str, Any]) -> Self:
        """As `Solver.configured`. `population`, as `nsga2` calls it, stands for `pop_size`."""
        if "population" in values and "pop_size" in type(cls.settings).model_fields.keys() - values.keys():
            values = {"pop_size" if key == "population" else key: value for key, value in values.items()}
        return super().configured(values)

    def accepts(self, encoding: Encoding[Any]) -> bool:
        return not self.needs or bounds_of(encoding) is not None

    def idle_settings(self, problem: Problem, encoding: Encoding[Any]) -> dict[str, str]:
        return ignored_by(self.algorithm) if isinstance(self.algorithm, type) else {}

    def prepare(self) -> None:
        importlib.import_module(_DRIVER)

    def run(self, search: Search) -> None:
        from metroplan.plugins.pymoo.driver import drive
        from metroplan.plugins.pymoo.seeding import falling_back_on

        settings = {**self.options, **dict(self.settings)}
        while True:
            with falling_back_on(search.rng):
                drive(search, self.name, self.algorithm, settings)
            # With its own operators, an algorithm ends when pymoo ends it. An encoding's may breed nothing
            # new where pymoo's would have, so there it starts again on what is left.
            if bounds_of(search.encoding) is not None:
                return
            search.tally["restarts"] += 1


def pymoo_solver(algorithm: Any, *, name: str | None = None, **options: Any) -> type[Solver]:
    """Make a solver of a pymoo algorithm, for `solve`, `pareto`, `optimise`, `compare` and `tune`.

    On real vectors the algorithm runs as it does in pymoo. On any other encoding it takes the encoding's
    sampling, crossover, mutation and repair, which only a plain genetic algorithm can do. An operator of your
    own takes the place of the encoding's, and gets a whole solution as the one variable. A run raises an
    `InputError` if an operator that was given cannot be used.

    Args:
        algorithm: A subclass of pymoo's `Algorithm`, or the name of one of pymoo's own. Its arguments that
            are numbers, strings or flags become the solver's settings. An instance that has not run will do
            too: each run takes a copy, and its arguments are then fixed. Any that pymoo's constructor drops
            are lost unnoticed, as they are in pymoo.
        name: The solver's name in results. The default is "pymoo:" and the class's name.
        **options: Arguments for the class, such as `decomposition=PBI()`. One that is also a setting
            becomes its default.

    Returns:
        A `Solver` subclass.

    Raises:
        InputError: `algorithm` is none of these, or it has no such argument.

    Example:
        >>> from pymoo.algorithms.moo.moead import MOEAD
        >>> from pymoo.decomposition.pbi import PBI
        >>> solver = metroplan.pymoo_solver(MOEAD, name="moead-pbi", decomposition=PBI())
        >>> front = metroplan.pareto(solver=solver, settings={"pop_size": 40})
    """
    from pymoo.core.algorithm import Algorithm

    if isinstance(algorithm, str):
        algorithm = catalogue.algorithm_named(algorithm.removeprefix(PREFIX))
    kind = algorithm if isinstance(algorithm, type) else type(algorithm)
    if not issubclass(kind, Algorithm):
        raise InputError(f"{algorithm!r} is not a pymoo algorithm. Give a class such as NSGA3, or its name.")
    if algorithm is not kind and (options or algorithm.problem is not None):
        raise InputError(
            f"Give the class {kind.__name__} with options, or else an instance that has not run."
        )
    name = name or PREFIX + kind.__name__
    if algorithm is not kind and algorithm.seed is not None:
        log.warning("%s: the instance's seed is not used. Give the seed to the run instead.", name)
    arguments = arguments_of(kind) if algorithm is kind else {}
    check_options(name, kind, arguments, options)
    model = settings_model(kind, arguments, options)
    members = {
        "__doc__": f"pymoo's {kind.__name__}.",
        "__module__": __name__,
        "name": name,
        "algorithm": algorithm,
        "options": {key: value for key, value in options.items() if key not in model.model_fields},
        "settings": model(),
        "finds_front": catalogue.is_multi_objective(kind),
        "needs": "" if catalogue.takes_any_operators(kind) else "real vectors",
    }
    solver: type[Solver] = type(kind.__name__, (PymooSolver,), members)
    solver.settings = solver.configured(settings_among(options, model)).settings
    return solver


@functools.cache
def solver_named(name: str) -> type[Solver]:
    return pymoo_solver(name)
