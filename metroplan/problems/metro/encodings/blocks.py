"""From simulated trips and the links between them to a timetable with blocks and trains."""

from collections.abc import Sequence
from typing import Any

from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Timetable, Trip


def linked_timetable(line: Line, ways: Sequence[Sequence[tuple[Any, ...]]]) -> Timetable:
    """Trips are named U1, U2, ... and D1, D2, ..., and blocks B1, B2, ...

    `ways` has each direction's trips: their stations, arrivals and departures, and the number of the opposite
    trip whose train they take, or -1 if it comes from a depot.
    """
    numbers = [(direction, order) for direction, way in enumerate(ways) for order in range(len(way))]
    block_of: dict[tuple[int, int], str] = {}
    blocks, trips = 0, []
    for direction, order in sorted(numbers, key=lambda trip: ways[trip[0]][trip[1]][2][0]):
        route, arrivals, departures, link = ways[direction][order]
        # Only an infeasible plan has a trip that leaves before its train's last one.
        if (block := block_of.get((1 - direction, link))) is None:
            blocks += 1
            block = f"B{blocks}"
        block_of[direction, order] = block
        trips.append(
            Trip(f"{'U' if route[0] < route[-1] else 'D'}{order + 1}", route, arrivals, departures, block)
        )
    return Timetable(tuple(trips)).with_trains(line)
