"""`tune`: search a solver's settings with Optuna in a race, then test the winner on fresh seeds."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from metroplan.core import EncodingFactory, Repair, Solver, Term
from metroplan.core.fronts.filter import DEFAULT_MAX_UNSERVED
from metroplan.core.parallel.interruption import heeding_signals, refuse_new_work
from metroplan.core.parts import solver_class
from metroplan.storage.run_folder import PathLike
from metroplan.tuning.arguments import (
    DEFAULT_ALPHA,
    DEFAULT_PROBLEM,
    ProblemSources,
    at_least_one,
    common_budget,
    given_reference,
    line_records,
    seed_range,
    warn_of_unused,
)
from metroplan.tuning.comparison.files import ComparisonIndex
from metroplan.tuning.comparison.gaps import KnownValues, known_values
from metroplan.tuning.comparison.new_bests import NewBests
from metroplan.tuning.comparison.result import ComparedField
from metroplan.tuning.conditions import Conditions
from metroplan.tuning.design import design_of
from metroplan.tuning.entrants import Entrant, validate_entrants
from metroplan.tuning.execution.config import ExecutorConfig
from metroplan.tuning.execution.dispatch import Dispatcher, Watcher, run_all
from metroplan.tuning.execution.jobs import Job
from metroplan.tuning.store import Store, open_store
from metroplan.tuning.study.arguments import from_script, held_settings, seen_and_unseen, source_of, workable
from metroplan.tuning.study.files import save_study
from metroplan.tuning.study.final import final_seed_count
from metroplan.tuning.study.objective import goal_of
from metroplan.tuning.study.race import PROBLEMS_A_STEP
from metroplan.tuning.study.result import Study
from metroplan.tuning.study.space import ParameterRange, describe_range, search_space


def tune(
    lines: ProblemSources = DEFAULT_PROBLEM,
    *,
    solver: str | type[Solver] | None = None,
    defaults: Mapping[str, Any] | None = None,
    fixed: Mapping[str, Any] | None = None,
    ranges: Mapping[str, ParameterRange] | None = None,
    encoding: str | EncodingFactory | None = None,
    trials: int = 50,
    seeds: int = 3,
    final_seeds: int | None = None,
    fresh_seeds: int = 20,
    seed: int = 0,
    evaluations: int | None = None,
    seconds: float | None = None,
    alpha: float = DEFAULT_ALPHA,
    max_operator_cost: float | Sequence[float] = (),
    both_costs: bool = False,
    front: bool = False,
    reference: str | Sequence[float] | None = None,
    max_unserved: float = DEFAULT_MAX_UNSERVED,
    test_on: ProblemSources = (),
    batch: int = 4,
    terms: Sequence[str | Term] = (),
    repairs: Sequence[str | Repair] = (),
    workers: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
    out: PathLike | None = None,
    force: bool = False,
    extend: bool = False,
    watcher: Watcher | None = None,
) -> Study:
    """Search a solver's settings with Optuna, then test the winner against the defaults on fresh seeds.

    A trial is one set of settings, and trial 0 has the defaults. Trials are scored by the weighted cost, z
    = (1 − alpha) × passenger cost + alpha × operator cost, or the like of another problem's costs, unless
    `max_operator_cost`, `both_costs` or `front` is given. They race: each is ranked against the others on the
    same problem and seed, and is dropped once it is shown worse than the leader. The leaders then meet the
    defaults on more seeds, and the defaults win unless one is shown better. No settings are tried twice. Runs
    are saved as they end, and the same call resumes where it stopped.

    Args:
        lines: A problem or a list of them. Each is an object such as a `Line`, a built-in line's name, a
            line's folder, or "FAMILY:NAME" such as "pymoo:zdt1". Default: "xian-line1".
        solver: The solver to tune, as a name or a `Solver` class. Default: "sa", or "nsga2" with `front`.
        defaults: Settings, by name, that replace the solver's own in trial 0. These are the settings to beat.
            Default: None.
        fixed: Settings, by name, that keep this value in every trial. Default: None, which tunes all that the
            solver declares as tunable and that can act on these problems.
        ranges: Ranges, by setting, in place of the solver's own. Each is (low, high), a `Tune`, a list of
            choices, or text: "0.1:0.9", "1:1000:log" or "5,10,20". Default: None.
        encoding: The encoding to search, as a name or an `EncodingFactory`. Default: None, which chooses as
            `solve` does.
        trials: The most trials to make, counting trial 0. Default: 50.
        seeds: How many runs a trial makes on each line, unless it is pruned (stopped early as unpromising).
            Default: 3.
        final_seeds: How many more runs the leaders and the defaults each make on each line, before a winner
            is named. Default: None, for as many as `seeds`, and at least 20 runs in all.
        fresh_seeds: How many runs the winner and the defaults each make on each line at the end, with seeds
            that no trial saw. Default: 20.
        seed: The first seed, 0 or more. It also seeds Optuna. Default: 0.
        evaluations: Each run's budget, as a count of plans evaluated. Default: 20,000, unless `seconds` is
            given.
        seconds: Each run's budget in seconds of search, in place of `evaluations`. Timed runs do not repeat
            exactly. Default: None.
        alpha: The weight of operator cost in z, from 0 to 1. Default: 0.5.
        max_operator_cost: The operator's budget in the line's cost units, one for each line and then each of
            `test_on`. Trials are then scored by passenger cost, and one that goes over the budget cannot win.
            Default: no budget.
        both_costs: Treat the problem's two costs as two objectives. `Study.front` then holds the
            best trade-offs. Default: False.
        front: Seek the whole trade-off in each run, and score trials by its hypervolume. Default: False.
        reference: With `front`, the point up to which hypervolume is measured, a number for each cost.
            Default: None, for a point just beyond the fronts of the defaults on each problem.
        max_unserved: With `front`, a plan counts only if it leaves at most this share of a line's demand
            unserved, beyond the least that the defaults leave. Default: 0.001, which is 0.1 %.
        test_on: Problems that no trial sees, given as `lines` is. The winner is judged on these, in place of
            `lines`. Default: none.
        batch: How many trials run side by side. Results depend on this, and not on the number of workers.
            Default: 4.
        terms: Extra cost terms, as names or `Term` objects, which every run adds. Default: none.
        repairs: Repairs, as names or `Repair` objects, which every run is given. Default: none.
        workers: How many local processes make the runs, with one thread each. Default: one for each core.
        scheduler: The address of a Dask scheduler, "tcp://HOST:PORT", to use in place of `workers`. Default:
            None.
        timeout: The seconds after which a run is ended, which fails its trial. Default: None, which limits
            only the runs that have a budget in `seconds`.
        out: The folder to save in, or to resume. Default: the folder under runs/ where this same experiment
            was left unfinished, or else a new one there.
        force: Start again, deleting the results in `out`, but for any new best solution. Default: False.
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

    executor_config, budget = ExecutorConfig(workers, scheduler, timeout), common_budget(evaluations, seconds)
    seen, fresh = (seed_range(seed, seeds), seed_range(seed + seeds, fresh_seeds, "fresh-seeds"))
    conditions = Conditions(budget, alpha, tuple(terms), tuple(repairs), max_unserved if front else None)
    loaded, count = seen_and_unseen(lines, test_on, conditions)
    warn_of_unused(loaded, front, alpha, max_unserved)
    given_limits = max_operator_cost if isinstance(max_operator_cost, Sequence) else [max_operator_cost]
    goal = goal_of(line_records(loaded), given_limits, both_costs, front)
    solver = solver or ("nsga2" if front else "sa")
    tuned = solver_class(solver)
    entrant = Entrant(solver, {**(defaults or {}), **(fixed or {})}, encoding=encoding)
    (validated,) = validate_entrants([entrant], loaded, conditions)
    loaded, limits, count = workable(loaded, given_limits, count, validated)
    records = line_records(loaded, limits)
    point = None if reference is None else given_reference(reference, records, front)
    first, held = validated.record, held_settings(tuned, fixed or {}, ranges or {}, front)
    space = search_space(tuned, first.settings, held, ranges or {}, validated.idle, len(loaded) > 1)
    blank = Study(
        folder=Path(),
        lines=records[:count],
        solver=first.solver,
        encoding=first.encoding,
        defaults=first.settings,
        space=space.dimensions,
        goal=goal,
        alpha=alpha,
        seeds=seen,
        asked_budget=budget,
        budget=budget,
        planned=at_least_one(trials, "trials"),
        trials=(),
        test_lines=records[count:],
        references={record.name: point for record in records} if point else {},
        source=source_of(lines),
        from_script=from_script(solver, encoding, conditions),
        held=space.held,
        left_out=tuple(validated.cannot_work),
        final_seeds=seed_range(fresh[-1] + 1, final_seed_count(final_seeds, seeds, count)),
    )
    own = _design(blank) | {
        **validated.code_design(),
        "fixed": held,
        "fresh-seeds": fresh_seeds,
        "final-seeds": final_seeds,
        "batch": at_least_one(batch, "batch"),
    }
    known = known_values(loaded, conditions)
    design = design_of("tune", loaded, conditions, own)
    unstated = _unstated(validated.defaults)
    refuse_new_work()
    with heeding_signals(), open_store(out, design, loaded, unstated, force=force, extend=extend) as store:
        runner = TrialRunner(replace(blank, folder=store.folder), tuned, validated, conditions, store, held)
        new_bests = NewBests(store.folder, loaded, known, alpha)
        most_at_once = batch * min(count, PROBLEMS_A_STEP)
        with (
            suppress(KeyboardInterrupt),
            Dispatcher(store, loaded, executor_config, new_bests.offer, most_at_once) as dispatcher,
        ):
            runner.run_trials(dispatcher, batch, watcher)
            runner.run_final(dispatcher, watcher)
            run_all(dispatcher, runner.fresh_jobs(fresh), watcher)
        study = replace(
            runner.with_importances(), new_bests=tuple(name for name in loaded if name in new_bests.runs)
        )
        validation = _validation(study, store, runner.fresh_jobs(fresh), point, known)
        none_by_default = [name for name, value in tuned.settings if value is None]
        return save_study(store, study, validation, conditions, none_by_default, validated.has_stages)


def _unstated(defaults: Mapping[str, Any]) -> dict[str, Any]:
    """What a design of an earlier release means by the keys that it lacks."""
    return {
        "final-seeds": None,
        **{f"the setting {name}": value for name, value in defaults.items()},
        **{f"the range of {name}": "fixed" for name in defaults},
    }


def _design(study: Study) -> dict[str, Any]:
    ranges = {dimension.name: describe_range(dimension) for dimension in study.space}
    # Only where they are used, so that a study of the first release still resumes.
    newer = {
        "front": study.goal == "hypervolume",
        "reference": next(iter(study.references.values()), None),
        "test-on": [line.name for line in study.test_lines],
    }
    return {
        **{key: value for key, value in newer.items() if value},
        "solver": study.solver,
        "encoding": study.encoding,
        "trials": study.planned,
        "seed": study.seeds[0],
        "seeds": len(study.seeds),
        "both-costs": study.goal == "both_costs",
        "max-operator-cost": [line.max_operator_cost for line in (*study.lines, *study.test_lines)],
        **{f"the setting {name}": value for name, value in study.defaults.items()},
        **{f"the range of {name}": ranges.get(name, "fixed") for name in study.defaults},
    }


def _validation(
    study: Study,
    store: Store,
    jobs: Sequence[Job],
    reference: Sequence[float] | None,
    known: Mapping[str, KnownValues],
) -> ComparisonIndex | None:
    if not jobs:
        return None
    lines = study.test_lines or study.lines
    measures: dict[str, ComparedField] = {"operator_budget": "passenger_cost", "hypervolume": "hypervolume"}
    shared = len(lines) == 1 or reference is not None
    return ComparisonIndex(
        lines=lines,
        solvers=tuple({job.solver.label: job.solver for job in jobs}.values()),
        seeds=tuple(dict.fromkeys(job.seed for job in jobs)),
        budget=study.budget,
        alpha=study.alpha,
        measure=measures.get(study.goal, "z"),
        reference=study.references.get(lines[0].name) if shared else None,
        max_unserved=jobs[0].conditions.max_unserved,
        known={
            line.name: known[line.name] for line in lines if line.name in known and study.goal not in measures
        },
    ).with_saved_results(store, jobs)
