"""Which train works which trip (17-24). Blocks are never stored: they follow from the times.

At each place, departures take the trains that have arrived, first in, first out. At a depot, the rest enter
or leave it. Anywhere else every arrival must turn, and the seconds by which one cannot are a violation.
"""

from metroplan.problems.metro.kernel.compiler import compiled, inlined
from metroplan.problems.metro.kernel.records import Int32s, Records
from metroplan.problems.metro.kernel.rules import NO_LIMIT
from metroplan.problems.metro.kernel.short_trips.depots import LEVELS, count_stock, surplus_s
from metroplan.problems.metro.kernel.short_trips.workspace import Plans

ENDING, STARTING, DEADLINES = 0, 2, 4
LISTS_A_PLACE = LEVELS + 1
"""Each place has these lists, and a list's length is its last cell.

`ENDING + d` numbers the trips of direction d that end there, `STARTING + d` those that start there to go back
the way that they came, and `DEADLINES + d` has the latest that each of the first may leave again.
"""

UNMATCHED_S = 3600
"""What a trip with no train, or a train with no trip, counts for in a violation."""


@compiled
def circulate(rules: Records, places: Records, plans: Plans, lists: Int32s) -> tuple[float, float]:
    """Link the tried plan's trips. Returns the operator's cost, and the seconds of violation."""
    trips, counts = plans.trips[plans.state[0].tried], plans.counts[plans.state[0].tried]
    seconds = _sort_by_place(places, trips, counts, lists)
    blocks, violation, fleet, last = counts[0] + counts[1], 0.0, 0, places.shape[1] - 1
    for number in range(last + 1):
        own, place = lists[number], places[0, number]
        _set_deadlines(rules, place.tracks, trips, own)
        for side in range(2):
            turns = places[side, number if side == 0 else last - number].turns
            if not place.depot:
                connections, late_s = _turn_all(rules, place, trips, own, side)
                violation += late_s + UNMATCHED_S * connections * (1 - turns)
            elif turns and place.turnaround_s <= rules.depot_exit_s + rules.depot_entry_s:
                connections = _turn_some(rules, place, trips, own, side)
            else:
                connections = 0
            seconds, blocks = seconds + connections * place.turnaround_s, blocks - connections
        if place.depot:
            violation += UNMATCHED_S * abs(own[0, -1] + own[1, -1] - own[2, -1] - own[3, -1])
            if rules.max_fleet or rules.train_per_day or place.capacity != NO_LIMIT:
                trains, overfull_s = count_stock(rules, place.capacity, trips, own)
                fleet, violation = fleet + trains, violation + overfull_s
    if 0 < rules.max_fleet < fleet:
        violation += surplus_s(places[0], lists, fleet - rules.max_fleet)
    seconds += blocks * (rules.depot_exit_s + rules.depot_entry_s)
    return rules.train_per_min * seconds / 60 + rules.train_per_day * fleet, violation


@inlined
def _sort_by_place(places: Records, trips: Records, counts: Int32s, lists: Int32s) -> int:
    """Fill in the lists of trips, which are by place in line order. Returns the seconds of running."""
    seconds, last, length = 0, places.shape[1] - 1, lists.shape[2] - 1
    for number in range(last + 1):
        for kind in range(DEADLINES):
            lists[number, kind, length] = 0
    for direction in range(2):
        for order in range(counts[direction]):
            trip = trips[direction, order]
            trip.previous = trip.next = -1
            seconds += places[direction, trip.last].running_s - places[direction, trip.first].running_s
            for end, kind in ((trip.last, ENDING + direction), (trip.first, STARTING + 1 - direction)):
                own = lists[last - end if direction else end, kind]
                own[own[length]] = order
                own[length] += 1
    return seconds


@inlined
def _set_deadlines(rules: Records, tracks: int, trips: Records, own: Int32s) -> None:
    """A train must leave by the time that `tracks` other trips have ended there, from either side."""
    for side in range(2):
        ours, theirs, other = own[ENDING + side], own[ENDING + 1 - side], 0
        for index in range(ours[-1]):
            arrival = trips[side, ours[index]].arrival
            while other < theirs[-1] and trips[1 - side, theirs[other]].arrival < arrival:
                other += 1
            mine, opposite, needed = index + 1, other, 0
            for _ in range(min(tracks, ours[-1] + theirs[-1])):
                behind = trips[side, ours[mine]].arrival if mine < ours[-1] else NO_LIMIT
                facing = trips[1 - side, theirs[opposite]].arrival if opposite < theirs[-1] else NO_LIMIT
                needed, mine, opposite = (
                    min(behind, facing),
                    mine + (behind <= facing),
                    opposite + (behind > facing),
                )
                if needed > arrival + rules.max_layover_s:
                    break
            own[DEADLINES + side, index] = min(needed, arrival + rules.max_layover_s)


@inlined
def _turn_all(rules: Records, place: Records, trips: Records, own: Int32s, side: int) -> tuple[int, float]:
    """Returns the connections, and the seconds by which they are too quick or too slow."""
    ending, starting = own[ENDING + side], own[STARTING + side]
    connections, violation = (
        min(ending[-1], starting[-1]),
        float(UNMATCHED_S * abs(ending[-1] - starting[-1])),
    )
    for index in range(connections):
        before, after = trips[side, ending[index]], trips[1 - side, starting[index]]
        before.next, after.previous = starting[index], ending[index]
        early = max(before.arrival + place.turnaround_s + rules.recovery_s - after.departure, 0)
        late = max(after.departure - own[DEADLINES + side, index], 0)
        if early or late:
            violation += early + late
            after.correction = early or -late
    return connections, violation


@inlined
def _turn_some(rules: Records, place: Records, trips: Records, own: Int32s, side: int) -> int:
    """Give each departure the train that has waited longest. No other choice connects more."""
    ending, starting, waiting, connections = own[ENDING + side], own[STARTING + side], 0, 0
    for index in range(starting[-1]):
        after = trips[1 - side, starting[index]]
        while waiting < ending[-1] and own[DEADLINES + side, waiting] < after.departure:
            waiting += 1
        if waiting == ending[-1]:
            break
        before = trips[side, ending[waiting]]
        if after.departure - before.arrival >= place.turnaround_s + rules.recovery_s:
            before.next, after.previous = starting[index], ending[waiting]
            waiting, connections = waiting + 1, connections + 1
    return connections
