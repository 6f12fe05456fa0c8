"""A line and its day of demand: the problem that is solved."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from metroplan.core import InputError
from metroplan.core.arrays import Floats, Ints
from metroplan.problems.metro.settings import Service, Trains, UnitCosts

MOST_STATIONS = 250
MOST_TRIPS = 4000
"""A direction, if trains ran at the minimum headway all day."""
MOST_DEMAND_ROWS = 30_000_000
MOST_DEMAND_CELLS = 64_000_000
"""Over all platforms: distinct start and end times × stations ahead."""


def labelled(name: str, synthetic_demand: bool) -> str:
    """A line's name, with a label if the demand is synthetic and the name does not say so."""
    return name + " (synthetic demand)" * (synthetic_demand and "synthetic" not in name.casefold())


@dataclass(frozen=True)
class Station:
    """`run_s` is the running time from the station before, and `run_back_s` to it: 0 at the first."""

    name: str
    km: float
    run_s: float = 0
    run_back_s: float = 0
    lat: float | None = None
    lon: float | None = None


@dataclass(frozen=True, eq=False)
class Demand:
    """Parallel columns. Times are seconds, with `end` after `start`; stations are distinct indexes."""

    start: NDArray[np.int32]
    end: NDArray[np.int32]
    origin: NDArray[np.int16]
    destination: NDArray[np.int16]
    passengers: Floats

    def __len__(self) -> int:
        return len(self.passengers)

    @cached_property
    def total(self) -> float:
        return float(self.passengers.sum())

    def rows_at(self, station: int, up: bool) -> Ints:
        """The rows of those who queue at one platform."""
        order, edges = self._by_platform
        platform = 2 * station + up
        return order[edges[platform] : edges[platform + 1]].astype(np.int64)

    @cached_property
    def _by_platform(self) -> tuple[NDArray[np.int32], Ints]:
        platform = 2 * self.origin.astype(np.int16) + (self.destination > self.origin)
        order = np.argsort(platform, kind="stable").astype(np.int32)
        return order, np.searchsorted(platform[order], np.arange(2 * MOST_STATIONS + 1, dtype=np.int16))


@dataclass(frozen=True, eq=False)
class Line:
    """Made by `load_line`. For a variant, use `dataclasses.replace`."""

    family: ClassVar[str] = "metro"
    cost_names: ClassVar[tuple[str, ...]] = ("passenger_cost", "operator_cost")

    name: str
    stations: tuple[Station, ...]
    demand: Demand
    service: Service
    trains: Trains
    costs: UnitCosts
    timezone: str | None = None
    synthetic_demand: bool = False

    def __post_init__(self) -> None:
        if not 2 <= len(self.stations) <= MOST_STATIONS:
            raise InputError(f"A line has 2 to {MOST_STATIONS} stations, and this has {len(self.stations)}.")
        first, last = self.names[0], self.names[-1]
        if not self.trains.depots or not {*self.trains.depots} <= {first, last}:
            raise InputError(
                f"trains.depots should name {first!r}, {last!r} or both: a depot is at a terminal."
            )
        if self.most_trips > MOST_TRIPS:
            raise InputError(
                f"service.min_headway_s allows {self.most_trips:,} trips a direction, and the limit is "
                f"{MOST_TRIPS:,}. Raise it, or shorten the day."
            )

    @property
    def title(self) -> str:
        return labelled(self.name, self.synthetic_demand)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(station.name for station in self.stations)

    @property
    def depots(self) -> tuple[int, ...]:
        """The stations with a depot, by index."""
        return tuple(end for end in (0, len(self.stations) - 1) if self.names[end] in self.trains.depots)

    @property
    def most_trips(self) -> int:
        return (self.service.end - self.service.start) // self.service.min_headway_s + 1

    @property
    def km(self) -> Floats:
        return np.array([station.km for station in self.stations], dtype=np.float64)

    def running_s(self, up: bool) -> Floats:
        """Each section's running time in one direction. Sections are in line order either way."""
        return np.array([s.run_s if up else s.run_back_s for s in self.stations[1:]], dtype=np.float64)
