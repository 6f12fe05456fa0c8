"""The tried plan as a timetable: its trips' calls, and the blocks that their links make."""

import numpy as np

from metroplan.core.arrays import Ints
from metroplan.problems.metro.kernel.workspace import Workspace
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.native import Records
from metroplan.problems.metro.timetable import Timetable, Trip


def linked_timetable(line: Line, work: Workspace, ways: list[Records]) -> Timetable:
    """The trips of the two `ways` are named U1, U2, ... and D1, D2, ..., and their blocks B1, B2, ..."""
    calls = [calls_of(work, direction, trips) for direction, trips in enumerate(ways)]
    previous = [trips["previous"].tolist() for trips in ways]
    by_time = sorted(
        (departure, direction, order)
        for direction, trips in enumerate(ways)
        for order, departure in enumerate(trips["departure"].tolist())
    )
    block_of: dict[tuple[int, int], str] = {}
    blocks, trips = 0, []
    for _, direction, order in by_time:
        # Only an infeasible plan has a trip that leaves before its train's last one.
        if (block := block_of.get((1 - direction, previous[direction][order]))) is None:
            blocks += 1
            block = f"B{blocks}"
        block_of[direction, order] = block
        trips.append(Trip(f"{'UD'[direction]}{order + 1}", *calls[direction][order], block))
    return Timetable(tuple(trips)).with_trains(line)


def calls_of(work: Workspace, direction: int, trips: Records) -> list[tuple[Ints, Ints, Ints]]:
    """Each trip's stations, arrivals and departures."""
    route = np.arange(work.network.platforms.shape[1])[:: -1 if direction else 1]
    stations = work.network.places["station"][direction].tolist()
    # Where its own trip does not run, a row has the times of earlier ones, which may be infinite.
    departures, arrivals = (
        work.rows.signals[field][trips["row"], : len(route)].clip(0).astype(np.int64)
        for field in ("departure", "arrival")
    )
    calls = []
    for order, (first, last, arrival) in enumerate(trips[["first", "last", "arrival"]].tolist()):
        own = slice(stations[first], stations[last] + 1)
        arrivals[order, own.start] = departures[order, own.start]
        departures[order, own.stop - 1] = arrivals[order, own.stop - 1] = arrival
        calls.append((route[own], arrivals[order, own], departures[order, own]))
    return calls
