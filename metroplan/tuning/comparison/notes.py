"""What a reader must know beside a comparison's verdict."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from metroplan.core.wording import counted, listed
from metroplan.tuning.records import Run

AnyComparison = Any
"""A `Comparison`. It imports this module for its notes, so it cannot be imported here."""

_MOST_NAMED = 3


def notes_of(comparison: AnyComparison) -> Iterator[str]:
    yield from bound_errors(comparison)
    if comparison.interrupted:
        yield f"Only {len(comparison.runs):,} of {counted(comparison.planned, 'run')} have been made."
    if comparison.failures:
        yield (
            f"{counted(len(comparison.failures), 'run')} failed. The figures leave failed runs out, and the "
            "tests rank them last."
        )
        yield from _always_failed(comparison)
    yield from _new_bests(comparison)
    yield from _filtered(comparison)
    yield from _beyond_reference(comparison)
    for solver in comparison.solvers:
        runs = [run for run in comparison.runs if run.solver == solver.label and run.error is None]
        if runs and all(run.stopped_early(comparison.budget) for run in runs):
            most = counted(max(run.evaluations for run in runs), "evaluation")
            yield f"{solver.label} stops by itself, after at most {most}."


def bound_errors(comparison: AnyComparison) -> Iterator[str]:
    for run in _best_of_each_line(comparison.below_bound):
        yield (
            f"ERROR: on {run.line}, {run.solver} with seed {run.seed} has z = {run.z:,.10g}, below the "
            f"proven bound of {comparison.known[run.line].bound:,.10g}. The z or the bound is wrong. "
            f"Trust no figure for this {comparison.noun}, and please report it."
        )


def _new_bests(comparison: AnyComparison) -> Iterator[str]:
    for run in _best_of_each_line(comparison.new_bests):
        yield (
            f"On {run.line}, {run.solver} with seed {run.seed} beats the best known z: {run.z:,.8g} against "
            f"{comparison.known[run.line].best_known:,.8g}."
        )


def _best_of_each_line(runs: Sequence[Run]) -> Iterator[Run]:
    for line in dict.fromkeys(run.line for run in runs):
        yield min((run for run in runs if run.line == line), key=lambda run: run.z or 0.0)


def _always_failed(comparison: AnyComparison) -> Iterator[str]:
    fate = (
        "ranks last there"
        if comparison.revision > 1
        else "was left out of the tests there and of the mean ranks. Run the comparison again to rank it last"
    )
    for solver in comparison.solvers:
        lines = [
            line.name
            for line in comparison.lines
            if comparison.finished(line.name) and solver.label in comparison.always_failed(line.name)
        ]
        if lines:
            where = listed(lines) if len(lines) <= _MOST_NAMED else counted(len(lines), comparison.noun)
            yield f"{solver.label} failed every run on {where}, and {fate}."


def _filtered(comparison: AnyComparison) -> Iterator[str]:
    lost, emptied = Counter[str](), Counter[str]()
    for run in comparison.runs:
        if run.front and (reference := comparison.references.get(run.line)):
            kept = len(reference.counted(run))
            lost[run.solver] += len(run.front) - kept
            emptied[run.solver] += not kept
    if +lost:
        yield (
            "Points that leave more unserved than --max-unserved allows, beyond the least of any run, do not "
            f"count: {_by_solver(lost, 'point')}."
        )
    if +emptied:
        yield f"A run with no other point has a hypervolume of 0: {_by_solver(emptied, 'run')}."


def _beyond_reference(comparison: AnyComparison) -> Iterator[str]:
    if comparison.reference is None:
        return
    partly, wholly = Counter[str](), Counter[str]()
    for run in comparison.runs:
        if run.front and (reference := comparison.references.get(run.line)):
            beyond = (reference.counted(run) >= reference.point).any(axis=1)
            partly[run.solver] += bool(beyond.any())
            wholly[run.solver] += bool(beyond.any() and beyond.all())
    if +partly:
        yield (
            "Warning: points at or beyond the reference point add no hypervolume. There are some in "
            f"{_by_solver(partly, 'run')}."
        )
    if +wholly:
        yield (
            "Warning: a run that lies wholly beyond the reference point has a hypervolume of 0, however near "
            f"it came: {_by_solver(wholly, 'run')}. Give a larger --reference."
        )


def _by_solver(counts: Counter[str], noun: str) -> str:
    return listed([f"{counted(count, noun)} of {solver}" for solver, count in counts.items() if count])
