"""The time of each move of the example ALNS, against that of the built-in move that changes as many trips.

Both anneal from one good plan, at one temperature. The ALNS's time has all that it does for a move: it reads
the simulated waits again after each one that it keeps, chooses the trips, and builds the edit.
"""

import importlib
import math
import random
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any
from unittest.mock import patch

from benchmarks.common import LINES, Row, line_named
from benchmarks.peers import HARD, line_for
from metroplan import Departures, Line
from metroplan.core import Search, Solver, optimise

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "examples" / "alns"))
operators = importlib.import_module("metroplan_alns.operators")
Alns = importlib.import_module("metroplan_alns.solver").Alns

MOVES, REPEATS = 3000, 7
MOST_TIMES = 3
ON_FULL_TRIPS = {"remove": "remove", "insert": "add", "relocate": "relocate", "shift_run": "shift_run"}
ON_SHORT_TRIPS = {"remove": "remove", "insert": "add", "recut": "recut", "shift_run": "shift_run"}
"""By operator, the built-in kind of the same size."""


def _own(operator: str, search: Search) -> None:
    """The operators reach as far as the built-in moves do, which is further than in the example."""
    line: Any = search.problem
    respacing, part = (16, 3) if line.allows_short_trips else (128, 2)
    sizes = {"WIDEST_RESPACING": respacing, "LONGEST_SHIFT_S": line.service.max_headway_s // part}
    with patch.multiple(operators, **sizes):
        Alns().adapt(search, [getattr(operators, operator)])


def _built_in(name: str, search: Search) -> None:
    walk = search.walk(search.start())
    warmest = Alns.settings.temperature * walk.value
    for move in search.moves([float(kind.name == name) for kind in search.encoding.move_kinds]):
        rise = walk.try_move(move) - walk.value
        if rise < -warmest * (1 - search.progress) * math.log(1 - random.random()):
            walk.keep()


def _move_us(
    line: Line, start: Departures, encoding: str, loop: Callable[[Search], None], seed: int
) -> float:
    solver: Any = type("Timed", (Solver,), {"name": "timed", "run": staticmethod(loop)})
    outcome = optimise(line, solver, encoding=encoding, start=start, evaluations=MOVES, seed=seed)
    return 1e6 * outcome.seconds / outcome.evaluations


def _rows(name: str, line: Line) -> Iterator[Row]:
    good = optimise(line, evaluations=30_000)
    timed = partial(_move_us, line, good.encoding.decode(good.best.solution), good.encoding_name)
    for operator, kind in (ON_SHORT_TRIPS if line.allows_short_trips else ON_FULL_TRIPS).items():
        pairs = [
            (timed(partial(_own, operator), seed), timed(partial(_built_in, kind), seed))
            for seed in range(REPEATS)
        ]
        own, built_in = map(median, zip(*pairs, strict=True))
        measured = f"{own:.0f} µs against {built_in:.0f}: {own / built_in:.1f}×"
        yield f"{name}: `{operator}`", measured, f"{MOST_TIMES}×", own <= MOST_TIMES * built_in


def measure() -> Iterator[Row]:
    for name in LINES:
        yield from _rows(name, line_named(name))
    hard = line_for(HARD)
    yield from _rows("Xi'an with two turnbacks", hard.with_days(line_named("Xi'an").days))
    yield from _rows(HARD, hard)
