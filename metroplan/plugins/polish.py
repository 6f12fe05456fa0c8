"""Local search from the points of a front."""

from functools import partial
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from metroplan.core import (
    Scored,
    Search,
    Settings,
    Solver,
    Tune,
    hookimpl,
    under_ceilings,
    weights_of,
)
from metroplan.plugins.arrays import Floats
from metroplan.plugins.front_weights import weights_at, weights_held_at
from metroplan.plugins.sa import Annealing

RunTarget = tuple[tuple[float, ...] | None, Any]
"""The weights and the start of one of the runs of `Search.run_many`."""

_SHARE_BEFORE_CEILINGS = 0.1
_WARMTH_UNDER_A_CEILING = 10
"""A ceiling blocks the large moves, so the temperature that `sa` fits is too low by about this factor."""
_STRETCHES, _NEAR, _END_ODDS = 400, 6, 12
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
        if not all(weights_of(search.problem, 0.5)):
            with search.stage(_SHARE_BEFORE_CEILINGS):
                self._vary_weights(search)
            # A relaxation declares its temperature, so there `sa` fits none.
            t_factor = 1 if search.relaxation else _WARMTH_UNDER_A_CEILING
            under_ceilings(search, Annealing.configured({"t_factor": t_factor}).run)
        self._vary_weights(search)

    def _vary_weights(self, search: Search) -> None:
        search.run_many(Annealing().run, self.settings.rounds, partial(self._target, search, []))

    def _target(self, search: Search, visited: list[float], number: int) -> RunTarget:
        front = search.front()
        weighted = [index for index, weight in enumerate(weights_of(search.problem, 0.5)) if weight]
        if front and len(front[0].costs) > 2 and (len(weighted) > 2 or number % 2):
            return _at_any_point(search, front)
        if len(front) > 2 and len(front[0].costs) == 2 and number % 2 and number > self.settings.rounds / 3:
            return _at_weakest_stretch(front, visited)
        if (
            len(front) > 2
            and len(front[0].costs) == 2
            and number % 4 == 0
            and number > self.settings.rounds / 2
        ):
            return _at_an_end(front, number % 8 == 0)
        # Steps of the golden ratio cover the weights evenly, wherever the run is cut short.
        step = number - len(visited)
        odds = _LEAST_ODDS * (_MOST_ODDS / _LEAST_ODDS) ** ((0.5 + step * _GOLDEN) % 1)
        alpha, start = _alpha_and_start(front, odds, weighted)
        if alpha is None:
            return None, None
        return weights_of(search.problem, alpha), start


def _at_weakest_stretch(front: list[Scored], visited: list[float]) -> RunTarget:
    """Aim at where the front's staircase falls furthest short of its convex hull: at a gap or a dent.

    The run is held there by a ceiling on the second cost. `visited` has the ceilings so far, near which a
    stretch counts for less.
    """
    front = sorted(front, key=lambda point: point.costs[1])
    first, second = np.array([point.costs for point in front]).T
    hull = _lower_hull(second, first)
    edges = np.linspace(second[0], second[-1], _STRETCHES + 1)
    middles, width = (edges[:-1] + edges[1:]) / 2, edges[1] - edges[0]
    best_within = np.searchsorted(second, middles, side="right") - 1
    on_hull = np.interp(middles, second[hull], first[hull])
    shortfall = first[best_within] - on_hull
    # Measured across the front, with each cost scaled to its range, as a chart shows it.
    shortfall /= np.hypot(1, np.gradient(on_hull, middles) * np.ptp(second) / np.ptp(first))
    near = abs(middles[:, None] - np.array(visited)) < _NEAR * width
    weakest = int((shortfall / (1 + 3 * near.sum(axis=1))).argmax())
    ceiling = float(middles[weakest])
    visited.append(ceiling)
    side = min(int(np.searchsorted(second[hull], ceiling, side="right")), len(hull) - 1)
    slope = float(-np.diff(first[hull])[side - 1] / np.diff(second[hull])[side - 1])
    return weights_held_at(ceiling, slope), front[best_within[weakest]].solution


def _at_an_end(front: list[Scored], least_first: bool) -> RunTarget:
    """Push out the end with the least first cost, or else the other. Both count for much hypervolume."""
    costs = np.array([point.costs for point in front])
    if least_first:
        return (1.0, 0.0), front[int(costs[:, 0].argmin())].solution
    end, steepness = int(costs[:, 1].argmin()), _END_ODDS * np.ptp(costs[:, 0]) / np.ptp(costs[:, 1])
    alpha = float(steepness / (1 + steepness))
    return (1 - alpha, alpha), front[end].solution


def _lower_hull(x: Floats, y: Floats) -> list[int]:
    """The rows on the lower convex hull of points that rise in `x`."""
    hull: list[int] = []
    for row in range(len(x)):
        while len(hull) > 1:
            a, b = hull[-2:]
            if (y[b] - y[a]) * (x[row] - x[a]) < (y[row] - y[a]) * (x[b] - x[a]):
                break
            hull.pop()
        hull.append(row)
    return hull


def _at_any_point(search: Search, front: list[Scored]) -> RunTarget:
    """One α cannot reach every part of a front of three costs or more."""
    costs = np.array([point.costs for point in front])
    ranges = np.ptp(costs, axis=0)
    # A direction picks the point, since points crowd where earlier runs have been.
    direction = search.rng.dirichlet(np.full(len(search.front_costs), 0.5))
    judged = (costs / np.where(ranges > 0, ranges, 1))[:, search.front_costs]
    row = int((judged @ direction).argmin())
    return weights_at(search, costs, costs[row]), front[row].solution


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
