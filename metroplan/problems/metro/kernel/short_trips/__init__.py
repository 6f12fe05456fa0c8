"""The simulation and moves for plans in which each trip has ends of its own.

Direction 0 is up. A *place* is a terminal, a turnback or a depot's station, and a *zone* runs from one place
to the next. Stations, places and zones are all numbered in the order of travel.
"""

from metroplan.problems.metro.kernel.short_trips.moves import MEND, MOVE_KINDS
from metroplan.problems.metro.kernel.short_trips.simulator import TripList, TripSimulator
from metroplan.problems.metro.kernel.short_trips.tables import ZonedLine, build_zoned_line

__all__ = ["MEND", "MOVE_KINDS", "TripList", "TripSimulator", "ZonedLine", "build_zoned_line"]
