"""The budget, weight and cost terms that every run of an experiment shares."""

from dataclasses import asdict, dataclass
from typing import Any

from metroplan.core import Budget, Repair, Term

DEFAULT_MAX_UNSERVED = 0.001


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

    @property
    def front(self) -> bool:
        return self.max_unserved is not None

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
