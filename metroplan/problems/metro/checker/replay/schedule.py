"""Who waits for whom in a replay. It follows from the timetable alone, so all days share it."""

from itertools import pairwise

import numpy as np

from metroplan.core.arrays import Floats, Ints
from metroplan.problems.metro.checker.calls import Calls
from metroplan.problems.metro.checker.circulation import blocks_of, turnaround_s
from metroplan.problems.metro.checker.movement import least_running_s
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Timetable


class Schedule:
    """A timetable's arrivals and departures in one order, in which each waits only for earlier ones.

    That is why a replay always ends. The lists have an item for each call.

    Attributes:
        events: Each arrival and departure, as its call and whether it is the departure.
        platform: The call's platform, as 2 × station, plus 1 if up.
        running_s: The least time from the call before.
        dwell_base_s: The time that a stop there takes with no passengers.
        connections: For a trip's first call, the last call of its train's previous trip and the
            time that the train needs to turn.
        holders: For each platform between the terminals, its calls in the order that they free it.
        ahead: How many of those have freed the platform, by the timetable, when this call takes it.
    """

    def __init__(self, line: Line, timetable: Timetable) -> None:
        self.line = line
        self.calls = calls = Calls(line, timetable)
        base_s = calls.base_dwell_s
        self.events = _events(calls)
        self.platform: list[int] = (2 * calls.station + calls.up).tolist()
        self.running_s: list[int] = least_running_s(line, calls).astype(np.int64).tolist()
        self.dwell_base_s: list[float] = base_s.tolist()
        self.connections = _connections(line, timetable, calls)
        self.holders, self.ahead = _platform_order(line, calls, base_s)


def _events(calls: Calls) -> list[tuple[int, bool]]:
    # Within one second, trains that have stood leave, then trains arrive, then those that have not stood
    # leave. So a platform is freed before it is taken, and a train comes in before it goes out.
    stood = calls.departure > calls.arrival
    moments = np.column_stack([3 * calls.arrival + 1, 3 * calls.departure + 2 * ~stood])
    moments[calls.first, 0] = moments[calls.first, 1]
    # A trip's own events keep their order even where its times run backwards.
    trips = np.split(moments.ravel(), 2 * np.flatnonzero(calls.first)[1:])
    in_order: Ints = np.concatenate([np.maximum.accumulate(trip) for trip in trips])
    starts = calls.departure[calls.first][calls.trip].repeat(2)
    order = np.lexsort((starts, in_order))
    happens = ~np.column_stack([calls.first, calls.last]).ravel()
    return [(event // 2, event % 2 == 1) for event in order[happens[order]].tolist()]


def _connections(line: Line, timetable: Timetable, calls: Calls) -> dict[int, tuple[int, int]]:
    """A block that jumps, to another station or back in time, makes no connection there."""
    first, last = (
        dict(zip(timetable.trips, np.flatnonzero(ends).tolist(), strict=True))
        for ends in (calls.first, calls.last)
    )
    return {
        first[after]: (last[before], turnaround_s(line, before.terminus))
        for block in blocks_of(timetable)
        for before, after in pairwise(block)
        if after.origin == before.terminus and after.start >= before.end
    }


def _platform_order(line: Line, calls: Calls, base_s: Floats) -> tuple[dict[int, list[int]], list[int]]:
    taken = calls.arrival - base_s * calls.first
    freed = np.maximum(calls.departure + base_s * calls.last, taken)
    holders, ahead = {}, np.zeros(len(taken), dtype=np.int64)
    for station in range(1, len(line.stations) - 1):
        for up in (True, False):
            here = calls.at(station, up)
            here = here[~(calls.first[here] & calls.last[here])]
            here = here[np.lexsort((taken[here], freed[here]))]
            holders[2 * station + up] = here.tolist()
            ahead[here] = np.searchsorted(freed[here], taken[here], side="right")
    return holders, ahead.tolist()
