"""What the benchmarks share: the lines, the best known plans, and a way to run two searches at a time."""

import functools
import multiprocessing
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

from benchmarks.saving import saved_call
from metroplan import Line, load_line
from metroplan.core.parallel.threads import cores

T = TypeVar("T")
Row = tuple[str, str, str, bool | None]
"""What was measured, the figure, the target, and whether it is met: None if there is none."""

SHARED = Path(__file__).resolve().parents[2] / "shared"
BENGALURU, CASES = SHARED / "lines" / "bengaluru-purple", SHARED / "cases"
LINES = {"Xi'an": "xian-line1", **({"Bengaluru": str(BENGALURU)} if BENGALURU.is_dir() else {})}
BEST_KNOWN = {
    "Xi'an": {0.2: 1_159_724, 0.5: 927_633, 0.8: 674_399},
    "Bengaluru": {0.2: 3_274_559, 0.5: 2_541_587, 0.8: 1_609_156},
}

# A child's peak memory starts from its parent's, so the command is the child of a small process.
_WITH_PEAK = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, capture_output=True);"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss"
    " * (1 if sys.platform == 'darwin' else 1024))"
)


@functools.cache
def line_named(name: str) -> Line:
    return load_line(LINES[name])


def gap(name: str, alpha: float, z: float) -> float:
    """How far above the best known z, in per cent."""
    return 100 * (z / BEST_KNOWN[name][alpha] - 1)


def print_table(title: str, rows: Iterable[Row]) -> bool:
    """Print each row as it comes. Returns whether every target was met."""
    print(f"\n## {title}\n\n| what | measured | target | |\n|---|---|---|---|", flush=True)
    words, all_met = {True: "met", False: "**missed**", None: ""}, True
    for what, measured, target, met in rows:
        print(f"| {what} | {measured} | {target} | {words[met]} |", flush=True)
        all_met &= met is not False
    return all_met


def side_by_side(
    work: Callable[..., T], cases: Iterable[tuple[Any, ...]], saved: bool = False, workers: int | None = None
) -> dict[tuple[Any, ...], T]:
    """`work(*case)` for each case, one process a core and one thread a process.

    If `saved`, each result is kept in benchmarks/results, and serves again until the code changes.
    """
    cases = list(cases)
    if saved:
        work = functools.partial(saved_call, work)
    with ProcessPoolExecutor(workers or cores(), multiprocessing.get_context("spawn"), _one_thread) as pool:
        return dict(zip(cases, pool.map(work, *zip(*cases, strict=True)), strict=True))


def _one_thread() -> None:
    os.environ["METROPLAN_THREADS"] = "1"


def run_command(*arguments: object) -> tuple[float, int]:
    """The seconds that a `metroplan` command takes, and its peak memory in bytes."""
    command, began = [sys.executable, "-m", "metroplan", *map(str, arguments)], time.perf_counter()
    peak = int(subprocess.check_output([sys.executable, "-c", _WITH_PEAK, *command]))
    return time.perf_counter() - began, peak


def median_s(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return sorted(times)[repeats // 2]
