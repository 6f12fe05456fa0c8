"""What a report costs: the time that it adds to a default `solve`, and the size of a front's."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.common import BENGALURU, Row

MOST_ADDED = 0.25
MOST_MB = 15
REPEATS = 3

_ADDED_TARGET = f"under {MOST_ADDED * 100:.0f} %"
_SIZE_TARGET = f"under {MOST_MB} MB"


def seconds_of(*arguments: object) -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "metroplan", *map(str, arguments)], check=True, capture_output=True)
    return time.perf_counter() - began


def plan_row(name: str, line: object, run: Path) -> Row:
    """The report is timed as a command of its own. That counts start-up twice, so it errs against us."""
    solve = ("solve", line, "--no-report", "--force", "--out", run)
    seconds_of(*solve, "--evaluations", 100)  # Compiles the kernel, which would flatter the share.
    times = [(seconds_of(*solve), seconds_of("report", run)) for _ in range(REPEATS)]
    solve_s, report_s = map(statistics.median, zip(*times, strict=True))
    share = report_s / solve_s
    measured = f"{share * 100:.0f} % ({report_s:.2f} s on {solve_s:.1f} s)"
    return (
        f"{name}: time that a plan's report adds to a default solve",
        measured,
        _ADDED_TARGET,
        share < MOST_ADDED,
    )


def front_rows(run: Path) -> list[Row]:
    baseline = ("--baseline", BENGALURU / "operator-timetable.csv")
    pareto_s = seconds_of("pareto", BENGALURU, *baseline, "--no-report", "--out", run)
    report_s = seconds_of("report", run)
    size_mb = (run / "report.html").stat().st_size / 1e6
    return [
        ("Bengaluru: size of a default front's report", f"{size_mb:.1f} MB", _SIZE_TARGET, size_mb < MOST_MB),
        ("Bengaluru: time to write that report", f"{report_s:.1f} s on {pareto_s:.0f} s", "", None),
    ]


def measure() -> list[Row]:
    """Rows of what, measured, target, and whether it is met: None where there is no saying."""
    with tempfile.TemporaryDirectory() as scratch:
        rows = [plan_row("Xi'an", "xian-line1", Path(scratch, "xian"))]
        if not BENGALURU.is_dir():
            absent = "not run: its data is not in a folder named shared beside the checkout"
            return [*rows, ("Bengaluru: size of a default front's report", absent, _SIZE_TARGET, None)]
        rows.append(plan_row("Bengaluru", BENGALURU, Path(scratch, "plan")))
        return rows + front_rows(Path(scratch, "front"))
