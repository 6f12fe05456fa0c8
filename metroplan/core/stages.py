"""The stages of a run. An encoding may name a simpler one, and then goes on from the best solution of that.

The stages share one budget, one clock and one history. Where the earlier ones search an easier problem, their
solutions are not the run's, and the history begins after them.
"""

import logging
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

from metroplan.core.budget import Budget
from metroplan.core.confirmation import rescored
from metroplan.core.contracts import Encoding, Problem
from metroplan.core.errors import InputError, NoFeasiblePlanError
from metroplan.core.extensions import TermsAndRepairs
from metroplan.core.measured import plain_problem
from metroplan.core.parts import BuiltEncoding, EncodingLike, choose_encoding, encoding_factory, plain_factory
from metroplan.core.search import Search
from metroplan.core.solver import Solver
from metroplan.core.tracker import SearchTracker

log = logging.getLogger(__name__)

_USUAL_SHARE = 0.04
"""What an early stage gets of a given budget. It only has to find a good start."""
_ENOUGH_EVALUATIONS, _ENOUGH_S, _MOST_SHARE = 30_000, 1.0, 0.15
"""What a good start needs. Of a small budget the stage gets more, so that there is one to fall back on."""
_EASED_SHARE = 0.15
"""What the last stage on an easier problem gets, since its best is also a yardstick for the run's."""
_EASED_DEFAULT = 0.25
"""Of its encoding's default budget, for any such stage."""


def stages_for(
    problem: Problem,
    solver: Solver,
    encoding: EncodingLike | None,
    front: bool,
    built: dict[str, Encoding[Any]] | None = None,
) -> list[BuiltEncoding]:
    """The encodings that a run searches, in order, with the first warmed up.

    A run that gives an encoding's name searches just that one, since its solver or repairs may know no other
    form of solution. So does a run for a front, which has no one solution to go on from.
    """
    problem = plain_problem(problem)
    stages = [choose_encoding(problem, solver, encoding, built)]
    while not (front or isinstance(encoding, str)) and (simpler := _simpler(problem, solver, stages)):
        stages.insert(0, simpler)
    stages[0].warm_up()
    return stages


def stage_ends(
    budget: Budget | None, stages: Sequence[BuiltEncoding], defaults: Sequence[int]
) -> tuple[Budget, list[float]]:
    """The run's budget, and how much of it is spent by the end of each stage.

    With no `budget` each stage has its default, so the first is the very run that its encoding makes alone.
    """
    eased = sum(stage.eased_problem is not None for stage in stages)
    if budget is None:
        counts = [*(round(_EASED_DEFAULT * count) for count in defaults[:eased]), *defaults[eased:]]
        return Budget(evaluations=sum(counts)), list(accumulate(counts))
    whole = budget.evaluations or budget.seconds or 0
    enough = _ENOUGH_S if budget.evaluations is None else _ENOUGH_EVALUATIONS
    ends, spent = [], 0.0
    for number in range(1, len(stages)):
        share = _EASED_SHARE if number == eased else _USUAL_SHARE
        spent += max(share * (whole - spent), min(enough, _MOST_SHARE * (whole - spent)))
        ends.append(spent if budget.evaluations is None else int(spent))
    return budget, [*ends, whole]


def starts_for(stages: Sequence[BuiltEncoding], decoded: Any) -> list[Any]:
    """A given start in each stage's encoding. It is None where an early stage cannot write it down."""
    starts = []
    for stage in stages:
        try:
            starts.append(None if decoded is None else _encoded(stage.encoding, decoded))
        except InputError:
            if stage is stages[-1]:
                raise
            starts.append(None)
    return starts


def in_turn(
    stages: Sequence[BuiltEncoding],
    starts: Sequence[Any],
    ends: Sequence[float],
    tracker: SearchTracker,
    extras: TermsAndRepairs,
) -> Iterator[tuple[BuiltEncoding, Any]]:
    """Each stage with its start, once the tracker is set for it. Changing over is off the clock."""
    tracker.report()
    before = None
    for stage, start, end in zip(stages, starts, ends, strict=True):
        if end == 0:
            continue  # The budget is too small to share.
        if before and tracker.interrupted:
            if not tracker.provisional:
                return
            if stage.eased_problem is not None:
                continue  # There is no result until a solution has been made to keep every rule.
        with tracker.paused():
            stage.warm_up()
            if before:
                _hand_over(tracker, before, stage, extras)
        tracker.provisional = stage.eased_problem is not None
        tracker.stop_at(end)
        yield stage, start
        before = stage


def improve_best(search: Search, solver: Solver) -> None:
    """Run the solver. After an earlier stage, it starts from that one's best, or a better given start."""
    with search.stage(1.0):
        start = None
        if search.best is not None:
            if search.has_start:
                search.evaluate(search.start())
            (start,) = search.repair([search.best.solution])
        with search.stage(1.0, start=start):
            solver.run(search)


def _hand_over(
    tracker: SearchTracker, old: BuiltEncoding, new: BuiltEncoding, extras: TermsAndRepairs
) -> None:
    """Put the best solution so far into the next stage's encoding. It has been paid for, so this is free."""
    if tracker.best is None:
        return
    solution = _encoded(new.encoding, old.encoding.decode(tracker.best.solution))
    score, difference = rescored(solution, tracker.best.costs, new.encoding, extras)
    if old.eased_problem is not new.eased_problem:
        tracker.leave_eased_problem()
    elif difference:
        log.warning(
            "The %s encoding starts from %s, but changed its best solution: %s.",
            new.name,
            old.name,
            difference,
        )
    tracker.replace_best(solution, *score)


def _encoded(encoding: Encoding[Any], decoded: Any) -> Any:
    return encoding.repair(encoding.encode(decoded))


def _simpler(problem: Problem, solver: Solver, later: Sequence[BuiltEncoding]) -> BuiltEncoding | None:
    """The stage before those `later`, unless there is none that the solver can search on this problem."""
    eased = later[0].eased_problem
    following = plain_factory(eased or problem, later[0].factory)
    if following.starts_from is None:
        return None
    if following.eases and (eased := following.eases(eased or problem)) is None:
        return None
    problem = eased or problem
    factory = encoding_factory(problem, following.starts_from)
    if factory.name in [stage.name for stage in later]:
        raise InputError(f"The {factory.name} encoding starts from itself in the end. Change a starts_from.")
    if factory.suits and not factory.suits(problem):
        return None
    try:
        simpler = BuiltEncoding.of(factory, problem)
    except NoFeasiblePlanError:
        return None
    simpler.eased_problem = eased
    return simpler if solver.accepts(simpler.encoding) else None
