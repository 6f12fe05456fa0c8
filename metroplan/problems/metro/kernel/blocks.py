"""From simulated trips and the links between them to a timetable with blocks and trains."""

from collections.abc import Sequence
from typing import NamedTuple

from metroplan.core.arrays import Ints
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Timetable, Trip


class SimulatedTrip(NamedTuple):
    """`previous` numbers the opposite trip whose train it takes, or is -1 if that comes from a depot."""

    stations: Ints
    arrivals: Ints
    departures: Ints
    previous: int


def linked_timetable(line: Line, ways: Sequence[Sequence[SimulatedTrip]]) -> Timetable:
    """The trips of the two `ways` are named U1, U2, ... and D1, D2, ..., and their blocks B1, B2, ..."""
    numbers = [(direction, order) for direction, way in enumerate(ways) for order in range(len(way))]
    block_of: dict[tuple[int, int], str] = {}
    blocks, trips = 0, []
    for direction, order in sorted(numbers, key=lambda trip: ways[trip[0]][trip[1]].departures[0]):
        route, arrivals, departures, link = ways[direction][order]
        # Only an infeasible plan has a trip that leaves before its train's last one.
        if (block := block_of.get((1 - direction, link))) is None:
            blocks += 1
            block = f"B{blocks}"
        block_of[direction, order] = block
        trips.append(Trip(f"{'UD'[direction]}{order + 1}", route, arrivals, departures, block))
    return Timetable(tuple(trips)).with_trains(line)
