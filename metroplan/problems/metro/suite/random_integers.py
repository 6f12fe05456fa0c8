"""Random whole numbers that are the same on every machine. NumPy's own may change between its versions."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from metroplan.core.arrays import Ints

T = TypeVar("T")


class RandomIntegers:
    """The SplitMix64 generator, whose n-th number is a scrambling of seed + n × a constant, modulo 2⁶⁴."""

    def __init__(self, seed: int) -> None:
        self._seed = np.uint64(seed)
        self._drawn = 0

    def many(self, low: int, high: int, count: int) -> Ints:
        """`count` numbers from `low` to `high`, both included."""
        positions = np.arange(self._drawn + 1, self._drawn + count + 1, dtype=np.uint64)
        self._drawn += count
        bits = self._seed + positions * np.uint64(0x9E3779B97F4A7C15)
        bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
        bits ^= bits >> np.uint64(31)
        numbers: Ints = low + (bits % np.uint64(high - low + 1)).astype(np.int64)
        return numbers

    def one(self, low: int, high: int) -> int:
        return int(self.many(low, high, 1)[0])

    def choice(self, options: Sequence[T]) -> T:
        return options[self.one(0, len(options) - 1)]
