"""Timetables, whether ours or an operator's."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from metroplan.core.arrays import Ints
from metroplan.problems.metro.line import Line


@dataclass(frozen=True, eq=False)
class Trip:
    """One run of a train, with an entry a call in calling order. Stations are indexes, times are seconds."""

    name: str
    stations: Ints
    arrivals: Ints
    departures: Ints
    block: str | None = None
    train: int | None = None

    @property
    def origin(self) -> int:
        return int(self.stations[0])

    @property
    def terminus(self) -> int:
        return int(self.stations[-1])

    @property
    def start(self) -> int:
        return int(self.departures[0])

    @property
    def end(self) -> int:
        return int(self.arrivals[-1])

    @property
    def up(self) -> bool:
        return self.terminus >= self.origin


@dataclass(frozen=True, eq=False)
class Timetable:
    """A day's trips. A trip's `block` is None if the circulation was not given."""

    trips: tuple[Trip, ...]

    @property
    def has_blocks(self) -> bool:
        return any(trip.block is not None for trip in self.trips)

    def blocks(self) -> dict[str, list[Trip]]:
        """Each block's trips in order of time. Trips without a block are left out."""
        blocks: dict[str, list[Trip]] = {}
        for trip in sorted(self.trips, key=lambda trip: trip.start):
            if trip.block is not None:
                blocks.setdefault(trip.block, []).append(trip)
        return blocks

    def with_trains(self, line: Line) -> "Timetable":
        """Each block given to a numbered train: the one longest in its depot, or else one more."""
        stabled: dict[int, list[tuple[int, int]]] = {}
        train_of: dict[str | None, int] = {}
        fleet = 0
        for block, trips in self.blocks().items():
            depot = stabled.setdefault(trips[0].origin, [])
            if depot and min(depot)[0] <= trips[0].start - line.trains.depot_exit_s:
                train = depot.pop(depot.index(min(depot)))[1]
            else:
                train = fleet = fleet + 1
            train_of[block] = train
            stabled.setdefault(trips[-1].terminus, []).append(
                (trips[-1].end + line.trains.depot_entry_s, train)
            )
        return Timetable(tuple(replace(trip, train=train_of.get(trip.block)) for trip in self.trips))


class Departures(NamedTuple):
    """When each trip leaves its first station, in order. Every metro encoding decodes to this."""

    up: Ints
    down: Ints

    @classmethod
    def of(cls, timetable: Timetable, line: Line) -> Self:
        """Those of the trips that start at a terminal."""
        return cls(
            *(
                np.array(sorted(t.start for t in timetable.trips if t.origin == terminal), dtype=np.int64)
                for terminal in (0, len(line.stations) - 1)
            )
        )
