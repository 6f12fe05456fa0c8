"""The search context, which stands between every solver and the problem."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from metroplan.core.budget import BudgetSpent
from metroplan.core.contracts import Encoding, Problem, Relaxation, Score
from metroplan.core.extensions import Extras
from metroplan.core.scored import Scored, weigh, weights
from metroplan.core.tracker import SearchTracker
from metroplan.core.walk import Move, RelaxedWalk, Walk

Focus = Callable[[list[Scored], Encoding[Any]], list[Scored]]
"""Narrows a non-dominated set to the part that the user cares about."""

_MOVES_PER_DRAW = 512


class Search:
    """What a solver works through: it holds the budget, the random generator and the best solutions.

    `optimise` makes one and hands it to `Solver.run`. A solver returns nothing: whatever it has had scored is
    on record. An evaluation beyond the budget raises `BudgetSpent`, so a solver may loop for ever.

    Args:
        problem: The instance to solve.
        encoding: The representation of its solutions.
        ledger: The tracker that counts the run's evaluations and records its best solutions.
        alpha: The weight, from 0 to 1, on the costs after the first.
        seed: The seed of `rng`.
        extras: The run's terms and repairs.
        start: An encoded solution to start from. Default None.
        focus: Narrows what `front` returns. Default None, which keeps every point.

    Attributes:
        problem: The instance to solve.
        encoding: The representation of its solutions.
        rng: The NumPy generator that all of the solver's randomness must come from.
        tally: A `Counter` for whatever the solver cares to count. It is saved with the result.

    Example:
        >>> def descend(search):
        ...     walk = search.walk(search.start())
        ...     for move in search.moves():
        ...         if walk.try_move(move) <= walk.value:
        ...             walk.keep()
    """

    def __init__(
        self,
        problem: Problem,
        encoding: Encoding[Any],
        ledger: SearchTracker,
        *,
        alpha: float,
        seed: int,
        extras: Extras,
        start: Any = None,
        focus: Focus | None = None,
    ) -> None:
        self.problem = problem
        self.encoding = encoding
        self.rng = np.random.default_rng(seed)
        self.tally: Counter[str] = Counter()
        """Whatever the solver cares to count. It is saved with the result."""
        self._tracker = ledger
        self._alpha = alpha
        self._extras = extras
        self._start = start
        self._focus = focus
        self._stage_began = 0.0

    @property
    def alpha(self) -> float:
        """The weight behind the values that the solver is given."""
        return self._alpha

    @property
    def evaluations(self) -> int:
        """How many solutions the run has scored so far."""
        return self._tracker.evaluations

    @property
    def progress(self) -> float:
        """The share of the budget that is spent, from 0 to 1, whether in evaluations or seconds."""
        length = self._tracker.limit - self._stage_began
        return min(1.0, (self._tracker.spent - self._stage_began) / length) if length > 0 else 1.0

    @property
    def timed(self) -> bool:
        """Whether the budget is in seconds."""
        return self._tracker.budget.seconds is not None

    @property
    def done(self) -> bool:
        """Whether the budget, or the current stage's share of it, is spent, or the run was interrupted."""
        return self._tracker.exhausted

    @property
    def best(self) -> Scored | None:
        """The best feasible solution so far at the run's own α, whatever steers the search."""
        return self._tracker.best

    @property
    def has_start(self) -> bool:
        """Whether the run, or the current stage, was given a solution to start from."""
        return self._start is not None

    def front(self) -> list[Scored]:
        """The non-dominated solutions so far that the user will be shown. A run for one plan has its best."""
        if self._tracker.archive is None:
            return [self.best] if self.best else []
        points = list(self._tracker.archive.points)
        return self._focus(points, self.encoding) if self._focus else points

    def steer(self, alpha: float | None) -> None:
        """Weigh the values given to the solver by `alpha` from now on. None changes nothing."""
        if alpha is not None:
            self._tracker.steering = weights(alpha, len(self.problem.cost_names))
            self._alpha = alpha

    def start(self) -> Any:
        """The solution that the run was asked to start from, or else a sample."""
        return self._start if self.has_start else self.sample()

    def sample(self) -> Any:
        """A random solution, repaired."""
        return self.repair([self.encoding.sample(self.rng)])[0]

    def repair(self, solutions: Sequence[Any]) -> list[Any]:
        """Return `solutions`, each after the run's added repairs and the encoding's own."""
        return self.encoding.repair_many([self._extras.mend(self.encoding, s) for s in solutions])

    def evaluate(self, solution: Any) -> Scored:
        """Return `solution` with its score, for one evaluation, and record it if it is among the best.

        Raises:
            BudgetSpent: No budget is left. Let it pass: it ends the solver.
        """
        self._tracker.spend()
        return self._record(solution, self.encoding.evaluate(solution))

    def evaluate_many(self, solutions: Sequence[Any]) -> list[Scored]:
        """Return `solutions` with their scores, in order, for one evaluation each.

        Raises:
            BudgetSpent: The batch exceeds the budget. All that fits is recorded first.
        """
        room = self._tracker.most_evaluations - self._tracker.evaluations
        affordable = solutions[: int(min(len(solutions), room))]
        points = []
        for solution, score in zip(affordable, self.encoding.evaluate_many(affordable), strict=True):
            self._tracker.spend()
            points.append(self._record(solution, score))
        if len(affordable) < len(solutions):
            raise BudgetSpent
        return points

    def walk(self, solution: Any) -> Walk:
        """Start a local search at `solution`, for one evaluation."""
        value = self.evaluate(solution).value
        return Walk(self._extras.cursor_with_terms(self.encoding.cursor(solution)), self._tracker, value)

    @property
    def relaxation(self) -> Relaxation | None:
        """The encoding's `relaxation`. It is None if a term adds a constraint, whose scale is unknown."""
        constrained = any(term.adds_to is None for term in self._extras.terms)
        return None if constrained else self.encoding.relaxation

    def relaxed_walk(self, solution: Any) -> RelaxedWalk:
        """As `walk` from `solution`, but with violations priced. Use it only if there is a `relaxation`."""
        scored, cursor = self.evaluate(solution), self.encoding.cursor(solution)
        cursor = self._extras.cursor_with_terms(cursor, infeasible_too=True)
        return RelaxedWalk(cursor, self._tracker, (scored.costs, scored.violation))

    def weigh(self, costs: Sequence[float]) -> float:
        """The value of some `costs` under the weights that now steer the search."""
        return weigh(tuple(costs), self._tracker.steering)

    def moves(self, weights: Sequence[float] | None = None) -> Iterator[Move]:
        """Random moves without end. `weights` replaces those of `encoding.move_kinds`."""
        odds = np.array([kind.weight for kind in self.encoding.move_kinds] if weights is None else weights)
        edges = np.cumsum(odds)[:-1] / odds.sum()
        while True:
            kinds = np.searchsorted(edges, self.rng.random(_MOVES_PER_DRAW), side="right")
            yield from zip(
                kinds.tolist(), self.rng.integers(2**63, size=_MOVES_PER_DRAW).tolist(), strict=True
            )

    @contextmanager
    def stage(self, share: float, *, alpha: float | None = None, start: Any = None) -> Iterator[None]:
        """Run a `with` block on part of the budget, which `progress` and `done` then take for the whole.

        When that part is spent the block ends, and the code after it carries on.

        Args:
            share: The part of what is left of the budget, from 0 to 1.
            alpha: The weight to steer by within the block. Default: unchanged.
            start: What `Search.start` returns within the block. Default: unchanged.
        """
        tracker = self._tracker
        before = self._stage_began, self._alpha, self._start, tracker.steering
        limit, self._stage_began = tracker.limit, tracker.spent
        length = max(0.0, limit - self._stage_began) * min(1.0, share)
        tracker.stop_at(self._stage_began + (length if self.timed else int(np.ceil(length))))
        self.steer(alpha)
        if start is not None:
            self._start = start
        try:
            with suppress(BudgetSpent):
                yield
        finally:
            self._stage_began, self._alpha, self._start, tracker.steering = before
            tracker.stop_at(limit)

    def _record(self, solution: Any, score: Score) -> Scored:
        costs, violation = self._extras.add_terms(score, lambda: self.encoding.decode(solution))
        return Scored(solution, costs, violation, self._tracker.record(costs, violation, lambda: solution))
