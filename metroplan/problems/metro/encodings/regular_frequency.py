"""The `frequency` encoding on a line that limits its bands or profiles."""

import functools

import numpy as np

from metroplan.core import Cursor, Score
from metroplan.core.arrays import Ints
from metroplan.core.contracts import FullCursor
from metroplan.problems.metro.departures import Departures
from metroplan.problems.metro.encodings.frequency import FrequencyEncoding
from metroplan.problems.metro.encodings.regular import RegularEncoding
from metroplan.problems.metro.kernel.bands.simulator import RegularPlan
from metroplan.problems.metro.line import Line

_REMEMBERED = 256
"""A solution is repaired, scored and decoded in turn, and its bands take long to fit."""


class RegularFrequencyEncoding(FrequencyEncoding):
    """A solution counts each period's trips, and stands for the bands that are fitted to those."""

    default_evaluations = 4000

    def __init__(self, line: Line) -> None:
        self._regular = RegularEncoding(line)
        self._fitted = functools.lru_cache(_REMEMBERED)(self._fit)
        super().__init__(line)

    def evaluate(self, solution: Ints) -> Score:
        return self._regular.evaluate(self._fitted(tuple(solution.tolist())))

    def decode(self, solution: Ints) -> Departures:
        return self._regular.decode(self._fitted(tuple(solution.tolist())))

    def cursor(self, solution: Ints) -> Cursor[Ints]:
        return FullCursor(self, solution)

    def _fit(self, counts: tuple[int, ...]) -> RegularPlan:
        return self._regular.repair(self._regular.encode(super().decode(np.array(counts))))
