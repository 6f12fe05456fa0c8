"""Which train works which trip (17-24), and what that costs (50). Blocks follow from the times.

At each place, departures take the trains that have arrived, first in, first out. At a depot, the rest enter
or leave it. Anywhere else every arrival must turn, and the seconds by which one cannot are a violation.
"""

from typing import NamedTuple

import numpy as np

from metroplan.problems.metro.kernel.depots import count_stock, surplus_s
from metroplan.problems.metro.kernel.network import NO_LIMIT, Network
from metroplan.problems.metro.kernel.place_lists import ENDING, STARTING, PlaceLists, sort_by_place
from metroplan.problems.metro.kernel.workspace import Plans
from metroplan.problems.metro.native import Records, brief, compiled, inlined

_UNMATCHED_S = 3600
"""What a trip with no train, or a train with no trip, counts for in a violation."""


class _Side(NamedTuple):
    """One side of a place. The `arriving` trips numbered in `ending` give their trains to the `opposite` ones
    in `starting`. Those in `facing` end there from the other side, and need the same tracks."""

    arriving: Records
    opposite: Records
    ending: Records
    starting: Records
    facing: Records


@brief
@compiled
def circulate(network: Network, plans: Plans, lists: PlaceLists) -> tuple[float, float, float]:
    """Link the tried plan's trips. Returns the operator's cost, the fleet, and the seconds of violation.

    The fleet is 0 unless it is limited, priced or an objective.
    """
    rules, trips = network.rules[0], plans.trips[plans.state[0].tried]
    seconds = plans.state[0].slowed_s
    blocks = fleet = 0
    violation = 0.0
    for direction in range(2):
        seconds += sort_by_place(network, plans, lists, direction)
        blocks += lists.counts[direction]
    for number in range(network.places.shape[1]):
        entries_less_exits = 0
        for direction in range(2):
            place = network.places[direction, -1 - number if direction else number]
            connections, broken_s = _turn_trains(rules, place, trips, lists, direction)
            seconds += connections * place.turnaround_s
            blocks -= connections
            violation += broken_s
            lengths = lists.lengths[direction, number]
            entries_less_exits += lengths[ENDING] - lengths[STARTING]
        place = network.places[0, number]
        if place.depot:
            violation += _UNMATCHED_S * abs(entries_less_exits)
            if rules.counts_fleet or rules.max_fleet or place.capacity != NO_LIMIT:
                trains, overfull_s = count_stock(rules, place, trips, lists)
                fleet += trains
                violation += overfull_s
    if 0 < rules.max_fleet < fleet:
        violation += surplus_s(network.places[0], lists.levels, fleet - rules.max_fleet)
    seconds += blocks * (rules.depot_exit_s + rules.depot_entry_s)
    return rules.train_per_min * seconds / 60 + rules.train_per_day * fleet, float(fleet), violation


@inlined
def turning_deadline(rules: Records, place: Records, arrival: int, track_needed: int) -> int:
    """A train must leave before its layover runs out, and in time to hand its track over to another."""
    deadline: int = min(arrival + rules.max_layover_s, track_needed - place.handover_s)
    return deadline


@compiled
def _turn_trains(
    rules: Records, place: Records, trips: Records, lists: PlaceLists, direction: int
) -> tuple[int, int]:
    """Of the trains that arrive in `direction`. Returns the connections, and the seconds of violation."""
    orders, lengths, back, number = lists.orders, lists.lengths, 1 - direction, place.number
    side = _Side(
        trips[direction],
        trips[back],
        orders[direction, number, ENDING, : lengths[direction, number, ENDING]],
        orders[back, number, STARTING, : lengths[back, number, STARTING]],
        orders[back, number, ENDING, : lengths[back, number, ENDING]],
    )
    if not place.depot:
        connections = min(len(side.ending), len(side.starting))
        unmatched = abs(len(side.ending) - len(side.starting)) + (0 if place.turns else connections)
        return connections, _turn_all(rules, place, side) + _UNMATCHED_S * unmatched
    if place.turns and place.turnaround_s <= rules.depot_exit_s + rules.depot_entry_s:
        return _turn_some(rules, place, side), 0
    return 0, 0


@inlined
def _turn_all(rules: Records, place: Records, side: _Side) -> int:
    """Returns the seconds by which the connections are too quick or too slow."""
    violation = 0
    for index in range(min(len(side.ending), len(side.starting))):
        before, after = side.arriving[side.ending[index]], side.opposite[side.starting[index]]
        before.next, after.previous = side.starting[index], side.ending[index]
        early_s = before.arrival + place.least_layover_s - after.departure
        late_s = after.departure - _deadline(rules, place, side, index)
        if early_s > 0 or late_s > 0:
            violation += max(early_s, 0) + max(late_s, 0)
            after.correction = early_s if early_s > 0 else -late_s
    return violation


@inlined
def _turn_some(rules: Records, place: Records, side: _Side) -> int:
    """Give each departure the train that has waited longest. No other choice connects more."""
    waiting = leaving = connections = 0
    while waiting < len(side.ending) and leaving < len(side.starting):
        arrived, departing = side.ending[np.uint64(waiting)], side.starting[np.uint64(leaving)]
        before, after = side.arriving[arrived], side.opposite[departing]
        if _deadline(rules, place, side, waiting) < after.departure:
            waiting += 1
            continue
        if after.departure - before.arrival >= place.least_layover_s:
            before.next, after.previous = departing, arrived
            waiting += 1
            connections += 1
        leaving += 1
    return connections


@inlined
def _deadline(rules: Records, place: Records, side: _Side, index: int) -> int:
    """A train's track is needed once a trip for each track has ended there, from either side."""
    arrival = side.arriving[side.ending[np.uint64(index)]].arrival
    if len(side.facing) == 0:  # As always at a terminal.
        return turning_deadline(
            rules, place, arrival, _arrival(side.arriving, side.ending, index + place.tracks)
        )
    return turning_deadline(rules, place, arrival, _nth_arrival(side, index + 1, arrival, place.tracks))


@compiled
def _nth_arrival(side: _Side, behind: int, since: int, count: int) -> int:
    """The `count`th of those on this side from `behind` on, and on the other side from the time `since`."""
    facing, high = 0, len(side.facing)
    while facing < high:
        middle = (facing + high) // 2
        if _arrival(side.opposite, side.facing, middle) < since:
            facing = middle + 1
        else:
            high = middle
    time = NO_LIMIT
    for _ in range(min(count, len(side.ending) + len(side.facing))):
        from_behind = _arrival(side.arriving, side.ending, behind)
        time = min(from_behind, _arrival(side.opposite, side.facing, facing))
        if time == from_behind:
            behind += 1
        else:
            facing += 1
    return time


@inlined
def _arrival(trips: Records, orders: Records, index: int) -> int:
    time: int = trips[orders[np.uint64(index)]].arrival if index < len(orders) else NO_LIMIT
    return time
