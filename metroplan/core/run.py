"""`optimise`: the one function through which `solve`, `pareto`, `compare` and `tune` make a run."""

import logging
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from metroplan.core.bounds import OUT_OF_BOUNDS
from metroplan.core.budget import Budget
from metroplan.core.confirmation import confirm_scores
from metroplan.core.contracts import Problem
from metroplan.core.errors import InputError, NoFeasiblePlanError
from metroplan.core.extensions import Repair, Term, TermsAndRepairs
from metroplan.core.fronts.archive import archive_for
from metroplan.core.fronts.filter import FrontSelection, Points
from metroplan.core.fronts.sweep import cover_front, strategy_name
from metroplan.core.global_random import seeded_globals
from metroplan.core.idle import idle_on, warn_of_idle
from metroplan.core.measured import plain_problem
from metroplan.core.outcome import Outcome
from metroplan.core.parallel.forks import warn_of_idle_cores
from metroplan.core.parallel.interruption import deferred_interrupt, refuse_new_work
from metroplan.core.parallel.threads import thread_count
from metroplan.core.parts import BuiltEncoding, EncodingLike, check_problem, extras_for, solver_class
from metroplan.core.registry import registry
from metroplan.core.restarts import best_of
from metroplan.core.scored import Scored, checked_alpha, weights_of
from metroplan.core.search import FrontFilter, Search
from metroplan.core.solver import Solver
from metroplan.core.stages import improve_best, in_turn, stage_ends, stages_for, starts_for
from metroplan.core.tracker import Observer, SearchTracker

log = logging.getLogger(__name__)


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
    restarts: int = 1,
    start: Any = None,
    front: bool = False,
    polish: bool = False,
    focus: FrontFilter | None = None,
    max_unserved: float | None = None,
    points: Points = None,
    front_costs: Sequence[str] | None = None,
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
            installed one that the solver accepts. Unless it is given by name, or a front is sought, the run
            first searches any encoding that it `starts_from`.
        alpha: A weight from 0 to 1. The first cost weighs 1 − alpha, and the rest share alpha. Default 0.5.
        seed: The seed of the random generator, 0 or more. Default 0.
        evaluations: The budget, in solutions scored. Default: sized to the encoding and the solver.
        seconds: The budget in seconds, instead of `evaluations`. Such a run does not repeat exactly.
        restarts: How many independent runs to make side by side, with the seeds from `seed` on. Each has the
            whole budget, and the best is returned. Default 1, as it must be for a front.
        start: A decoded solution to start from. Default: the solver chooses.
        front: Whether to find the non-dominated solutions too. Default False.
        polish: Whether most of a front's budget goes to local search from its points. Default False.
        focus: `focus(points, encoding)` narrows a front to the points that matter. Default: all are kept.
        max_unserved: Keeps a front to the points whose `ProblemFamily.excess` is within this of the least. On
            a line that is the share of demand left unserved. Default: all are kept.
        points: The most points that the front is thinned to, 2 or more. With "fitted" it is 100, and up
            to two more for each value of a cost such as the fleet. Default: all are kept.
        front_costs: The names of the costs in which the front's points are compared at the end. Default: all.
        terms: The added costs and constraints, each a name or a `Term`. Default: none.
        repairs: The added repairs, in order, each a name or a `Repair`. Default: none.
        observers: Functions to call with a `Progress`, about ten times a second. Default: none.

    Returns:
        What the run found and spent. Ctrl-C or SIGTERM ends the run early and marks the outcome
        `interrupted`. After SIGTERM, any further run raises KeyboardInterrupt, so that a script ends.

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
    if restarts < 1 or (front and restarts > 1):
        raise InputError(f"restarts is {restarts}. Give a whole number, 1 or more, and 1 for a front.")
    selection = FrontSelection(problem, focus, max_unserved, points, front_costs) if front else None
    budget = None if evaluations is None and seconds is None else Budget(evaluations, seconds)
    polisher = solver_class("polish")() if front and polish else None
    extras = extras_for(problem, terms, repairs)
    configure = partial(solver_class(solver).configured, settings or {})
    alpha = checked_alpha(alpha)
    run = _Run(problem, configure, encoding, alpha, seed, budget, start, selection, polisher, extras)
    if polisher or (front and solver_class(solver).wants_polish):
        warn_of_idle_cores("the front's local searches take turns on one core")
    if restarts > 1:
        total = f", which takes {restarts} × {seconds:g} s" if seconds else ""
        warn_of_idle_cores(f"the {restarts} restarts take turns on one core{total}")
    if restarts == 1:
        return run.make(seed, observers)
    # Whatever has to be compiled is compiled here, once, for the workers to inherit.
    method, stages = run.prepare(seed, every_stage=True)
    refuse_new_work()
    return best_of(run.make, range(seed, seed + restarts), method, stages, observers)


@dataclass(frozen=True)
class _Run:
    """The arguments of `optimise`, looked up and checked."""

    problem: Problem
    new_solver: Callable[[], Solver]
    encoding: EncodingLike | None
    alpha: float
    first_seed: int
    budget: Budget | None
    start: Any
    front: FrontSelection | None
    polisher: Solver | None
    extras: TermsAndRepairs

    def prepare(self, seed: int, every_stage: bool) -> tuple[Solver, list[BuiltEncoding]]:
        """The slow work before the clock starts. Unless for `every_stage`, only the first is warmed up."""
        method = self.new_solver()
        with seeded_globals(seed):
            stages = stages_for(self.problem, method, self.encoding, front=self.front is not None)
            for stage in stages[1:] if every_stage else ():
                stage.warm_up()
        method.prepare()
        return method, stages

    def make(self, seed: int, observers: Sequence[Observer]) -> Outcome:
        # With a core to spare, a later stage's code can be compiled while the first is searching.
        method, stages = self.prepare(seed, every_stage=thread_count() == 1 or self.start is not None)
        if seed == self.first_seed:
            warn_of_idle(method, method.name, idle_on(method, self.problem, stages))
        starts = starts_for(stages, self.start)
        defaults = [self._default_budget(stage, self.polisher or method) for stage in stages]
        budget, ends = stage_ends(self.budget, stages, defaults)
        weights = weights_of(self.problem, self.alpha)
        watching = [*observers, *registry().observers(plain_problem(self.problem), method)]
        new_archive = partial(archive_for, len(weights)) if self.front else None
        tracker = SearchTracker(budget, weights, new_archive, watching)
        tally: Counter[str] = Counter()

        refuse_new_work()
        with seeded_globals(seed), tracker.running(), _interruptible(tracker):
            for stage, start in in_turn(stages, starts, ends, tracker, self.extras):
                search = Search(
                    self.problem,
                    stage.encoding,
                    tracker,
                    alpha=self.alpha,
                    seed=seed,
                    extras=self.extras,
                    start=start,
                    focus=self.front.passing if self.front else None,
                    solver_named=solver_class,
                    front_costs=self.front.judged if self.front else (),
                )
                search.tally = tally
                if self.front:
                    cover_front(search, method, self.polisher)
                else:
                    improve_best(search, method)
        seconds = tracker.seconds
        with deferred_interrupt(tracker.interrupt):
            tracker.report()
            if tally[OUT_OF_BOUNDS]:
                log.warning(
                    "%s scored solutions outside the bounds, and those count as infeasible. Pass each new "
                    "solution through search.repair first, and let the encoding's moves and repair keep to "
                    "them.",
                    method.name,
                )
            best = self._best_of(tracker, search, method, stage)
            points = self.front.kept(search.front()) if self.front else []
            population = self._final_population(search, method)
            # Only a front is ever judged by its population, and scoring it again may be dear.
            judged = population if population and self.front else ()
            confirm_scores([best, *points, *judged], stage.encoding, self.extras, method.name)
        return Outcome(
            best=best,
            front=points,
            solver=method,
            encoding=stage.encoding,
            encoding_name=stage.name,
            strategy=strategy_name(method, self.polisher) if self.front else method.name,
            seed=seed,
            budget=budget,
            evaluations=tracker.evaluations,
            seconds=seconds,
            history=tracker.history,
            tally=dict(tally),
            interrupted=tracker.interrupted,
            front_unserved=self.front.unserved(points) if self.front else (),
            least_unserved=self.front.least_unserved if self.front else 0.0,
            population=population,
            eased_z=tracker.eased_z,
        )

    def _final_population(self, search: Search, method: Solver) -> tuple[Scored, ...] | None:
        """Only one that is the run's last word: not that of one α in a sweep, nor one before polishing."""
        if not search.population or (self.front and (self.polisher or not method.finds_front)):
            return None
        return tuple(member for member in search.population if member.feasible)

    def _default_budget(self, stage: BuiltEncoding, solver: Solver) -> int:
        share = solver.budget_share * (stage.encoding.front_budget if self.front else 1)
        return max(1, round(stage.encoding.default_evaluations * share))

    def _best_of(
        self, tracker: SearchTracker, search: Search, method: Solver, stage: BuiltEncoding
    ) -> Scored:
        if tracker.best is None:
            mend = (
                "Give it a larger budget" if tracker.exhausted else "It stopped by itself. Try another solver"
            )
            raise NoFeasiblePlanError(
                f"{method.name} found nothing feasible in {tracker.evaluations:,} evaluations. "
                f"{mend}, or ease the constraints."
            )
        if search.repairs_undone:
            log.warning(
                "The result does not wholly keep to the repair %s: the %s encoding's own repair undid part "
                "of it in every solution. Try a larger budget or another encoding.",
                ", ".join(repair.name for repair in self.extras.repairs),
                stage.name,
            )
        return tracker.best


@contextmanager
def _interruptible(tracker: SearchTracker) -> Iterator[None]:
    """Ctrl-C stops the run between evaluations, and keeps what it has found."""
    try:
        with deferred_interrupt(tracker.interrupt):
            yield
    except KeyboardInterrupt:
        if tracker.best is None or tracker.provisional:
            raise
        tracker.interrupt()
