"""Restarts: independent runs side by side, of which the best is kept."""

import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from metroplan.core.errors import MetroplanError, NoFeasiblePlanError
from metroplan.core.outcome import Outcome
from metroplan.core.parallel.forks import WORKERS_DIED, pickles, running
from metroplan.core.parallel.interruption import deferred_interrupt
from metroplan.core.parts import BuiltEncoding
from metroplan.core.solver import Solver
from metroplan.core.tracker import Observer, Progress

log = logging.getLogger(__name__)


def best_of(
    run: Callable[[int, Sequence[Observer]], Outcome],
    seeds: range,
    solver: Solver,
    stages: Sequence[BuiltEncoding],
    observers: Sequence[Observer],
) -> Outcome:
    """The best of `run(seed, observers)` over the seeds. On a tie, the lowest seed wins.

    It has that run's seed and history, and the evaluations and time of them all. `solver` and `stages` are
    like those of each run, and stand in for them, since those may not be able to leave their process.
    """

    def work(seed: int, observer: Observer) -> Outcome | NoFeasiblePlanError:
        try:
            return replace(run(seed, [observer]), solver=None, encoding=None)  # type: ignore[arg-type]
        except NoFeasiblePlanError as error:
            return error

    samples = [stage.encoding.sample(np.random.default_rng(0)) for stage in stages]
    began = time.perf_counter()
    with running(work, len(seeds), not pickles(samples)) as tasks, deferred_interrupt(tasks.stop) as pressed:

        def show_progress() -> None:
            evaluations, shares, z = tasks.progress.T
            best = float(z.min()) if z.min() < float("inf") else None
            progress = Progress(
                int(evaluations.sum()), time.perf_counter() - began, float(shares.mean()), best
            )
            for observer in observers:
                observer(progress)

        for seed in seeds:
            tasks.submit(seed)
        results = [tasks.next_result(show_progress) for _ in seeds]
        show_progress()
    outcomes = [result for result in results if isinstance(result, Outcome)]
    if tasks.lost == len(seeds):
        raise MetroplanError(WORKERS_DIED)
    if tasks.lost:
        log.warning("%d of the %d restarts were lost. %s", tasks.lost, len(seeds), WORKERS_DIED)
    if not outcomes:
        raise next((result for result in results if isinstance(result, Exception)), KeyboardInterrupt())
    best = min(outcomes, key=lambda outcome: outcome.best.value)
    return replace(
        best,
        solver=solver,
        encoding=next(stage.encoding for stage in stages if stage.name == best.encoding_name),
        strategy=f"{best.strategy}, best of {len(outcomes)} restarts",
        evaluations=sum(outcome.evaluations for outcome in outcomes),
        seconds=time.perf_counter() - began,
        interrupted=pressed.is_set() or any(outcome.interrupted for outcome in outcomes),
    )
