"""The bounds of an encoding of vectors. They hold whether or not the encoding's own `evaluate` minds them."""

from collections import Counter
from typing import Any

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.core.contracts import Cursor, Encoding, Score, WrappingCursor

OUT_OF_BOUNDS = "out_of_bounds"
"""In a run's tally: how many of the solutions that it scored lay outside the bounds."""

Bounds = tuple[Floats, Floats]


def bounds_of(encoding: Encoding[Any]) -> Bounds | None:
    """Return each variable's least and greatest value, or None unless `encoding` is one of vectors.

    Such an encoding says so with an attribute `bounds`, which is a pair of arrays.
    """
    given: Any = getattr(encoding, "bounds", None)
    try:
        low, high = np.array(given, dtype=float)
    except (TypeError, ValueError):
        return None
    if low.ndim != 1 or _in_scipys_form(given) or not (low < high).any():
        return None
    return low, high


def _in_scipys_form(given: Any) -> bool:
    """SciPy lists a rising pair for each variable, which has the shape of ours if there are two variables."""
    if not isinstance(given, list):
        return False
    return all(isinstance(pair, tuple) and len(pair) == 2 and pair[0] < pair[1] for pair in given)


def within_bounds(score: Score, solution: Any, bounds: Bounds, tally: Counter[str]) -> Score:
    """The score, with a violation of at least the solution's distance outside the bounds."""
    low, high = bounds
    try:
        vector = np.asarray(solution, dtype=float)
    except (TypeError, ValueError):
        return score
    if vector.shape != low.shape:
        return score
    outside = float(abs(vector - np.minimum(np.maximum(vector, low), high)).sum())
    if not outside > 0:
        return score
    tally[OUT_OF_BOUNDS] += 1
    return score[0], max(score[1], outside)


class BoundedCursor(WrappingCursor[Any]):
    """Holds an encoding's own moves to its bounds too."""

    def __init__(self, inner: Cursor[Any], bounds: Bounds, tally: Counter[str]) -> None:
        super().__init__(inner)
        self._bounds = bounds
        self._tally = tally

    def _adjusted(self, score: Score) -> Score:
        return within_bounds(score, self._inner.candidate(), self._bounds, self._tally)
