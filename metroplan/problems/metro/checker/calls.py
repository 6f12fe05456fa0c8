"""A timetable as one table of calls, and the violations that are found in it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from metroplan.core.arrays import Floats, Ints
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timed_lines import timing_numbers
from metroplan.problems.metro.timetable import Timetable, Trip
from metroplan.tables.clock import clock

RULE_NAMES = (
    "route",
    "window",
    "running",
    "dwell",
    "holding",
    "platform",
    "min_headway",
    "max_headway",
    "span",
    "circulation",
    "terminal",
    "turnaround",
    "balance",
    "fleet",
    "stabling",
    "bands",
    "profiles",
    "grid",
    "max_gap",
)


@dataclass(frozen=True)
class Violation:
    """One place and time at which a timetable breaks a rule.

    Attributes:
        rule: The rule's name, such as "min_headway". docs/model.md lists them.
        trip: The trip's name. It is None only where the fault is that no full trip runs.
        station: The station's name.
        time: The time, as HH:MM:SS.
        message: What the trip does wrong, in words.
    """

    rule: str
    trip: str | None
    station: str
    time: str
    message: str


def broken(line: Line, rule: str, trip: Trip | None, station: int, time: int, message: str) -> Violation:
    return Violation(rule, trip.name if trip else None, line.names[station], clock(time), message)


def is_full(line: Line, trip: Trip) -> bool:
    """Whether a trip runs from one terminal to the other."""
    return {trip.origin, trip.terminus} == {0, len(line.stations) - 1}


class Calls:
    """Parallel columns, trip after trip. A trip is at its first and last station for an instant."""

    def __init__(self, line: Line, timetable: Timetable) -> None:
        self.line = line
        self.trips = trips = timetable.trips
        self.trip = np.repeat(np.arange(len(trips)), [len(trip.stations) for trip in trips])
        self.station = _joined([trip.stations for trip in trips])
        self.up = np.array([trip.up for trip in trips], dtype=bool)[self.trip]
        self.first = np.diff(self.trip, prepend=-1) != 0
        self.last = np.diff(self.trip, append=-1) != 0
        departures = _joined([trip.departures for trip in trips])
        self.arrival = np.where(self.first, departures, _joined([trip.arrivals for trip in trips]))
        self.departure = np.where(self.last, self.arrival, departures)
        self.timing = line.timing_at(self.departure[self.first])[self.trip]
        self.base_dwell_s = np.where(
            self.up, *(self.looked_up(line.base_dwell_s, up) for up in (True, False))
        )
        self._platforms: dict[tuple[int, bool], Ints] = {}

    def looked_up(self, by_station: Callable[[bool, int], Floats], up: bool) -> Floats:
        """What `by_station(up, timing)` gives each call, for its station and its trip's timing."""
        table = np.array([by_station(up, timing) for timing in timing_numbers(self.line)])
        values: Floats = table[self.timing, self.station]
        return values

    def at(self, station: int, up: bool) -> Ints:
        """The calls at one platform, in order of departure."""
        if (station, up) not in self._platforms:
            calls = np.flatnonzero((self.station == station) & (self.up == up))
            self._platforms[station, up] = calls[np.lexsort((self.arrival[calls], self.departure[calls]))]
        return self._platforms[station, up]

    def name(self, call: int) -> str:
        return self.trips[int(self.trip[call])].name

    def broken(self, rule: str, call: int, time: int, message: str) -> Violation:
        return broken(self.line, rule, self.trips[self.trip[call]], self.station[call], time, message)


def _joined(parts: list[Ints]) -> Ints:
    return np.concatenate([np.empty(0, dtype=np.int64), *parts])
