"""A day's passengers, and several days with their mean."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from metroplan.core import InputError
from metroplan.core.arrays import Floats, Ints
from metroplan.problems.metro.limits import MOST_STATIONS

_MOST_FACTOR = 1e6
_TIME_BITS, _STATION_BITS = 20, 8

RESERVE_DAY = "reserve"
_RESERVE_WEIGHT = 0.25
"""Of the other days' weights together, and so a fifth of the whole."""


@dataclass(frozen=True, eq=False)
class Demand:
    """A day's passengers, as parallel columns. Each row's passengers arrive at a steady rate.

    Attributes:
        start: When they begin to arrive, in seconds from midnight.
        end: When they have all arrived, which is after `start`.
        origin: Where they board, as an index into `Line.names`.
        destination: Where they alight, which is another station.
        passengers: How many they are.
        days: If this is the mean of several days, those days. A changed copy has none.
    """

    start: NDArray[np.int32]
    end: NDArray[np.int32]
    origin: NDArray[np.int16]
    destination: NDArray[np.int16]
    passengers: Floats
    days: tuple["Day", ...] = field(default=(), init=False, repr=False)

    def __len__(self) -> int:
        return len(self.passengers)

    @cached_property
    def total(self) -> float:
        """The passengers of all the rows."""
        return float(self.passengers.sum())

    def rows_at(self, station: int, up: bool) -> Ints:
        """The rows of those who queue at one platform.

        Args:
            station: The station's index.
            up: True for the platform towards the last station.
        """
        order, edges = self._by_platform
        platform = 2 * station + up
        return order[edges[platform] : edges[platform + 1]].astype(np.int64)

    @cached_property
    def _by_platform(self) -> tuple[NDArray[np.int32], Ints]:
        platform = 2 * self.origin.astype(np.int16) + (self.destination > self.origin)
        order = np.argsort(platform, kind="stable").astype(np.int32)
        return order, np.searchsorted(platform[order], np.arange(2 * MOST_STATIONS + 1, dtype=np.int16))


@dataclass(frozen=True, eq=False)
class Day:
    """One of the days of demand that a timetable has to serve. `Line.with_days` takes several.

    Attributes:
        name: What reports call it, such as "2025-08-06" or "match day".
        demand: Its passengers, before `scale`.
        weight: How much it counts in the mean, against the other days' weights. The default is 1.
        scale: The factor by which its passengers are multiplied. The default is 1.

    Raises:
        InputError: The name is blank, or `weight` or `scale` is not above 0.

    Example:
        >>> busy = metroplan.Day("busy", line.demand, weight=0.25, scale=1.1)
    """

    name: str
    demand: Demand = field(repr=False)
    weight: float = 1.0
    scale: float = 1.0

    def __post_init__(self) -> None:
        if not self.name.strip():
            raise InputError("days.name is blank. Give each day a name.")
        for key, value in (("weight", self.weight), ("scale", self.scale)):
            if not (math.isfinite(value) and 0 < value <= _MOST_FACTOR):
                raise InputError(
                    f"days.{key} is {value:g} for {self.name!r}. Give a number above 0 and up to a million, "
                    "or leave the day out."
                )

    @cached_property
    def scaled_demand(self) -> Demand:
        """The passengers who travel that day: `demand` times `scale`."""
        if self.scale == 1:
            return self.demand
        return replace(self.demand, passengers=self.demand.passengers * self.scale)


def shares_of(days: Sequence[Day]) -> Floats:
    """Each day's weight, as a share of all."""
    weights = np.array([day.weight for day in days], dtype=np.float64)
    shares: Floats = weights / weights.sum()
    return shares


def reserve_day(days: Sequence[Day], reserve: float) -> Day:
    """The day with the most passengers, with a share of `reserve` more."""
    if any(day.name == RESERVE_DAY for day in days):
        raise InputError(
            f"days.name is {RESERVE_DAY!r}, which is the name of the day that service.reserve adds. "
            "Rename that day, or take service.reserve out."
        )
    busiest = max(days, key=lambda day: day.demand.total * day.scale)
    # Not through `Day`'s checks: the sum of the weights may be above what one day of the user's can have.
    day = Day(RESERVE_DAY, busiest.demand)
    object.__setattr__(day, "weight", _RESERVE_WEIGHT * sum(each.weight for each in days))
    object.__setattr__(day, "scale", busiest.scale * (1 + reserve))
    return day


def mean_demand(days: Sequence[Day]) -> Demand:
    """The mean of the days by weight, which keeps them as its `days`."""
    for name, count in Counter(day.name for day in days).items():
        if count > 1:
            raise InputError(f"days.name is {name!r} for {count} days. Give each day a name of its own.")
    # Rows with the same interval and stations are merged day by day, so the mean stays the size of a day.
    keys: Ints = np.empty(0, np.int64)
    passengers: Any = np.empty(0)
    for day, share in zip(days, shares_of(days), strict=True):
        keys, row = np.unique(np.append(keys, _row_keys(day.demand)), return_inverse=True)
        passengers = np.bincount(row, np.append(passengers, day.demand.passengers * (day.scale * share)))
    times, stations = divmod(keys, 1 << 2 * _STATION_BITS)
    start, end = (column.astype(np.int32) for column in divmod(times, 1 << _TIME_BITS))
    origin, destination = (column.astype(np.int16) for column in divmod(stations, 1 << _STATION_BITS))
    mean = Demand(start, end, origin, destination, passengers.astype(np.float64))
    object.__setattr__(mean, "days", tuple(days))
    return mean


def _row_keys(demand: Demand) -> Ints:
    times = demand.start.astype(np.int64) << _TIME_BITS | demand.end
    keys: Ints = (times << _STATION_BITS | demand.origin) << _STATION_BITS | demand.destination
    return keys
