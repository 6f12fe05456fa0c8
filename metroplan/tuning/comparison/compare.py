"""`compare`: solvers × problems × seeds, on one budget."""

import logging
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal

from metroplan.core import InputError, Repair, Solver, Term
from metroplan.core.errors import unknown
from metroplan.core.fronts.filter import DEFAULT_MAX_UNSERVED
from metroplan.core.objectives import objective_names
from metroplan.core.parallel.interruption import heeding_signals, refuse_new_work
from metroplan.core.parts import EncodingLike
from metroplan.storage.run_folder import PathLike
from metroplan.tuning.arguments import (
    DEFAULT_ALPHA,
    DEFAULT_PROBLEM,
    ProblemSources,
    common_budget,
    given_reference,
    line_records,
    load_problems,
    seed_range,
    warn_of_unused,
)
from metroplan.tuning.comparison.files import ComparisonIndex, save_comparison
from metroplan.tuning.comparison.gaps import known_values
from metroplan.tuning.comparison.known_fronts import KnownFrontSources, known_fronts
from metroplan.tuning.comparison.new_bests import NewBests
from metroplan.tuning.comparison.notes import bound_errors
from metroplan.tuning.comparison.result import DEFAULT_TARGET_GAP, ComparedField, Comparison
from metroplan.tuning.conditions import Conditions
from metroplan.tuning.design import design_of
from metroplan.tuning.entrants import Entrant, ValidatedSolver, check_workable, validate_entrants
from metroplan.tuning.execution.config import ExecutorConfig
from metroplan.tuning.execution.dispatch import Dispatcher, Watcher, run_all
from metroplan.tuning.execution.jobs import Job
from metroplan.tuning.records import Run, SolverRecord
from metroplan.tuning.store import Store, open_store

log = logging.getLogger(__name__)

_INDICATORS: dict[str, ComparedField] = {"hypervolume": "hypervolume", "igd+": "igd_plus"}


def compare(
    lines: ProblemSources = DEFAULT_PROBLEM,
    *,
    solvers: Sequence[str | type[Solver] | Entrant],
    seeds: int = 10,
    seed: int = 0,
    evaluations: int | None = None,
    seconds: float | None = None,
    alpha: float = DEFAULT_ALPHA,
    front: bool = False,
    max_unserved: float = DEFAULT_MAX_UNSERVED,
    target_gap: float = DEFAULT_TARGET_GAP,
    objectives: str | Sequence[str] | None = None,
    reference: str | Sequence[float] | None = None,
    known_front: KnownFrontSources | None = None,
    final_population: bool = False,
    indicator: Literal["hypervolume", "igd+"] | None = None,
    paired: bool = False,
    encoding: EncodingLike | None = None,
    terms: Sequence[str | Term] = (),
    repairs: Sequence[str | Repair] = (),
    timeout: float | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: PathLike | None = None,
    force: bool = False,
    extend: bool = False,
    retry_failed: bool = False,
    watcher: Watcher | None = None,
) -> Comparison:
    """Run every solver on every problem with the same seeds and budget, and test the differences.

    A run is judged by its weighted cost, on a line z = (1 − alpha) × passenger cost + alpha × operator cost,
    or by its front's hypervolume. Runs are saved as they end, each with its solutions, and the same call
    resumes where it stopped.

    Args:
        lines: A problem, or a list of problems of one family. Each is an object such as a `Line`, a built-in
            line's name, a line's folder, or "FAMILY:NAME" such as "pymoo:zdt1". Default: "xian-line1".
        solvers: The solvers to compare. Each is a name, a `Solver` class, an `Entrant`, or text for
            `Entrant.parse` such as "slow=sa:cooling=0.98".
        seeds: How many runs each solver makes on each line. Default: 10.
        seed: The first seed, 0 or more. The others follow it. Default: 0.
        evaluations: Each run's budget, as a count of plans evaluated. Default: 20,000, unless `seconds` is
            given.
        seconds: Each run's budget in seconds of search, in place of `evaluations`. Timed runs do not repeat
            exactly. Default: None.
        alpha: The weight of operator cost in z, from 0 to 1. Default: 0.5.
        front: Seek the whole trade-off between the costs in each run, and compare by hypervolume.
            Default: False.
        max_unserved: With `front`, a front keeps only the plans that leave at most this share of the demand
            unserved, beyond the least that any of its plans leaves. Default: 0.001, which is 0.1 %.
        target_gap: Time to target is measured to this far above the best z found, as a share of it, or if
            that is near zero, of its distance from a typical start. Default: 0.01, which is 1 %.
        objectives: The names of a front's costs, such as "passenger_cost,operator_cost,fleet". Figures and
            terms may follow the problem's own. It implies `front`. Default: None, for the problem's own.
        reference: With `front`, the point that hypervolume is measured to, with a value for each cost. Fix it
            to set two comparisons side by side. Default: None, which derives it from the runs.
        known_front: With `front`, the true or best known front to judge against: "problem" for each problem's
            own, the path of a file, or an array with a row a point. Give a list for one source a problem.
            Default: None, which judges against the best points of all the runs.
        final_population: With `front`, judge each run by its final population, as most papers do, in place of
            the archive of all that it scored. A solver with no population keeps its archive. Default: False.
        indicator: With `front`, what the tests and ranks go by: "hypervolume" or "igd+". Default: None, for
            hypervolume.
        paired: Test the differences seed by seed, with Wilcoxon's signed-rank test. Default: False.
        encoding: The encoding of each solver that names none, as a name, an `Encoding` class or an
            `EncodingFactory`. Default: None, for the first installed one that suits.
        terms: Extra costs and constraints for every run, as names or `Term` objects. Default: none.
        repairs: Repairs for every run, as names or `Repair` objects. Default: none.
        timeout: The seconds of search after which a run is ended and fails. Compiling does not count.
            Default: None, which is 2 × `seconds` + 10, or no limit on a budget of evaluations.
        workers: How many local processes make the runs, with one thread each. Default: one for each core.
        scheduler: The address of a Dask scheduler, "tcp://HOST:PORT", to use in place of `workers`. Default:
            None.
        out: The folder to save in, or to resume. Default: the folder under runs/ where this same experiment
            was left unfinished, or else a new one there.
        force: Start again. Once all the runs are made they replace those in `out`, but for any new best
            solution. Default: False.
        extend: Allow more seeds, or more solvers at the end of the list, than `out` holds. Default: False.
        retry_failed: Make the runs that failed in `out` again. Default: False.
        watcher: A function that is called as work ends, with the share done (0 to 1) and a short text.
            Default: None.

    Returns:
        The `Comparison`, which is also saved in its `folder`. A run that fails is in its `failures`, and
        raises nothing. Ctrl-C returns the runs made so far, with `interrupted` set.

    Raises:
        InputError: An argument, line, solver or setting is invalid; `out` holds something else or the runs
            of other code, or is in use by another command; or the workers or the cluster cannot make runs.

    Example:
        >>> comparison = metroplan.compare("xian-line1", solvers=["sa", "tabu"], evaluations=2000)
        >>> print(comparison.verdict)
        >>> medians = {row.solver: row.median for row in comparison.standings}
    """
    if not 0 <= target_gap < math.inf:
        raise InputError(f"target-gap is {target_gap}. Give a share of the best z, 0 or more: 0.01 is 1 %.")
    executor_config, all_seeds = ExecutorConfig(workers, scheduler, timeout), seed_range(seed, seeds)
    budget = common_budget(evaluations, seconds)
    loaded = load_problems(lines)
    names = () if objectives is None else objective_names(objectives)
    front = front or bool(names)
    if all(names == tuple(problem.cost_names) for problem in loaded.values()):
        names = ()
    conditions = Conditions(
        budget, alpha, tuple(terms), tuple(repairs), max_unserved if front else None, names
    )
    warn_of_unused(loaded, front, alpha, max_unserved)
    if front and target_gap != DEFAULT_TARGET_GAP:
        log.warning("--target-gap has no effect on fronts.")
    problems = line_records(loaded, objectives=names)
    known = known_values(loaded, conditions)
    point = None if reference is None else given_reference(reference, problems, front)
    measure = _measure(front, indicator, final_population)
    fronts = {} if known_front is None else known_fronts(known_front, loaded, conditions)
    entrants = [replace(entrant, encoding=entrant.encoding or encoding) for entrant in _entrants(solvers)]
    validated_solvers = validate_entrants(entrants, loaded, conditions)
    check_workable(validated_solvers)
    records = tuple(validated.record for validated in validated_solvers)
    jobs = [
        job
        for each_seed in all_seeds
        for number, validated in enumerate(validated_solvers, 1)
        for job in validated.jobs(f"solver{number}", loaded, each_seed, conditions)
    ]
    own = {"front": front, "seed": seed, "seeds": seeds, **_solvers_design(records)}
    for validated in validated_solvers:
        own |= validated.code_design()
    design = design_of("compare", loaded, conditions, own)
    unstated = _default_settings(validated_solvers)
    refuse_new_work()
    with heeding_signals(), open_store(out, design, loaded, unstated, force=force, extend=extend) as store:
        if retry_failed:
            _redo_failures(store, jobs)
        keep = NewBests(store.folder, loaded, known, alpha).offer
        with suppress(KeyboardInterrupt), Dispatcher(store, loaded, executor_config, keep) as dispatcher:
            run_all(dispatcher, jobs, watcher)
        index = ComparisonIndex(
            problems, records, all_seeds, budget, alpha, measure, target_gap, paired=paired, reference=point
        )
        index = replace(index, known=known, known_fronts=fronts, final_population=final_population)
        index = index.with_saved_results(store, jobs)
        comparison = save_comparison(store, index, conditions)
    for error in bound_errors(comparison):
        log.error("%s", error)
    return comparison


def _measure(front: bool, indicator: str | None, final_population: bool) -> ComparedField:
    for option, given in (("--indicator", indicator), ("--final-population", final_population)):
        if given and not front:
            raise InputError(f"{option} applies to fronts. Add --front, or leave it out.")
    if indicator is not None and indicator not in _INDICATORS:
        raise InputError(unknown("indicator", indicator, _INDICATORS))
    return _INDICATORS[indicator or "hypervolume"] if front else "z"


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


def _default_settings(solvers: Sequence[ValidatedSolver]) -> dict[str, Any]:
    return {
        f"{name} of {solver.record.label}": value
        for solver in solvers
        for name, value in solver.defaults.items()
    }


def _redo_failures(store: Store, jobs: Sequence[Job]) -> None:
    for job in jobs:
        if (run := store.load(job.key, Run)) and run.error is not None:
            store.redo(job.key)
