"""The simulation and moves for plans in which every trip runs from terminal to terminal.

Direction 0 is *outward* from a depot, and direction 1 is the *return*.
"""

from metroplan.problems.metro.kernel.full_trips.moves import MOVE_KINDS
from metroplan.problems.metro.kernel.full_trips.network import Network, build_network, outward_is_up
from metroplan.problems.metro.kernel.full_trips.simulator import Simulator, TargetDepartures

__all__ = ["MOVE_KINDS", "Network", "Simulator", "TargetDepartures", "build_network", "outward_is_up"]
