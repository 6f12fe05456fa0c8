"""What an experiment asks of a problem's family."""

from collections.abc import Callable
from functools import partial
from typing import Any

from metroplan.core import Encoding, Problem, ProblemFamily, Scored
from metroplan.core.registry import registry

DEFAULT_FAMILY = "metro"
"""The family of a problem that is named without one."""
_NOISE = 1e-12


def family_of(problem: Problem) -> ProblemFamily:
    """A problem from a script needs no installed family. It gets one with none of the optional parts."""
    installed = registry().problems
    if problem.family in installed.names():
        return installed.get(problem.family)
    return ProblemFamily(problem.family, "", lambda source: source)


class FrontFilter:
    """Passes the points of a front whose `excess` is within `limit` of the least of any."""

    def __init__(self, excess: Callable[[Any], float], limit: float) -> None:
        self._excess = excess
        self._limit = limit
        self._known: dict[tuple[float, ...], float] = {}

    def __call__(self, points: list[Scored], encoding: Encoding[Any]) -> list[Scored]:
        excesses = self.excesses(points, encoding)
        most = min(excesses, default=0.0) + self._limit + _NOISE
        return [point for point, excess in zip(points, excesses, strict=True) if excess <= most]

    def excesses(self, points: list[Scored], encoding: Encoding[Any]) -> list[float]:
        known = self._known
        self._known = {
            p.costs: known[p.costs] if p.costs in known else float(self._excess(encoding.decode(p.solution)))
            for p in points
        }
        return [self._known[point.costs] for point in points]


def front_filter(problem: Problem, limit: float | None) -> FrontFilter | None:
    """None if no front is sought, or the family keeps every point."""
    excess = family_of(problem).excess
    return None if limit is None or excess is None else FrontFilter(partial(excess, problem), limit)
