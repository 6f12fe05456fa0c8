"""What a run returns."""

from dataclasses import dataclass
from typing import Any

from metroplan.core.budget import Budget
from metroplan.core.contracts import Encoding
from metroplan.core.scored import Scored
from metroplan.core.solver import Solver
from metroplan.core.tracker import Milestone


@dataclass(frozen=True)
class Outcome:
    """What a run of `optimise` found and spent.

    Attributes:
        best: The best feasible solution at the run's alpha. `encoding.decode` puts it in the problem's terms.
        front: The non-dominated solutions. Empty unless a front was asked for.
        solver: The solver, with the settings that it ran with.
        encoding: The encoding that the solutions are in, which is that of the last stage.
        encoding_name: That encoding's name.
        strategy: The solver's name or, for a front, how the solver was used to cover it.
        seed: The seed of the random generator.
        budget: What the run was allowed to spend.
        evaluations: How many solutions it scored.
        seconds: How long the search took, in seconds.
        history: How the best value fell during the run.
        tally: Whatever the solver counted in `Search.tally`.
        interrupted: Whether Ctrl-C ended the run early.
        front_unserved: With `max_unserved`, the share that each point of `front` leaves unserved, by its
            family's `excess`. Otherwise it is empty.
        least_unserved: The least such share of any non-dominated solution, kept or not.
        population: The feasible members of the solver's final population. None if it has none, or if the
            front comes from a sweep or was polished.
        eased_z: The best value of the earlier stages, if they searched an easier problem. Otherwise None.
    """

    best: Scored
    front: list[Scored]
    solver: Solver
    encoding: Encoding[Any]
    encoding_name: str
    strategy: str
    seed: int
    budget: Budget
    evaluations: int
    seconds: float
    history: list[Milestone]
    tally: dict[str, int]
    interrupted: bool
    front_unserved: tuple[float, ...] = ()
    least_unserved: float = 0.0
    population: tuple[Scored, ...] | None = None
    eased_z: float | None = None
