"""`pick_run`: from a run of a comparison to a plan or a front. It joins `tuning`, which knows no trains,
to `planning`.
"""

import logging
from collections.abc import Sequence
from pathlib import Path

from metroplan.core import InputError
from metroplan.core.confirmation import cost_difference
from metroplan.core.errors import unknown
from metroplan.core.registry import registry
from metroplan.planning.outcomes import numbered, point_of
from metroplan.planning.results.front import Front, Point, front_objectives
from metroplan.planning.results.plan import Plan
from metroplan.planning.results.search_record import SearchRecord
from metroplan.problems.metro.experiments import passed_assessment
from metroplan.problems.metro.files import load_line
from metroplan.problems.metro.suite.catalogue import PREFIX
from metroplan.storage.run_folder import SUMMARY, PathLike, read_summary
from metroplan.tuning import Comparison, Run, open_comparison, open_study
from metroplan.tuning.comparison.ordering import scores_of
from metroplan.tuning.packing import Kept, kept_by
from metroplan.tuning.records import DEFAULT_FAMILY, LineRecord

log = logging.getLogger(__name__)


def pick_run(
    comparison: Comparison | PathLike,
    *,
    line: str | None = None,
    solver: str | None = None,
    seed: int | None = None,
) -> Plan | Front:
    """Turn a run of a comparison into a plan, or if fronts were compared, into a front. Nothing is searched.

    Args:
        comparison: A `Comparison` of metro lines, or its folder, or that of a study, for its fresh seeds.
        line: The line's name. Default: None, which will do if there is only one.
        solver: The solver's label. Default: None, for any.
        seed: The run's seed. Default: None, for any.

    Returns:
        The `Plan` or `Front` of the best run among those that match. It has passed the checker.

    Raises:
        InputError: No run matches, or it failed, or kept no solution, or its problem is not a line.

    Example:
        >>> plan = metroplan.pick_run("runs/my-comparison", solver="sa", seed=3)
    """
    if not isinstance(comparison, Comparison):
        comparison = _open(Path(comparison))
    record = _chosen_line(comparison, line)
    run = _best_run(comparison, record, solver, seed)
    kept = kept_by(run, comparison.folder, comparison.final_population)
    summary = read_summary(comparison.folder)
    own = load_line(comparison.folder / record.folder)
    installed = registry().terms.names(DEFAULT_FAMILY)
    added = [name for name in summary["terms"] if name not in record.cost_names]
    terms = [name for name in added if name in installed]
    if missing := [name for name in added if name not in installed]:
        log.warning("The figures leave out the term %s, which is not installed.", ", ".join(missing))
    search = _search_record(comparison, run, kept, summary["repairs"])
    assessments = [passed_assessment(own, departures, comparison.alpha) for departures in kept.solutions]
    points = [
        point_of(own, assessment, departures, terms, dict(zip(record.cost_names, costs, strict=True)))
        for assessment, departures, costs in zip(assessments, kept.solutions, kept.costs, strict=True)
    ]
    if not missing:
        _warn_if_changed(record, points, kept.costs)
    if not comparison.front:
        return Plan(own, assessments[0], search, points[0].terms)
    least_unserved = min(point.unserved for point in points)
    objectives = front_objectives(record.cost_names)
    return Front(
        own, numbered(points), search, comparison.max_unserved or 0, least_unserved, None, objectives
    )


def _open(folder: Path) -> Comparison:
    if not (folder / SUMMARY).exists() or read_summary(folder)["kind"] != "study":
        return open_comparison(folder)
    if (fresh := open_study(folder).validation) is None:
        raise InputError(
            f"The study in {folder} has no runs on fresh seeds. Give its settings to solve instead."
        )
    return fresh


def _chosen_line(comparison: Comparison, name: str | None) -> LineRecord:
    lines = {line.name: line for line in comparison.lines}
    if comparison.noun != "line":
        raise InputError(
            f"{comparison.folder} compares problems that are not lines, so it has no plans. In Python, "
            "Comparison.solutions gives what a run found."
        )
    if name is None and len(lines) > 1:
        raise InputError(
            f"{comparison.folder} has several lines. Give --line with one of: {', '.join(lines)}."
        )
    if name is None:
        return comparison.lines[0]
    chosen = name if name in lines else name.removeprefix(PREFIX)
    if chosen not in lines:
        raise InputError(f"--line: {unknown('line', chosen, lines)}")
    return lines[chosen]


def _best_run(comparison: Comparison, line: LineRecord, solver: str | None, seed: int | None) -> Run:
    labels = [each.label for each in comparison.solvers]
    if solver is not None and solver not in labels:
        raise InputError(f"--solver: {unknown('solver', solver, labels)}")
    if seed is not None and seed not in comparison.seeds:
        raise InputError(f"--seed is {seed}. Give one from {comparison.seeds[0]} to {comparison.seeds[-1]}.")
    runs = [
        r
        for r in comparison.runs
        if r.line == line.name and solver in (None, r.solver) and seed in (None, r.seed)
    ]
    if not runs:
        raise InputError(
            f"That run on {line.name} is yet to be made. Run the comparison's command again to resume it."
        )
    return min(runs, key=lambda run: scores_of([run], line, comparison.measure)[run.seed].key)


def _search_record(comparison: Comparison, run: Run, kept: Kept, repairs: Sequence[str]) -> SearchRecord:
    solver = next(each for each in comparison.solvers if each.label == run.solver)
    return SearchRecord(
        solver=solver.solver,
        settings=solver.settings,
        strategy=kept.strategy,
        encoding=kept.encoding,
        repairs=tuple(repairs),
        seed=run.seed,
        budget=comparison.budget,
        evaluations=run.evaluations,
        seconds=run.seconds,
        interrupted=False,
        tally=run.tally,
        history=run.history,
        free_z=kept.eased_z,
    )


def _warn_if_changed(line: LineRecord, points: Sequence[Point], recorded: Sequence[Sequence[float]]) -> None:
    for point, costs in zip(points, recorded, strict=True):
        now = [point.figure(name) for name in line.cost_names]
        if difference := cost_difference(line.cost_names, costs, now):
            log.warning(
                "This is not quite the plan that was compared: %s. The folder's copy of the line has been "
                "changed, or another release made the run.",
                difference,
            )
            return
