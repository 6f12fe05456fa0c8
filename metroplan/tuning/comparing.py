"""`compare`: solvers × lines × seeds, on one budget."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from metroplan.core import InputError, Solver
from metroplan.planning.unserved_filter import DEFAULT_MAX_UNSERVED
from metroplan.problems.metro.files import DEFAULT_LINE
from metroplan.storage.run_folder import PathLike
from metroplan.tuning import entrants
from metroplan.tuning.comparison import DEFAULT_TARGET_GAP, Comparison, Measure
from metroplan.tuning.comparison_files import Index, save_comparison
from metroplan.tuning.design import design_of
from metroplan.tuning.dispatch import Dispatcher, Watcher
from metroplan.tuning.entrants import Entrant, Lines
from metroplan.tuning.executors import Venue
from metroplan.tuning.jobs import Conditions, Job
from metroplan.tuning.records import Run, SolverRecord
from metroplan.tuning.store import Store, opened


def compare(
    lines: Lines = DEFAULT_LINE,
    *,
    solvers: Sequence[str | type[Solver] | Entrant],
    seeds: int = 10,
    seed: int = 0,
    evaluations: int | None = None,
    seconds: float | None = None,
    alpha: float = 0.5,
    front: bool = False,
    max_unserved: float = DEFAULT_MAX_UNSERVED,
    target_gap: float = DEFAULT_TARGET_GAP,
    terms: Sequence[str] = (),
    repairs: Sequence[str] = (),
    workers: int | None = None,
    scheduler: str | None = None,
    out: PathLike | None = None,
    force: bool = False,
    extend: bool = False,
    retry_failed: bool = False,
    watcher: Watcher | None = None,
) -> Comparison:
    """Run every solver on every line with `seeds` seeds from `seed` on, and test the differences.

    A solver is a name, a class, an `Entrant` or text for `Entrant.parse`. Each run gets the same
    `evaluations` or `seconds`, and is judged by z at `alpha` or, with `front`, by hypervolume.

    Runs are saved in `out` as they end, and the same call resumes there. `extend` allows more seeds or
    solvers, and `force` starts again. Ctrl-C returns what there is, with `interrupted` set. A run that
    fails is in `failures`.
    """
    if not 0 <= target_gap < math.inf:
        raise InputError(f"target-gap is {target_gap}. Give a share of the best z, 0 or more: 0.01 is 1 %.")
    venue, all_seeds = Venue(workers, scheduler), entrants.seed_range(seed, seeds)
    budget = entrants.common_budget(evaluations, seconds)
    conditions = Conditions(budget, alpha, tuple(terms), tuple(repairs), max_unserved if front else None)
    loaded = entrants.loaded_lines(lines)
    field = entrants.admitted(_entrants(solvers), loaded, conditions)
    records = tuple(contender.record for contender in field)
    jobs = [
        job
        for each_seed in all_seeds
        for number, contender in enumerate(field, 1)
        for job in contender.jobs(f"solver{number}", loaded, each_seed, conditions)
    ]
    own = {"front": front, "seed": seed, "seeds": seeds, **_solvers_design(records)}
    with opened(
        out, design_of("compare", loaded, conditions, own), loaded, force=force, extend=extend
    ) as store:
        if retry_failed:
            _forget_failures(store, jobs)
        with suppress(KeyboardInterrupt), Dispatcher(store, loaded, venue) as dispatcher:
            run_all(dispatcher, jobs, watcher)
        measure: Measure = "hypervolume" if front else "z"
        index = Index(entrants.line_records(loaded), records, all_seeds, budget, alpha, measure, target_gap)
        return save_comparison(store, index.of_those_made(store, jobs), conditions)


def run_all(dispatcher: Dispatcher, jobs: Sequence[Job], watcher: Watcher | None) -> None:
    # Line by line, since a worker keeps only its last line's simulation. Solvers take turns within a line,
    # so that a busy spell on the machine slows them alike.
    for job in sorted(jobs, key=lambda job: job.line):
        dispatcher.submit(job)
    failed = 0
    for ended, (_, run) in enumerate(dispatcher.as_they_end(), 1):
        failed += run.error is not None
        if watcher:
            watcher(
                ended / len(jobs), f"{ended:,} of {len(jobs):,} runs" + f", {failed:,} failed" * bool(failed)
            )


def _entrants(solvers: Sequence[str | type[Solver] | Entrant]) -> list[Entrant]:
    given = solvers.split(",") if isinstance(solvers, str) else solvers
    return [
        s if isinstance(s, Entrant) else Entrant.parse(s) if isinstance(s, str) else Entrant(s) for s in given
    ]


def _solvers_design(records: Sequence[SolverRecord]) -> Mapping[str, Any]:
    design: dict[str, Any] = {"solvers": [record.label for record in records]}
    for record in records:
        own = {
            **record.settings,
            "the solver": record.solver,
            "encoding": record.encoding,
            "+polish": record.polish,
        }
        design |= {f"{key} of {record.label}": value for key, value in own.items()}
    return design


def _forget_failures(store: Store, jobs: Sequence[Job]) -> None:
    for job in jobs:
        if (run := store.load(job.key, Run)) and run.error is not None:
            store.mark_unfinished()
            store.forget(job.key)
