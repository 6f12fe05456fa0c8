"""Passes a run's best through its family's checker. `optimise` has scored it again by the encoding."""

from metroplan.core import MetroplanError, Outcome, Problem
from metroplan.core.extensions import Extras
from metroplan.core.rescoring import cost_difference
from metroplan.tuning.families import family_of


def confirm_costs(problem: Problem, outcome: Outcome, extras: Extras) -> None:
    """Raise, with the cause, unless the checker finds the costs that the search reported."""
    if (check := family_of(problem).check) is None:
        return
    encoding, best, names = outcome.encoding, outcome.best, extras.problem.cost_names
    decoded = encoding.decode(best.solution)
    checked = check(problem, decoded)
    if missing := [name for name in names if name not in checked]:
        raise MetroplanError(f"The {problem.family} family's check gives no {missing[0]}. Add it there.")
    costs, _ = extras.add_terms((tuple(checked[name] for name in names), 0.0), lambda: decoded)
    if difference := cost_difference(names, best.costs, costs):
        raise MetroplanError(
            f"The checker scored its best solution again, and {difference}. "
            f"The {outcome.encoding_name} encoding scores it wrongly."
        )
