"""Simulated annealing, fitted to the problem and to the budget."""

import math
from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import Field

from metroplan.core import INFEASIBLE, Move, Search, SearchAlpha, Settings, Solver, Tune, Walk, hookimpl

LEVELS = 100
_PROBE_SHARE = 0.02
_MOST_PROBES_KEPT = 4000
_MOVES_A_LOOK = 200


class AnnealingSettings(Settings):
    epsilon: Annotated[
        float, Field(ge=0, le=1, description="the chance that a move which resizes removes"), Tune(0.1, 0.9)
    ] = 0.5
    t_ini: Annotated[
        float | None,
        Field(gt=0, description="the starting temperature, in units of z; fitted if not given"),
        Tune(0.1, 10_000, log=True),
    ] = None
    cooling: Annotated[
        float,
        Field(gt=0, le=1, description=f"the factor between the {LEVELS} levels that share the budget"),
        Tune(0.85, 0.995),
    ] = 0.94
    search_alpha: SearchAlpha = None


class Annealing(Solver):
    """Simulated annealing that fits its temperature to the problem and its schedule to the budget."""

    name = "sa"
    settings: AnnealingSettings = AnnealingSettings()

    def run(self, search: Search) -> None:
        search.steer(self.settings.search_alpha)
        walk = search.walk(search.start())
        odds = {1: 2 * (1 - self.settings.epsilon), -1: 2 * self.settings.epsilon, 0: 1}
        moves = search.moves([kind.weight * odds[kind.growth] for kind in search.encoding.move_kinds])
        t_ini = self.settings.t_ini or fitted_temperature(search, walk, moves)
        anneal(search, walk, moves, t_ini, self.settings.cooling)


def anneal(search: Search, walk: Walk, moves: Iterator[Move], t_ini: float, cooling: float) -> None:
    """The level follows the share of the budget that is spent, so the last comes as the budget ends."""
    try_move, keep, began = walk.try_move, walk.keep, search.evaluations
    while True:
        temperature = t_ini * cooling ** int(search.progress * LEVELS)
        block = min(_MOVES_A_LOOK, 1 + (search.evaluations - began) // LEVELS)
        # Metropolis's rule, with the draws made ahead: keep a rise below T × an exponential variate.
        for allowance, move in zip(search.rng.exponential(temperature, block).tolist(), moves, strict=False):
            if try_move(move) <= walk.value + allowance:
                keep()


def fitted_temperature(search: Search, walk: Walk, moves: Iterator[Move]) -> float:
    """Descend for a little, and scale the temperature to the rises met on the way."""
    rises, began = [], search.evaluations
    with search.stage(_PROBE_SHARE):
        for move in moves:
            value = walk.try_move(move)
            if value <= walk.value:
                walk.keep()
            elif value < INFEASIBLE:
                rises.append(value - walk.value)
    if not rises:
        return 0.0
    budget = (search.evaluations - began) / _PROBE_SHARE

    return float(np.median(rises[-_MOST_PROBES_KEPT:])) * min(1.0, math.sqrt(budget / 1e6))


@hookimpl
def metroplan_solvers() -> list[type[Solver]]:
    return [Annealing]
