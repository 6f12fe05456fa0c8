"""The default front against the best known plans, and its hypervolume against three other methods."""

from collections.abc import Iterator
from itertools import product
from statistics import median
from typing import Any

import numpy as np

from benchmarks.common import BEST_KNOWN, CASES, LINES, Row, gap, side_by_side
from benchmarks.stock import stock_pymoo
from metroplan import load_line, pareto
from metroplan.core.arrays import Floats
from metroplan.core.fronts.filter import DEFAULT_MAX_UNSERVED, DEFAULT_POINTS, FrontSelection
from metroplan.core.fronts.geometry import hypervolume, reference_point

SECONDS = 60
SEEDS = range(3)
FRONT_LINES = LINES | ({"Xi'an with turnbacks": str(CASES / "xian/turnbacks.toml")} if CASES.is_dir() else {})
DEFAULT, PURE, STOCK = "the default", "pure NSGA-II", "stock pymoo NSGA-II"
OURS: dict[str, dict[str, Any]] = {
    DEFAULT: {},
    PURE: {"polish": False},
    "an `sa` sweep": {"solver": "sa"},
}


def front_of(name: str, method: str, seed: int) -> Floats:
    """The costs of the points that a user would get."""
    line = load_line(FRONT_LINES[name])
    if method != STOCK:
        return pareto(line, **OURS[method], seconds=SECONDS, seed=seed).costs
    problem = stock_pymoo(line, 2, SECONDS, seed)
    selection = FrontSelection(line, None, DEFAULT_MAX_UNSERVED, DEFAULT_POINTS, None)
    kept = selection.kept(selection.passing(list(problem.archive.points), problem.encoding))
    return np.array([point.costs for point in kept])


def _in_two_seconds(name: str) -> Row:
    line = load_line(FRONT_LINES[name])
    bred, drawn = (
        pareto(line, solver=solver, polish=False, seconds=2).costs for solver in ("nsga2", "random")
    )
    reference = reference_point(np.vstack([bred, drawn]))
    share = hypervolume(bred, reference) / hypervolume(drawn, reference)
    return (
        f"{name}: hypervolume of pure NSGA-II against `random`'s, in 2 s",
        f"{share:.4f}",
        "above 1",
        share > 1,
    )


def _against_best_known(name: str, defaults: list[Floats]) -> Row:
    gaps = [max(gap(name, a, (costs @ [1 - a, a]).min()) for costs in defaults) for a in BEST_KNOWN[name]]
    described = ", ".join(f"{each:+.3f} %" for each in gaps)
    return f"{name}: best point at α 0.2, 0.5, 0.8, worst seed", described, "within 0.3 %", max(gaps) <= 0.3


def pooled_shares(fronts: dict[Any, list[Floats]]) -> dict[Any, float]:
    """Each method's median hypervolume, as a share of that of all the fronts' points together."""
    every = np.vstack([front for own in fronts.values() for front in own])
    reference = reference_point(every)
    whole = hypervolume(every, reference)
    return {method: median(hypervolume(f, reference) for f in own) / whole for method, own in fronts.items()}


def _against_the_defaults(name: str, pure: list[Floats], defaults: list[Floats]) -> Row:
    """Each pure front's reference pools its own points with those of the default fronts."""
    shares = [pooled_shares({PURE: [front], DEFAULT: defaults})[PURE] for front in pure]
    measured = f"{median(shares):.4f}, from {min(shares):.4f} to {max(shares):.4f}"
    return f"{name}: {PURE}, pooled with the default fronts", measured, "0.995", median(shares) >= 0.995


def measure() -> Iterator[Row]:
    methods = [*OURS, STOCK]
    for name in FRONT_LINES:
        found = side_by_side(front_of, product([name], methods, SEEDS), saved=True)
        fronts = {method: [found[name, method, seed] for seed in SEEDS] for method in methods}
        yield _in_two_seconds(name)
        fewest = min(map(len, fronts[DEFAULT]))
        yield f"{name}: points in {SECONDS} s", f"{fewest}", "50", fewest >= 50
        if name in BEST_KNOWN:
            yield _against_best_known(name, fronts[DEFAULT])
        shares = pooled_shares(fronts)
        for method, share in shares.items():
            target = ("the best", share == max(shares.values())) if method == DEFAULT else ("", None)
            yield f"{name}: hypervolume of {method}", f"{share:.4f}", *target
        yield _against_the_defaults(name, fronts[PURE], fronts[DEFAULT])
