"""Makes the draft that an `Edit` asks for. The kernel checks no bounds, so all of the edit is checked here.

The edit comes as whole numbers: a header, then the rows to remove, the recuts, the inserts and the shifts.
"""

from metroplan.core.arrays import Ints
from metroplan.problems.metro.kernel.moves.draft import (
    Way,
    copy_times,
    draft_time,
    drop,
    ends_between,
    lay_out_times,
    order_at,
    resizing_attribute,
    shifting_attribute,
    start_move,
    tidy,
    time_at,
)
from metroplan.problems.metro.kernel.moves.respacing import Springs, close_up
from metroplan.problems.metro.kernel.network import Network
from metroplan.problems.metro.kernel.workspace import Plans
from metroplan.problems.metro.native import Records, brief, compiled, inlined

REMOVALS, RECUTS, INSERTS, SHIFTS, RESPACE, HEADER = range(6)
"""The header's cells, and its length."""

DONE, NO_ROOM, UNKNOWN_ROW, REMOVED_ROW, NOT_PLACES, REVERSED, UNEQUAL = range(7)

_MOST_S = 10**7
"""Times are cut to this, which is far beyond any day, so that their sums fit 32 bits."""

Ways = tuple[Way, Way]


@brief
def draft_edited(network: Network, plans: Plans, springs: Springs, demand: Records, edit: Ints) -> int:
    """Returns `DONE`. Or else it returns what is wrong, and the draft is the kept plan."""
    ways = start_move(network, plans, 0)
    plans.state[0].attribute = 0
    recuts = HEADER + edit[REMOVALS]
    inserts = recuts + 3 * edit[RECUTS]
    shifts = inserts + 3 * edit[INSERTS]
    fault = _remove(ways, edit[HEADER:recuts])
    if fault == DONE:
        fault = _recut(network, ways, edit[recuts:inserts])
    if fault == DONE:
        fault = _note_shifts(ways, edit[shifts : shifts + 2 * edit[SHIFTS]])
    if fault == DONE and shifts > HEADER:
        fault = _rearrange(network, ways, edit[inserts:shifts])
    if fault != DONE:
        start_move(network, plans, 0)
        return fault
    for direction in range(2):
        way = ways[direction]
        if edit[RESPACE] > 0:
            reach = min(edit[RESPACE], len(way.draft)) + 1
            close_up(network.rules[0], way, demand[direction], springs, reach, 0.0)
        for order in range(way.size[0] if edit[SHIFTS] else 0):
            target = way.draft[order]
            if target.source >= 0:
                target.departure += plans.spare[direction, target.source]
    return DONE


@compiled
def _remove(ways: Ways, rows: Ints) -> int:
    for index in range(len(rows)):
        direction, order = _trip_in_row(ways, rows[index])
        fault = _fault_of_trip(ways[direction], order)
        if fault != DONE:
            return fault
        drop(ways[direction], order)
        ways[0].states[0].attribute = resizing_attribute(ways[direction].kept[order], -1)
    return DONE


@compiled
def _recut(network: Network, ways: Ways, recuts: Ints) -> int:
    for index in range(0, len(recuts), 3):
        direction, order = _trip_in_row(ways, recuts[index])
        way = ways[direction]
        fault = _fault_of_trip(way, order)
        if fault != DONE:
            return fault
        new_direction, first, last = ends_between(network, recuts[index + 1], recuts[index + 2])
        if first < 0:
            return NOT_PLACES
        if new_direction != direction:
            return REVERSED
        target = way.draft[order]
        growth = 1 if last - first > target.last - target.first else -1
        target.first = first
        target.last = last
        copy_times(way, order)
        way.states[0].attribute = resizing_attribute(target, growth)
    return DONE


@compiled
def _note_shifts(ways: Ways, shifts: Ints) -> int:
    """Respacing would undo them, so they wait in `Plans.spare` until it is over."""
    state, spare = ways[0].states[0], ways[0].plans.spare
    for direction in range(2 if len(shifts) else 0):
        for order in range(len(ways[direction].kept)):
            spare[direction, order] = 0
    for index in range(0, len(shifts), 2):
        direction, order = _trip_in_row(ways, shifts[index])
        fault = _fault_of_trip(ways[direction], order)
        if fault != DONE:
            return fault
        seconds = min(max(shifts[index + 1], -_MOST_S), _MOST_S)
        spare[direction, order] = seconds
        if state.attribute == 0:
            state.attribute = shifting_attribute(direction, order, seconds)
    return DONE


@compiled
def _rearrange(network: Network, ways: Ways, inserts: Ints) -> int:
    """Take out the dropped trips, and put the new ones in."""
    for direction in range(2):
        tidy(ways[direction])
    for index in range(0, len(inserts), 3):
        direction, first, last = ends_between(network, inserts[index], inserts[index + 1])
        if first < 0:
            return NOT_PLACES
        way = ways[direction]
        if way.size[0] == len(way.draft):
            return NO_ROOM
        _insert(way, first, last, min(max(inserts[index + 2], 0), _MOST_S))
    ups, downs = ways[0].size[0], ways[1].size[0]
    if network.places.shape[1] == 2 and ups != downs:
        return UNEQUAL
    return DONE if min(ups, downs) > 0 else NO_ROOM


@compiled
def _insert(way: Way, first: int, last: int, departure: int) -> None:
    order, high = 0, way.size[0]
    while order < high:
        middle = (order + high) // 2
        if _passing_time(way, way.draft[middle], first) <= departure:
            order = middle + 1
        else:
            high = middle
    for behind in range(way.size[0], order, -1):
        way.draft[behind] = way.draft[behind - 1]
    way.size[0] += 1
    target = way.draft[order]
    target.first = first
    target.last = last
    target.departure = departure
    target.source = -1
    target.edited = 1
    lay_out_times(way, target, order_at(way, first, float(departure)))
    way.states[0].attribute = resizing_attribute(target, 1)


@inlined
def _passing_time(way: Way, target: Records, place: int) -> float:
    """When a trip of the draft leaves a place, or would if it ran there."""
    if target.source >= 0:
        return time_at(way, target.source, place)
    return draft_time(way.plans.passages, target, place)


@inlined
def _trip_in_row(ways: Ways, row: int) -> tuple[int, int]:
    """Its direction and order."""
    ups = len(ways[0].kept)
    return (0, row) if row < ups else (1, row - ups)


@inlined
def _fault_of_trip(way: Way, order: int) -> int:
    if not 0 <= order < len(way.kept):
        return UNKNOWN_ROW
    return REMOVED_ROW if way.draft[order].first == way.draft[order].last else DONE
