"""Each depot's stock of trains through the day, for the rules `fleet` and `stabling`.

A depot's *level* is its exits so far less its entries. A count of trains gives a search no slope, so a train
too many counts for the time that it is needed.
"""

from metroplan.problems.metro.kernel.compiler import compiled, inlined
from metroplan.problems.metro.kernel.records import Int32s, Records
from metroplan.problems.metro.kernel.rules import NO_LIMIT

LEVELS = 6
"""The last of a place's lists: the seconds at each level, with level 0 in the middle. Its last cell has the
index of the highest level reached."""

_WHOLE_DAY_S = 86_400


@compiled
def count_stock(rules: Records, capacity: int, trips: Records, own: Int32s) -> tuple[int, float]:
    """The depot's share of the fleet, and the seconds for which it is too full. `own` are its lists."""
    seconds, zero = own[LEVELS], own.shape[1] // 2
    level = highest = lowest = zero
    seconds[zero], before = _WHOLE_DAY_S, 0
    up_in = down_in = down_out = up_out = 0
    while True:
        up_in, first = _next_entry(rules, trips[0], own[0], up_in)
        down_in, second = _next_entry(rules, trips[1], own[1], down_in)
        down_out, third = _next_exit(rules, trips[1], own[2], down_out)
        up_out, fourth = _next_exit(rules, trips[0], own[3], up_out)
        time = min(min(first, second), min(third, fourth))
        if time == NO_LIMIT:
            break
        seconds[level] += (time - before) * (level != zero)
        # On a tie the entry comes first.
        if first == time:
            up_in, level = up_in + 1, level - 1
        elif second == time:
            down_in, level = down_in + 1, level - 1
        elif third == time:
            down_out, level = down_out + 1, level + 1
        else:
            up_out, level = up_out + 1, level + 1
        if not lowest <= level <= highest:
            seconds[level], lowest, highest = 0, min(lowest, level), max(highest, level)
        before = time
    seconds[-1], overfull_s = highest, 0.0
    top, bottom, above_s, below_s = highest, lowest, 1 + seconds[highest], 1 + seconds[lowest]
    while top - bottom > capacity:
        if above_s <= below_s:
            overfull_s, top = overfull_s + above_s, top - 1
            above_s += seconds[top]
        else:
            overfull_s, bottom = overfull_s + below_s, bottom + 1
            below_s += seconds[bottom]
    return highest - zero, overfull_s


@compiled
def surplus_s(places: Records, lists: Int32s, trains: int) -> float:
    """The least time for which so many of the fleet's `trains` are out, whichever depots they are from."""
    total, zero = 0.0, lists.shape[2] // 2
    for _ in range(trains):
        least_s, chosen = NO_LIMIT, 0
        for number in range(len(places)):
            seconds = lists[number, LEVELS]
            if places[number].depot and seconds[-1] > zero and seconds[seconds[-1]] < least_s:
                least_s, chosen = seconds[seconds[-1]], number
        seconds = lists[chosen, LEVELS]
        seconds[-1] -= 1
        seconds[seconds[-1]] += least_s
        total += 1 + least_s
    return total


@inlined
def _next_entry(rules: Records, trips: Records, ending: Int32s, index: int) -> tuple[int, int]:
    """The first of the `ending` trips from `index` on whose train enters the depot, and when it is in."""
    while index < ending[-1]:
        if trips[ending[index]].next < 0:
            return index, trips[ending[index]].arrival + rules.depot_entry_s
        index += 1
    return index, NO_LIMIT


@inlined
def _next_exit(rules: Records, trips: Records, starting: Int32s, index: int) -> tuple[int, int]:
    while index < starting[-1]:
        if trips[starting[index]].previous < 0:
            return index, trips[starting[index]].departure - rules.depot_exit_s
        index += 1
    return index, NO_LIMIT
