"""Scores a run's results again, so that none is reported with costs that it does not have."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from metroplan.core.contracts import Costs, Encoding, Score
from metroplan.core.errors import MetroplanError, ScoreMismatchError
from metroplan.core.extensions import TermsAndRepairs
from metroplan.core.measured import plain_problem
from metroplan.core.registry import family_of
from metroplan.core.scored import Scored

_TOLERANCE = 1e-7
"""Relative, or absolute for a cost below 1. Sums taken in another order differ by far less."""


def cost_difference(names: Sequence[str], recorded: Sequence[float], again: Sequence[float]) -> str | None:
    """The first cost that differs by more than rounding, in words, or None if all agree."""
    for name, first, second in zip(names, recorded, again, strict=False):
        if not math.isclose(first, second, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE):
            return f"{name} is {second:,.10g}, not {first:,.10g}"
    return None


def rescored(
    solution: Any, recorded: Costs, encoding: Encoding[Any], extras: TermsAndRepairs
) -> tuple[Score, str | None]:
    """A solution's score afresh, and in words how it falls short of being feasible at its recorded costs."""
    costs, violation = score = extras.add_terms(
        encoding.evaluate(solution), partial(encoding.decode, solution)
    )
    if violation:
        return score, "it is infeasible"
    return score, cost_difference(extras.problem.cost_names, recorded, costs)


def confirm_scores(
    points: Sequence[Scored], encoding: Encoding[Any], extras: TermsAndRepairs, solver: str
) -> None:
    """Raise `ScoreMismatchError` unless each point, scored afresh, is feasible and has its recorded costs."""
    for point in points:
        _, difference = rescored(point.solution, point.costs, encoding, extras)
        if difference:
            raise ScoreMismatchError(
                f"A solution from {solver} was scored again, and {difference}. Either it was changed in "
                "place after it was scored (copy it first), or the encoding's cursor or evaluate_many "
                "disagrees with its evaluate, or a cost or term varies from call to call."
            )


def confirm_checked(
    point: Scored, decoded: Any, checked: Mapping[str, float], extras: TermsAndRepairs, encoding: str
) -> None:
    """Raise unless a point has the costs that its family's check gives, with the terms added."""
    problem = plain_problem(extras.problem)
    if missing := [name for name in problem.cost_names if name not in checked]:
        raise MetroplanError(f"The {problem.family} family's check gives no {missing[0]}. Add it there.")
    costs, _ = extras.add_terms((tuple(checked[name] for name in problem.cost_names), 0.0), lambda: decoded)
    own = len(problem.cost_names)
    figures = {figure.name for figure in family_of(problem).figures} & checked.keys()
    measured = [
        checked[term.name] if term.name in figures else amount
        for term, amount in zip(extras.objectives, costs[own:], strict=True)
    ]
    if difference := cost_difference(extras.problem.cost_names, point.costs, [*costs[:own], *measured]):
        raise ScoreMismatchError(
            f"The {encoding} encoding scored a solution wrongly: by the checker, {difference}. Its evaluate "
            "must give the costs of the decoded solution, as metroplan.score_departures does for a line."
        )
