"""The moves that change which trips run. Each returns whether it found somewhere to apply.

Every one keeps the trains balanced: as many trips start at each place as end there, and away from a depot
that holds for each side. Most are edits to the zigzag that one train draws on the diagram.
"""

from metroplan.problems.metro.kernel.moves.draft import (
    FINISH,
    START,
    Way,
    add,
    can_reach,
    drop,
    end_of,
    is_full,
    link_of,
    opposite,
    order_at,
    set_end,
    time_at,
)
from metroplan.problems.metro.kernel.moves.rng import any_scale, below, sign
from metroplan.problems.metro.native import Records, compiled, inlined

_SEARCHED = 10
_LAST_TRIPS = 3
_SHARING, _ROOM_NEEDED = 6, 1.5
"""So many trips on either side would share a trip's passengers, and need room for so many times its load."""
_MOST_STRETCH = 1.55
"""A full trip goes only if those beside it are at most this many longest headways apart."""


@compiled
def recut(rules: Records, way: Way, back: Way, order: int, side: int) -> int:
    """Move a turn to another place: one trip's end, and an opposite trip's. Returns that trip, or -1."""
    state, trip = way.states[0], way.draft[order]
    old, new = end_of(trip, side), below(state, len(way.places))
    if (
        new == old
        or not can_reach(way, side, end_of(trip, 1 - side), new)
        or not _can_spare(rules, way, order)
    ):
        return -1
    if not _leaves_room(rules, way, order, old, new):
        return -1
    other, choice = link_of(way.kept[order], side), below(state, 8)
    if choice == 0 and way.places[old].depot and way.places[new].depot:
        other = _nearest_with(back, below(state, len(back.kept)), 1 - side, opposite(way, old))
    elif other < 0 or choice < 5:
        time = _after_turning(rules, way, side, new, time_at(way, order, new))
        near = order_at(back, opposite(way, new), time) - (side == START)
        other = _nearest_with(back, near, 1 - side, opposite(way, old))
    if other < 0 or end_of(back.draft[other], 1 - side) != opposite(way, old):
        return -1
    if not can_reach(back, 1 - side, end_of(back.draft[other], side), opposite(way, new)):
        return -1
    if not _can_spare(rules, back, other):
        return -1
    if not _leaves_room(rules, back, other, opposite(way, old), opposite(way, new)):
        return -1
    set_end(way, order, side, new)
    set_end(back, other, 1 - side, opposite(way, new))
    return other


@compiled
def swap_ends(rules: Records, way: Way, order: int) -> bool:
    """Two nearby trips of one direction exchange their first places, their last, or both."""
    other, sides = order + any_scale(way.states[0], 1, 4), 1 + below(way.states[0], 3)
    if other >= len(way.kept):
        return False
    one, two = way.kept[order], way.kept[other]
    first, other_first = (two.first, one.first) if sides & 1 else (one.first, two.first)
    last, other_last = (two.last, one.last) if sides & 2 else (one.last, two.last)
    if first >= last or other_first >= other_last or (first == one.first and last == one.last):
        return False
    for changed, side, place in (
        (order, START, first),
        (order, FINISH, last),
        (other, START, other_first),
        (other, FINISH, other_last),
    ):
        set_end(way, changed, side, place)
    return True


@compiled
def add_loop(rules: Records, way: Way, back: Way, order: int, side: int) -> bool:
    """Let a trip's train run out and back once more at that side, turning where it does now or elsewhere."""
    state, trip, last = way.states[0], way.kept[order], len(way.places) - 1
    home = end_of(trip, side)
    turn = home if below(state, 2) else below(state, last + 1)
    far = (0 if side == FINISH else last) if below(state, 4) == 0 else below(state, last + 1)
    if not (can_reach(way, side, end_of(trip, 1 - side), turn) and can_reach(way, side, far, home)):
        return False
    if not can_reach(back, side, opposite(way, turn), opposite(way, far)):
        return False
    if turn != home:
        if not _can_spare(rules, way, order):
            return False
        set_end(way, order, side, turn)
    elif not way.places[home].depot and below(state, 8):
        return False  # Only a train with a long layover has the time.
    time = _after_turning(rules, way, side, turn, time_at(way, order, turn))
    time = add(rules, back, 1 - side, opposite(way, turn), opposite(way, far), time)
    if way.places[far].depot and way.places[home].depot and below(state, 3) == 0:
        time = _any_time(rules, way, far)
    else:
        time = _after_turning(rules, way, side, far, time)
    add(rules, way, 1 - side, far, home, time)
    return True


@compiled
def add_last(rules: Records, way: Way, back: Way) -> bool:
    """Add a trip that reaches a depot as the day ends, and an opposite one to bring its train.

    Half the time they take the place of such a pair. It matters, since they carry all who would be unserved.
    """
    state = way.states[0]
    first, depot = below(state, len(way.places)), below(state, len(way.places))
    if not (way.places[depot].depot and can_reach(way, START, depot, first)):
        return False
    if below(state, 2):
        _drop_last_pair(way, back, depot)
    time = add(
        rules,
        way,
        FINISH,
        depot,
        first,
        float(rules.end - below(state, 2) * below(state, rules.max_headway_s)),
    )
    if way.places[first].depot and below(state, 4):
        time = _any_time(rules, back, opposite(way, first))
    else:
        time = _after_turning(rules, way, START, first, time)
    add(rules, back, FINISH, opposite(way, first), opposite(way, depot), time)
    return True


@compiled
def _drop_last_pair(way: Way, back: Way, depot: int) -> None:
    """Drop one of the last few trips if it is short, and its train came from the depot where it ends."""
    for order in range(len(way.kept) - 1, max(len(way.kept) - _LAST_TRIPS, 0) - 1, -1):
        trip = way.kept[order]
        if trip.last != depot or is_full(way, trip) or trip.previous < 0:
            continue
        if back.kept[trip.previous].first == opposite(way, depot):
            drop(way, order)
            drop(back, trip.previous)
            return


@compiled
def add_train(rules: Records, way: Way, back: Way, order: int) -> bool:
    """Bring a train out of a depot between the terminals, for a run to a terminal and back.

    Half the time it runs on to the other terminal before it goes back in.
    No trip need end at the depot beforehand.
    """
    state, last = way.states[0], len(way.places) - 1
    depot = below(state, last + 1)
    if not (0 < depot < last and way.places[depot].depot) or len(way.kept) + 2 > len(way.draft):
        return False
    time = add(rules, way, START, depot, last, time_at(way, order, depot) + 1)
    time = _after_turning(rules, way, FINISH, last, time)
    if below(state, 2):
        add(rules, back, START, 0, opposite(way, depot), time)
    else:
        time = _after_turning(rules, way, FINISH, 0, add(rules, back, START, 0, last, time))
        add(rules, way, START, 0, depot, time)
    return True


@compiled
def remove_loop(rules: Records, way: Way, back: Way, order: int, side: int) -> bool:
    """Drop a trip and its train's next. If that ended elsewhere, the trip before goes there instead."""
    trip, other = way.kept[order], link_of(way.kept[order], side)
    turn, far = opposite(way, end_of(trip, 1 - side)), opposite(way, end_of(trip, side))
    if back.places[far].depot and (other < 0 or below(way.states[0], 3) == 0):
        other = _nearest_with(back, below(way.states[0], len(back.kept)), 1 - side, far)
    if other < 0 or not (_can_spare(rules, way, order) and _can_spare(rules, back, other)):
        return False
    if not _leaves_room(rules, way, order, trip.first, trip.last):
        return False
    if not _leaves_room(rules, back, other, back.kept[other].first, back.kept[other].last):
        return False
    home, host = end_of(back.kept[other], side), link_of(trip, 1 - side)
    if home != turn:
        if host < 0 or host == other or not can_reach(back, side, end_of(back.kept[host], 1 - side), home):
            return False
        if not _can_spare(rules, back, host):
            return False
        set_end(back, host, side, home)
    drop(way, order)
    drop(back, other)
    return True


@compiled
def detour(rules: Records, way: Way, back: Way, order: int, side: int) -> bool:
    """A trip to a depot goes to another place instead, and a new trip leads from there to the depot."""
    state, trip = way.states[0], way.kept[order]
    depot, via = end_of(trip, side), below(state, len(way.places))
    if via == depot or not way.places[depot].depot or not can_reach(way, side, end_of(trip, 1 - side), via):
        return False
    onward = (via < depot) == (side == FINISH)
    if (onward and not way.places[via].depot) or not _can_spare(rules, way, order):
        return False
    time = _after_turning(rules, way, side, via, time_at(way, order, via))
    if way.places[via].depot and below(state, 2):
        time = _any_time(rules, way, via)
    set_end(way, order, side, via)
    if onward:
        add(rules, way, 1 - side, via, depot, time)
    else:
        add(rules, back, 1 - side, opposite(way, via), opposite(way, depot), time)
    return True


@compiled
def shortcut(rules: Records, way: Way, back: Way, order: int, side: int) -> bool:
    """The reverse of a detour: drop a trip to a depot, and send the trip before it there instead."""
    state, trip = way.states[0], way.kept[order]
    depot, via, host = end_of(trip, side), end_of(trip, 1 - side), link_of(trip, 1 - side)
    if not way.places[depot].depot:
        return False
    hosts, goal = back, opposite(way, depot)
    if way.places[via].depot and (host < 0 or below(state, 2)):
        if below(state, 2):
            hosts, goal = way, depot
        else:
            via = opposite(way, via)
        host = _nearest_with(hosts, below(state, len(hosts.kept)), side, via)
    if host < 0 or not can_reach(hosts, side, end_of(hosts.kept[host], 1 - side), goal):
        return False
    if not (_can_spare(rules, way, order) and _can_spare(rules, hosts, host)):
        return False
    set_end(hosts, host, side, goal)
    drop(way, order)
    return True


@compiled
def relocate(rules: Records, way: Way, order: int) -> bool:
    """Move a trip between two depots to another time of day."""
    trip = way.kept[order]
    if not (way.places[trip.first].depot and way.places[trip.last].depot and _can_spare(rules, way, order)):
        return False
    away = sign(way.states[0]) * any_scale(way.states[0], 2, len(way.kept))
    drop(way, order)
    add(
        rules, way, START, trip.first, trip.last, time_at(way, (order + away) % len(way.kept), trip.first) + 1
    )
    return True


@compiled
def _after_turning(rules: Records, way: Way, side: int, place: int, time: float) -> float:
    """A likely time for the train's other trip at a place: later at the `FINISH` side, else earlier."""
    layover_s: float = way.places[place].least_layover_s + below(way.states[0], rules.min_headway_s)
    return time + layover_s if side == FINISH else time - layover_s


@compiled
def _any_time(rules: Records, way: Way, place: int) -> float:
    """Mostly when trips are frequent, but often the day's end, where one more may serve those left behind."""
    if below(way.states[0], 6) == 0:
        return float(rules.end)
    return time_at(way, below(way.states[0], len(way.kept)), place) + 1


@compiled
def _nearest_with(way: Way, order: int, side: int, place: int) -> int:
    """The trip nearest to `order` with `place` at that side, or -1."""
    lean = sign(way.states[0])
    for step in range(2 * _SEARCHED):
        near = order + (step + 1) // 2 * (lean if step % 2 else -lean)
        if 0 <= near < len(way.kept) and end_of(way.draft[near], side) == place:
            return near
    return -1


@compiled
def _can_spare(rules: Records, way: Way, order: int) -> bool:
    """Whether a trip may be cut or dropped: it is short, or the other full trips can close the gap."""
    if not is_full(way, way.kept[order]):
        return len(way.kept) > 1
    before, after = _next_full(way, order, -1), _next_full(way, order, 1)
    if before < 0 or after < 0:
        return before >= 0 or after >= 0
    near: bool = way.kept[after].departure - way.kept[before].departure <= _MOST_STRETCH * rules.max_headway_s
    return near or below(way.states[0], 16) == 0


@compiled
def _leaves_room(rules: Records, way: Way, order: int, place: int, other_place: int) -> bool:
    """Whether the trips near one could carry its passengers, if it no longer ran between two places.

    If not, a queue would build up. Such a move is seldom kept, and is the slowest to simulate.
    Only a `careful` move minds this.
    """
    if not way.states[0].careful:
        return True
    trip, passages = way.kept[order], way.plans.passages
    for zone in range(max(min(place, other_place), trip.first), min(max(place, other_place), trip.last)):
        room = 0.0
        for near in range(max(order - _SHARING, 0), min(order + _SHARING + 1, len(way.kept))):
            other = way.kept[near]
            if near != order and other.first <= zone < other.last:
                room += rules.capacity - passages[other.row, zone].peak_load
        if room < _ROOM_NEEDED * passages[trip.row, zone].peak_load:
            return False
    return True


@inlined
def _next_full(way: Way, order: int, step: int) -> int:
    order += step
    while 0 <= order < len(way.kept):
        if is_full(way, way.kept[order]):
            return order
        order += step
    return -1
