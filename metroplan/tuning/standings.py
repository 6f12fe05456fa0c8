"""One solver's runs on one line, summed up: the spread of results, time to target and the anytime curve."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.tuning.records import Run

Axis = Literal["evaluations", "seconds"]

_CURVE_POINTS = 100


@dataclass(frozen=True)
class Standing:
    """Figures of the `runs` that finished, in the comparison's measure. `failed` counts the others."""

    line: str
    solver: str
    runs: int
    failed: int
    best: float
    q1: float
    median: float
    q3: float
    worst: float
    mean: float
    sd: float | None
    gap: float | None
    """How far the median is from the best run of any solver on the line, as a share of that."""
    evaluations: float
    """The median spent, as is `seconds`."""
    seconds: float
    reached: int | None
    """How many runs reached the line's target. None unless the measure is z."""
    evaluations_to_target: float | None
    """The median over all runs, so None unless more than half reached it. So is `seconds_to_target`."""
    seconds_to_target: float | None
    igd_plus: float | None
    """The median, for fronts."""


@dataclass(frozen=True, eq=False)
class Curve:
    """The quartiles over runs of the best z so far, at each `x`. It starts once every run has a plan."""

    x: Floats
    q1: Floats
    median: Floats
    q3: Floats


def standing(runs: Sequence[Run], measure: str, best_found: float, target: float | None) -> Standing:
    finished = [run for run in runs if run.error is None]
    values = np.array([getattr(run, measure) for run in finished])
    least, q1, median, q3, most = np.percentile(values, [0, 25, 50, 75, 100]).tolist()
    best, worst = (most, least) if measure == "hypervolume" else (least, most)
    distances = [run.igd_plus for run in finished if run.igd_plus is not None]
    return Standing(
        line=runs[0].line,
        solver=runs[0].solver,
        runs=len(finished),
        failed=len(runs) - len(finished),
        best=best,
        q1=q1,
        median=median,
        q3=q3,
        worst=worst,
        mean=float(values.mean()),
        sd=float(values.std(ddof=1)) if len(values) > 1 else None,
        gap=abs((median - best_found) / best_found) if best_found else None,
        evaluations=float(np.median([run.evaluations for run in finished])),
        seconds=float(np.median([run.seconds for run in finished])),
        reached=None if target is None else int((values <= target).sum()),
        evaluations_to_target=_median_to(target, runs, "evaluations"),
        seconds_to_target=_median_to(target, runs, "seconds"),
        igd_plus=float(np.median(distances)) if distances else None,
    )


def spent_to(target: float, run: Run, axis: Axis) -> float:
    """When the run first reached z = `target`: infinite if it never did."""
    return next((getattr(entry, axis) for entry in run.history if entry.z <= target), math.inf)


def _median_to(target: float | None, runs: Sequence[Run], axis: Axis) -> float | None:
    if target is None:
        return None
    median = float(np.median([spent_to(target, run, axis) for run in runs]))
    return median if median < math.inf else None


def anytime_curve(runs: Sequence[Run], axis: Axis) -> Curve:
    """On a logarithmic grid, up to the end of the longest run."""
    logs = [np.array([(getattr(e, axis), e.z) for e in run.history]).T for run in runs if run.history]
    if not logs:
        return Curve(*np.empty((4, 0)))
    first, last = max(times[0] for times, _ in logs), max(getattr(run, axis) for run in runs)
    grid = np.geomspace(max(first, 1e-9), max(first, last), _CURVE_POINTS).clip(first)
    x = np.unique(grid.round() if axis == "evaluations" else grid)
    so_far = [z[np.searchsorted(times, x, side="right") - 1] for times, z in logs]
    return Curve(x, *np.percentile(so_far, [25, 50, 75], axis=0))
