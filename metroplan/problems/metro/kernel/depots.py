"""Each depot's stock of trains through the day, for the rules `fleet` and `stabling`.

A depot's *level* is its exits so far less its entries. A count of trains gives a search no slope, so a train
too many counts for the time that it is needed. A depot's row of `PlaceLists.levels` has the seconds at each
level, with level 0 in the middle. Its last cell has the index of the highest level reached.
"""

import numpy as np

from metroplan.problems.metro.kernel.network import NO_LIMIT
from metroplan.problems.metro.kernel.place_lists import ENDING, STARTING, PlaceLists
from metroplan.problems.metro.native import Int32s, Records, compiled

_WHOLE_DAY_S = 86_400


@compiled
def count_stock(rules: Records, depot: Records, trips: Records, lists: PlaceLists) -> tuple[int, float]:
    """The depot's share of the fleet, and the seconds for which it is too full."""
    seconds = lists.levels[depot.number]
    level = highest = lowest = zero = len(seconds) // 2
    seconds[zero] = _WHOLE_DAY_S
    before = 0
    reached = lists.reached
    for direction in range(2):
        reached[direction, ENDING] = reached[direction, STARTING] = 0
    while True:
        # The next train in or out. On a tie the entry comes first.
        time, chosen_kind, chosen_direction = NO_LIMIT, 0, 0
        for kind in range(2):
            for direction in range(2):
                own = _next_movement(rules, trips[direction], lists, direction, depot.number, kind)
                if own < time:
                    time, chosen_kind, chosen_direction = own, kind, direction
        if time == NO_LIMIT:
            break
        reached[chosen_direction, chosen_kind] += 1
        if level != zero:
            seconds[level] += time - before
        level += 1 if chosen_kind == STARTING else -1
        if not lowest <= level <= highest:
            seconds[level] = 0
            lowest, highest = min(lowest, level), max(highest, level)
        before = time
    seconds[-1] = highest
    return highest - zero, _overfull_s(seconds, lowest, highest, depot.capacity)


@compiled
def surplus_s(places: Records, levels: Int32s, trains: int) -> float:
    """The least time for which so many of the fleet's `trains` are out, whichever depots they are from."""
    total, zero = 0.0, levels.shape[1] // 2
    for _ in range(trains):
        least_s, chosen = NO_LIMIT, 0
        for number in range(len(places)):
            seconds = levels[number]
            if places[number].depot and seconds[-1] > zero and seconds[seconds[-1]] < least_s:
                least_s, chosen = seconds[seconds[-1]], number
        seconds = levels[chosen]
        seconds[-1] -= 1
        seconds[seconds[-1]] += least_s
        total += 1 + least_s
    return total


@compiled
def _overfull_s(seconds: Int32s, lowest: int, highest: int, capacity: int) -> float:
    """The time spent at the levels that must go, from either end, for the rest to span `capacity`."""
    total = 0.0
    above_s, below_s = 1 + seconds[highest], 1 + seconds[lowest]
    while highest - lowest > capacity:
        if above_s <= below_s:
            total += above_s
            highest -= 1
            above_s += seconds[highest]
        else:
            total += below_s
            lowest += 1
            below_s += seconds[lowest]
    return total


@compiled
def _next_movement(
    rules: Records, trips: Records, lists: PlaceLists, direction: int, place: int, kind: int
) -> int:
    """When the next train of a list enters or leaves the depot. Those that turn there are passed over."""
    orders = lists.orders[direction, place, kind]
    for index in range(lists.reached[direction, kind], lists.lengths[direction, place, kind]):
        trip = trips[orders[np.uint64(index)]]
        if (trip.next if kind == ENDING else trip.previous) < 0:
            lists.reached[direction, kind] = index
            time: int = (
                trip.arrival + rules.depot_entry_s if kind == ENDING else trip.departure - rules.depot_exit_s
            )
            return time
    lists.reached[direction, kind] = lists.lengths[direction, place, kind]
    return NO_LIMIT
