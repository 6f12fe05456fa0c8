"""NSGA-II. The algorithm is pymoo's; the operators are the encoding's."""

import importlib
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from metroplan.core import Encoding, Problem, Search, Settings, Solver, Tune, hookimpl
from metroplan.plugins.pymoo.solvers import PREFIX, solver_named

_DRIVER = "metroplan.plugins.pymoo.driver"


class _Fitted(NamedTuple):
    """What is used unless the settings say otherwise. The `populations` are the run's first and last."""

    populations: tuple[int, int]
    mutation: float


_PLAIN = _Fitted((100, 100), 0.9)
_MEMETIC = _Fitted((8, 8), 0.9)
"""An annealed child is dear, so there are fewer."""
_MEMETIC_FRONT = _Fitted((16, 64), 0.1)
"""A few long anneals reach the front, and many short ones fill it. Those are too short to mend a mutant."""


class Nsga2Settings(Settings):
    population: Annotated[
        int | None,
        Field(ge=4, le=100_000, description="solutions a generation; fitted if not given"),
        Tune(4, 300, True),
    ] = None
    crossover: Annotated[
        float, Field(ge=0, le=1, description="the chance that two parents are crossed"), Tune(0, 1)
    ] = 0.9
    mutation: Annotated[
        float | None,
        Field(ge=0, le=1, description="the chance that a child mutates; fitted if not given"),
        Tune(0.1, 1),
    ] = None
    moves: Annotated[
        int | None,
        Field(
            ge=0,
            le=1_000_000,
            description="moves for which each child is annealed; fitted if not given, and 0 for none",
        ),
        Tune(20, 20_000, True),
    ] = None


class Nsga2(Solver):
    """pymoo's NSGA-II, with the encoding's sampling, moves, crossover, mutation and repair."""

    name = "nsga2"
    settings: Nsga2Settings = Nsga2Settings()
    finds_front = True
    wants_polish = True
    budget_share = 0.3

    def idle_settings(self, problem: Problem, encoding: Encoding[Any]) -> dict[str, str]:
        if _scores_moves_incrementally(encoding):
            return {}
        return {"moves": "the encoding does not score moves incrementally"}

    def prepare(self) -> None:
        importlib.import_module(_DRIVER)

    def run(self, search: Search) -> None:
        from metroplan.plugins.pymoo.driver import evolve

        settings = self.settings
        moves = settings.moves if _scores_moves_incrementally(search.encoding) else 0
        memetic = _MEMETIC_FRONT if search.front_costs else _MEMETIC
        fitted = _PLAIN if moves == 0 else memetic
        given = settings.population
        populations = (given, given) if given else fitted.populations
        mutation = fitted.mutation if settings.mutation is None else settings.mutation
        # pymoo gives up once it can breed nothing new. The budget is then spent on a fresh population.
        while True:
            evolve(search, populations, settings.crossover, mutation, moves)
            search.tally["restarts"] += 1


def _scores_moves_incrementally(encoding: Encoding[Any]) -> bool:
    return encoding.__class__.cursor is not Encoding.cursor


@hookimpl
def metroplan_solvers() -> list[type[Solver]]:
    return [Nsga2]


@hookimpl
def metroplan_solver_named(name: str) -> type[Solver] | None:
    return solver_named(name) if name.startswith(PREFIX) else None
