"""Scored solutions, and the single number that solvers compare them by."""

import math
from dataclasses import dataclass
from operator import mul
from typing import Any, Self

from metroplan.core.contracts import Costs, Problem
from metroplan.core.errors import InputError

INFEASIBLE = 1e30
"""An infeasible solution's value is at least this: above any feasible one, and growing with its violation."""

UNDEFINED = 1e12
"""The violation of a solution whose score is not finite. It is finite, so that values can be subtracted."""


@dataclass(frozen=True, slots=True)
class Scored:
    """A solution with its costs.

    Attributes:
        solution: The solution, in its encoding's form.
        costs: Its costs, in the order of the problem's `cost_names`.
        violation: How far it is from feasible: 0 when it is feasible.
        value: The costs weighed by the weights in force when it was scored. At least `INFEASIBLE` if it
            breaks a constraint.
    """

    solution: Any
    costs: Costs
    violation: float
    value: float

    @property
    def feasible(self) -> bool:
        """Whether the solution keeps every constraint."""
        return self.violation == 0


def violation_of(costs: Costs, violation: float) -> float:
    """A score's violation, which is `UNDEFINED` if any of its numbers is not finite."""
    return violation if math.isfinite(violation + sum(costs)) else UNDEFINED


def checked_alpha(alpha: float) -> float:
    if not 0 <= alpha <= 1:
        raise InputError(f"alpha is {alpha}. Give a weight from 0 to 1.")
    return alpha


def weights(alpha: float, costs: int) -> Costs:
    """1 − α on the first cost, and α shared among the rest. A lone cost has all the weight."""
    checked_alpha(alpha)
    return (1.0,) if costs == 1 else (1 - alpha, *[alpha / (costs - 1)] * (costs - 1))


class CappedWeights(tuple[float, ...]):
    """Weights that also hold one cost under a ceiling, for `Search.steer_by` and `Search.run_many`.

    Attributes:
        cost_index: The index of that cost.
        ceiling: The amount of it that is free.
        price: What each unit above that adds to a solution's value.
    """

    cost_index: int
    ceiling: float
    price: float

    @classmethod
    def of(cls, weights: Costs, cost_index: int, ceiling: float, price: float) -> Self:
        """Make them from `weights`, one for each cost, and the `cost_index`, `ceiling` and `price`."""
        capped = cls(weights)
        capped.cost_index, capped.ceiling, capped.price = cost_index, ceiling, price
        return capped


def first_weights(weights: Costs, count: int) -> Costs:
    """Those of the first `count` costs, with any ceiling on one of them."""
    if isinstance(weights, CappedWeights) and weights.cost_index < count:
        return CappedWeights.of(weights[:count], weights.cost_index, weights.ceiling, weights.price)
    return weights[:count]


def weigh(costs: Costs, weights: Costs) -> float:
    if len(costs) == 2 == len(weights):  # As for most moves, and in a third of the time.
        total: float = costs[0] * weights[0] + costs[1] * weights[1]
    else:
        total = sum(map(mul, costs, weights))
    if type(weights) is CappedWeights and costs[weights.cost_index] > weights.ceiling:
        total += weights.price * (costs[weights.cost_index] - weights.ceiling)
    return total


def weights_of(problem: Problem, alpha: float) -> Costs:
    """Return the weight in z at `alpha` of each cost of `problem`: by its `cost_weights`, if it has any."""
    count = len(problem.cost_names)
    if not hasattr(problem, "cost_weights"):
        return weights(alpha, count)
    stated = tuple(map(float, problem.cost_weights(checked_alpha(alpha))))
    if len(stated) != count or not all(0 <= weight < float("inf") for weight in stated):
        raise InputError(
            f"cost_weights of {problem.name} gave {stated}. It must give {count} finite weights, 0 or more."
        )
    return stated


def unweighted(problem: Problem) -> list[int]:
    """The indices of the costs that no α gives a weight."""
    return [index for index, weight in enumerate(weights_of(problem, 0.5)) if not weight]
