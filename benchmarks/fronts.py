"""The default front against the best known plans, and its hypervolume against three other methods."""

from collections.abc import Iterator
from itertools import product
from statistics import median
from typing import Any

import numpy as np
from metroplan.planning.unserved_filter import UnservedFilter

from benchmarks.common import BEST_KNOWN, LINES, Row, gap, line_named, side_by_side
from benchmarks.stock import stock_pymoo
from metroplan import pareto
from metroplan.core.arrays import Floats
from metroplan.core.fronts.filter import DEFAULT_POINTS
from metroplan.core.fronts.geometry import hypervolume, reference_point, thinned

SECONDS = 60
SEEDS = range(3)
DEFAULT, STOCK = "the default", "stock pymoo NSGA-II"
OURS: dict[str, dict[str, Any]] = {
    DEFAULT: {},
    "pure NSGA-II": {"polish": False},
    "an `sa` sweep": {"solver": "sa"},
}


def front_of(name: str, method: str, seed: int) -> Floats:
    """The costs of the points that a user would get."""
    line = line_named(name)
    if method != STOCK:
        return pareto(line, **OURS[method], seconds=SECONDS, seed=seed).costs
    problem = stock_pymoo(line, 2, SECONDS, seed)
    costs = np.array(
        [point.costs for point in UnservedFilter(line)(problem.archive.points, problem.encoding)]
    )
    return costs[thinned(costs, DEFAULT_POINTS)]


def _in_two_seconds(name: str) -> Row:
    line = line_named(name)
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


def measure() -> Iterator[Row]:
    methods = [*OURS, STOCK]
    fronts = side_by_side(front_of, product(LINES, methods, SEEDS))
    for name in LINES:
        yield _in_two_seconds(name)
        defaults = [fronts[name, DEFAULT, seed] for seed in SEEDS]
        fewest = min(map(len, defaults))
        yield f"{name}: points in {SECONDS} s", f"{fewest}", "50", fewest >= 50
        gaps = [max(gap(name, a, (costs @ [1 - a, a]).min()) for costs in defaults) for a in BEST_KNOWN[name]]
        described = ", ".join(f"{each:+.3f} %" for each in gaps)
        yield (
            f"{name}: best point at α 0.2, 0.5, 0.8, worst seed",
            described,
            "within 0.3 %",
            max(gaps) <= 0.3,
        )
        every = np.vstack([fronts[name, method, seed] for method, seed in product(methods, SEEDS)])
        reference = reference_point(every)
        whole = hypervolume(every, reference)
        shares = {
            m: median(hypervolume(fronts[name, m, seed], reference) / whole for seed in SEEDS)
            for m in methods
        }
        for method, share in shares.items():
            target = ("the best", share == max(shares.values())) if method == DEFAULT else ("", None)
            if method == "pure NSGA-II":
                target = "0.995", share >= 0.995
            yield f"{name}: hypervolume of {method}", f"{share:.4f}", *target
