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
    # A cost that the checker does not know stays as the encoding has it.
    own = zip(names, encoding.evaluate(best.solution)[0], strict=True)
    costs, _ = extras.add_terms((tuple(checked.get(name, cost) for name, cost in own), 0.0), lambda: decoded)
    if difference := cost_difference(names, best.costs, costs):
        raise MetroplanError(
            f"The checker scored its best solution again, and {difference}. "
            f"The {outcome.encoding_name} encoding scores it wrongly."
        )
