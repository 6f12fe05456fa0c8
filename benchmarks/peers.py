"""`sa` in a twentieth of the time against pymoo's GA and the simanneal package."""

from collections.abc import Iterator
from itertools import product
from statistics import median

from benchmarks.common import LINES, Row, gap, line_named, side_by_side
from benchmarks.stock import stock_pymoo, stock_simanneal
from metroplan.core import optimise

SECONDS = 60
SEEDS = range(3)
PEERS = "pymoo GA", "simanneal"


def z_of(name: str, method: str, seconds: float, seed: int) -> float:
    line = line_named(name)
    if method == "simanneal":
        return stock_simanneal(line, seconds, seed)
    if method == "pymoo GA":
        return min(point.value for point in stock_pymoo(line, 1, seconds, seed).archive.points)
    return optimise(line, seconds=seconds, seed=seed).best.value


def measure() -> Iterator[Row]:
    entrants = [*((peer, SECONDS) for peer in PEERS), ("`sa`", SECONDS / 60), ("`sa`", SECONDS / 20)]
    found = side_by_side(
        z_of, [(name, *entrant, seed) for name, entrant, seed in product(LINES, entrants, SEEDS)]
    )
    for name in LINES:
        medians = {entrant: median(found[name, *entrant, seed] for seed in SEEDS) for entrant in entrants}
        better = min(medians[peer, SECONDS] for peer in PEERS)
        for entrant, z in medians.items():
            target = ("the better peer", z <= better) if entrant == entrants[-1] else ("", None)
            yield (
                f"{name}: {entrant[0]} in {entrant[1]:g} s",
                f"{z:,.0f} ({gap(name, 0.5, z):+.3f} %)",
                *target,
            )
