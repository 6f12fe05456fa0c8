"""How the plans of `sa` and `tabu` stand against the best known."""

from collections.abc import Iterator
from itertools import product
from statistics import median

from benchmarks.common import BEST_KNOWN, LINES, Row, gap, line_named, side_by_side
from metroplan import solve

SECONDS = 20
SEEDS = range(5)


def checked_z(name: str, solver: str, alpha: float, seconds: float | None, seed: int) -> float:
    return solve(line_named(name), solver=solver, alpha=alpha, seconds=seconds, seed=seed).figures.z


def measure() -> Iterator[Row]:
    for name in LINES:
        for alpha in BEST_KNOWN[name]:
            found = _found(name, "sa", alpha, SECONDS, SEEDS)
            worst, spread = gap(name, alpha, max(found)), 100 * (max(found) / min(found) - 1)
            yield (
                f"{name}, α {alpha}: `sa` in {SECONDS} s",
                f"{_described(name, alpha, found)}, worst {worst:+.3f} %, spread {spread:.3f} %",
                f"all below {BEST_KNOWN[name][alpha]:,}, spread 0.1 %",
                worst < 0 and spread <= 0.1,
            )
        for solver, seconds, most in (("sa", None, 0.5), ("tabu", SECONDS, 0.3)):
            found = _found(name, solver, 0.5, seconds, SEEDS[:3])
            what = f"{name}, α 0.5: `{solver}` {f'in {seconds} s' if seconds else 'on the default budget'}"
            yield what, _described(name, 0.5, found), f"within {most} %", gap(name, 0.5, max(found)) <= most


def _found(name: str, solver: str, alpha: float, seconds: float | None, seeds: range) -> list[float]:
    return list(side_by_side(checked_z, product([name], [solver], [alpha], [seconds], seeds)).values())


def _described(name: str, alpha: float, found: list[float]) -> str:
    return f"{median(found):,.0f} ({gap(name, alpha, median(found)):+.3f} %)"
