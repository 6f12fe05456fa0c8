"""How a front is spread along a cost that has no weight in z, such as a line's fleet.

No α makes a search mind such a cost. So the search is run under one ceiling on it after another, which is the
ε-constraint method.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.core.fronts.geometry import has_levels
from metroplan.core.parallel.subsearches import RunTarget
from metroplan.core.scored import INFEASIBLE, CappedWeights, Scored, unweighted, weights_of
from metroplan.core.search import Search

_FIRST_COST_ALPHA, _OTHER_COSTS_ALPHA = 0.002, 0.98
"""Nearly all for one side, but with no waste of the other."""
_EXCESS_PRICE = 0.25
"""Of the starting solution's value, for each step by which a ceiling is passed."""
_LEAST_EXCESS = 1e-12
_CEILINGS_OF_AN_AMOUNT = 24
"""A cost that `has_levels` has a ceiling at each instead."""
_REACHING_SHARE, _MOST_REACHES = 0.03, 24


class _Pass(NamedTuple):
    """One run for each ceiling and weight."""

    budget_share: float
    ceiling_share: float
    """From the lowest up, since a tight ceiling is the hardest."""
    afresh: bool = False
    """Whether the runs start from the encoding's guess, and not from the front's best."""


_PASSES = (
    # A tight ceiling blocks the moves that would reshape a neighbour's solution. So a guess made for that
    # ceiling often ends better, though it starts far worse.
    _Pass(0.36, 0.5, afresh=True),
    _Pass(0.06, 1.0),
    _Pass(0.40, 1.0),
    _Pass(0.18, 0.25),
)


def under_ceilings(search: Search, run: Callable[[Search], None]) -> None:
    """Spend what is left of the budget on spreading the front along each cost that has no weight in z.

    Under each ceiling on such a cost, there is a run for the first cost and one for the search's own α. It
    does nothing if the front is empty, or if every cost has a weight.

    Args:
        search: A search for a front.
        run: A solver's `run` method, or a function like it, which makes each run.
    """
    capped = unweighted(search.problem) if search.front() else []
    for done, cost_index in enumerate(capped):
        with search.stage(1 / (len(capped) - done)):
            with search.stage(_REACHING_SHARE):
                _reach_down(search, run, cost_index)
            for number, this_pass in enumerate(_PASSES):
                shares_left = sum(later.budget_share for later in _PASSES[number:])
                with search.stage(this_pass.budget_share / shares_left):
                    _one_pass(search, run, cost_index, this_pass)


def _reach_down(search: Search, run: Callable[[Search], None], cost_index: int) -> None:
    """Lower the front's least amount of a cost, for as long as that gives a point that the user will see."""
    for _ in range(_MOST_REACHES):
        amounts = _amounts(search.front(), cost_index)
        ceiling = amounts.min() - _step(amounts)
        weights, start = _target(search, cost_index, _FIRST_COST_ALPHA, ceiling, afresh=True)
        with search.stage(0.2, start=start):
            search.steer_by(weights or ())
            run(search)
        if _amounts(search.front(), cost_index).min() >= amounts.min():
            return


def _one_pass(search: Search, run: Callable[[Search], None], cost_index: int, this_pass: _Pass) -> None:
    front = search.front()
    amounts = _amounts(front, cost_index)
    step = _step(amounts)
    ceilings = np.arange(amounts.min(), amounts.max() + 1.5 * step, step).tolist()
    del ceilings[math.ceil(this_pass.ceiling_share * len(ceilings)) :]
    # A front that is not judged in the first cost gains nothing from runs for it.
    alphas = search.alpha, _FIRST_COST_ALPHA if 0 in search.front_costs else _OTHER_COSTS_ALPHA
    # A ceiling far above what a weight's best point needs would only repeat the run before.
    highest = {alpha: amounts[_values(search, front, alpha).argmin()] + 2.5 * step for alpha in alphas}
    aims = [(alpha, ceiling) for ceiling in ceilings for alpha in alphas if ceiling < highest[alpha]]
    search.run_many(
        run, len(aims), lambda index: _target(search, cost_index, *aims[index], afresh=this_pass.afresh)
    )


def _target(search: Search, cost_index: int, alpha: float, ceiling: float, afresh: bool) -> RunTarget:
    """For a run at `alpha` under `ceiling`, from the front's best within it.

    If `afresh`, the run starts from the encoding's guess instead, where that is feasible and within it too.
    """
    front, plain = search.front(), weights_of(search.problem, alpha)
    amounts, values = _amounts(front, cost_index), _values(search, front, alpha)
    row = int(np.lexsort([values, (amounts - ceiling).clip(0)])[0])
    unit = 1.0 if has_levels(amounts) else _step(amounts) / 4
    price = _EXCESS_PRICE * (abs(float(values[row])) or 1.0) / unit
    weights, start = CappedWeights.of(plain, cost_index, ceiling, price), front[row]
    if afresh and not search.done:
        guessed = search.evaluate(search.guess(weights))
        if guessed.feasible and guessed.costs[cost_index] <= ceiling:
            start = guessed
    if start.costs[cost_index] <= ceiling:
        # To the solver the ceiling is then a constraint. A price would count among the rises by which `sa`
        # fits its temperature, and make it far too warm.
        weights = CappedWeights.of(plain, cost_index, ceiling, INFEASIBLE / (_LEAST_EXCESS * unit))
    return weights, start.solution


def _values(search: Search, front: list[Scored], alpha: float) -> Floats:
    values: Floats = np.array([point.costs for point in front]) @ weights_of(search.problem, alpha)
    return values


def _amounts(front: list[Scored], cost_index: int) -> Floats:
    return np.array([point.costs[cost_index] for point in front])


def _step(amounts: Floats) -> float:
    """Between two ceilings."""
    if has_levels(amounts):
        return 1.0
    spread = float(np.ptp(amounts))
    return (spread or abs(float(amounts[0])) or 1.0) / _CEILINGS_OF_AN_AMOUNT
