"""Which costs of a problem are minimised, and how z weighs them."""

from collections.abc import Sequence

from metroplan.core.contracts import Costs, Problem
from metroplan.core.errors import InputError
from metroplan.core.scored import checked_alpha, weights


def with_objectives(problem: Problem, names: str | Sequence[str]) -> Problem:
    """Return `problem` with other costs to minimise.

    A problem offers a choice through an optional method `with_objectives(names)`. If a cost is to have no
    part in z, the result also has `cost_weights(alpha)`, which returns a weight for each of its costs.

    Args:
        problem: The instance, such as a `Line`.
        names: The costs' names in order, as a sequence or as one string with commas.

    Returns:
        A problem whose `cost_names` are `names`. It is `problem` itself if they are so already.

    Raises:
        InputError: A name is repeated, or the problem does not offer these objectives.

    Example:
        >>> with_objectives(load_problem("metro", "xian-line1"), "passenger_cost,operator_cost,fleet")
    """
    wanted = objective_names(names)
    if wanted == tuple(problem.cost_names):
        return problem
    if not hasattr(problem, "with_objectives"):
        raise InputError(
            f"{problem.name} has the objectives {','.join(problem.cost_names)}, and offers no others. "
            "Leave out --objectives."
        )
    changed: Problem = problem.with_objectives(wanted)
    if tuple(changed.cost_names) != wanted:
        raise InputError(
            f"{problem.name} was asked for the objectives {','.join(wanted)}, and gave "
            f"{','.join(changed.cost_names)}. Mend its with_objectives."
        )
    return changed


def objective_names(names: str | Sequence[str]) -> tuple[str, ...]:
    """The names in a sequence, or in one string with commas. Each may stand once."""
    wanted = tuple(name.strip() for name in (names.split(",") if isinstance(names, str) else names))
    if not wanted or not all(wanted) or len(set(wanted)) < len(wanted):
        raise InputError(f"objectives is {','.join(wanted)!r}. Name each once, with commas between them.")
    return wanted


def weights_of(problem: Problem, alpha: float) -> Costs:
    """Each cost's weight in z: by the problem's own `cost_weights`, or else by the usual rule."""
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
