"""Which costs of a problem are minimised."""

from collections.abc import Sequence

from metroplan.core.contracts import Problem
from metroplan.core.errors import InputError, nearest
from metroplan.core.extensions import Term
from metroplan.core.measured import MeasuredProblem, plain_problem
from metroplan.core.parts import name_of
from metroplan.core.registry import family_of, registry


def with_objectives(
    problem: Problem, names: str | Sequence[str], terms: Sequence[str | Term] = ()
) -> Problem:
    """Return `problem` with other costs to minimise.

    Its own costs come first. It offers a choice of those through an optional method `with_objectives(names)`.
    If one is to have no part in z, the result also has `cost_weights(alpha)`, with a weight for each cost.

    Any terms, and any of its family's `figures`, may follow. They have no part in z. A term that is an
    objective is neither added to a cost nor a constraint.

    Args:
        problem: The instance, such as a `Line`.
        names: The costs' names in order, as a sequence or as one string with commas.
        terms: The terms that `names` may refer to, besides the installed ones. Default: none.

    Returns:
        A problem whose `cost_names` are `names`. It is `problem` itself if they are so already.

    Raises:
        InputError: A name is repeated or out of order, or the problem does not offer these objectives.

    Example:
        >>> with_objectives(load_problem("metro", "xian-line1"), "passenger_cost,operator_cost,fleet")
        >>> with_objectives(load_problem("metro", "xian-line1"), "passenger_cost,operator_cost,waiting_min")
    """
    wanted = objective_names(names)
    if wanted == tuple(problem.cost_names):
        return problem
    problem = plain_problem(problem)
    offered = _measurable(problem, terms)
    own = tuple(name for name in wanted if name not in offered)
    measured = tuple(offered[name] for name in wanted if name in offered)
    if not own or wanted[: len(own)] != own:
        mended = (*(own or problem.cost_names), *map(name_of, measured))
        _refuse_misspelt(own, problem, offered)
        raise InputError(
            f"objectives is {','.join(wanted)}, but the problem's own costs come first. "
            f"Give {','.join(mended)}."
        )
    try:
        plain = _with_own_costs(problem, own)
    except InputError:
        _refuse_misspelt(own, problem, offered)
        raise
    return MeasuredProblem(plain, measured) if measured else plain


def _measurable(problem: Problem, terms: Sequence[str | Term]) -> dict[str, str | Term]:
    figures = [figure.name for figure in family_of(problem).figures]
    offered: dict[str, str | Term] = {
        name: name for name in (*figures, *registry().terms.names(problem.family))
    }
    offered |= {name_of(term): term for term in terms}
    return {name: each for name, each in offered.items() if name not in problem.cost_names}


def _refuse_misspelt(names: Sequence[str], problem: Problem, offered: dict[str, str | Term]) -> None:
    for name in names:
        if name not in problem.cost_names and (match := nearest(name, [*problem.cost_names, *offered])):
            raise InputError(f"unknown objective {name!r}. Did you mean {match!r}?") from None


def _with_own_costs(problem: Problem, wanted: tuple[str, ...]) -> Problem:
    if wanted == tuple(problem.cost_names):
        return problem
    if not hasattr(problem, "with_objectives"):
        raise InputError(
            f"{problem.name} has the objectives {','.join(problem.cost_names)}, and offers no others. "
            "Leave out --objectives, or name a term after those."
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
