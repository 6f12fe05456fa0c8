"""Local search from the points of a front."""

from typing import Annotated

import numpy as np
from pydantic import Field

from metroplan.core import Scored, Search, Settings, Solver, Tune, hookimpl
from metroplan.plugins.sa import Annealing

_PASSES = 3


class PolishSettings(Settings):
    directions: Annotated[
        int,
        Field(ge=1, description="weights in the first pass; each later pass doubles them"),
        Tune(2, 50, True),
    ] = 8


class Polish(Solver):
    """Anneals from a front's points, each under its own weight. `pareto` runs it after `nsga2`."""

    name = "polish"
    settings: PolishSettings = PolishSettings()
    finds_front = True

    def run(self, search: Search) -> None:
        if not search.front(focused=False):
            search.evaluate(search.start())
        counts = [self.settings.directions << doublings for doublings in range(_PASSES)]
        left = sum(counts)
        for count in counts:
            for alpha in _directions(search.front(), count):
                if search.done:
                    return
                with search.stage(1 / left, alpha=alpha, start=_best(search.front(focused=False), alpha)):
                    Annealing().run(search)
                left -= 1


def _two_costs(points: list[Scored]) -> np.ndarray:
    """The cost that 1 − α weighs, and the one that α does."""
    costs = np.array([point.costs for point in points])
    return np.array([costs[:, 0], costs[:, min(1, costs.shape[1] - 1) :].mean(axis=1)])


def _directions(points: list[Scored], count: int) -> list[float]:
    """Weights that are evenly spread once each cost is scaled to its range on the front."""
    ranges = np.ptp(_two_costs(points), axis=1) if points else np.zeros(2)
    first, second = ranges if ranges.all() else (1.0, 1.0)
    shares = (np.arange(count) + 0.5) / count
    alphas: list[float] = (shares * first / (shares * first + (1 - shares) * second)).tolist()
    return alphas


def _best(points: list[Scored], alpha: float) -> object:
    return points[int(((1 - alpha, alpha) @ _two_costs(points)).argmin())].solution if points else None


@hookimpl
def metroplan_solvers() -> list[type[Solver]]:
    return [Polish]
