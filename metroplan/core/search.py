"""The search context, which stands between every solver and the problem."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from metroplan.core.bounds import BoundedCursor, bounds_of, within_bounds
from metroplan.core.budget import BudgetSpent
from metroplan.core.contracts import Costs, Cursor, Encoding, Problem, Relaxation, Score
from metroplan.core.counted_encoding import counted
from metroplan.core.errors import InputError
from metroplan.core.extensions import TermsAndRepairs
from metroplan.core.measured import plain_problem
from metroplan.core.parallel.subsearches import RunTarget, run_many
from metroplan.core.repairer import Repairer, RepairingCursor
from metroplan.core.scored import Scored, first_weights, violation_of, weigh, weights_of
from metroplan.core.tracker import SearchTracker
from metroplan.core.walk import CountedCursor, Move, RelaxedWalk, Walk

FrontFilter = Callable[[list[Scored], Encoding[Any]], list[Scored]]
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
        solver_named: Looks up an installed solver's class for `run`. Default None: only classes can be run.
        front_costs: The value of that attribute. Default: empty.

    Attributes:
        problem: The instance to solve.
        encoding: The representation of its solutions. Whatever is scored through it counts as evaluations.
        front_costs: The indices of the costs that the run's front is judged in. Empty if it has no front.
        rng: The NumPy generator that all of the solver's randomness must come from.
        tally: A `Counter` for whatever the solver cares to count. It is saved with the result.
        population: Where a solver that has a population leaves its members, each as a `Scored`, when it ends.
            A comparison can then judge its final population. Empty by default.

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
        extras: TermsAndRepairs,
        start: Any = None,
        focus: FrontFilter | None = None,
        solver_named: Callable[[str], Any] | None = None,
        front_costs: tuple[int, ...] = (),
    ) -> None:
        self.problem = problem
        self.front_costs = front_costs
        self._own_costs = plain_problem(problem).cost_names
        self.encoding = counted(encoding, self)
        self.rng = np.random.default_rng(seed)
        self.tally: Counter[str] = Counter()
        self.population: Sequence[Scored] = ()
        self._tracker = ledger
        self._bounds = bounds_of(encoding)
        self._alpha = alpha
        self._extras = extras
        self._encoding = encoding
        self._repairer = Repairer(encoding, extras, ledger) if extras.repairs else None
        self._has_spare = hasattr(encoding, "spare")
        self._last_scored: set[Hashable] = set()
        self._start = self.repair([start])[0] if self._repairer and start is not None else start
        self._focus = focus
        self._solver_named = solver_named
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
    def evaluations_left(self) -> int | None:
        """How many more solutions the budget, or the current stage's share, allows. None if it is timed."""
        return None if self.timed else int(self._tracker.most_evaluations) - self._tracker.evaluations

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
        return self._focus(points, self._encoding) if self._focus else points

    def steer(self, alpha: float | None) -> None:
        """Weigh the values given to the solver by `alpha` from now on. None changes nothing."""
        if alpha is not None:
            self._tracker.steering = weights_of(self.problem, alpha)
            self._alpha = alpha

    def steer_by(self, weights: tuple[float, ...]) -> None:
        """As `steer`, but with one of `weights` for each cost, for a mix of costs that no alpha gives."""
        self._tracker.steering = weights

    def start(self) -> Any:
        """The solution that the run was asked to start from, or else the encoding's guess, repaired."""
        return self._start if self.has_start else self.guess()

    def guess(self, weights: Costs | None = None) -> Any:
        """The encoding's guess at a good solution, repaired, whether or not the run was given a start.

        Args:
            weights: The weight on each cost. The default is those that steer the search.
        """
        return self.repair([self._guess(self._tracker.steering if weights is None else weights, self.rng)])[0]

    def _guess(self, weights: Costs, rng: np.random.Generator) -> Any:
        """The encoding knows nothing of the costs that terms measure, so it is not given their weights."""
        return self._encoding.guess(first_weights(weights, len(self._own_costs)), rng)

    def sample(self) -> Any:
        """A random solution, repaired."""
        return self.repair([self._encoding.sample(self.rng)])[0]

    def repair(self, solutions: Sequence[Any]) -> list[Any]:
        """Return `solutions`, each after the run's added repairs and the encoding's own."""
        if self._repairer:
            return [self._repairer.repair(solution)[0] for solution in solutions]
        return self._encoding.repair_many(list(solutions))

    def evaluate(self, solution: Any) -> Scored:
        """Return `solution` with its score, for one evaluation, and record it if it is among the best.

        In a run with added repairs it is repaired first, and the result holds the repaired solution.

        Raises:
            BudgetSpent: No budget is left. Let it pass: it ends the solver.
        """
        self._tracker.spend()
        self._note_scored([solution])
        solution, intact = self._repaired(solution)
        return self._record(solution, self._encoding.evaluate(solution), intact)

    def evaluate_many(self, solutions: Sequence[Any]) -> list[Scored]:
        """Return `solutions` with their scores, in order, for one evaluation each.

        Raises:
            BudgetSpent: The batch exceeds the budget. All that fits is recorded first.
        """
        room = self._tracker.most_evaluations - self._tracker.evaluations
        affordable = solutions[: int(min(len(solutions), room))]
        repaired = [self._repaired(solution) for solution in affordable]
        scores = self._encoding.evaluate_many([solution for solution, _ in repaired])
        points = []
        for (solution, intact), score in zip(repaired, scores, strict=True):
            self._tracker.spend()
            points.append(self._record(solution, score, intact))
        self._note_scored(affordable)
        if len(affordable) < len(solutions):
            raise BudgetSpent
        return points

    def walk(self, solution: Any) -> Walk:
        """Start a local search at `solution`, for one evaluation."""
        scored = self.evaluate(solution)
        return Walk(self._cursor(scored.solution), self._tracker, scored.value)

    @property
    def relaxation(self) -> Relaxation | None:
        """The encoding's `relaxation`. None with a repair or a term's constraint, whose scale is unknown."""
        own = None if self.adds_constraints else self._encoding.relaxation
        return own and replace(own, step=(*own.step, *[0.0] * len(self._extras.objectives)))

    @property
    def adds_constraints(self) -> bool:
        """Whether a term or an added repair may make a solution infeasible that the encoding would pass."""
        return self._repairer is not None or any(term.adds_to is None for term in self._extras.terms)

    def relaxed_walk(self, solution: Any) -> RelaxedWalk:
        """As `walk` from `solution`, but with violations priced. Use it only if there is a `relaxation`."""
        scored = self.evaluate(solution)
        cursor = self._cursor(scored.solution, infeasible_too=True)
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

    def run(
        self,
        solver: str | type[Any],
        share: float = 1.0,
        *,
        settings: Mapping[str, Any] | None = None,
        start: Any = None,
    ) -> Scored | None:
        """Run another solver on part of the budget, as a step of a hybrid. All that it finds is on record.

        Args:
            solver: An installed solver's name, such as "sa", or a `Solver` subclass.
            share: The part of what is left of the budget, above 0 and at most 1. Default 1.
            settings: Its settings to change, by name. Default: none.
            start: The solution that it starts from. Default: the run's own start, if there is one.

        Returns:
            The best feasible solution that this solver scored, under the weights that now steer the search.
            It may be worse than `best`. None if it scored no feasible one.

        Raises:
            BudgetSpent: No budget was left for it. Let it pass: it ends the solver.
            InputError: The solver or a setting is unknown, or the solver does not accept the encoding.
        """
        if not 0 < share <= 1:
            raise InputError(f"share is {share}. Give a part of the remaining budget, above 0 and at most 1.")
        if self.done:
            raise BudgetSpent
        with self._tracker.paused():
            method = self._prepared(solver, settings or {})
        population = self.population
        with self.stage(share, start=start):
            best = self._best_of_step(method.run)
        self.population = population  # That of a step is not the run's last word.
        return best

    def _prepared(self, solver: Any, settings: Mapping[str, Any]) -> Any:
        if isinstance(solver, str) and self._solver_named:
            solver = self._solver_named(solver)
        if not (isinstance(solver, type) and hasattr(solver, "configured")):
            raise InputError(f"{solver!r} is no solver. Give an installed solver's name, or a Solver class.")
        method = solver.configured(settings)
        if not method.accepts(self._encoding):
            raise InputError(f"{method.name} does not work on this run's encoding. Let `accepts` refuse it.")
        method.prepare()
        return method

    def run_many(
        self, run: Callable[["Search"], None], count: int, aim: Callable[[int], RunTarget]
    ) -> list[Scored | None]:
        """Spend what is left of the budget on equal, independent runs, side by side on the machine's cores.

        What they find is recorded here. On a budget of evaluations, that is the same on any number of cores.

        Args:
            run: A solver's `run` method, or a function like it. It gets a `Search` of its own.
            count: How many runs to make.
            aim: `aim(number)` gives the weights of the costs for that run, and the solution that it starts
                from. Either may be None. It is called in order, and `front()` then holds the results of all
                but the last eight runs.

        Returns:
            For each run, the best feasible solution that it scored, under its weights. None if it scored no
            feasible one, or the budget did not reach it.
        """
        if self._repairer is None:
            return run_many(self._tracker, self.rng, partial(self._run_apart, run), count, aim, self.tally)
        # An added repair keeps state through a search, so its runs take turns.
        bests: list[Scored | None] = [None] * count
        for number in range(count):
            weights, start = aim(number)
            with self.stage(1 / (count - number), start=start):
                self.steer_by(weights or self._tracker.steering)
                bests[number] = self._best_of_step(run)
        return bests

    def _best_of_step(self, run: Callable[["Search"], None]) -> Scored | None:
        """Call `run` until it returns or the stage's budget is spent, and return the best that it scored."""
        with self._tracker.part() as part, suppress(BudgetSpent):
            run(self)
        return part.best

    def _run_apart(
        self,
        run: Callable[["Search"], None],
        tracker: SearchTracker,
        seed: int,
        aim: RunTarget,
        tally: Counter[str],
    ) -> Scored | None:
        start = self._start if aim[1] is None else aim[1]
        own = Search(
            self.problem,
            self._encoding,
            tracker,
            alpha=self._alpha,
            seed=seed,
            extras=self._extras,
            start=start,
            solver_named=self._solver_named,
            front_costs=self.front_costs,
        )
        own.tally = tally
        own.steer_by(aim[0] or self._tracker.steering)
        return own._best_of_step(run)

    @property
    def repairs_undone(self) -> bool:
        """Whether the encoding's own repair has undone the added ones in every feasible solution so far."""
        return self._repairer is not None and not self._tracker.found_intact

    def _repaired(self, solution: Any) -> tuple[Any, bool]:
        return self._repairer.ensure_repaired(solution) if self._repairer else (solution, True)

    def _cursor(self, solution: Any, infeasible_too: bool = False) -> Cursor[Any]:
        cursor: Cursor[Any]
        if self._repairer:
            cursor = RepairingCursor(self._repairer, self._extras, solution)
        else:
            cursor = self._encoding.cursor(solution)
            cursor.steer(first_weights(self._tracker.steering, len(self._own_costs)))
            cursor = self._extras.cursor_with_terms(cursor, infeasible_too)
        return BoundedCursor(cursor, self._bounds, self.tally) if self._bounds else cursor

    def _counted_cursor(self, solution: Any) -> Cursor[Any]:
        return CountedCursor(self._cursor(solution), self._tracker)

    def _note_scored(self, solutions: Sequence[Any]) -> None:
        if self._has_spare:
            self._last_scored = set(map(self._encoding.key, solutions))

    def _just_scored(self, solution: Any) -> bool:
        return self._encoding.key(solution) in self._last_scored

    def _record(self, solution: Any, score: Score, intact: bool) -> Scored:
        if len(score[0]) != len(self._own_costs):
            raise InputError(
                f"The encoding gave {len(score[0])} costs, and the cost_names of {self.problem.name} are "
                f"{', '.join(self._own_costs)}. Give one cost for each name."
            )
        if self._bounds:
            score = within_bounds(score, solution, self._bounds, self.tally)
        score = self._extras.add_terms(score, lambda: self._encoding.decode(solution))
        costs, violation = self._repairer.judge(score, intact) if self._repairer else score
        violation = violation_of(costs, violation)
        return Scored(solution, costs, violation, self._tracker.record(costs, violation, lambda: solution))
