"""Two uses of the multipliers' recent past: their mean is steadier, and their drift shows the way."""

from collections.abc import Sequence

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.problems.metro.bound.ascent.schedule import Stage
from metroplan.problems.metro.bound.proof.rows import call

_AVERAGE_EVERY = 3
_AVERAGED = 0.06
"""The share of a stage over which the multipliers are averaged before they are certified."""
_EPOCH = 8
_DRIFT_KEPT = 0.65
"""Above about 0.8 the ascent swings ever wider."""


def update_means(means: Sequence[Floats], latest: Sequence[Floats], number: int, stage: Stage) -> None:
    """After the stage's step of that `number`. Early on, the mean is of the second half of the steps."""
    if number % _AVERAGE_EVERY == 0:
        weight = min(1.0, _AVERAGE_EVERY / min(_AVERAGED * stage.steps, number / 2 + 1))
        for mean, values in zip(means, latest, strict=True):
            call(_move_towards, mean.reshape(-1), values.reshape(-1), weight)


def _move_towards(mean: Floats, values: Floats, weight: float) -> None:
    for index in range(len(mean)):
        mean[index] += weight * (values[index] - mean[index])


class Drift:
    """Polyak's heavy ball over *epochs* of several steps: multipliers repeat a share of their last drift.

    In a long queue, prices, tolls and rents must rise together. Each is held back by the others, so alone
    they creep. An epoch's mean leaves out their quick swings, which momentum would otherwise feed.
    """

    def __init__(self, arrays: Sequence[Floats]) -> None:
        self._arrays = arrays
        self._sums = [np.zeros_like(array) for array in arrays]
        self._sums_before: list[Floats] | None = None

    def step(self, number: int) -> bool:
        """Returns whether it moved the arrays, which may then be beyond their limits."""
        for total, array in zip(self._sums, self._arrays, strict=True):
            total += array
        if (number + 1) % _EPOCH:
            return False
        before, self._sums_before = self._sums_before, self._sums
        self._sums = [np.zeros_like(array) for array in self._arrays]
        if before is None:
            return False
        for array, now, then in zip(self._arrays, self._sums_before, before, strict=True):
            array += _DRIFT_KEPT / _EPOCH * (now - then)
        return True
