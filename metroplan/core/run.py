"""One run of one solver on one problem."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from metroplan.core.archive import archive_for
from metroplan.core.budget import Budget, BudgetSpent
from metroplan.core.contracts import Encoding, Problem
from metroplan.core.errors import InputError, NoFeasiblePlanError
from metroplan.core.extensions import Extras
from metroplan.core.interruption import deferred_interrupt
from metroplan.core.registry import registry
from metroplan.core.scored import Scored, weights
from metroplan.core.search import Focus, Search
from metroplan.core.solver import Solver
from metroplan.core.strategy import cover_front
from metroplan.core.tracker import Milestone, Observer, SearchTracker

_FRONT_BUDGET = 3


@dataclass(frozen=True)
class Outcome:
    """What a run of `optimise` found and spent.

    Attributes:
        best: The best feasible solution at the run's alpha. `encoding.decode` puts it in the problem's terms.
        front: The non-dominated solutions. Empty unless a front was asked for.
        solver: The solver, with the settings that it ran with.
        encoding: The encoding that the solutions are in.
        encoding_name: That encoding's registered name.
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
    encoding: str | None = None,
    alpha: float = 0.5,
    seed: int = 0,
    evaluations: int | None = None,
    seconds: float | None = None,
    start: Any = None,
    front: bool = False,
    polish: bool = False,
    focus: Focus | None = None,
    terms: Sequence[str] = (),
    repairs: Sequence[str] = (),
    observers: Sequence[Observer] = (),
) -> Outcome:
    """Run a solver on any problem, for its best solution or for the trade-off between its costs.

    Args:
        problem: The instance to solve: a `Line`, or what `load_problem` returns.
        solver: An installed solver's name, or a `Solver` subclass. Default "sa".
        settings: The solver's settings to change, by name. Default: none.
        encoding: An encoding's name. Default: the first that the solver accepts.
        alpha: A weight from 0 to 1. The first cost weighs 1 − alpha, and the rest share alpha. Default 0.5.
        seed: The seed of the random generator, 0 or more. Default 0.
        evaluations: The budget, in solutions scored. Default: sized to the encoding and the solver.
        seconds: The budget in seconds, instead of `evaluations`. Such a run does not repeat exactly.
        start: A decoded solution to start from. Default: the solver chooses.
        front: Whether to find the non-dominated solutions too. Default False.
        polish: Whether most of a front's budget goes to local search from its points. Default False.
        focus: `focus(points, encoding)` narrows a front to the points that matter. Default: all are kept.
        terms: The names of the added costs and constraints to apply. Default: none.
        repairs: The names of the added repairs to apply, in order. Default: none.
        observers: Functions to call with a `Progress`, about ten times a second. Default: none.

    Returns:
        What the run found and spent. Ctrl-C ends the run early and marks the outcome `interrupted`.

    Raises:
        InputError: A name is unknown, a value is out of range, or both budgets are given.
        NoFeasiblePlanError: Nothing feasible was scored.

    Example:
        >>> outcome = optimise(load_problem("pymoo", "zdt1"), "sa", evaluations=500, seed=1)
        >>> outcome.evaluations
        500
    """
    if seed < 0:
        raise InputError(f"seed is {seed}. Give a whole number, 0 or more.")
    run_weights = weights(alpha, len(problem.cost_names))
    method = solver_class(solver).configured(settings or {})
    polisher = solver_class("polish")() if front and polish else None
    extras = extras_for(problem, terms, repairs)
    budget = None if evaluations is None and seconds is None else Budget(evaluations, seconds)
    encoding_name, built = choose_encoding(problem, method, encoding)
    if budget is None:
        share = (polisher or method).budget_share * (_FRONT_BUDGET if front else 1)
        budget = Budget(evaluations=max(1, round(built.default_evaluations * share)))
    first = None if start is None else built.repair(built.encode(start))
    method.prepare()

    archive = archive_for(len(run_weights)) if front else None
    tracker = SearchTracker(
        budget, run_weights, archive, [*observers, *registry().observers(problem, method)]
    )
    search = Search(problem, built, tracker, alpha=alpha, seed=seed, extras=extras, start=first, focus=focus)
    strategy = method.name
    with _interruptible(tracker):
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
    return Outcome(
        best=tracker.best,
        front=search.front() if front else [],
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
    return registry().solvers.get(solver) if isinstance(solver, str) else solver


def extras_for(problem: Problem, terms: Sequence[str] = (), repairs: Sequence[str] = ()) -> Extras:
    return Extras(
        problem,
        tuple(registry().terms.get(name, problem.family) for name in dict.fromkeys(terms)),
        tuple(registry().repairs.get(name, problem.family) for name in repairs),
    )


def choose_encoding(problem: Problem, solver: Solver, name: str | None) -> tuple[str, Encoding[Any]]:
    """The encoding asked for, or else the first that suits the problem and that the solver accepts."""
    table = registry().encodings
    for candidate in table.names(problem.family) if name is None else [name]:
        factory = table.get(candidate, problem.family)
        if factory.suits and not factory.suits(problem):
            if name is None:
                continue
            raise InputError(
                f"The {name} encoding does not suit {problem.name}. It is for this: {factory.description} "
                "Leave out the encoding."
            )
        encoding = factory.build(problem)
        if solver.accepts(encoding):
            encoding.warm_up()
            return candidate, encoding
    if name is None:
        raise InputError(
            f"{solver.name} works on no encoding of {problem.family} problems. Try another solver."
        )
    raise InputError(f"{solver.name} does not work on the {name} encoding. Leave out the encoding.")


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
