"""The default front on one core and on all, against the first release's, and against `solve`."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.common import LINES, Row, line_named, median_s, side_by_side
from metroplan import pareto, solve
from metroplan.core import optimise
from metroplan.core.arrays import Floats
from metroplan.core.fronts.geometry import hypervolume, reference_point
from metroplan.core.parallel.threads import cores

FIRST_RELEASE = "43f807d"
ALPHAS = [step / 20 for step in range(2, 19)]
_TIMED_FRONT = (
    "import sys, time, numpy, metroplan as m; line = m.load_line(sys.argv[1]); m.solve(line, evaluations=9);"
    "began = time.perf_counter(); costs = m.pareto(line).costs; print(time.perf_counter() - began);"
    "numpy.save('costs.npy', costs)"
)


def measure() -> Iterator[Row]:
    for name in LINES:
        (one_s, one), (all_s, costs) = (_default_front(name, count) for count in (1, cores()))
        same, measured = (
            np.array_equal(one, costs),
            f"{all_s:.0f} s against {one_s:.0f} s, {one_s / all_s:.2f}×",
        )
        yield (
            f"{name}: `pareto` on {cores()} cores",
            measured,
            "1.7×, same front",
            same and one_s >= 1.7 * all_s,
        )
        old_s, old = _first_releases_front(name)
        reference = reference_point(np.vstack([old, costs]))
        share = hypervolume(costs, reference) / hypervolume(old, reference)
        measured = f"{share:.5f} of its hypervolume in {all_s / old_s:.2f} of its {old_s:.0f} s"
        yield f"{name}: against {FIRST_RELEASE}", measured, "1 in 0.2", share >= 1 and all_s <= old_s / 5
        yield _against_solve(name, costs)
        yield _breeding_cost(name)


def _default_front(name: str, count: int) -> tuple[float, Floats]:
    line = line_named(name)
    with patch.dict(os.environ, METROPLAN_THREADS=str(count)):
        began = time.perf_counter()
        costs = pareto(line).costs
    return time.perf_counter() - began, costs


def _first_releases_front(name: str) -> tuple[float, Floats]:
    with tempfile.TemporaryDirectory() as folder:
        source = subprocess.check_output(
            ["git", "archive", FIRST_RELEASE, "metroplan"], cwd=Path(__file__).parents[1]
        )
        subprocess.run(["tar", "x"], input=source, cwd=folder, check=True)
        seconds = subprocess.check_output([sys.executable, "-c", _TIMED_FRONT, LINES[name]], cwd=folder)
        return float(seconds), np.load(Path(folder) / "costs.npy")


def solved(name: str, alpha: float) -> tuple[float, float]:
    figures = solve(line_named(name), alpha=alpha).figures
    return figures.z, figures.unserved


def _against_solve(name: str, costs: Floats) -> Row:
    plans = side_by_side(solved, product([name], ALPHAS))
    most_unserved = min(unserved for _, unserved in plans.values()) + 0.001 * line_named(name).demand.total
    worst = max(
        100 * ((costs @ [1 - alpha, alpha]).min() / z - 1)
        for (_, alpha), (z, unserved) in plans.items()
        if unserved <= most_unserved
    )
    return f"{name}: best point against `solve`, worst α", f"{worst:+.3f} %", "0.1 %", worst <= 0.1


def _breeding_cost(name: str) -> Row:
    """A child is annealed for hundreds of evaluations, so the cost is counted for each of those."""
    with patch.dict(os.environ, METROPLAN_THREADS="1"):
        run = optimise(line_named(name), "nsga2", front=True, evaluations=40_000)
    full_s = median_s(lambda: run.encoding.evaluate(run.best.solution), 501)
    scored = run.seconds / run.evaluations / full_s
    return f"{name}: NSGA-II in full evaluations", f"{scored:.1f} for each plan scored", "2", scored <= 2
