"""Local search from the points of a front."""

from typing import Annotated, Any

import numpy as np
from pydantic import Field

from metroplan.core import Scored, Search, Settings, Solver, Tune, hookimpl
from metroplan.core.ceilings import ceilings_on, climb_ceilings, run_under, unweighted
from metroplan.plugins.sa import Annealing

_SHARE_BEFORE_CEILINGS = 0.4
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
        if unweighted(search):
            with search.stage(_SHARE_BEFORE_CEILINGS):
                self._vary_weights(search)
            if search.front():
                climb_ceilings(search, Annealing(), self.settings.rounds)
                return
        self._vary_weights(search)

    def _vary_weights(self, search: Search) -> None:
        capped = unweighted(search)
        weighted = [place for place in range(len(search.problem.cost_names)) if place not in capped]
        for done in range(self.settings.rounds):
            if search.done:
                return
            front, share = search.front(), 1 / (self.settings.rounds - done)
            if front and len(weighted) > 2:
                _anneal_at_random_weights(search, front, share)
                continue
            # Steps of the golden ratio cover the weights evenly, wherever the run is cut short.
            odds = _LEAST_ODDS * (_MOST_ODDS / _LEAST_ODDS) ** ((0.5 + done * _GOLDEN) % 1)
            alpha, start = _alpha_and_start(front, odds, weighted)
            if capped and alpha is not None and done % 2:
                place = int(search.rng.choice(capped))
                ceilings = ceilings_on(np.array([p.costs[place] for p in front]), self.settings.rounds)
                run_under(search, Annealing(), share, alpha, place, float(search.rng.choice(ceilings)))
                continue
            with search.stage(share, alpha=alpha, start=start):
                Annealing().run(search)


def _anneal_at_random_weights(search: Search, front: list[Scored], share: float) -> None:
    """One α cannot reach every part of a front of three costs or more."""
    costs = np.array([point.costs for point in front])
    ranges = np.ptp(costs, axis=0)
    weights = search.rng.dirichlet(np.full(len(ranges), 0.5)) / np.where(ranges > 0, ranges, 1)
    weights /= weights.sum()
    with search.stage(share, start=front[int((costs @ weights).argmin())].solution):
        search.steer_by(tuple(weights.tolist()))
        Annealing().run(search)


def _alpha_and_start(front: list[Scored], odds: float, weighted: list[int]) -> tuple[float | None, Any]:
    """The weight for these odds, and the front's best solution at that weight in the `weighted` costs."""
    if not front:
        return None, None
    costs = np.array([point.costs for point in front])
    first, rest = costs[:, weighted[0]], costs[:, weighted[-1]]
    if np.ptp(first) and np.ptp(rest):
        odds *= float(np.ptp(first) / np.ptp(rest))
    return odds / (1 + odds), front[int((first + odds * rest).argmin())].solution


@hookimpl
def metroplan_solvers() -> list[type[Solver]]:
    return [Polish]
