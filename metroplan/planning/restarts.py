"""`solve --restarts`: independent searches side by side, of which the best is kept."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from metroplan.core import NoFeasiblePlanError, Observer, Progress
from metroplan.core.interruption import deferred_interrupt
from metroplan.core.parallel import running
from metroplan.planning.plan import Plan
from metroplan.problems.metro.line import Line


def best_of(
    line: Line,
    plan_with: Callable[[int, Sequence[Observer]], Plan],
    seeds: range,
    observers: Sequence[Observer],
) -> Plan:
    """The best of `plan_with(seed, observers)` over the seeds. On a tie, the lowest seed wins.

    Its record has that seed and that search's history, and the evaluations and time of them all.
    """

    def work(seed: int, observer: Observer) -> Plan | NoFeasiblePlanError:
        try:
            # The line need not travel back.
            return replace(plan_with(seed, [observer]), line=None)  # type: ignore[arg-type]
        except NoFeasiblePlanError as error:
            return error

    began = time.perf_counter()
    with running(work, len(seeds)) as tasks, deferred_interrupt(tasks.stop) as pressed:

        def show_progress() -> None:
            evaluations, shares, z = tasks.progress.T
            best = float(z.min()) if z.min() < float("inf") else None
            for observer in observers:
                observer(
                    Progress(int(evaluations.sum()), time.perf_counter() - began, float(shares.mean()), best)
                )

        for seed in seeds:
            tasks.submit(seed)
        results = [tasks.next_result(show_progress) for _ in seeds]
        show_progress()
    plans = [result for result in results if isinstance(result, Plan)]
    if not plans:
        raise next((result for result in results if isinstance(result, Exception)), KeyboardInterrupt())
    best = min(plans, key=lambda plan: plan.objective)
    record = replace(
        best.search,
        strategy=f"{best.search.strategy}, best of {len(plans)} restarts",
        evaluations=sum(plan.search.evaluations for plan in plans),
        seconds=time.perf_counter() - began,
        interrupted=pressed.is_set() or any(plan.search.interrupted for plan in plans),
    )
    return replace(best, line=line, search=record)
