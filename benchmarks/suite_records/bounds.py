"""Proves the suite's bounds, one at a time on all the cores, and keeps each with the steps that give it."""

from collections.abc import Sequence

import metroplan
from benchmarks.suite_records.store import keep_bound, version
from metroplan.core import Progress
from metroplan.problems.metro.suite import ALPHAS, suite_line
from metroplan.problems.metro.suite import best_known as records

SECONDS = 45.0
"""Well under the default of 60, so that a default run gets as far even when the machine is slow."""
_CODE = "metroplan/problems/metro/bound"


def prove(names: Sequence[str], seconds: float = SECONDS, again: bool = False) -> None:
    """A bound is passed over if its code has not changed since it was proved, unless `again`."""
    for name in names:
        line = suite_line(name)
        if line.allows_short_trips:
            print(f"{name} allows short trips, which the bound does not cover")
            continue
        for alpha in ALPHAS:
            known = records.read_figures(records.BOUNDS).get(name, {}).get(str(alpha), {})
            if again or known.get("version") != version(_CODE):
                _prove(line, alpha, seconds)


def _prove(line: metroplan.Line, alpha: float, seconds: float) -> None:
    seen: list[Progress] = []
    proven = metroplan.bound(line, alpha=alpha, seconds=seconds, observers=[seen.append])
    if proven.interrupted:
        raise KeyboardInterrupt
    # The steps after the last rise added nothing, and nobody need repeat them.
    reached = next(progress for progress in seen if progress.z == proven.bound)
    details = {
        "steps": reached.evaluations,
        "seconds": round(reached.seconds, 1),
        "version": version(_CODE),
    }
    keep_bound(line.name, alpha, proven.bound, details)
    print(f"{line.name} at α = {alpha}: {proven.bound:,.2f}, {details}", flush=True)
