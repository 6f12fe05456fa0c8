"""`sa` against pymoo's GA and the simanneal package: in a twentieth of their time, and how soon level."""

import functools
from collections.abc import Iterator
from itertools import product
from statistics import median

from benchmarks.common import LINES, Row, line_named, side_by_side
from benchmarks.days import with_noisy_days
from benchmarks.stock import stock_pymoo, stock_simanneal
from metroplan import Line
from metroplan.core import optimise

SECONDS = 60
SEEDS = range(3)
PEERS = "pymoo GA", "simanneal"
HARD = "Xi'an with five days and two turnbacks"
BUDGETS_S = [0.015 * 2**step for step in range(11)]
TARGETS_S = {"Xi'an": 0.06, HARD: 0.12}


@functools.cache
def line_for(name: str) -> Line:
    if name != HARD:
        return line_named(name)
    turnbacks = [{"station": "Hancheng Lu"}, {"station": "Wanshoulu"}]
    return with_noisy_days(line_named("Xi'an").with_changes(turnbacks=turnbacks), 5)


def z_of(name: str, method: str, seconds: float, seed: int) -> float:
    line = line_for(name)
    if method == "simanneal":
        return stock_simanneal(line, seconds, seed)
    if method == "pymoo GA":
        return min(point.value for point in stock_pymoo(line, 1, seconds, seed).archive.points)
    return optimise(line, seconds=seconds, seed=seed).best.value


def measure() -> Iterator[Row]:
    for name in (*LINES, HARD):
        found = side_by_side(z_of, product([name], PEERS, [SECONDS], SEEDS))
        medians = {peer: median(found[name, peer, SECONDS, seed] for seed in SEEDS) for peer in PEERS}
        for peer, z in medians.items():
            yield f"{name}: {peer} in {SECONDS} s", f"{z:,.0f}", "", None
        better, z = min(medians.values()), _sa_z(name, SECONDS / 20)
        yield f"{name}: `sa` in {SECONDS / 20:g} s", f"{z:,.0f}", "the better peer", z <= better
        needed_s = next((seconds for seconds in BUDGETS_S if _sa_z(name, seconds) <= better), None)
        measured = f"{needed_s:g} s" if needed_s else f"over {BUDGETS_S[-1]:g} s"
        most_s = TARGETS_S.get(name)
        target = (f"{most_s} s", needed_s is not None and needed_s <= most_s) if most_s else ("", None)
        yield f"{name}: the budget on which `sa` matches the better peer", measured, *target


def _sa_z(name: str, seconds: float) -> float:
    return median(z_of(name, "sa", seconds, seed) for seed in SEEDS)
