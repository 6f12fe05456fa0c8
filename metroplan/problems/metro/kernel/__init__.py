"""The compiled simulation: target departure times in, a whole-second timetable and its costs out.

The kernel's direction 0 is *outward* from a depot, and direction 1 is the *return*.
docs/kernel.md explains the method.
"""

from metroplan.problems.metro.kernel.moves import MOVE_KINDS
from metroplan.problems.metro.kernel.network import Network, build_network, outward_is_up
from metroplan.problems.metro.kernel.simulator import Simulator, TargetDepartures

__all__ = ["MOVE_KINDS", "Network", "Simulator", "TargetDepartures", "build_network", "outward_is_up"]
