"""What each kind of move earns: how much worse `sa` does in the same time without it."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from statistics import mean
from unittest.mock import patch

from benchmarks.common import LINES, Row, gap, line_named, side_by_side
from metroplan.core import optimise
from metroplan.problems.metro.encodings import DeparturesEncoding

BUDGETS_S = 0.1, 1.5
SEEDS = range(6)
KINDS = DeparturesEncoding.move_kinds


def gap_without(name: str, dropped: str, seconds: float, seed: int) -> float:
    """It starts from the plan of `paper-sa`, whose trip counts and last trains are still to be mended."""
    rough = optimise(line_named(name), "paper-sa", seed=seed)
    start = rough.encoding.decode(rough.best.solution)
    kinds = tuple(replace(kind, weight=0) if kind.name == dropped else kind for kind in KINDS)
    with patch.object(DeparturesEncoding, "move_kinds", kinds):
        return gap(name, 0.5, optimise(line_named(name), start=start, seconds=seconds, seed=seed).best.value)


def measure() -> Iterator[Row]:
    names = ["", *(kind.name for kind in KINDS)]
    found = side_by_side(gap_without, product(LINES, names, BUDGETS_S, SEEDS))
    for dropped in names:
        gaps = {
            s: mean(found[name, dropped, s, seed] for name, seed in product(LINES, SEEDS)) for s in BUDGETS_S
        }
        described = ", ".join(f"{each:+.3f} % in {seconds} s" for seconds, each in gaps.items())
        yield f"without `{dropped}`" if dropped else "every move", described, "", None
