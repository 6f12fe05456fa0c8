"""Many short runs of one solver within a search, side by side. `Search.run_many` is the way in."""

import logging
import math
import time
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from metroplan.core.budget import Budget
from metroplan.core.contracts import Costs
from metroplan.core.parallel.forks import WORKERS_DIED, pickles, running
from metroplan.core.scored import Scored
from metroplan.core.tracker import Observer, SearchTracker

log = logging.getLogger(__name__)

RunTarget = tuple[Costs | None, Any]
"""The weights that steer a run, and the solution that it starts from. Either may be None, for the usual."""

_AHEAD = 8
"""A run's aim is chosen while this many runs are still out, however many cores there are. So no more
cores than that are used, and their number does not change the result."""


class _Task(NamedTuple):
    aim: RunTarget
    seed: int
    evaluations: int | None
    seconds: float


class _Found(NamedTuple):
    evaluations: int
    points: list[Scored]
    best: Scored | None
    """Under the weights that steered the run."""
    tally: Counter[str]


SubSearch = Callable[[SearchTracker, int, RunTarget, Counter[str]], Scored | None]
"""Makes one run with this tracker, seed and aim, adds what it counts to the tally, and returns its best."""


def run_many(
    tracker: SearchTracker,
    rng: np.random.Generator,
    run: SubSearch,
    count: int,
    aim: Callable[[int], RunTarget],
    tally: Counter[str],
) -> list[Scored | None]:
    """Share what is left of the budget among `count` runs, and absorb what they find. Returns each's best."""
    left = tracker.limit - tracker.spent
    timed = tracker.budget.evaluations is None
    bests: list[Scored | None] = [None] * count
    count = count if timed else int(min(count, left))
    if tracker.exhausted or count < 1:
        return bests
    deadline, first = time.monotonic() + left, aim(0)

    def work(task: _Task, observer: Observer) -> _Found:
        seconds = max(min(task.seconds, deadline - time.monotonic()), 1e-9) if timed else None
        return _run_one(tracker, run, task, Budget(task.evaluations, seconds), observer)

    with running(work, count, in_process=not pickles(first)) as tasks:
        at_once, submitted, taken = min(tasks.workers, _AHEAD), 0, 0
        promised: list[int] = []
        numbers: list[int] = []

        def show_progress() -> None:
            if tracker.interrupted:
                tasks.stop()
            tracker.report(unrecorded=int(tasks.progress[taken : len(promised), 0].sum()))

        def unpromised() -> float:
            """What is left for the runs to come. `aim` may have spent some."""
            return tracker.limit - tracker.spent - sum(promised[taken:])

        def may_submit() -> bool:
            return submitted < count and not tracker.exhausted and (timed or unpromised() >= 1)

        while len(tasks) or may_submit():
            while len(tasks) < _AHEAD and may_submit():
                target = aim(submitted) if submitted else first
                evaluations = None if timed else int(unpromised() // (count - submitted))
                submitted += 1
                if evaluations == 0:
                    continue
                promised.append(evaluations or 0)
                numbers.append(submitted - 1)
                seed, seconds = int(rng.integers(2**63)), left / math.ceil(count / at_once)
                tasks.submit(_Task(target, seed, evaluations, seconds))
            if not len(tasks):
                break
            if found := tasks.next_result(show_progress):
                tracker.absorb(found.evaluations, found.points)
                tally.update(found.tally)
                bests[numbers[taken]] = found.best
            taken += 1
    if tasks.lost:
        log.warning("%d of the search's %d runs were lost. %s", tasks.lost, taken, WORKERS_DIED)
    return bests


def _run_one(
    parent: SearchTracker, run: SubSearch, task: _Task, budget: Budget, observer: Observer
) -> _Found:
    tracker, tally = SearchTracker(budget, parent.run_weights, parent.new_archive, [observer]), Counter[str]()
    best = None
    try:
        best = run(tracker, task.seed, task.aim, tally)
    except KeyboardInterrupt:
        parent.interrupt()  # What the run has found is kept.
    points = [*([tracker.best] if tracker.best else []), *(tracker.archive.points if tracker.archive else [])]
    return _Found(tracker.evaluations, points, best, tally)
