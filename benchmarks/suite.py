"""Every figure of the benchmark suite, worked out again by the checker from its stored timetable."""

import math
from collections.abc import Iterator

from benchmarks.common import Row
from metroplan import check, load_line
from metroplan.problems.metro.suite import ALL_LINES, ALPHAS, record_for


def measure() -> Iterator[Row]:
    for name in ALL_LINES:
        line = load_line(f"suite:{name}")
        for alpha in ALPHAS:
            what, record = f"{name} at α = {alpha}", record_for(line, alpha)
            if record is None:
                yield what, "no record: the line has changed", "its best known z", False
                continue
            found = check(line, f"suite:{name}@{alpha}", alpha=alpha).figures
            same = math.isclose(found.z, record.best_known, rel_tol=1e-9)
            measured = f"{found.z:,.2f}, {'feasible' if found.feasible else 'not feasible'}"
            met = same and found.feasible and (record.bound or 0) <= found.z
            yield what, measured, f"{record.best_known:,.2f}, feasible", met
