"""This checkout beside an earlier commit: `python -m benchmarks.earlier_release COMMIT [PART ...]`.

The parts are `move`, `equal_time`, `hard_lines` and `first_run`. Both versions run on this environment's
libraries. Each row is printed as soon as it is measured.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks import rivals
from benchmarks.common import BENGALURU, CASES, SHARED, Row, print_table
from benchmarks.short_trips import BEST_KNOWN as SHORT_TRIP_CASES

SEEDS, SECONDS, FIRST_RUNS = range(5), 10, 3
FULL_TRIP_LINES = {
    "Xi'an": SHARED / "lines/xian-line1",
    "Bengaluru": BENGALURU,
    "purple/planning-days.toml": CASES / "purple/planning-days.toml",
}
REGULAR_LINES = ("regular/xian.toml", "regular/purple-fleet.toml")
LEAST_SPEED = 0.95
_CHECKOUT = Path(__file__).resolve().parents[1]
_SOLVE = """
import json, sys, metroplan
plan = metroplan.solve(sys.argv[1], **json.loads(sys.argv[2]))
print(json.dumps({"z": plan.figures.z, "move_us": 1e6 * plan.search.seconds / plan.search.evaluations}))
"""


def move(roots: list[Path], work: Path) -> Iterator[Row]:
    """The time of an evaluation in a run of `sa`."""
    short_trip_lines = {name: CASES / name for name, _ in SHORT_TRIP_CASES}
    lines = [(name, line, 200_000) for name, line in (FULL_TRIP_LINES | short_trip_lines).items()]
    for name, line, evaluations in lines + [(name, CASES / name, 50_000) for name in REGULAR_LINES]:
        old, new = _medians(roots, work, line, "move_us", evaluations=evaluations)
        measured = f"{new:.1f} µs against {old:.1f}: {old / new:.1%} of the speed"
        yield f"{name}: a move", measured, f"{LEAST_SPEED:.0%}", old / new >= LEAST_SPEED


def equal_time(roots: list[Path], work: Path) -> Iterator[Row]:
    """`sa`'s z on the shared lines."""
    for name, line in FULL_TRIP_LINES.items():
        yield _z_row(roots, work, name, line, alpha=0.5, seconds=SECONDS, most_above=0.02)
    for name, alpha in SHORT_TRIP_CASES:
        yield _z_row(roots, work, name, CASES / name, alpha=alpha, seconds=SECONDS, most_above=0.2)


def hard_lines(roots: list[Path], work: Path) -> Iterator[Row]:
    """`sa`'s z where its rivals are measured against it, and on their budget."""
    for name in rivals.RIVAL_LINES:
        line = f"suite:{name}"
        yield _z_row(roots, work, name, line, alpha=rivals.ALPHA, seconds=rivals.SECONDS, most_above=0.2)


def first_run(roots: list[Path], work: Path) -> Iterator[Row]:
    """The versions take turns, since a first run compiles on every core."""
    times: list[list[float]] = [[], []]
    for _ in range(FIRST_RUNS):
        for root, own in zip(roots, times, strict=True):
            with tempfile.TemporaryDirectory(dir=work) as empty:
                command = [sys.executable, "-m", "metroplan", "solve", str(CASES / "xian/turnbacks.toml")]
                environment = os.environ | {"PYTHONPATH": str(root), "METROPLAN_CACHE": f"{empty}/cache"}
                began = time.perf_counter()
                subprocess.run(command, cwd=empty, env=environment, check=True, capture_output=True)
                own.append(time.perf_counter() - began)
        yield "one turn", f"{times[1][-1]:.1f} s against {times[0][-1]:.1f}", "", None
    old, new = map(median, times)
    measured = f"{new:.1f} s against {old:.1f}: {new / old:.2f}×"
    yield "xian/turnbacks.toml: the first `solve`", measured, "0.5×", new <= old / 2


def _z_row(
    roots: list[Path], work: Path, name: str, line: Path | str, alpha: float, seconds: int, most_above: float
) -> Row:
    old, new = _medians(roots, work, line, "z", alpha=alpha, seconds=seconds)
    above = 100 * (new / old - 1)
    measured = f"{new:,.0f} against {old:,.0f}: {above:+.3f} %"
    return f"{name}, α {alpha}, {seconds} s", measured, f"{most_above} %", above <= most_above


def _medians(roots: list[Path], work: Path, line: Path | str, figure: str, **options: Any) -> list[float]:
    """Over the seeds. The versions run at the same moment on a core each, once both have compiled."""
    _solve_both(roots, work, line, {"evaluations": 10})
    pairs = [_solve_both(roots, work, line, {**options, "seed": seed}) for seed in SEEDS]
    return [median(run[figure] for run in runs) for runs in zip(*pairs, strict=True)]


def _solve_both(
    roots: list[Path], work: Path, line: Path | str, options: dict[str, Any]
) -> list[dict[str, float]]:
    command = [sys.executable, "-c", _SOLVE, str(line), json.dumps(options)]
    shared = os.environ | {"METROPLAN_THREADS": "1", "METROPLAN_CACHE": str(work / "cache")}
    running = [
        subprocess.Popen(command, cwd=work, env=shared | {"PYTHONPATH": str(root)}, stdout=subprocess.PIPE)
        for root in roots
    ]
    return [json.loads(process.communicate()[0]) for process in running]


def main(commit: str, *names: str) -> int:
    parts = {part.__name__: part for part in (move, equal_time, hard_lines, first_run)}
    with tempfile.TemporaryDirectory() as folder:
        earlier = Path(folder) / "earlier"
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", _CHECKOUT, earlier], check=True)
        subprocess.run(["git", "-C", earlier, "checkout", "--quiet", commit], check=True)
        met = [print_table(name, parts[name]([earlier, _CHECKOUT], Path(folder))) for name in names or parts]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if sys.argv[1:] and BENGALURU.is_dir() else f"{__doc__}It needs {SHARED}.")
