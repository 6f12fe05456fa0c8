"""A line with what its regular plans need, from which simulators of bands are made."""

import threading
import weakref
from collections import deque

import numpy as np

from metroplan.problems.metro.kernel.bands.demand_curves import demand_curves
from metroplan.problems.metro.kernel.bands.simulator import BandSimulator
from metroplan.problems.metro.kernel.bands.workspace import LIMITS
from metroplan.problems.metro.kernel.simulated_line import simulated_line
from metroplan.problems.metro.kernel.simulator import Simulator
from metroplan.problems.metro.kernel.workspace import most_trips_a_direction
from metroplan.problems.metro.line import Line

_MOST_IDLE = 2


class BandedLine:
    """For plans with `short_trips` or without, and with so many `profiles`.

    With no profiles, each trip stops for as long as it needs.
    """

    def __init__(self, line: Line, short_trips: bool, profiles: int) -> None:
        self.line = line
        self.simulated = simulated = simulated_line(line, short_trips=short_trips)
        most_trips = most_trips_a_direction(simulated.network)
        self.most_bands = min(line.service.max_bands or most_trips, most_trips)
        self.profiles = min(profiles, self.most_bands + 1, most_trips)
        self._limits = np.array([(self.most_bands, self.profiles, *simulated.headway_range_s)], LIMITS)
        self._curves = demand_curves(line, simulated.network, profiles > 0)
        self._own = threading.local()
        self._idle: deque[BandSimulator] = deque(maxlen=_MOST_IDLE)

    @property
    def simulator(self) -> BandSimulator:
        """This thread's own, for work that is over within one call."""
        if not hasattr(self._own, "simulator"):
            self._own.simulator = self.simulator_on(self.simulated.new_simulator())
        simulator: BandSimulator = self._own.simulator
        return simulator

    def lend_simulator(self, borrower: object) -> BandSimulator:
        """One for `borrower` alone, until that is discarded."""
        try:
            simulator = self._idle.pop()
        except IndexError:
            simulator = self.simulator_on(self.simulated.new_simulator())
        weakref.finalize(borrower, self._idle.append, simulator)
        return simulator

    def simulator_on(self, trips: Simulator) -> BandSimulator:
        return BandSimulator(trips, self._curves, self._limits)
