"""The draft of a plan: the small edits that moves make to it, and the look-ups that choose where.

A move starts from a draft that equals the kept plan, and a trip keeps its number there until `tidy`. Either
end of a trip is a *side*, `START` or `FINISH`, so that one move serves forwards and backwards in time.
"""

from typing import NamedTuple

import numpy as np

from metroplan.problems.metro.kernel.network import Network
from metroplan.problems.metro.kernel.workspace import DRAFT, Plans
from metroplan.problems.metro.native import Records, compiled, inlined
from metroplan.problems.metro.native.structs import copy_head

START, FINISH = 0, 1

_HALF_HOUR_S, _HALF_HOURS = 1800, 1000


class Way(NamedTuple):
    """One direction as a move sees it. `kept` has just the kept plan's trips, and `draft` has spare room."""

    plans: Plans
    states: Records
    places: Records
    kept: Records
    draft: Records
    size: Records


@inlined
def way_of(network: Network, plans: Plans, direction: int) -> Way:
    state = plans.state[0]
    kept = plans.trips[state.kept, direction, : plans.counts[state.kept, direction]]
    size = plans.counts[DRAFT, direction : direction + 1]
    return Way(plans, plans.state, network.places[direction], kept, plans.draft[direction], size)


@inlined
def start_move(network: Network, plans: Plans, token: int) -> tuple[Way, Way]:
    """Make the draft equal to the kept plan, and seed the move's random numbers."""
    state = plans.state[0]
    state.rng = np.uint64(token)
    state.scratch_taken = 0
    for direction in range(2):
        count = plans.counts[DRAFT, direction] = plans.counts[state.kept, direction]
        kept, draft = plans.trips[state.kept, direction], plans.draft[direction]
        for order in range(count):
            copy_head(draft[order], kept[order])
            draft[order].source = order
            draft[order].edited = 0
    return way_of(network, plans, 0), way_of(network, plans, 1)


@compiled
def match_sources(way: Way) -> None:
    """Give each trip of the draft the kept one that it may run as: the first that is not ahead of it."""
    kept, draft, places = way.kept, way.draft, way.places
    source = 0
    for order in range(way.size[0]):
        target = draft[order]
        while source < len(kept) and _is_ahead(places, kept[np.uint64(source)], target):
            source += 1
        target.source = source if source < len(kept) else -1


@inlined
def _is_ahead(places: Records, trip: Records, other: Records) -> bool:
    """By the times at which the two would leave the terminal."""
    ahead: bool = trip.departure < other.departure
    if trip.first != other.first:
        ahead = trip.departure - places[trip.first].usual_s < other.departure - places[other.first].usual_s
    return ahead


@inlined
def shifting_attribute(direction: int, order: int, seconds: int) -> int:
    """For a move that shifts a trip: which one, and which way."""
    return (1 if seconds > 0 else -1) * (_HALF_HOURS + 2 * order + direction)


@inlined
def resizing_attribute(near: Records, growth: int) -> int:
    """For a move that adds service (`growth` 1) or removes it (-1): the half hour of the trip `near` it."""
    attribute: int = growth * (1 + near.departure // _HALF_HOUR_S)
    return attribute


@inlined
def ends_between(network: Network, origin: int, terminus: int) -> tuple[int, int, int]:
    """A trip's direction, first place and last place. The first is -1 unless both stations are places."""
    last_station = network.platforms.shape[1] - 1
    direction = 0 if origin < terminus else 1
    if direction == 1:
        origin, terminus = last_station - origin, last_station - terminus
    if not 0 <= origin < terminus <= last_station:
        return direction, -1, -1
    first = network.platforms[direction, origin].place
    last = network.platforms[direction, terminus].place
    return direction, first if last >= 0 else -1, last


@inlined
def end_of(trip: Records, side: int) -> int:
    place: int = trip.last if side == FINISH else trip.first
    return place


@inlined
def link_of(trip: Records, side: int) -> int:
    """The train's other trip at that side, or -1."""
    order: int = trip.next if side == FINISH else trip.previous
    return order


@inlined
def opposite(way: Way, place: int) -> int:
    """A place's number in the other direction."""
    return len(way.places) - 1 - place


@inlined
def is_full(way: Way, trip: Records) -> bool:
    full: bool = trip.last - trip.first == len(way.places) - 1
    return full


@inlined
def can_reach(way: Way, side: int, other_end: int, place: int) -> bool:
    """Whether a trip could have `place` at that side."""
    if side == FINISH:
        return place > other_end and way.places[place].can_end != 0
    return place < other_end and way.places[place].can_start != 0


@compiled
def zone_s(way: Way, order: int, zone: int) -> float:
    """The time through a zone of the nearest kept trip that runs through it."""
    for step in range(min(2 * len(way.kept), 32)):
        near = order + (step + 1) // 2 * (1 if step % 2 else -1)
        if 0 <= near < len(way.kept) and way.kept[near].first <= zone < way.kept[near].last:
            seconds: float = way.plans.passages[way.kept[near].row, zone].unheld_s
            return seconds
    usual_s: float = way.places[zone + 1].usual_s - way.places[zone].usual_s
    return usual_s


@compiled
def time_at(way: Way, order: int, place: int) -> float:
    """When a kept trip leaves a place, or would if it ran that far."""
    trip = way.kept[order]
    nearest = min(max(place, trip.first), trip.last - 1)
    time: float = way.plans.passages[trip.row, nearest].departure
    for zone in range(min(place, nearest), max(place, nearest)):
        time += zone_s(way, order, zone) * (1 if place > nearest else -1)
    return time


@compiled
def order_at(way: Way, place: int, time: float) -> int:
    """The first kept trip that passes a place at `time` or later, or else the number of trips."""
    low, high = 0, len(way.kept)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if time_at(way, middle, place) < time else (low, middle)
    return low


@compiled
def set_end(way: Way, order: int, side: int, place: int) -> None:
    """Cut or extend a trip. It keeps its times where it ran before."""
    target = way.draft[order]
    target.first, target.last = (target.first, place) if side == FINISH else (place, target.last)
    copy_times(way, order)


@compiled
def copy_times(way: Way, order: int) -> None:
    """Give a trip whose ends have changed the times that it had, or would have had, in every zone."""
    target = way.draft[order]
    target.row = _scratch_row(way)
    target.edited = 1
    for zone in range(len(way.places) - 1):
        way.plans.passages[target.row, zone].departure = time_at(way, order, zone)
    target.departure = way.plans.passages[target.row, target.first].departure


@inlined
def drop(way: Way, order: int) -> None:
    way.draft[order].last = way.draft[order].first


@compiled
def add(rules: Records, way: Way, side: int, place: int, other_end: int, time: float) -> float:
    """Add a trip whose `side` is at `place` at `time`, or as near as the day allows.

    Returns the time at its other end. The trip waits at the end of the draft, and its `edited` has the number
    of the kept trip that it is to precede.
    """
    target, near = way.draft[way.size[0]], order_at(way, place, time)
    way.size[0] += 1
    target.first, target.last = min(place, other_end), max(place, other_end)
    target.source = -1
    trip_s = lay_out_times(way, target, near)
    start: float = max(min(time - trip_s * side, rules.end - trip_s), rules.start)
    target.departure, target.edited = start, order_at(way, target.first, start)
    return start if side == FINISH else start + trip_s


@compiled
def lay_out_times(way: Way, target: Records, near: int) -> float:
    """Give a new trip the times through each zone of the kept trips `near` it. Returns how long it takes."""
    target.row = _scratch_row(way)
    times = way.plans.passages[target.row]
    elapsed_s = trip_s = 0.0
    for zone in range(len(way.places) - 1):
        times[zone].departure = elapsed_s
        seconds = zone_s(way, near, zone)
        elapsed_s += seconds
        if target.first <= zone < target.last:
            trip_s += seconds
    return trip_s


@compiled
def tidy(way: Way) -> None:
    """Move added trips to their places and take out dropped ones, whose followers count as edited."""
    draft = way.draft
    for waiting in range(len(way.kept), way.size[0]):
        order, goal = waiting, draft[waiting].edited
        while order > 0 and _comes_after(draft, order - 1, goal):
            exchange(draft[order - 1], draft[order])
            order -= 1
        draft[order].edited = 1
    size = follows_gap = 0
    for order in range(way.size[0]):
        if draft[order].first == draft[order].last:
            follows_gap = 1
        else:
            draft[size] = draft[order]
            draft[size].edited |= follows_gap
            size, follows_gap = size + 1, 0
    way.size[0] = size


@inlined
def _comes_after(draft: Records, order: int, goal: int) -> bool:
    """Whether a trip belongs behind one that is to precede the kept trip numbered `goal`."""
    while order > 0 and draft[order].source < 0:
        order -= 1
    after: bool = draft[order].source >= goal
    return after


@compiled
def exchange(one: Records, other: Records) -> None:
    one.first, other.first, one.last, other.last = other.first, one.first, other.last, one.last
    one.departure, other.departure, one.row, other.row = other.departure, one.departure, other.row, one.row
    one.source, other.source, one.edited, other.edited = other.source, one.source, other.edited, one.edited


@inlined
def _scratch_row(way: Way) -> int:
    """Any free row will do, since the draft's times are not read once its trips run."""
    row: int = way.plans.free_rows[way.states[0].scratch_taken]
    way.states[0].scratch_taken += 1
    return row


@inlined
def draft_time(passages: Records, target: Records, zone: int) -> float:
    """When a trip of the draft is to enter one of its zones."""
    times = passages[target.row]
    time: float = target.departure + times[zone].departure - times[target.first].departure
    return time
