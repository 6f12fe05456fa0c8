"""Keeps a front to the plans that strand few passengers."""

from typing import Any

from metroplan.core import Encoding, InputError, Scored
from metroplan.problems.metro.line import Line

DEFAULT_MAX_UNSERVED = 0.001
_NOISE = 1e-6


class UnservedFilter:
    """Passes the points that leave at most `share` of demand unserved beyond the `least` of any."""

    def __init__(self, line: Line, share: float = DEFAULT_MAX_UNSERVED) -> None:
        if not 0 <= share <= 1:
            raise InputError(f"max-unserved is {share}. Give a share of demand from 0 to 1: 0.001 is 0.1 %.")
        self.least = 0.0
        self._line = line
        self._allowance = share * line.demand.total + _NOISE
        self._known: dict[tuple[float, ...], float] = {}

    def __call__(self, points: list[Scored], encoding: Encoding[Any]) -> list[Scored]:
        from metroplan.problems.metro.kernel import unserved_by

        def unserved(departures: Any) -> float:
            return unserved_by(self._line, departures)

        known = self._known
        self._known = {
            p.costs: known[p.costs] if p.costs in known else unserved(encoding.decode(p.solution))
            for p in points
        }
        self.least = min(self._known.values(), default=0.0)
        return [point for point in points if self._known[point.costs] <= self.least + self._allowance]
