"""What an experiment records: its lines, its solvers and each run. These fields are the saved format."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from metroplan.core import Budget, Milestone
from metroplan.problems.metro.line import labelled


@dataclass(frozen=True)
class LineRecord:
    """`name` is unique in the experiment. `folder` holds the line's copy, relative to the run folder."""

    name: str
    synthetic_demand: bool
    folder: str
    max_operator_cost: float | None = None
    """The operator's budget, in a study that has one."""

    @property
    def title(self) -> str:
        return labelled(self.name, self.synthetic_demand)


@dataclass(frozen=True)
class SolverRecord:
    """A solver with all its settings. `label` is unique in the experiment: runs and tables show it."""

    label: str
    solver: str
    settings: Mapping[str, Any]
    encoding: str
    polish: bool = False


@dataclass(frozen=True)
class Run:
    """One solver on one line with one seed. `line` is a line's name, and `solver` a solver's label.

    A failed run has an `error`, and None for its figures.
    """

    line: str
    solver: str
    seed: int
    evaluations: int = 0
    seconds: float = 0.0
    """The search alone, without compiling."""
    z: float | None = None
    passenger_cost: float | None = None
    operator_cost: float | None = None
    hypervolume: float | None = None
    """For a front, against its line's `Reference`, as is `igd_plus`."""
    igd_plus: float | None = None
    history: tuple[Milestone, ...] = field(default=(), repr=False)
    """The anytime curve: each new best z, with when it was found. For a front, z is at α = 0.5."""
    front: tuple[tuple[float, float], ...] = field(default=(), repr=False)
    """Passenger and operator cost of each point, by rising operator cost."""
    tally: Mapping[str, int] = field(default_factory=dict, repr=False)
    error: str | None = None
    traceback: str | None = field(default=None, repr=False)

    def stopped_early(self, budget: Budget) -> bool:
        """Whether the solver returned with some of its budget unspent."""
        if budget.seconds is not None:
            return self.seconds < 0.9 * budget.seconds
        return self.evaluations < (budget.evaluations or 0)
