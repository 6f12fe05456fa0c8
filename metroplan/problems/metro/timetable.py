"""Timetables, whether ours or an operator's."""

from dataclasses import dataclass, replace

from metroplan.core.arrays import Ints
from metroplan.problems.metro.line import Line


@dataclass(frozen=True, eq=False)
class Trip:
    """One run of a train in one direction. Times are seconds from the service day's midnight.

    Attributes:
        name: The trip's name, such as "U12".
        stations: The stations that it calls at, in order, as indexes into `Line.names`.
        arrivals: When it arrives at each.
        departures: When it leaves each.
        block: The name of its block, which is a train's work from depot to depot. None if not known.
        train: The number of the train that works it, from 1. None if not known.
    """

    name: str
    stations: Ints
    arrivals: Ints
    departures: Ints
    block: str | None = None
    train: int | None = None

    @property
    def origin(self) -> int:
        """The index of its first station."""
        return int(self.stations[0])

    @property
    def terminus(self) -> int:
        """The index of its last station."""
        return int(self.stations[-1])

    @property
    def start(self) -> int:
        """When it leaves its first station."""
        return int(self.departures[0])

    @property
    def end(self) -> int:
        """When it reaches its last station."""
        return int(self.arrivals[-1])

    @property
    def up(self) -> bool:
        """Whether it runs towards the line's last station."""
        return self.terminus >= self.origin


@dataclass(frozen=True, eq=False)
class Timetable:
    """A day's trips, whether planned here or an operator's.

    Attributes:
        trips: The trips, in any order.
    """

    trips: tuple[Trip, ...]

    @property
    def has_blocks(self) -> bool:
        """Whether any trip says which block it is in."""
        return any(trip.block is not None for trip in self.trips)

    def blocks(self) -> dict[str, list[Trip]]:
        """Each block's trips in order of time. Trips without a block are left out."""
        blocks: dict[str, list[Trip]] = {}
        for trip in sorted(self.trips, key=lambda trip: trip.start):
            if trip.block is not None:
                blocks.setdefault(trip.block, []).append(trip)
        return blocks

    def with_trains(self, line: Line) -> "Timetable":
        """A copy with each block given to a numbered train: the one longest in its depot, or else one more.

        Args:
            line: The line, for the time that trains take to enter and leave a depot.
        """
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
