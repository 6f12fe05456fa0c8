"""Sums counts as they are read, so that memory follows the distinct stations and times, not the rows."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Generic, TypeVar

import numpy as np

from metroplan.core import InputError
from metroplan.core.arrays import Floats, Ints
from metroplan.exchange.ridership.counts import NO_DATE, PassengerCounts
from metroplan.tables import NO_TIME, Cells
from metroplan.tables.cells import Mask

STATION_BITS = 20
"""The room for a station's number in a key."""
_PERIOD_BITS = 63 - 2 * STATION_BITS
_TIME_BITS, _DATE_BITS = 19, 22
_LEAST_WAITING = 500_000

Value = TypeVar("Value", bound=Hashable)


class Numbering(Generic[Value]):
    """Numbers values from 0 as they first come, alike in every chunk.

    Args:
        what: The values in the plural, for the message if there are too many.
        bits: The room for a number.
    """

    def __init__(self, what: str, bits: int) -> None:
        self._what, self._most = what, 1 << bits
        self._numbers: dict[Value, int] = {}

    def __len__(self) -> int:
        return len(self._numbers)

    def __contains__(self, value: Value) -> bool:
        return value in self._numbers

    @property
    def values(self) -> list[Value]:
        return list(self._numbers)

    def of(self, values: Sequence[Value]) -> Ints:
        numbers = self._numbers
        found = np.array([numbers.setdefault(value, len(numbers)) for value in values], np.int64)
        if len(numbers) > self._most:
            raise InputError(
                f"The table has over {self._most:,} different {self._what}. Check the role of each column."
            )
        return found


class CountsSum:
    """Adds up rows that have the same stations, interval, date and flags, in 16 bytes for each such key.

    Rows with no passengers are kept, since their stations and dates still count as present. An end may
    be `NO_TIME`.

    Attributes:
        rows: How many rows were added. Those beyond the length of the result repeated another's key.

    Example:
        >>> total = CountsSum()
        >>> for counts in chunks:
        ...     total.add(counts)
        >>> total.result().passengers
    """

    def __init__(self) -> None:
        self.rows = 0
        self._stations = Numbering[str]("station names", STATION_BITS)
        self._periods = Numbering[int]("dates and times", _PERIOD_BITS)
        self._keys: Ints = np.empty(0, np.int64)
        self._sums: Floats = np.empty(0)
        self._waiting: list[tuple[Ints, Floats]] = []
        self._waiting_rows = 0

    def add(self, counts: PassengerCounts) -> None:
        """Take in some rows, in any order."""
        if not len(counts.passengers):
            return
        periods, which = np.unique(_pack_periods(counts), return_inverse=True)
        keys = self._periods.of(periods.tolist())[which]
        for cells in (counts.origin, counts.destination):
            keys = keys << STATION_BITS | self._stations.of(cells.texts)[cells.codes]
        self._waiting.append((keys, counts.passengers))
        self.rows += len(keys)
        self._waiting_rows += len(keys)
        # A merge copies all the sums, so merges grow rarer as the sums grow.
        if self._waiting_rows > max(_LEAST_WAITING, len(self._keys) // 8):
            self._merge()

    def result(self) -> PassengerCounts:
        """One row for each key added so far."""
        self._merge()
        names, last_bits = self._stations.values, (1 << STATION_BITS) - 1
        origin, destination = (
            Cells(names, self._keys >> shift & last_bits).taken(np.ones(len(self._keys), bool))
            for shift in (STATION_BITS, 0)
        )
        period = self._keys >> 2 * STATION_BITS
        start, end, date, monthly, by_exit = _unpack_periods(np.array(self._periods.values, np.int64))
        when = start[period], end[period], date[period], monthly[period], by_exit[period]
        return PassengerCounts(origin, destination, *when, self._sums.copy())

    def _merge(self) -> None:
        if not self._waiting:
            return
        keys, which = np.unique(np.concatenate([keys for keys, _ in self._waiting]), return_inverse=True)
        sums = np.bincount(which, np.concatenate([passengers for _, passengers in self._waiting]))
        self._waiting, self._waiting_rows = [], 0
        positions = np.searchsorted(self._keys, keys)
        known = positions < len(self._keys)
        known[known] = self._keys[positions[known]] == keys[known]
        self._sums[positions[known]] += sums[known]
        if not known.all():
            self._keys = np.insert(self._keys, positions[~known], keys[~known])
            self._sums = np.insert(self._sums, positions[~known], sums[~known])


def summed_over_dates(counts: PassengerCounts) -> PassengerCounts:
    """All the dates as one, which has `NO_DATE`. It is summed a slice at a time, to spare memory."""
    total, rows = CountsSum(), len(counts.passengers)
    for first in range(0, rows, _LEAST_WAITING):
        chosen = np.zeros(rows, bool)
        chosen[first : first + _LEAST_WAITING] = True
        part = counts.taken(chosen)
        total.add(replace(part, date=np.full_like(part.date, NO_DATE)))
    return total.result()


def _pack_periods(counts: PassengerCounts) -> Ints:
    """Each row's date, interval and flags as one number."""
    packed = np.zeros(len(counts.date), np.int64)
    for values, bits in (
        (counts.date, _DATE_BITS),
        (counts.start - NO_TIME, _TIME_BITS),
        (counts.end - NO_TIME, _TIME_BITS),
    ):
        if values.min() < 0 or values.max() >= 1 << bits:
            raise ValueError("dates should be ordinals, and times should be seconds within six days")
        packed = packed << bits | values
    return packed << 2 | counts.monthly * 2 | counts.by_exit


def _unpack_periods(packed: Ints) -> tuple[Ints, Ints, Ints, Mask, Mask]:
    """The start, end, date, `monthly` and `by_exit` of `_pack_periods`."""
    rest, end = np.divmod(packed >> 2, 1 << _TIME_BITS)
    date, start = np.divmod(rest, 1 << _TIME_BITS)
    return start + NO_TIME, end + NO_TIME, date, packed & 2 > 0, packed & 1 > 0
