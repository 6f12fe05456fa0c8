"""The tried plan's trips, listed by the place where they end and where they start.

Most moves change only times. So the lists are kept from plan to plan, as far as the trips' ends agree.
"""

from typing import NamedTuple

import numpy as np

from metroplan.problems.metro.kernel.network import Network
from metroplan.problems.metro.kernel.workspace import Plans, most_trips_a_direction
from metroplan.problems.metro.native import Int32s, Records, compiled, inlined, record

ENDING, STARTING = 0, 1


class PlaceLists(NamedTuple):
    """`orders` and `lengths` are indexed by direction, place in line order, and `ENDING` or `STARTING`.

    `ends` has those of the trips that are listed, and `counts` their number. The last two are for `depots`.
    """

    orders: Records
    lengths: Int32s
    ends: Records
    counts: Int32s
    levels: Int32s
    reached: Int32s


def new_place_lists(network: Network) -> PlaceLists:
    places, most = network.places.shape[1], most_trips_a_direction(network)
    return PlaceLists(
        orders=np.zeros((2, places, 2, most), np.uint32),
        lengths=np.zeros((2, places, 2), np.int32),
        ends=np.zeros((2, most), record(i4="first last")),
        counts=np.zeros(2, np.int32),
        levels=np.zeros((places, 4 * most + 4), np.int32),
        reached=np.zeros((2, 2), np.int32),
    )


@compiled
def sort_by_place(network: Network, plans: Plans, lists: PlaceLists, direction: int) -> int:
    """Bring one direction's lists up to date. Returns its seconds of running."""
    tried, places = plans.state[0].tried, network.places[direction]
    trips, count = plans.trips[tried, direction], plans.counts[tried, direction]
    orders, lengths, ends = lists.orders[direction], lists.lengths[direction], lists.ends[direction]
    same = min(count, lists.counts[direction])
    if len(places) > 2:
        same = _with_same_ends(trips, ends, same)
    for order in range(same, lists.counts[direction]):
        lengths[places[ends[order].first].number, STARTING] -= 1
        lengths[places[ends[order].last].number, ENDING] -= 1
    for order in range(same, count):
        ends[order].first, ends[order].last = trips[order].first, trips[order].last
        for kind in range(2):
            number = places[trips[order].first if kind == STARTING else trips[order].last].number
            orders[number, kind, lengths[number, kind]] = order
            lengths[number, kind] += 1
    lists.counts[direction] = count
    running_s = 0
    for index in range(len(places)):
        place = places[index]
        running_s += place.running_s * (lengths[place.number, ENDING] - lengths[place.number, STARTING])
    return running_s


@inlined
def _with_same_ends(trips: Records, ends: Records, most: int) -> int:
    for order in range(most):
        if trips[order].first != ends[order].first or trips[order].last != ends[order].last:
            return order
    return most
