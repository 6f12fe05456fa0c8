"""Which of two runs did better: what the rank tests are given."""

import math
from collections.abc import Mapping, Sequence
from statistics import median_high, median_low
from typing import NamedTuple

from metroplan.tuning.comparison.statistics import Pair
from metroplan.tuning.records import LineRecord, Run


class Score(NamedTuple):
    """A run's result. Lower is better.

    Attributes:
        overrun: How far it is over the operator's budget. Infinite if it failed: dropping failures would
            favour a solver that fails when it does badly.
        value: Its measure, negated where more is better.
    """

    overrun: float
    value: float

    @property
    def key(self) -> tuple[float, float]:
        """To sort by. The same plan, reached by other moves, can differ in its last digits."""
        return self.overrun, float(f"{self.value:.12g}")


Scores = Mapping[int, Score]
"""One solver's results on one line, by seed."""


def scores_of(runs: Sequence[Run], line: LineRecord, measure: str) -> Scores:
    sign, limit = -1 if measure == "hypervolume" else 1, line.max_operator_cost or math.inf
    return {
        run.seed: Score(math.inf, 0.0)
        if run.error is not None
        else Score(max(0.0, (run.operator_cost or 0.0) - limit), sign * getattr(run, measure))
        for run in runs
    }


def pair_of(line: str, scores: Mapping[str, Scores], paired: bool) -> Pair:
    """What a test of the two solvers in `scores` is made on."""
    (first, ours), (second, theirs) = scores.items()
    place = _places([score.key for own in (ours, theirs) for score in own.values()])
    samples = ([place[score.key] for score in own.values()] for own in (ours, theirs))
    return Pair(line, first, second, next(samples), next(samples), _margins(ours, theirs) if paired else None)


def median_places(scores: Mapping[str, Scores], *, by_failures: bool) -> dict[str, list[int]]:
    """The place of each solver's median among them all.

    With `by_failures`, solvers whose median run failed are ordered by the share of their runs that did.
    """
    medians = {}
    for solver, own in scores.items():
        keys = [score.key for score in own.values()]
        overrun, value = ((a + b) / 2 for a, b in zip(median_low(keys), median_high(keys), strict=True))
        if by_failures and overrun == math.inf:
            value = sum(key[0] == math.inf for key in keys) / len(keys)
        medians[solver] = overrun, value
    place = _places([*medians.values()])
    return {solver: [place[median]] for solver, median in medians.items()}


def _margins(ours: Scores, theirs: Scores) -> list[float]:
    """For each shared seed, the place of the difference by size: negative where ours is better, 0 for a draw.

    A difference in overrun, and so a failure against a result, is greater than any in the measure.
    """
    pairs = [(ours[seed], theirs[seed]) for seed in ours if seed in theirs]
    sizes = [_distance(a, b) for a, b in pairs]
    place = _places(sizes)
    signs = [(a.key > b.key) - (a.key < b.key) for a, b in pairs]
    return [sign * (1.0 + place[size]) for sign, size in zip(signs, sizes, strict=True)]


def _distance(a: Score, b: Score) -> tuple[float, float]:
    return (0.0, abs(a.value - b.value)) if a.overrun == b.overrun else (abs(a.overrun - b.overrun), 0.0)


def _places(keys: Sequence[tuple[float, float]]) -> dict[tuple[float, float], int]:
    """Each key's place among them all, which is all that a rank test needs."""
    return {key: place for place, key in enumerate(sorted(set(keys)))}
