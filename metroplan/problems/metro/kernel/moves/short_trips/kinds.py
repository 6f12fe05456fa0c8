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
    MoveKind("nudge", 20, urgency=0.05),
    MoveKind("shift_run", 10, urgency=0.2),
    MoveKind("bend", 15, urgency=0.15),
    MoveKind("shift_train", 5, urgency=0.2),
    MoveKind("mend", 4, urgency=2),
    MoveKind("recut", 13, urgency=0.15),
    MoveKind("swap_ends", 10, urgency=0.1),
    MoveKind("add", 7, growth=1, urgency=0.3),
    MoveKind("remove", 6.5, growth=-1, urgency=0.15),
    MoveKind("detour", 2),
    MoveKind("shortcut", 2),
    MoveKind("relocate", 2),
    MoveKind("last_trips", 2, urgency=6),
    MoveKind("recut_idle", 1, urgency=14),
    MoveKind("remove_idle", 0.5, growth=-1, urgency=18),
)
NUDGE, SHIFT_RUN, BEND, SHIFT_TRAIN, MEND = range(5)
RECUT, SWAP_ENDS, ADD, REMOVE, DETOUR, SHORTCUT, RELOCATE, LAST_TRIPS = range(5, 13)
RECUT_IDLE, REMOVE_IDLE = range(13, len(MOVE_KINDS))
"""They take only service that few would miss. That pays at once, but a long search suffers by the bias."""

_ATTEMPTS = 24
_LAST_TRIPS_ODDS = 50
"""One in so many moves goes to the last trips, on which the number of unserved passengers depends."""
_WIDEST_REACH = 16


@brief
def make_move(network: Network, plans: Plans, springs: Springs, kind: int, token: int) -> None:
    """A move that finds nowhere to apply shifts a trip instead."""
    rules, state = network.rules[0], plans.state[0]
    ways = start_move(network, plans, token)
    direction = order = 0
    state.careful = kind >= RECUT_IDLE
    if state.careful:
        kind = RECUT if kind == RECUT_IDLE else REMOVE
    for _ in range(_ATTEMPTS if kind >= RECUT else 1):
        direction = below(state, 2)
        way, back = ways[direction], ways[1 - direction]
        order = below(state, len(way.kept))
        if state.careful:
            order = _less_missed(way, order, below(state, len(way.kept)))
        if below(state, _LAST_TRIPS_ODDS) == 0:
            order = max(len(way.kept) - 1 - below(state, 2), 0)
        if kind >= RECUT and _restructure(rules, way, back, kind, order):
            state.attribute = resizing_attribute(way.kept[order], _growth(state, kind))
            for edited in range(2):
                _close_up(rules, ways[edited], network.zone_demand[edited], springs)
            # Where a turnaround is already broken, trains and trips may not pair off as `fit_turns` assumes.
            if state.careful or (_in_order(way) and _in_order(back)):
                fit_turns(rules, way, back)
                fit_turns(rules, back, way)
            return
    way, back = ways[direction], ways[1 - direction]
    if kind == MEND and (_mend(rules, way, back) or _mend(rules, back, way)):
        state.attribute = 0
        return
    state.attribute = shifting_attribute(direction, order, _retime(rules, way, back, kind, order))


@compiled
def _less_missed(way: Way, order: int, rival: int) -> int:
    """Of two trips, the one whose passengers would wait less if it did not run."""
    return rival if _missed_s(way, rival) < _missed_s(way, order) else order


@compiled
def _missed_s(way: Way, order: int) -> float:
    ahead, behind = way.kept[max(order - 1, 0)], way.kept[min(order + 1, len(way.kept) - 1)]
    later_s = way.places[behind.first].usual_s - way.places[ahead.first].usual_s
    gap_s: float = abs(behind.departure - ahead.departure - later_s)
    load: float = way.kept[order].peak_load
    return gap_s * load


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


@compiled
def _in_order(way: Way) -> bool:
    """Whether no kept trip needs a shift in time."""
    order = 0
    while order < len(way.kept) and way.kept[order].correction == 0:
        order += 1
    return order == len(way.kept)
