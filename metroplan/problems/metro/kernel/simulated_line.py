"""A line with the kernel's tables for it, from which simulators are made."""

import functools
import threading
import weakref
from collections import deque

import numpy as np

from metroplan.core import Score
from metroplan.core.arrays import Floats, Ints
from metroplan.problems.metro.departures import Departures, TripEnds, profiles_of
from metroplan.problems.metro.kernel.boarding.queues import build_queues
from metroplan.problems.metro.kernel.network import NO_LIMIT, build_network, headway_range_s
from metroplan.problems.metro.kernel.simulator import Simulator
from metroplan.problems.metro.line import Line, free_line
from metroplan.problems.metro.timetable import Timetable

_MOST_IDLE = 2


class Viewer:
    """Keeps a simulator on the plan last asked about. The next is mostly near it, and so quick to run."""

    def __init__(self, simulator: Simulator) -> None:
        self._simulator = simulator
        self._shown: bytes | None = None
        self._has_profiles = False

    def showing(self, listing: Ints, profiles: Floats | None) -> Simulator:
        """The simulator, having just run a plan. The rows of `listing` are the columns of a `TripEnds`."""
        key = listing.tobytes() + (b"" if profiles is None else profiles.tobytes())
        if key != self._shown:
            self._shown = None
            if profiles is None and not self._has_profiles:
                self._simulator.try_trips(TripEnds(*listing))
                self._simulator.keep()
            else:
                self._simulator.set_current(TripEnds(*listing), profiles)
                self._has_profiles = profiles is not None
            self._shown = key
        return self._simulator


class SimulatedLine:
    """For plans with `short_trips`, or else for those of full trips alone, which are quicker to simulate.

    Attributes:
        line: The line, less any limits on bands and profiles. The simulator does not count those.
        headway_range_s: The least and the greatest time between two full trips at their terminal.
        stations: Those at which its trips may start and end, in line order.
        usual_s: The time of an empty train from the terminal to each of those in the usual timing, by
            direction and station.
        trip_s: That time to the other terminal, by direction.
        one_depot: Whether a terminal lacks a depot, so that each train has to turn there.
        outward: A direction that leaves a terminal with a depot.
        least_layover_s: The least time for which a train stands at a terminal.
        last_departures: The latest at which an empty train could leave on a full trip, by direction.
    """

    def __init__(self, line: Line, short_trips: bool) -> None:
        self.line = line
        self.short_trips = short_trips
        self.network = build_network(line, short_trips)
        self.headway_range_s = headway_range_s(line)
        places, rules = self.network.places, self.network.rules[0]
        self.stations: Ints = places["line_station"][0].astype(np.int64)
        self.usual_s = np.zeros((2, len(line.stations)), np.int32)
        self.usual_s[[[0], [1]], places["line_station"]] = places["usual_s"]
        self.trip_s = int(self.usual_s[0, -1]), int(self.usual_s[1, 0])
        self.one_depot = bool(rules["one_depot"])
        self.outward = int(rules["outward"])
        self.least_layover_s = int(places["least_layover_s"][0, 0])
        last_departures = [self._last_departure(way, line.service.end) for way in range(2)]
        if self.one_depot:
            turn_from = last_departures[1 - self.outward] - self.least_layover_s
            last_departures[self.outward] = self._last_departure(self.outward, turn_from)
        self.last_departures = tuple(last_departures)
        self._queues = build_queues(line, self.network)
        self._own = threading.local()
        self._idle: deque[Simulator] = deque(maxlen=_MOST_IDLE)

    @property
    def simulator(self) -> Simulator:
        """This thread's own, for work that is over within one call."""
        if not hasattr(self._own, "simulator"):
            self._own.simulator = self.new_simulator()
        simulator: Simulator = self._own.simulator
        return simulator

    @property
    def viewer(self) -> Viewer:
        """This thread's own, which shows a plan's calls."""
        if not hasattr(self._own, "viewer"):
            self._own.viewer = Viewer(Simulator(self.line, self.network, self._queues, logs_calls=True))
        viewer: Viewer = self._own.viewer
        return viewer

    def trip_s_at(self, direction: int, departures: Floats) -> Ints:
        """The time of an empty train from end to end, in the timing of each of these departures."""
        seconds: Ints = self.network.totals["trip_s"][direction, self.line.timing_at(departures)]
        return seconds

    def fleet_of(self, trips: TripEnds) -> int:
        """The trains that a plan needs."""
        self.simulator.set_current(trips)
        return self.simulator.fleet()

    def new_simulator(self) -> Simulator:
        return Simulator(self.line, self.network, self._queues)

    def lend_simulator(self, borrower: object) -> Simulator:
        """One for `borrower` alone, until that is discarded. A new one would take as long as 30 moves."""
        try:
            simulator = self._idle.pop()
        except IndexError:
            simulator = self.new_simulator()
        weakref.finalize(borrower, self._idle.append, simulator)
        return simulator

    def eased_simulator(self, max_fleet: int | None) -> Simulator:
        """One with another limit on the fleet, and with depots that hold any number of trains."""
        rules, places = self.network.rules.copy(), self.network.places.copy()
        rules["max_fleet"] = max_fleet or 0
        places["capacity"] = NO_LIMIT
        return Simulator(self.line, self.network._replace(rules=rules, places=places), self._queues)

    def _last_departure(self, direction: int, arrive_by: int) -> int:
        trips_s = self.network.totals["trip_s"][direction].tolist()
        in_time = [(min(arrive_by - trips_s[each.timing], each.end - 1), each) for each in self.line.periods]
        return int(max(time for time, period in in_time if time >= period.start))


def simulated_line(line: Line, *, short_trips: bool) -> SimulatedLine:
    return _simulated_line(free_line(line), short_trips)


@functools.lru_cache(maxsize=2)
def _simulated_line(line: Line, short_trips: bool) -> SimulatedLine:
    """The last line's two are kept, since runs on one line tend to follow each other."""
    return SimulatedLine(line, short_trips)


def needs_short_trips(line: Line, trips: TripEnds) -> bool:
    """Whether the simulation of full trips will not do for a plan on this line."""
    any_short = bool((abs(trips.terminus - trips.origin) < len(line.stations) - 1).any())
    return line.allows_short_trips and (any_short or not (line.places[0].depot or line.places[-1].depot))


def simulate(line: Line, departures: Departures) -> tuple[Simulator, Score]:
    """This thread's simulator, having run a plan from any encoding, and the plan's score."""
    trips = departures.trips(line)
    simulator = simulated_line(line, short_trips=needs_short_trips(line, trips)).simulator
    return simulator, simulator.set_current(trips, profiles_of(departures))


def timetable_of(line: Line, departures: Departures) -> Timetable:
    """Every call and block of a plan that a search found."""
    return simulate(line, departures)[0].timetable()
