"""`tune`: search a solver's settings with Optuna, then test the winner on seeds that it never saw."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from metroplan.core import Solver
from metroplan.core.run import solver_class
from metroplan.problems.metro.files import DEFAULT_LINE
from metroplan.storage.run_folder import PathLike
from metroplan.tuning import entrants
from metroplan.tuning.comparing import run_all
from metroplan.tuning.comparison_files import Index
from metroplan.tuning.design import design_of
from metroplan.tuning.dispatch import Dispatcher, Watcher
from metroplan.tuning.entrants import Entrant, Lines
from metroplan.tuning.executors import Venue
from metroplan.tuning.jobs import Conditions, Job
from metroplan.tuning.space import Range, declared_name, described, search_space
from metroplan.tuning.store import Store, opened
from metroplan.tuning.study import Study
from metroplan.tuning.study_files import save_study
from metroplan.tuning.yardstick import goal_of


def tune(
    lines: Lines = DEFAULT_LINE,
    *,
    solver: str | type[Solver] = "sa",
    defaults: Mapping[str, Any] | None = None,
    fixed: Mapping[str, Any] | None = None,
    ranges: Mapping[str, Range] | None = None,
    encoding: str | None = None,
    trials: int = 50,
    seeds: int = 3,
    fresh_seeds: int = 20,
    seed: int = 0,
    evaluations: int | None = None,
    seconds: float | None = None,
    alpha: float = 0.5,
    max_operator_cost: float | Sequence[float] = (),
    both_costs: bool = False,
    batch: int = 4,
    terms: Sequence[str] = (),
    repairs: Sequence[str] = (),
    workers: int | None = None,
    scheduler: str | None = None,
    out: PathLike | None = None,
    force: bool = False,
    extend: bool = False,
    watcher: Watcher | None = None,
) -> Study:
    """Tune what a solver declares as tunable, except what is `fixed`, over its own ranges or `ranges`.

    Trial 0 has the solver's defaults, changed by `defaults`. Every trial is scored on one yardstick: z at
    `alpha`, passenger cost within `max_operator_cost` (one for each line), or `both_costs`. Each runs on
    `seeds` seeds from `seed` on, `batch` trials at a time. The winner and the defaults then run on the next
    `fresh_seeds`, and `Study.verdict` says whether the gain is real.

    The budget, `out`, resuming and Ctrl-C are as for `compare`. `extend` allows more trials.
    """
    from metroplan.tuning.tuner import Tuner

    venue, budget = Venue(workers, scheduler), entrants.common_budget(evaluations, seconds)
    seen, fresh = (
        entrants.seed_range(seed, seeds),
        entrants.seed_range(seed + seeds, fresh_seeds, "fresh-seeds"),
    )
    conditions, loaded = Conditions(budget, alpha, tuple(terms), tuple(repairs)), entrants.loaded_lines(lines)
    limits = max_operator_cost if isinstance(max_operator_cost, Sequence) else [max_operator_cost]
    goal = goal_of(limits, both_costs, len(loaded))
    entrant = Entrant(solver, {**(defaults or {}), **(fixed or {})}, encoding=encoding)
    (contender,) = entrants.admitted([entrant], loaded, conditions)
    first, held = (
        contender.record,
        sorted({declared_name(solver_class(solver), name) for name in fixed or ()}),
    )
    blank = Study(
        folder=Path(),
        lines=entrants.line_records(loaded, limits),
        solver=first.solver,
        encoding=first.encoding,
        defaults=first.settings,
        space=search_space(solver_class(solver), first.settings, held, ranges or {}),
        goal=goal,
        alpha=alpha,
        seeds=seen,
        asked_budget=budget,
        budget=budget,
        planned=entrants.at_least_one(trials, "trials"),
        trials=(),
    )
    own = _design(blank) | {
        "fixed": held,
        "fresh-seeds": fresh_seeds,
        "batch": entrants.at_least_one(batch, "batch"),
    }
    with opened(out, design_of("tune", loaded, conditions, own), loaded, force=force, extend=extend) as store:
        tuner = Tuner(replace(blank, folder=store.folder), contender, conditions, store, held)
        with suppress(KeyboardInterrupt), Dispatcher(store, loaded, venue, batch * len(loaded)) as dispatcher:
            tuner.run_trials(dispatcher, batch, watcher)
            run_all(dispatcher, tuner.fresh_jobs(fresh), watcher)
        study = tuner.with_importances()
        return save_study(store, study, _validation(study, store, tuner.fresh_jobs(fresh)), conditions)


def _design(study: Study) -> dict[str, Any]:
    ranges = {dimension.name: described(dimension) for dimension in study.space}
    return {
        "solver": study.solver,
        "encoding": study.encoding,
        "trials": study.planned,
        "seed": study.seeds[0],
        "seeds": len(study.seeds),
        "both-costs": study.goal == "both_costs",
        "max-operator-cost": [line.max_operator_cost for line in study.lines],
        **{f"the setting {name}": value for name, value in study.defaults.items()},
        **{f"the range of {name}": ranges.get(name, "fixed") for name in study.defaults},
    }


def _validation(study: Study, store: Store, jobs: Sequence[Job]) -> Index | None:
    if not jobs:
        return None
    return Index(
        lines=study.lines,
        solvers=tuple({job.solver.label: job.solver for job in jobs}.values()),
        seeds=tuple(dict.fromkeys(job.seed for job in jobs)),
        budget=study.budget,
        alpha=study.alpha,
        measure="passenger_cost" if study.goal == "operator_budget" else "z",
    ).of_those_made(store, jobs)
