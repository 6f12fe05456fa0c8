"""What the operators know about the current plan."""

from functools import cached_property

import numpy as np

from metroplan import Departures, Line, Simulation


class Day:
    """Each part is worked out when it is first needed, and as a list, which Python reads fastest.

    Args:
        line: The line.
        departures: The plan. A trip is named by its row in `departures.trips(line)`.
    """

    def __init__(self, line: Line, departures: Departures) -> None:
        self.line = line
        self.departures = departures
        self.trips = departures.trips(line)
        self.trip_count = len(self.trips.departure)

    @cached_property
    def simulation(self) -> Simulation:
        return Simulation(self.line, self.departures)

    @cached_property
    def rows(self) -> list[tuple[int, int, int]]:
        """Each trip's origin, terminus and departure."""
        return list(zip(*(column.tolist() for column in self.trips), strict=True))

    @cached_property
    def round_trips(self) -> list[list[int]]:
        """The pairs of trips that take a train out and back. Trains stay balanced if one goes or comes."""
        back = self.simulation.next_trip
        out = np.flatnonzero((back >= 0) & (self.trips.terminus[back] == self.trips.origin))
        return np.column_stack([out, back[out]]).tolist()

    @cached_property
    def waiting_min(self) -> list[float]:
        """How long each trip's passengers have waited, in all."""
        return self.simulation.mean(self.simulation.waiting_min).sum(axis=1).tolist()
