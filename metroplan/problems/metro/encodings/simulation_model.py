"""A line with its simulation: what the encodings of full trips share."""

import functools
import threading
from collections.abc import Sequence

import numpy as np

from metroplan.core import Score
from metroplan.core.threads import in_shares
from metroplan.problems.metro.departures import Departures
from metroplan.problems.metro.encodings.blocks import linked_timetable
from metroplan.problems.metro.kernel.full_trips import (
    Simulator,
    TargetDepartures,
    build_network,
    outward_is_up,
)
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Timetable


class SimulationModel:
    """`trip_s` is each direction's time with nobody on board, and `ways` says which direction is up."""

    def __init__(self, line: Line) -> None:
        self.line = line
        self.network = build_network(line)
        self.far_depot = line.places[0].depot and line.places[-1].depot
        self.ways = outward_is_up(line), not outward_is_up(line)
        self.least_layover_s = line.service.turnaround_s + line.service.recovery_s
        stops_s = int(np.ceil(line.dwell_base_s[1:-1] - 1e-6).sum())
        self.trip_s = [int(run_s.sum()) + stops_s for run_s in self.network.platforms["run_s"]]
        self._own = threading.local()

    @property
    def last_departures(self) -> tuple[int, int]:
        """The latest at which an empty train could leave in each direction."""
        service = self.line.service
        back = service.end - self.trip_s[1]
        return (service.end if self.far_depot else back - self.least_layover_s) - self.trip_s[0], back

    def new_simulator(self) -> Simulator:
        return Simulator(self.network, self.line.most_trips)

    @property
    def simulator(self) -> Simulator:
        """This thread's own, for work that is over within one call."""
        if not hasattr(self._own, "simulator"):
            self._own.simulator = self.new_simulator()
        simulator: Simulator = self._own.simulator
        return simulator

    def simulate_many(self, days: Sequence[TargetDepartures]) -> list[tuple[TargetDepartures, Score]]:
        return in_shares(lambda share: self.simulator.simulate_many(share), days)

    def departures(self, simulated: TargetDepartures) -> Departures:
        outward, back = simulated.astype(np.int64)
        return Departures(outward, back) if self.ways[0] else Departures(back, outward)

    def timetable(self, departures: Departures) -> Timetable:
        """Every call and block of the day that a search found."""
        simulator = self._set_to(departures)
        (arrivals, leavings), links = simulator.call_times(), simulator.links()
        stations, ways = np.arange(len(self.line.stations)), []
        for direction, up in enumerate(self.ways):
            route, own = stations if up else stations[::-1], (arrivals[direction], leavings[direction])
            ways.append(
                [(route, *times, int(link)) for *times, link in zip(*own, links[direction], strict=True)]
            )
        return linked_timetable(self.line, ways)

    def unserved(self, departures: Departures) -> float:
        return self._set_to(departures).unserved()

    def _set_to(self, departures: Departures) -> Simulator:
        self.simulator.set_current(np.array(departures if self.ways[0] else departures[::-1], dtype=np.int32))
        return self.simulator


@functools.lru_cache(maxsize=1)
def model_of(line: Line) -> SimulationModel:
    """The last line's railway is kept, since runs on one line tend to follow each other."""
    return SimulationModel(line)
