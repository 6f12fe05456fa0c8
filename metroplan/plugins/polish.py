"""Local search from the points of a front."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from metroplan.core import Scored, Search, Settings, Solver, Tune, hookimpl
from metroplan.plugins.sa import Annealing

_GOLDEN = (5**0.5 - 1) / 2
_LEAST_ODDS, _MOST_ODDS = 0.02, 300
"""α ÷ (1 − α), with each cost scaled to its range on the front. The extremes push its ends out."""


class PolishSettings(Settings):
    rounds: Annotated[
        int, Field(ge=1, description="anneals that share the budget"), Tune(8, 256, log=True)
    ] = 64


class Polish(Solver):
    """Anneals from a front's points, each time under another weight. `pareto` runs it after `nsga2`."""

    name = "polish"
    settings: PolishSettings = PolishSettings()
    finds_front = True

    def run(self, search: Search) -> None:
        for done in range(self.settings.rounds):
            if search.done:
                return
            # Steps of the golden ratio cover the weights evenly, wherever the run is cut short.
            odds = _LEAST_ODDS * (_MOST_ODDS / _LEAST_ODDS) ** ((0.5 + done * _GOLDEN) % 1)
            alpha, start = _alpha_and_start(search.front(), odds)
            with search.stage(1 / (self.settings.rounds - done), alpha=alpha, start=start):
                Annealing().run(search)


def _alpha_and_start(front: list[Scored], odds: float) -> tuple[float | None, Any]:
    """The weight for these odds, and the front's best solution at that weight."""
    if not front:
        return None, None
    costs = np.array([point.costs for point in front])
    # α is shared among all costs but the first.
    first, rest = costs[:, 0], costs[:, min(1, costs.shape[1] - 1) :].mean(axis=1)
    if np.ptp(first) and np.ptp(rest):
        odds *= float(np.ptp(first) / np.ptp(rest))
    return odds / (1 + odds), front[int((first + odds * rest).argmin())].solution


@hookimpl
def metroplan_solvers() -> list[type[Solver]]:
    return [Polish]
