"""Counts in one long form, whatever the shape of the table that they came from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from metroplan.core.arrays import Floats, Ints
from metroplan.tables import Cells
from metroplan.tables.cells import Mask

NO_DATE = 0


@dataclass(frozen=True, eq=False)
class PassengerCounts:
    """Parallel columns. A station's entries or exits have it as both ends. `date` is an ordinal.

    `monthly` rows are a month's total, dated by its first day. `by_exit` rows are timed at the exit gate.
    """

    origin: Cells
    destination: Cells
    start: Ints
    end: Ints
    date: Ints
    monthly: Mask
    by_exit: Mask
    passengers: Floats

    @property
    def total(self) -> float:
        return float(self.passengers.sum())

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        origin, destination, *arrays = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(Cells.joined(origin), Cells.joined(destination), *map(np.concatenate, arrays))

    def taken(self, rows: Mask) -> "PassengerCounts":
        origin, destination, *arrays = vars(self).values()
        return PassengerCounts(
            origin.taken(rows), destination.taken(rows), *(array[rows] for array in arrays)
        )

    def divided(self, divisor: float) -> Self:
        return replace(self, passengers=self.passengers / divisor)
