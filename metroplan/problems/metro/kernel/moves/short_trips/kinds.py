"""The kinds of move of short trips, and those among them that only change times.

A move's attribute names the trip that it shifts, or the half hour in which it changes which trips run.
"""

from metroplan.core import MoveKind
from metroplan.problems.metro.kernel.moves.draft import (
    Way,
    link_of,
    resizing_attribute,
    shifting_attribute,
    start_move,
    tidy,
)
from metroplan.problems.metro.kernel.moves.respacing import Springs, close_up
from metroplan.problems.metro.kernel.moves.retiming import slide
from metroplan.problems.metro.kernel.moves.rng import any_scale, below, sign
from metroplan.problems.metro.kernel.moves.short_trips import restructuring
from metroplan.problems.metro.kernel.moves.short_trips.turns import fit_turns
from metroplan.problems.metro.kernel.network import Network
from metroplan.problems.metro.kernel.workspace import Plans
from metroplan.problems.metro.native import Records, brief, compiled

MOVE_KINDS = (
    MoveKind("nudge", 20),
    MoveKind("shift_run", 10),
    MoveKind("bend", 15),
    MoveKind("shift_train", 5),
    MoveKind("mend", 4),
    MoveKind("recut", 14),
    MoveKind("swap_ends", 10),
    MoveKind("add", 7, growth=1),
    MoveKind("remove", 7, growth=-1),
    MoveKind("detour", 2),
    MoveKind("shortcut", 2),
    MoveKind("relocate", 2),
    MoveKind("last_trips", 2),
)
NUDGE, SHIFT_RUN, BEND, SHIFT_TRAIN, MEND = range(5)
RECUT, SWAP_ENDS, ADD, REMOVE, DETOUR, SHORTCUT, RELOCATE, LAST_TRIPS = range(5, len(MOVE_KINDS))

_ATTEMPTS = 24
_DARING_ODDS = 8
_LAST_TRIPS_ODDS = 50
"""One in so many moves goes to the last trips, on which the number of unserved passengers depends."""
_WIDEST_REACH = 16


@brief
def make_move(network: Network, plans: Plans, springs: Springs, kind: int, token: int) -> None:
    """A move that finds nowhere to apply shifts a trip instead."""
    rules, state = network.rules[0], plans.state[0]
    ways = start_move(network, plans, token)
    direction = order = 0
    # A search that lets rules be broken has the time to mend a rough move, and gains by making it.
    careful = kind >= RECUT and _in_order(ways[0]) and _in_order(ways[1])
    state.daring = not careful or below(state, _DARING_ODDS) == 0
    for _ in range(_ATTEMPTS if kind >= RECUT else 1):
        direction = below(state, 2)
        way, back = ways[direction], ways[1 - direction]
        order = below(state, len(way.kept))
        if below(state, _LAST_TRIPS_ODDS) == 0:
            order = max(len(way.kept) - 1 - below(state, 2), 0)
        if kind >= RECUT and _restructure(rules, way, back, kind, order):
            state.attribute = resizing_attribute(way.kept[order], _growth(state, kind))
            for edited in range(2):
                _close_up(rules, ways[edited], network.zone_demand[edited], springs)
            if careful:
                fit_turns(rules, way, back)
                fit_turns(rules, back, way)
            return
    way, back = ways[direction], ways[1 - direction]
    if kind == MEND and (_mend(rules, way, back) or _mend(rules, back, way)):
        state.attribute = 0
        return
    state.attribute = shifting_attribute(direction, order, _retime(rules, way, back, kind, order))


@compiled
def _in_order(way: Way) -> bool:
    """Whether no kept trip needs a shift in time."""
    order = 0
    while order < len(way.kept) and way.kept[order].correction == 0:
        order += 1
    return order == len(way.kept)


@compiled
def _growth(state: Records, kind: int) -> int:
    """Whether a kind adds service or takes it away. For one that does neither, either will do."""
    if kind in (ADD, DETOUR, LAST_TRIPS):
        return 1
    if kind in (REMOVE, SHORTCUT):
        return -1
    return -sign(state)


@compiled
def _restructure(rules: Records, way: Way, back: Way, kind: int, order: int) -> bool:
    side = below(way.states[0], 2)
    if kind == RECUT:
        other = restructuring.recut(rules, way, back, order, side)
        if other >= 0 and below(way.states[0], 3) == 0:
            restructuring.recut(rules, way, back, order, 1 - side)
        return other >= 0
    if kind == SWAP_ENDS:
        return restructuring.swap_ends(rules, way, order)
    if kind == REMOVE:
        return restructuring.remove_loop(rules, way, back, order, side)
    if kind == SHORTCUT:
        return restructuring.shortcut(rules, way, back, order, side)
    if max(len(way.kept), len(back.kept)) == len(way.draft):
        return False
    if kind == ADD and not (way.places[0].depot or way.places[-1].depot) and below(way.states[0], 2):
        return restructuring.add_train(rules, way, back, order)
    if kind == LAST_TRIPS:
        return restructuring.add_last(rules, way, back)
    if kind == ADD:
        return restructuring.add_loop(rules, way, back, order, side)
    if kind == DETOUR:
        return restructuring.detour(rules, way, back, order, side)
    return restructuring.relocate(rules, way, order)


@compiled
def _close_up(rules: Records, way: Way, demand: Records, springs: Springs) -> None:
    """Put the draft in order, and respace the trips around each edit."""
    tidy(way)
    reach = any_scale(way.states[0], 1, _WIDEST_REACH) + 1
    leeway_s = float(below(way.states[0], rules.max_hold_s + 1)) if below(way.states[0], 3) == 0 else 0.0
    close_up(rules, way, demand, springs, reach, leeway_s)


@compiled
def _retime(rules: Records, way: Way, back: Way, kind: int, order: int) -> int:
    """Returns the seconds by which the trip goes later."""
    state, side = way.states[0], below(way.states[0], 2)
    seconds = sign(state) * any_scale(state, 1 if below(state, 2) else 8, max(rules.max_headway_s // 3, 16))
    size = any_scale(state, 1, _WIDEST_REACH)
    more, ramp = size if kind == SHIFT_RUN else 0, size if kind == BEND else 0
    trips = 1 + (size if kind == SHIFT_TRAIN else below(state, 3) if more or ramp else 0)
    for _ in range(trips):
        slide(rules, way, order, order + more, ramp, seconds)
        order, way, back = link_of(way.kept[order], side), back, way
        if order < 0:
            break
    return seconds


@compiled
def _mend(rules: Records, way: Way, back: Way) -> bool:
    """Shift a trip, or its train's trip before, by as much as a broken turnaround or the day's end asks."""
    state, count = way.states[0], len(way.kept)
    offset = below(state, count)
    for step in range(count):
        order = (offset + step) % count
        seconds = way.kept[order].correction
        if seconds != 0:
            if way.kept[order].previous >= 0 and below(state, 2):
                order, way, seconds = way.kept[order].previous, back, -seconds
            slide(rules, way, order, order, any_scale(state, 1, 8) - 1, min(max(seconds, -3600), 3600))
            return True
    return False
