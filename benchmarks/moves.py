"""What each kind of move earns: how much worse `sa` does in the same time without it."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from statistics import mean
from unittest.mock import patch

from benchmarks.common import LINES, Row, gap, line_named, side_by_side
from metroplan.core import optimise
from metroplan.problems.metro.encodings import DeparturesEncoding

SECONDS = 1.5
SEEDS = range(6)
KINDS = DeparturesEncoding.move_kinds


def z_without(name: str, dropped: str, seed: int) -> float:
    kinds = tuple(replace(kind, weight=0) if kind.name == dropped else kind for kind in KINDS)
    with patch.object(DeparturesEncoding, "move_kinds", kinds):
        return optimise(line_named(name), seconds=SECONDS, seed=seed).best.value


def measure() -> Iterator[Row]:
    names = ["", *(kind.name for kind in KINDS)]
    found = side_by_side(z_without, product(LINES, names, SEEDS))
    for dropped in names:
        gaps = [mean(gap(name, 0.5, found[name, dropped, seed]) for seed in SEEDS) for name in LINES]
        described = ", ".join(f"{name} {each:+.3f} %" for name, each in zip(LINES, gaps, strict=True))
        yield f"without `{dropped}`" if dropped else "every move", described, "", None
