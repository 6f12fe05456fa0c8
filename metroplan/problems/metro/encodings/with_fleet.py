"""The three encodings, with the fleet as a third cost.

The kernels report the fleet only through its price in z3. So these encodings simulate a line on which a train
has a surcharge greater than any z3, and divide by it: the quotient is the fleet, and the remainder is z3.
"""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from metroplan.core import Cursor, Encoding, Score
from metroplan.problems.metro.encodings.departures import DeparturesEncoding
from metroplan.problems.metro.encodings.frequency import FrequencyEncoding
from metroplan.problems.metro.encodings.short_trips import ShortTripsEncoding
from metroplan.problems.metro.line import Line
from metroplan.tables.clock import LATEST_S


class SurchargedLine:
    """`line` is the one to simulate, and `split` turns its scores into those of three costs."""

    def __init__(self, line: Line) -> None:
        # No trip, with its layover and depot moves, lasts twice as long as the longest day.
        most_z3 = line.costs.train_per_min * 2 * line.most_trips * 2 * LATEST_S / 60
        most_z3 += line.costs.train_per_day * 2 * line.most_trips
        self._surcharge = 2.0 ** math.ceil(math.log2(4 * most_z3 or 1))
        costs = line.costs.model_copy(update={"train_per_day": line.costs.train_per_day + self._surcharge})
        self.line = replace(line.with_objectives(Line.cost_names), costs=costs)

    def split(self, score: Score) -> Score:
        (passenger, operator), violation = score
        if operator == math.inf:
            return (passenger, operator, operator), violation
        fleet = (operator / self._surcharge + 0.5) // 1
        return (passenger, operator - fleet * self._surcharge, fleet), violation


@functools.lru_cache(maxsize=1)
def surcharged(line: Line) -> SurchargedLine:
    """The last line's is kept, so that its simulation is too."""
    return SurchargedLine(line)


class _WithFleet(Encoding[Any]):
    """Comes before an encoding of two costs among a class's bases."""

    def __init__(self, line: Line) -> None:
        priced = surcharged(line)
        self._split = priced.split
        super().__init__(priced.line)  # type: ignore[call-arg]
        if self.relaxation:
            self.relaxation = replace(self.relaxation, step=(*self.relaxation.step, 0.0))

    def evaluate(self, solution: Any) -> Score:
        return self._split(super().evaluate(solution))  # type: ignore[safe-super]

    def cursor(self, solution: Any) -> Cursor[Any]:
        cursor = super().cursor(solution)
        propose: Callable[[int, int], Score] = cursor.propose
        split = self._split
        cursor.propose = lambda kind, token: split(propose(kind, token))  # type: ignore[method-assign]
        return cursor


class _WithFleetInBatches(_WithFleet):
    """For an encoding whose `evaluate_many` does not go through `evaluate`."""

    def evaluate_many(self, solutions: Sequence[Any]) -> list[Score]:
        return [self._split(score) for score in super().evaluate_many(solutions)]


class DeparturesWithFleet(_WithFleetInBatches, DeparturesEncoding):
    pass


class FrequencyWithFleet(_WithFleetInBatches, FrequencyEncoding):
    pass


class ShortTripsWithFleet(_WithFleet, ShortTripsEncoding):
    pass
