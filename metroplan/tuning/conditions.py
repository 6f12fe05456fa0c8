"""The budget, weight and cost terms that every run of an experiment shares."""

from dataclasses import dataclass

from metroplan.core import Budget


@dataclass(frozen=True)
class Conditions:
    """What all the runs of an experiment have in common. With `max_unserved`, each seeks a front."""

    budget: Budget
    alpha: float
    terms: tuple[str, ...] = ()
    repairs: tuple[str, ...] = ()
    max_unserved: float | None = None
