"""How much of the default front's budget `nsga2` should have before `polish` takes over."""

from collections.abc import Iterator
from itertools import product
from unittest.mock import patch

from benchmarks.common import Row, side_by_side
from benchmarks.fronts import FRONT_LINES, pooled_shares
from metroplan import pareto
from metroplan.core.arrays import Floats
from metroplan.core.fronts import sweep

SHARES = 0.03, 0.1, 0.3, 0.6, 1.0
SEEDS = range(3)


def front_with(name: str, share: float, seed: int) -> Floats:
    with patch.object(sweep, "share_before_polish", return_value=share):
        return pareto(FRONT_LINES[name], seed=seed).costs


def measure() -> Iterator[Row]:
    for name in FRONT_LINES:
        found = side_by_side(front_with, product([name], SHARES, SEEDS), saved=True)
        volumes = pooled_shares({share: [found[name, share, seed] for seed in SEEDS] for share in SHARES})
        for share, volume in volumes.items():
            mark = ", the default" if share == sweep.SHARE_BEFORE_POLISH else ""
            yield f"{name}: hypervolume with {share:.0%} for `nsga2`{mark}", f"{volume:.4f}", "", None
