"""A line with its simulation of short trips."""

import functools
import threading

import numpy as np

from metroplan.problems.metro.departures import Departures, TripEnds
from metroplan.problems.metro.encodings.blocks import linked_timetable
from metroplan.problems.metro.encodings.simulation_model import SimulationModel, model_of
from metroplan.problems.metro.kernel.records import Int32s
from metroplan.problems.metro.kernel.short_trips import TripList, TripSimulator, build_zoned_line
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Timetable


class ShortTripModel:
    """As `SimulationModel`, for plans in which each trip has ends of its own.

    `usual_s` is the time of an empty train from the terminal to each place, by direction and station.
    """

    def __init__(self, line: Line) -> None:
        self.line = line
        self.tables = build_zoned_line(line)
        self.stations = np.array([place.station for place in line.places])
        self.usual_s = np.zeros((2, len(line.stations)), np.int32)
        self.usual_s[0, self.stations], self.usual_s[1, self.stations[::-1]] = self.tables.places["usual_s"]
        self._own = threading.local()

    def new_simulator(self) -> TripSimulator:
        return TripSimulator(self.tables)

    @property
    def simulator(self) -> TripSimulator:
        """This thread's own, for work that is over within one call."""
        if not hasattr(self._own, "simulator"):
            self._own.simulator = self.new_simulator()
        simulator: TripSimulator = self._own.simulator
        return simulator

    def terminal_times(self, trips: TripList) -> Int32s:
        """When each trip would leave the terminal if it started there. It orders trips roughly."""
        times: Int32s = trips[:, 2] - self.usual_s[(trips[:, 0] > trips[:, 1]).astype(np.intp), trips[:, 0]]
        return times

    def departures(self, trips: TripList) -> Departures:
        return Departures.from_trips(TripEnds(*trips.T.astype(np.int64)), self.line)

    def trip_list(self, departures: Departures) -> TripList:
        return np.column_stack(departures.trips(self.line)).astype(np.int32)

    def timetable(self, departures: Departures) -> Timetable:
        """Every call and block of the plan that a search found."""
        self.simulator.set_current(self.trip_list(departures))
        return linked_timetable(self.line, [list(self.simulator.calls(direction)) for direction in (0, 1)])

    def unserved(self, departures: Departures) -> float:
        self.simulator.set_current(self.trip_list(departures))
        return self.simulator.unserved()


@functools.lru_cache(maxsize=1)
def short_trip_model_of(line: Line) -> ShortTripModel:
    """The last line's model is kept, since runs on one line tend to follow each other."""
    return ShortTripModel(line)


def model_for(line: Line, departures: Departures) -> SimulationModel | ShortTripModel:
    """The model that can turn these departures into a timetable."""
    listed = line.allows_short_trips and getattr(departures, "lists_ends", False)
    return short_trip_model_of(line) if listed else model_of(line)
