"""How much faster `compare` is with two workers than with one, on about a minute's work."""

import tempfile
import time

from benchmarks.common import Row
from metroplan import compare, solve
from metroplan.core.parallel.threads import cores

TARGET = 1.7
SEEDS = 20


def measure(work_s: float = 60) -> list[Row]:
    """Rows of what, measured, target and whether it is met: None if there are too few cores to tell."""
    probe = solve(evaluations=50_000).search
    evaluations = round(probe.evaluations / probe.seconds * work_s / SEEDS)
    (one_s, one_z), (two_s, two_z) = (_timed(workers, evaluations) for workers in (1, 2))
    speedup, same = one_s / two_s, sum(one == two for one, two in zip(one_z, two_z, strict=True))
    return [
        (
            "compare: two workers against one",
            f"{speedup:.2f}× ({one_s:.1f} s to {two_s:.1f} s)",
            f"{TARGET}× or more",
            speedup >= TARGET if cores() >= 2 else None,
        ),
        ("compare: runs with the same z on both", f"{same} of {SEEDS}", "all", same == SEEDS),
    ]


def _timed(workers: int, evaluations: int) -> tuple[float, list[float]]:
    """The whole call is timed, with starting the workers and writing the folder."""
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        found = compare(solvers=["sa"], seeds=SEEDS, evaluations=evaluations, workers=workers, out=folder)
        return time.perf_counter() - began, found.values(found.lines[0].name)
