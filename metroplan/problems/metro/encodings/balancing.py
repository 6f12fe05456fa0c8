"""Makes any list of trips one that the kernel can run: between places, and with a train for every trip.

Trains are *balanced* if as many trips start at each depot as end there. At any other place the same must hold
for each side, since a train that turns goes back the way that it came.
"""

import numpy as np

from metroplan.core.arrays import Ints
from metroplan.problems.metro.kernel.simulated_line import SimulatedLine
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.native import Int32s
from metroplan.tables.clock import LATEST_S

PackedTrips = Int32s
"""A solution of the `short-trips` encoding: a row for each trip, with the columns of a `TripEnds`."""

_CODES = np.random.default_rng(0).integers(2**48, size=512)


def imbalance_codes(line: Line, trips: PackedTrips) -> Ints:
    """A number for each trip. Two sets of trips sum alike if they leave the trains in the same places."""
    pools = _pools(line, trips)
    codes: Ints = _CODES[pools[:, 1]] - _CODES[pools[:, 0]]
    return codes


def terminal_times(simulated: SimulatedLine, trips: PackedTrips) -> Int32s:
    """When each trip would leave the terminal if it started there. It orders trips roughly."""
    times: Int32s = trips[:, 2] - simulated.usual_s[(trips[:, 0] > trips[:, 1]).astype(np.intp), trips[:, 0]]
    return times


def balanced(simulated: SimulatedLine, trips: PackedTrips) -> PackedTrips:
    """Trips that cannot start or end where they do run further, and a direction with too few gains some."""
    line, last, most = simulated.line, len(simulated.line.stations) - 1, simulated.simulator.most_trips
    trips = np.column_stack([trips[:, :2].clip(0, last), trips[:, 2].clip(0, LATEST_S)]).astype(np.int32)
    ways = [trips[trips[:, 0] < trips[:, 1]][:most], trips[trips[:, 0] > trips[:, 1]][:most]]
    trips = np.concatenate(ways)
    if (
        not imbalance_codes(line, trips).sum()
        and len(ways[0])
        and len(ways[1])
        and _at_places(simulated, trips).all()
    ):
        return trips
    for side in (0, 1):
        _extend(simulated, trips, np.flatnonzero(~_at_places(simulated, trips)[:, side]), side)
    pools = _pools(line, trips)
    for pool in np.unique(pools[~np.isin(trips[:, :2], (0, last))]):
        starting, ending = (np.flatnonzero(pools[:, side] == pool) for side in (0, 1))
        side = int(len(ending) > len(starting))
        surplus, others = (ending, starting) if side else (starting, ending)
        # Those that are furthest in time from any trip that could match them.
        apart_s = abs(trips[surplus, 2, None] - trips[others, 2]).min(axis=1, initial=LATEST_S)
        _extend(simulated, trips, surplus[np.argsort(apart_s, kind="stable")[len(others) :]], side)
    return _with_equal_numbers(simulated, np.split(trips, [len(ways[0])]))


def _pools(line: Line, trips: PackedTrips) -> Ints:
    """For each trip's two ends, a number that is shared by the trips whose trains it could take or give."""
    has_depot = np.isin(np.arange(len(line.stations)), line.depots)[trips[:, :2]]
    pools: Ints = 2 * trips[:, :2].astype(np.int64) + ((trips[:, :2] > trips[:, 1::-1]) & ~has_depot)
    return pools


def _at_places(simulated: SimulatedLine, trips: PackedTrips) -> Ints:
    """Whether each trip may start, and may end, where it does."""
    allowed = np.zeros((2, len(simulated.line.stations), 2), bool)
    for direction, stations in enumerate((simulated.stations, simulated.stations[::-1])):
        own = simulated.network.places[direction]
        allowed[direction, stations] = np.column_stack([own["can_start"], own["can_end"]])
    found: Ints = allowed[(trips[:, :1] > trips[:, 1:2]).astype(np.intp), trips[:, :2], [0, 1]]
    return found


def _extend(simulated: SimulatedLine, trips: PackedTrips, rows: Ints, side: int) -> None:
    """Let these trips start (side 0) or end (side 1) at the terminal."""
    if side == 0:
        trips[rows, 2] = terminal_times(simulated, trips[rows]).clip(0)
    trips[rows, side] = np.where(
        trips[rows, side] > trips[rows, 1 - side], len(simulated.line.stations) - 1, 0
    )


def _with_equal_numbers(simulated: SimulatedLine, ways: list[PackedTrips]) -> PackedTrips:
    """Add full trips in the longest gaps, until as many trips reach the first station as leave it."""
    service, last, most = (
        simulated.line.service,
        len(simulated.line.stations) - 1,
        simulated.simulator.most_trips,
    )
    counts = [int((ways[0][:, 0] == 0).sum()), int((ways[1][:, 1] == 0).sum())]
    for direction, ends in enumerate(((0, last), (last, 0))):
        for _ in range(max(*counts, 1) - counts[direction]):
            times = np.maximum.accumulate(
                [service.start, *terminal_times(simulated, ways[direction]), service.end]
            )
            gap = int(np.diff(times).argmax())
            ways[direction] = np.insert(ways[direction], gap, (*ends, times[gap : gap + 2].mean()), axis=0)
    return np.concatenate([way[:most] for way in ways])
