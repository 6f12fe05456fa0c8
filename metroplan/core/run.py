"""One run of one solver on one problem."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from metroplan.core.archive import archive_for
from metroplan.core.budget import Budget, BudgetSpent
from metroplan.core.choosing import EncodingLike, check_problem
from metroplan.core.choosing import choose_encoding as choose_encoding
from metroplan.core.choosing import extras_for as extras_for
from metroplan.core.contracts import Encoding, Problem
from metroplan.core.errors import InputError, NoFeasiblePlanError
from metroplan.core.extensions import Repair, Term
from metroplan.core.global_random import seeded_globals
from metroplan.core.interruption import deferred_interrupt
from metroplan.core.objectives import weights_of
from metroplan.core.registry import registry
from metroplan.core.rescoring import confirm_scores
from metroplan.core.scored import Scored
from metroplan.core.search import Focus, Search
from metroplan.core.solver import Solver
from metroplan.core.strategy import cover_front
from metroplan.core.tracker import Milestone, Observer, SearchTracker

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outcome:
    """What a run of `optimise` found and spent.

    Attributes:
        best: The best feasible solution at the run's alpha. `encoding.decode` puts it in the problem's terms.
        front: The non-dominated solutions. Empty unless a front was asked for.
        solver: The solver, with the settings that it ran with.
        encoding: The encoding that the solutions are in.
        encoding_name: That encoding's name.
        strategy: The solver's name or, for a front, how the solver was used to cover it.
        seed: The seed of the random generator.
        budget: What the run was allowed to spend.
        evaluations: How many solutions it scored.
        seconds: How long the search took, in seconds.
        history: How the best value fell during the run.
        tally: Whatever the solver counted in `Search.tally`.
        interrupted: Whether Ctrl-C ended the run early.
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


def optimise(
    problem: Problem,
    solver: str | type[Solver] = "sa",
    *,
    settings: Mapping[str, Any] | None = None,
    encoding: EncodingLike | None = None,
    alpha: float = 0.5,
    seed: int = 0,
    evaluations: int | None = None,
    seconds: float | None = None,
    start: Any = None,
    front: bool = False,
    polish: bool = False,
    focus: Focus | None = None,
    terms: Sequence[str | Term] = (),
    repairs: Sequence[str | Repair] = (),
    observers: Sequence[Observer] = (),
) -> Outcome:
    """Run a solver on any problem, for its best solution or for the trade-off between its costs.

    Args:
        problem: The instance to solve: a `Line`, what `load_problem` returns, or any `Problem`.
        solver: An installed solver's name, or a `Solver` subclass. Default "sa".
        settings: The solver's settings to change, by name. Default: none.
        encoding: An encoding's name, an `EncodingFactory` or an `Encoding` class. Default: the first
            installed one that the solver accepts.
        alpha: A weight from 0 to 1. The first cost weighs 1 − alpha, and the rest share alpha. Default 0.5.
        seed: The seed of the random generator, 0 or more. Default 0.
        evaluations: The budget, in solutions scored. Default: sized to the encoding and the solver.
        seconds: The budget in seconds, instead of `evaluations`. Such a run does not repeat exactly.
        start: A decoded solution to start from. Default: the solver chooses.
        front: Whether to find the non-dominated solutions too. Default False.
        polish: Whether most of a front's budget goes to local search from its points. Default False.
        focus: `focus(points, encoding)` narrows a front to the points that matter. Default: all are kept.
        terms: The added costs and constraints, each a name or a `Term`. Default: none.
        repairs: The added repairs, in order, each a name or a `Repair`. Default: none.
        observers: Functions to call with a `Progress`, about ten times a second. Default: none.

    Returns:
        What the run found and spent. Ctrl-C ends the run early and marks the outcome `interrupted`.

    Raises:
        InputError: A name is unknown, a value is out of range, or both budgets are given.
        NoFeasiblePlanError: Nothing feasible was scored.
        ScoreMismatchError: The best solution, or a point of the front, has other costs when scored again.

    Example:
        >>> outcome = optimise(load_problem("pymoo", "zdt1"), "sa", evaluations=500, seed=1)
        >>> outcome.evaluations
        500
    """
    check_problem(problem)
    if seed < 0:
        raise InputError(f"seed is {seed}. Give a whole number, 0 or more.")
    run_weights = weights_of(problem, alpha)
    method = solver_class(solver).configured(settings or {})
    polisher = solver_class("polish")() if front and polish else None
    extras = extras_for(problem, terms, repairs)
    budget = None if evaluations is None and seconds is None else Budget(evaluations, seconds)
    with seeded_globals(seed):
        encoding_name, built = choose_encoding(problem, method, encoding)
    if budget is None:
        share = (polisher or method).budget_share * (built.front_budget if front else 1)
        budget = Budget(evaluations=max(1, round(built.default_evaluations * share)))
    first = None if start is None else built.repair(built.encode(start))
    method.prepare()

    archive = archive_for(len(run_weights)) if front else None
    tracker = SearchTracker(
        budget, run_weights, archive, [*observers, *registry().observers(problem, method)]
    )
    strategy = method.name
    with seeded_globals(seed), _interruptible(tracker):
        search = Search(
            problem, built, tracker, alpha=alpha, seed=seed, extras=extras, start=first, focus=focus
        )
        if front:
            strategy = cover_front(search, method, polisher)
        else:
            with suppress(BudgetSpent):
                method.run(search)
    spent_s = tracker.seconds
    tracker.report()
    if tracker.best is None:
        raise NoFeasiblePlanError(
            f"{method.name} found nothing feasible in {tracker.evaluations:,} evaluations. "
            "Give it a larger budget, or ease the constraints."
        )
    with deferred_interrupt(tracker.interrupt):
        points = search.front() if front else []
        confirm_scores([tracker.best, *points], built, extras, method.name)
    if search.repairs_undone:
        log.warning(
            "The result does not wholly keep to the repair %s: the %s encoding's own repair undid part of it "
            "in every solution. Try a larger budget or another encoding.",
            ", ".join(repair.name for repair in extras.repairs),
            encoding_name,
        )
    return Outcome(
        best=tracker.best,
        front=points,
        solver=method,
        encoding=built,
        encoding_name=encoding_name,
        strategy=strategy,
        seed=seed,
        budget=budget,
        evaluations=tracker.evaluations,
        seconds=spent_s,
        history=tracker.history,
        tally=dict(search.tally),
        interrupted=tracker.interrupted,
    )


def solver_class(solver: str | type[Solver]) -> type[Solver]:
    return registry().solver(solver) if isinstance(solver, str) else solver


@contextmanager
def _interruptible(tracker: SearchTracker) -> Iterator[None]:
    """Ctrl-C stops the run between evaluations, and keeps what it has found."""
    try:
        with deferred_interrupt(tracker.interrupt):
            yield
    except KeyboardInterrupt:
        if tracker.best is None:
            raise
        tracker.interrupt()
