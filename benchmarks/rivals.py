"""`tabu` and `nsga2` against `sa` in equal time, on the suite's lines with short trips and one more."""

from collections.abc import Iterator
from itertools import product
from statistics import median

from benchmarks.common import Row, side_by_side
from metroplan import solve

ALPHA, SECONDS, SEEDS = 0.8, 20, range(5)
RIVAL_LINES = (
    "steady-10-turnback",
    "busy-11-turnback",
    "busy-12-between",
    "quiet-13-between",
    "busy-20-turnbacks",
    "crushed-21-turnbacks",
    "busy-18-small",
)
MOST_BEHIND = {"tabu": 0.5, "nsga2": 1.0}
"""In per cent of `sa`'s z."""


def z_of(name: str, solver: str, seed: int) -> float:
    return solve(f"suite:{name}", solver=solver, alpha=ALPHA, seconds=SECONDS, seed=seed).figures.z


def measure() -> Iterator[Row]:
    solvers = ["sa", *MOST_BEHIND]
    for name in RIVAL_LINES:
        found = side_by_side(z_of, product([name], solvers, SEEDS), saved=True)
        z = {solver: median(found[name, solver, seed] for seed in SEEDS) for solver in solvers}
        yield f"{name}: `sa`", f"{z['sa']:,.0f}", "", None
        for solver, most in MOST_BEHIND.items():
            behind = 100 * (z[solver] / z["sa"] - 1)
            yield f"{name}: `{solver}`", f"{behind:+.2f} %", f"{most:g} %", behind <= most
