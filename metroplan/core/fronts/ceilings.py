"""How a front is spread along a cost that has no weight in z, such as a line's fleet.

No α makes a search mind such a cost. So the search is run under one ceiling on it after another, which is the
ε-constraint method.
"""

from collections.abc import Callable

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.core.objectives import unweighted, weights_of
from metroplan.core.parallel.subsearches import RunTarget
from metroplan.core.scored import CappedWeights
from metroplan.core.search import Search
from metroplan.core.solver import Solver

_FIRST_COST_ALPHA = 0.02
"""Nearly all for the first cost, but with no waste of the others."""
_EXCESS_PRICE = 0.25
"""Of the starting solution's value, for each step by which a ceiling is passed."""


def ceilings_on(values: Floats, most: int) -> list[float]:
    """At most `most` rising ceilings that span `values`, from a step below. Whole values get whole steps."""
    low, high = float(values.min()), float(values.max())
    if (values == values.round()).all():
        return [float(ceiling) for ceiling in np.unique(np.linspace(low - 1, high, most).round())]
    return [float(ceiling) for ceiling in np.linspace(low - (high - low) / most, high, most)]


def target_under(search: Search, alpha: float, cost_index: int, ceiling: float) -> RunTarget:
    """For a run at `alpha`, from the best point that has cost `cost_index` within `ceiling`."""
    front, weights = search.front(), weights_of(search.problem, alpha)
    costs = np.array([point.costs for point in front])
    values, capped = costs @ weights, costs[:, cost_index]
    row = int(np.lexsort([values, (capped - ceiling).clip(0)])[0])
    step = 1.0 if (capped == capped.round()).all() else float(np.ptp(capped)) / 100 or 1.0
    price = _EXCESS_PRICE * (abs(float(values[row])) or 1.0) / step
    return CappedWeights.of(weights, cost_index, ceiling, price), front[row].solution


def spread_over_costs(
    search: Search, vary: Callable[[], None], share: float, solver: Solver, most: int
) -> None:
    """Spend the budget on `vary`, which tries many weights, or just `share` of it if a cost has no weight.

    `solver` then spends the rest under at most `most` ceilings on each such cost: for the first cost, and for
    the run's own α. They rise, so that later searches can start from what earlier ones found.
    """
    if capped := unweighted(search.problem):
        with search.stage(share):
            vary()
    if not (capped and search.front()):
        vary()
        return
    costs = np.array([point.costs for point in search.front()])
    rounds = [
        (alpha, cost_index, ceiling)
        for cost_index in capped
        for ceiling in ceilings_on(costs[:, cost_index], most)
        for alpha in (search.alpha, _FIRST_COST_ALPHA)
    ]
    search.run_many(solver.run, len(rounds), lambda number: target_under(search, *rounds[number]))
