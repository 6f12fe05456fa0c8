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
from metroplan.tuning.arguments import (
    LineSources,
    at_least_one,
    common_budget,
    line_records,
    load_lines,
    seed_range,
)
from metroplan.tuning.comparison.files import ComparisonIndex
from metroplan.tuning.conditions import Conditions
from metroplan.tuning.design import design_of
from metroplan.tuning.entrants import Entrant, validate_entrants
from metroplan.tuning.execution.config import ExecutorConfig
from metroplan.tuning.execution.dispatch import Dispatcher, Watcher, run_all
from metroplan.tuning.execution.jobs import Job
from metroplan.tuning.store import Store, open_store
from metroplan.tuning.study.files import save_study
from metroplan.tuning.study.objective import goal_of
from metroplan.tuning.study.result import Study
from metroplan.tuning.study.space import ParameterRange, declared_name, describe_range, search_space


def tune(
    lines: LineSources = DEFAULT_LINE,
    *,
    solver: str | type[Solver] = "sa",
    defaults: Mapping[str, Any] | None = None,
    fixed: Mapping[str, Any] | None = None,
    ranges: Mapping[str, ParameterRange] | None = None,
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
    """Search a solver's settings with Optuna, then test the winner against the defaults on fresh seeds.

    A trial is one set of settings, and trial 0 has the defaults. Trials are scored by the weighted cost, z
    = (1 − alpha) × passenger cost + alpha × operator cost, unless `max_operator_cost` or `both_costs` is
    given. Runs are saved as they end, and the same call resumes where it stopped.

    Args:
        lines: A `Line`, a built-in line's name or a line's folder, or a list of these. Default: "xian-line1".
        solver: The solver to tune, as a name or a `Solver` class. Default: "sa".
        defaults: Settings, by name, that replace the solver's own in trial 0. These are the settings to beat.
            Default: None.
        fixed: Settings, by name, that keep this value in every trial. Default: None, which tunes all that the
            solver declares as tunable.
        ranges: Ranges, by setting, in place of the solver's own. Each is (low, high), a `Tune`, a list of
            choices, or text: "0.1:0.9", "1:1000:log" or "5,10,20". Default: None.
        encoding: The name of the encoding to search. Default: None, which chooses as `solve` does.
        trials: How many trials to make, counting trial 0. Default: 50.
        seeds: How many runs a trial makes on each line, unless it is pruned (stopped early as unpromising).
            Default: 3.
        fresh_seeds: How many runs the winner and the defaults each make on each line at the end, with seeds
            that no trial saw. Default: 20.
        seed: The first seed, 0 or more. It also seeds Optuna. Default: 0.
        evaluations: Each run's budget, as a count of plans evaluated. Default: 20,000, unless `seconds` is
            given.
        seconds: Each run's budget in seconds of search, in place of `evaluations`. Timed runs do not repeat
            exactly. Default: None.
        alpha: The weight of operator cost in z, from 0 to 1. Default: 0.5.
        max_operator_cost: The operator's budget in the line's cost units, one for each line. Trials are then
            scored by passenger cost, and one that goes over the budget cannot win. Default: no budget.
        both_costs: Treat passenger cost and operator cost as two objectives. `Study.front` then holds the
            best trade-offs. Default: False.
        batch: How many trials run side by side. Results depend on this, and not on the number of workers.
            Default: 4.
        terms: The names of extra cost terms, which every run adds. Default: none.
        repairs: The names of repairs, which every run is given. Default: none.
        workers: How many local processes make the runs, with one thread each. Default: one for each core.
        scheduler: The address of a Dask scheduler, "tcp://HOST:PORT", to use in place of `workers`. Default:
            None.
        out: The folder to save in, or to resume. Default: the folder under runs/ where this same experiment
            was left unfinished, or else a new one there.
        force: Start again, deleting the results in `out`. Default: False.
        extend: Allow more trials than `out` holds. Default: False.
        watcher: A function that is called as work ends, with the share done (0 to 1) and a short text.
            Default: None.

    Returns:
        The `Study`, which is also saved in its `folder`, with the winner's settings in best.toml. A trial
        that fails is in its `failures`, and raises nothing. Ctrl-C returns the trials made so far, with
        `interrupted` set.

    Raises:
        InputError: An argument, line, solver or setting is invalid; `out` holds something else, or is in use
            by another command; or the workers or the cluster cannot make runs.

    Example:
        >>> study = metroplan.tune("xian-line1", solver="sa", ranges={"cooling": (0.8, 0.99)}, trials=20)
        >>> print(study.verdict)
        >>> winner = metroplan.Entrant(study.solver, study.settings, label="tuned")
    """
    from metroplan.tuning.study.trial_runner import TrialRunner

    executor_config, budget = ExecutorConfig(workers, scheduler), common_budget(evaluations, seconds)
    seen, fresh = (
        seed_range(seed, seeds),
        seed_range(seed + seeds, fresh_seeds, "fresh-seeds"),
    )
    conditions, loaded = Conditions(budget, alpha, tuple(terms), tuple(repairs)), load_lines(lines)
    limits = max_operator_cost if isinstance(max_operator_cost, Sequence) else [max_operator_cost]
    goal = goal_of(limits, both_costs, len(loaded))
    entrant = Entrant(solver, {**(defaults or {}), **(fixed or {})}, encoding=encoding)
    (validated,) = validate_entrants([entrant], loaded, conditions)
    first, held = (
        validated.record,
        sorted({declared_name(solver_class(solver), name) for name in fixed or ()}),
    )
    blank = Study(
        folder=Path(),
        lines=line_records(loaded, limits),
        solver=first.solver,
        encoding=first.encoding,
        defaults=first.settings,
        space=search_space(solver_class(solver), first.settings, held, ranges or {}),
        goal=goal,
        alpha=alpha,
        seeds=seen,
        asked_budget=budget,
        budget=budget,
        planned=at_least_one(trials, "trials"),
        trials=(),
    )
    own = _design(blank) | {
        "fixed": held,
        "fresh-seeds": fresh_seeds,
        "batch": at_least_one(batch, "batch"),
    }
    with open_store(
        out, design_of("tune", loaded, conditions, own), loaded, force=force, extend=extend
    ) as store:
        runner = TrialRunner(replace(blank, folder=store.folder), validated, conditions, store, held)
        with (
            suppress(KeyboardInterrupt),
            Dispatcher(store, loaded, executor_config, batch * len(loaded)) as dispatcher,
        ):
            runner.run_trials(dispatcher, batch, watcher)
            run_all(dispatcher, runner.fresh_jobs(fresh), watcher)
        study = runner.with_importances()
        return save_study(store, study, _validation(study, store, runner.fresh_jobs(fresh)), conditions)


def _design(study: Study) -> dict[str, Any]:
    ranges = {dimension.name: describe_range(dimension) for dimension in study.space}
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


def _validation(study: Study, store: Store, jobs: Sequence[Job]) -> ComparisonIndex | None:
    if not jobs:
        return None
    return ComparisonIndex(
        lines=study.lines,
        solvers=tuple({job.solver.label: job.solver for job in jobs}.values()),
        seeds=tuple(dict.fromkeys(job.seed for job in jobs)),
        budget=study.budget,
        alpha=study.alpha,
        measure="passenger_cost" if study.goal == "operator_budget" else "z",
    ).with_saved_results(store, jobs)
