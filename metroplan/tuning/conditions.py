"""The budget, weight and cost terms that every run of an experiment shares."""

from dataclasses import asdict, dataclass, replace
from typing import Any, Self

from metroplan.core import Budget, Problem, Repair, Term, with_objectives
from metroplan.core.fronts.filter import check_max_unserved


@dataclass(frozen=True)
class Conditions:
    """What all the runs of an experiment have in common.

    With `max_unserved`, each seeks a front, and that is the limit of its family's filter, if there is one.
    `objectives` names a front's costs, where they are not the problem's own.
    """

    budget: Budget
    alpha: float
    terms: tuple[str | Term, ...] = ()
    repairs: tuple[str | Repair, ...] = ()
    max_unserved: float | None = None
    objectives: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        check_max_unserved(self.max_unserved)

    @property
    def front(self) -> bool:
        return self.max_unserved is not None

    def posed(self, problem: Problem) -> Problem:
        """The problem as the solvers see it: with the objectives that were asked for."""
        return with_objectives(problem, self.objectives, self.terms) if self.objectives else problem

    def by_name(self) -> Self:
        """With names in place of objects, so that plain pickle can carry it."""
        saved = self.as_saved()
        return replace(self, terms=tuple(saved["terms"]), repairs=tuple(saved["repairs"]))

    def as_saved(self) -> dict[str, Any]:
        """For JSON, in place of `asdict`: a term or repair that was given as an object goes by its name."""
        return {
            "budget": asdict(self.budget),
            "alpha": self.alpha,
            "terms": [getattr(term, "name", term) for term in self.terms],
            "repairs": [getattr(repair, "name", repair) for repair in self.repairs],
            "max_unserved": self.max_unserved,
            **({"objectives": list(self.objectives)} if self.objectives else {}),
        }
