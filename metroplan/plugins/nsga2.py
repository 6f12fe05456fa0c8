"""NSGA-II. The algorithm is pymoo's; the operators are the encoding's."""

import importlib
from typing import Annotated, Any

from pydantic import Field

from metroplan.core import Encoding, Problem, Search, Settings, Solver, Tune, hookimpl
from metroplan.plugins.pymoo.solvers import PREFIX, solver_named

_DRIVER = "metroplan.plugins.pymoo.driver"


_PLAIN_POPULATION, _FRONT_POPULATION, _SINGLE_POPULATION = 100, 32, 8
"""An annealed child is dear, so there are fewer."""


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
        float, Field(ge=0, le=1, description="the chance that a child mutates"), Tune(0.1, 1)
    ] = 0.9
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
        memetic = _FRONT_POPULATION if search.front_costs else _SINGLE_POPULATION
        population = settings.population or (_PLAIN_POPULATION if moves == 0 else memetic)
        # pymoo gives up once it can breed nothing new. The budget is then spent on a fresh population.
        while True:
            evolve(search, population, settings.crossover, settings.mutation, moves)
            search.tally["restarts"] += 1


def _scores_moves_incrementally(encoding: Encoding[Any]) -> bool:
    return encoding.__class__.cursor is not Encoding.cursor


@hookimpl
def metroplan_solvers() -> list[type[Solver]]:
    return [Nsga2]


@hookimpl
def metroplan_solver_named(name: str) -> type[Solver] | None:
    return solver_named(name) if name.startswith(PREFIX) else None
