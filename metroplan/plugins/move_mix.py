"""Tries each kind of move in proportion to what it has lately achieved."""

from collections.abc import Iterator, Sequence

import numpy as np

from metroplan.core import Move, Search

_LEAST_YIELD = 0.1
_MEMORY_MOVES = 4000


class MoveMix:
    """Kinds that resize rise and fall together, so that a share `epsilon` of them always removes."""

    def __init__(self, search: Search, epsilon: float = 0.5) -> None:
        kinds = search.encoding.move_kinds
        odds = {1: 2 * (1 - epsilon), -1: 2 * epsilon, 0: 1.0}
        self._search = search
        self._declared = np.array([kind.weight * odds[kind.growth] for kind in kinds])
        self._resizing = np.array([kind.growth != 0 for kind in kinds])
        self._urgencies = np.array([kind.urgency for kind in kinds])
        self._yields = np.ones(len(kinds))

    @property
    def weights(self) -> np.ndarray:
        weights: np.ndarray = self._declared * (self._yields + _LEAST_YIELD)
        weights /= weights.sum()
        return weights

    def moves(self, hurry: float = 0.0) -> Iterator[Move]:
        """`hurry`, from 0 to 1, is how far each kind's urgency counts."""
        return self._search.moves((self.weights * self._urgencies**hurry).tolist())

    def learn(self, tried: int, achieved: Sequence[float]) -> None:
        """After `tried` of the moves last handed out: how far, by kind, the kept ones changed the value."""
        total, shares, weights = sum(achieved), np.array(achieved), self.weights
        if total > 0:
            shares[self._resizing], weights[self._resizing] = (
                shares @ self._resizing,
                weights @ self._resizing,
            )
            latest = np.divide(shares / total, weights, out=np.zeros_like(weights), where=weights > 0)
            self._yields += (latest - self._yields) * tried / (tried + _MEMORY_MOVES)
