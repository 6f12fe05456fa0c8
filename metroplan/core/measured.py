"""A problem with further costs, each measured on the decoded solution by a term or a figure."""

from dataclasses import dataclass
from typing import Any, Protocol

from metroplan.core.contracts import Problem
from metroplan.core.scored import weights_of


class Named(Protocol):
    """A `Term`, as far as this module needs one."""

    @property
    def name(self) -> str: ...


@dataclass(frozen=True)
class MeasuredProblem:
    """What `with_objectives` makes. Solvers see this, and encodings, terms and families the `plain` problem.

    A measured cost has no weight in z. It is given as a `Term`, or as the name of one.
    """

    plain: Problem
    measured: tuple[str | Named, ...]

    @property
    def family(self) -> str:
        return self.plain.family

    @property
    def name(self) -> str:
        return self.plain.name

    @property
    def cost_names(self) -> tuple[str, ...]:
        return (
            *self.plain.cost_names,
            *(each if isinstance(each, str) else each.name for each in self.measured),
        )

    def cost_weights(self, alpha: float) -> tuple[float, ...]:
        return (*weights_of(self.plain, alpha), *[0.0] * len(self.measured))

    def __getattr__(self, name: str) -> Any:
        """A solver may read the problem's own data, such as a line's stations."""
        if name == "plain" or name.startswith("__"):
            raise AttributeError(name)
        return getattr(self.plain, name)


def plain_problem(problem: Problem) -> Problem:
    return problem.plain if isinstance(problem, MeasuredProblem) else problem
