"""The accounts of one run: what it has spent, and the best that it has seen."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from time import perf_counter
from typing import Any, NamedTuple, Protocol

from metroplan.core.budget import Budget, BudgetSpent
from metroplan.core.contracts import Costs
from metroplan.core.scored import INFEASIBLE, UNDEFINED, Scored, violation_of, weigh

_REPORT_EVERY_S = 0.1
_HISTORY_STEP = 1.01


class Milestone(NamedTuple):
    """An entry in a run's history: a new best value, and when it was found.

    Attributes:
        evaluations: The solutions scored by then.
        seconds: The time since the search began, in seconds.
        z: The best weighted cost so far.
    """

    evaluations: int
    seconds: float
    z: float


class Progress(NamedTuple):
    """What an observer is told, about ten times a second and at the end of a run.

    Attributes:
        evaluations: The solutions scored so far.
        seconds: The time since the search began, in seconds.
        share: The part of the budget that is spent, from 0 to 1.
        z: The best weighted cost so far, or None until something is feasible.
    """

    evaluations: int
    seconds: float
    share: float
    z: float | None


Observer = Callable[[Progress], None]


class FrontArchive(Protocol):
    """The non-dominated solutions of a run. `fronts.archive` has one for each number of costs."""

    points: list[Scored]

    def admits(self, costs: Costs) -> bool: ...

    def add(self, point: Scored) -> None: ...


@dataclass
class PartBest:
    """The best feasible solution of one part of a run, under that part's `weights`."""

    weights: Costs
    best: Scored | None = None

    def offer(self, costs: Costs, solution: Callable[[], Any]) -> None:
        value = weigh(costs, self.weights)
        if self.best is None or value < self.best.value:
            self.best = Scored(solution(), costs, 0.0, value)


class SearchTracker:
    """Every evaluation passes through `spend` and `record`. Solvers see it only through `Search`."""

    def __init__(
        self,
        budget: Budget,
        run_weights: Costs,
        new_archive: Callable[[], FrontArchive] | None,
        observers: Sequence[Observer],
    ) -> None:
        self.budget = budget
        self.run_weights = self.steering = run_weights
        self.new_archive = new_archive
        self.archive = new_archive() if new_archive else None
        self.evaluations = 0
        self.best: Scored | None = None
        self.history: list[Milestone] = []
        self.interrupted = False
        self.found_intact = False
        """Whether a feasible solution has kept to the run's added repairs. See `Repairer`."""
        self.provisional = False
        """Whether the solutions now scored are of an easier problem than the run's."""
        self.eased_z: float | None = None
        """The best value that was found on that problem."""
        self._observers = observers
        self._parts: list[PartBest] = []
        self._best_z = math.inf
        self._next_milestone = 0.0
        self._began = self._next_clock_check = perf_counter()
        self._paused_at: float | None = None
        self.stop_at(budget.evaluations or budget.seconds or 0)

    @property
    def seconds(self) -> float:
        return (perf_counter() if self._paused_at is None else self._paused_at) - self._began

    @property
    def spent(self) -> float:
        """In the budget's unit, as is `limit`."""
        return self.seconds if self.budget.evaluations is None else self.evaluations

    def stop_at(self, limit: float) -> None:
        self.limit = limit
        timed = self.budget.evaluations is None
        self.most_evaluations = math.inf if timed else limit
        self._deadline = self._began + limit if timed else math.inf
        self._next_clock_check = min(self._next_clock_check, self._deadline)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Keep a `with` block off the clock."""
        if self._paused_at is not None:
            yield  # A pause within another would count twice.
            return
        began = self._paused_at = perf_counter()
        try:
            yield
        finally:
            self._paused_at = None
            self._began += perf_counter() - began
            self.stop_at(self.limit)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Within the block, `off_the_clock` pauses this tracker."""
        token = _running.set(self)
        try:
            yield
        finally:
            _running.reset(token)

    @contextmanager
    def part(self) -> Iterator[PartBest]:
        """Note the best that is recorded within the block, under the weights that now steer."""
        self._parts.append(PartBest(self.steering))
        try:
            yield self._parts[-1]
        finally:
            self._parts.pop()

    def interrupt(self) -> None:
        """Stop at the next evaluation. Safe to call from a signal handler."""
        self.interrupted = True
        self._next_clock_check = 0.0

    @property
    def exhausted(self) -> bool:
        # However short the budget, a run scores one solution, so that it has something to return.
        return self.evaluations > 0 and (self.interrupted or self.spent >= self.limit)

    def spend(self) -> None:
        if self.evaluations >= self.most_evaluations or perf_counter() >= self._next_clock_check:
            if self.exhausted:
                raise BudgetSpent
            self.report()
        self.evaluations += 1

    def absorb(self, evaluations: int, points: Sequence[Scored]) -> None:
        """Take in what a run with a tracker of its own has spent, and the feasible `points` that it found."""
        self.evaluations += evaluations
        for point in points:
            self.record(point.costs, 0.0, partial(getattr, point, "solution"))

    def report(self, unrecorded: int = 0) -> None:
        """Tell the observers. `unrecorded` evaluations have been made elsewhere, and are not yet absorbed."""
        self._next_clock_check = min(perf_counter() + _REPORT_EVERY_S, self._deadline)
        evaluations = self.evaluations + unrecorded
        spent = self.seconds if self.budget.evaluations is None else evaluations
        share = min(1.0, spent / (self.budget.evaluations or self.budget.seconds or 1))
        z = self.best.value if self.best and not self.provisional else None
        progress = Progress(evaluations, self.seconds, share, z)
        for observer in self._observers:
            observer(progress)

    def record(self, costs: Costs, violation: float, solution: Callable[[], Any]) -> float:
        """Note a score and return its value to the solver. `solution` is called only to keep it."""
        if violation:
            return INFEASIBLE * (1 + abs(violation_of(costs, violation)))
        z = weigh(costs, self.run_weights)
        if not math.isfinite(z):  # As it is whenever a cost is not, even under a weight of 0.
            return INFEASIBLE * (1 + UNDEFINED)
        if z < self._best_z:
            self._improve(Scored(solution(), costs, 0.0, z))
        if self.archive is not None and self.archive.admits(costs):
            self.archive.add(Scored(solution(), costs, 0.0, z))
        if self._parts:
            for part in self._parts:
                part.offer(costs, solution)
        return z if self.steering is self.run_weights else weigh(costs, self.steering)

    def forget_solutions(self) -> None:
        """Drop the best, the front and the history. What was spent stays spent."""
        self.best, self._best_z, self._next_milestone = None, math.inf, 0.0
        for part in self._parts:
            part.best = None
        self.history = []
        self.archive = self.new_archive() if self.new_archive else None

    def leave_eased_problem(self) -> None:
        """Set the best value aside, and begin the history anew. `replace_best` must follow."""
        self.eased_z = self._best_z
        self.history = [Milestone(self.evaluations, self.seconds, self._best_z)]
        self._next_milestone = 0.0

    def replace_best(self, solution: Any, costs: Costs, violation: float) -> None:
        """Put another form of the best solution in its stead. The history then ends with its value."""
        z = weigh(costs, self.run_weights)
        if violation_of(costs, violation):
            self.forget_solutions()
            return
        self.best, self._best_z = Scored(solution, costs, 0.0, z), z
        earlier = [milestone for milestone in self.history[:-1] if milestone.z > z]
        self.history = [*earlier, self.history[-1]._replace(z=z)]

    def _improve(self, best: Scored) -> None:
        self.best, self._best_z = best, best.value
        milestone = Milestone(self.evaluations, self.seconds, best.value)
        # Improvements within 1 % of the evaluations so far share an entry, which keeps the log short.
        if self.evaluations < self._next_milestone:
            self.history[-1] = milestone
        else:
            self.history.append(milestone)
            self._next_milestone = self.evaluations * _HISTORY_STEP


_running: ContextVar[SearchTracker | None] = ContextVar("running", default=None)


def off_the_clock() -> AbstractContextManager[None]:
    """For work that is done once a process, such as compiling, when it falls within a run."""
    tracker = _running.get()
    return nullcontext() if tracker is None else tracker.paused()
