"""The rate of moves, the cost of a full evaluation, the framework's overhead, and start-up."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from statistics import median
from typing import Any
from unittest.mock import patch

from benchmarks.common import LINES, Row, line_named, median_s
from metroplan.core import Move, Outcome, Walk, optimise
from metroplan.core.parallel.threads import thread_count

MOVES_A_SECOND = {"Xi'an": 40_000, "Bengaluru": 30_000}
"""Ten times the rate of a plain compiled simulation of the whole day, at about 35 ns a call."""
SEEDS = 3


def measure() -> Iterator[Row]:
    for name in LINES:
        runs = [optimise(line_named(name), seed=seed) for seed in range(SEEDS)]
        rate = median(run.evaluations / run.seconds for run in runs)
        yield (
            f"{name}: `sa` moves a second",
            f"{rate:,.0f}",
            f"{MOVES_A_SECOND[name]:,}",
            rate >= MOVES_A_SECOND[name],
        )
        yield from _full_evaluation(name, runs[0], rate)
        kernel_s, whole_s = map(median, zip(*(_split(name, seed) for seed in range(SEEDS)), strict=True))
        own_s = whole_s - kernel_s
        split = f"{own_s * 1e6:.1f} µs against {kernel_s * 1e6:.1f} µs"
        yield f"{name}: framework against kernel, a move", split, "no more", own_s <= kernel_s
    yield "`--help`", f"{median_s(lambda: _command('--help'), 5):.2f} s", "", None
    with tempfile.TemporaryDirectory() as folder:
        options = "solve", "--evaluations", "1", "--no-report", "--force", "--out", folder
        yield (
            "`solve` apart from its search and report",
            f"{median_s(lambda: _command(*options), 3):.1f} s",
            "",
            None,
        )


def _full_evaluation(name: str, run: Outcome, rate: float) -> Iterator[Row]:
    encoding, best = run.encoding, run.best.solution
    full_s = median_s(lambda: encoding.evaluate(best), 2001)
    a_call_ns = full_s * 1e9 / best.size / len(line_named(name).stations)
    yield f"{name}: full evaluation", f"{full_s * 1e6:.0f} µs, {a_call_ns:.0f} ns a call", "", None
    yield f"{name}: moves against full evaluations", f"{rate * full_s:.1f}×", "", None
    batch_s = median_s(lambda: encoding.evaluate_many([best] * 200), 21) / 200
    yield (
        f"{name}: a batch on {thread_count()} threads against one by one",
        f"{full_s / batch_s:.1f}×",
        "",
        None,
    )


def _split(name: str, seed: int) -> tuple[float, float]:
    """Seconds a move in the kernel alone, and in all. The kernel replays the very moves that `sa` made."""
    walks: dict[Walk, tuple[Any, list[Move | None]]] = {}
    try_move, keep = Walk.try_move, Walk.keep

    def noted_move(walk: Walk, move: Move) -> float:
        if walk not in walks:
            walks[walk] = walk.solution(), []
        walks[walk][1].append(move)
        return try_move(walk, move)

    def noted_keep(walk: Walk) -> None:
        walks[walk][1].append(None)
        keep(walk)

    with patch.multiple(Walk, try_move=noted_move, keep=noted_keep):
        optimise(line_named(name), seed=seed, evaluations=300_000)
    run = optimise(line_named(name), seed=seed, evaluations=300_000)
    cursors = [(run.encoding.cursor(start), steps) for start, steps in walks.values()]
    began = time.perf_counter()
    for cursor, steps in cursors:
        for step in steps:
            cursor.propose(*step) if step else cursor.keep()
    return (time.perf_counter() - began) / run.evaluations, run.seconds / run.evaluations


def _command(*arguments: str) -> None:
    subprocess.run([sys.executable, "-m", "metroplan", *arguments], check=True, capture_output=True)
