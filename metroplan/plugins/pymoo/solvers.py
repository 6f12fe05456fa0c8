"""Any of pymoo's algorithms as a solver: by name as `pymoo:CLASS`, or through `pymoo_solver`."""

import functools
import importlib
from collections.abc import Mapping
from typing import Any, ClassVar, Self

from metroplan.core import Encoding, InputError, Search, Solver
from metroplan.plugins.pymoo import catalogue
from metroplan.plugins.pymoo.settings import arguments_of, check_options, settings_model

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
        return not self.needs or catalogue.bounds_of(encoding) is not None

    def prepare(self) -> None:
        importlib.import_module(_DRIVER)

    def run(self, search: Search) -> None:
        from metroplan.plugins.pymoo.driver import drive
        from metroplan.plugins.pymoo.seeding import falling_back_on

        # An algorithm that has converged, or can breed nothing new, starts again on what is left.
        start = search.start()
        while True:
            with falling_back_on(search.rng):
                drive(search, self.name, self.algorithm, {**self.options, **dict(self.settings)}, start)
            search.tally["restarts"] += 1
            start = search.sample()


def pymoo_solver(algorithm: Any, *, name: str | None = None, **options: Any) -> type[Solver]:
    """Make a solver of a pymoo algorithm, for `solve`, `pareto`, `optimise`, `compare` and `tune`.

    On real vectors the algorithm keeps its own operators. On any other encoding it takes the encoding's
    sampling, crossover, mutation and repair, which only a plain genetic algorithm can do.

    Args:
        algorithm: A subclass of pymoo's `Algorithm`, or the name of one of pymoo's own. Its arguments that
            are numbers, strings or flags become the solver's settings. An instance that has not run will do
            too: each run takes a copy, and its arguments are then fixed.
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
    arguments = arguments_of(kind) if algorithm is kind else {}
    check_options(name, arguments, options)
    settings = settings_model(name, kind, arguments, options)
    members = {
        "__doc__": f"pymoo's {kind.__name__}.",
        "__module__": __name__,
        "name": name,
        "algorithm": algorithm,
        "options": {key: value for key, value in options.items() if key not in type(settings).model_fields},
        "settings": settings,
        "finds_front": catalogue.is_multi_objective(kind),
        "needs": "" if catalogue.takes_any_operators(kind) else "real vectors",
    }
    return type(kind.__name__, (PymooSolver,), members)


@functools.cache
def solver_named(name: str) -> type[Solver]:
    return pymoo_solver(name)
