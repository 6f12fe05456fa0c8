"""The kinds of move of full trips, and those among them that only change times.

A move's attribute names the trip that it shifts, or the half hour in which it adds or removes one.
"""

from metroplan.core import MoveKind
from metroplan.problems.metro.kernel.moves.draft import (
    Way,
    resizing_attribute,
    shifting_attribute,
    start_move,
)
from metroplan.problems.metro.kernel.moves.full_trips.resizing import partner, relocate, resize
from metroplan.problems.metro.kernel.moves.retiming import slide
from metroplan.problems.metro.kernel.moves.rng import any_scale, below, sign
from metroplan.problems.metro.kernel.network import Network
from metroplan.problems.metro.kernel.workspace import Plans
from metroplan.problems.metro.native import Records, brief, compiled

MOVE_KINDS = (
    MoveKind("nudge", 20),
    MoveKind("nudge_run", 20),
    MoveKind("shift_run", 10),
    MoveKind("bend", 15),
    MoveKind("even_out", 5),
    MoveKind("ends", 3),
    MoveKind("add", 6, growth=1),
    MoveKind("remove", 6, growth=-1),
    MoveKind("relocate", 3),
)
NUDGE, NUDGE_RUN, SHIFT_RUN, BEND, EVEN_OUT, ENDS, ADD, REMOVE, RELOCATE = range(len(MOVE_KINDS))

_LONGEST_NUDGE_S = 32
_LONGEST_RUN = 16


@brief
def make_move(network: Network, plans: Plans, springs: object, kind: int, token: int) -> None:
    """It has no use for the `springs`, which the moves of short trips take."""
    rules, state = network.rules[0], plans.state[0]
    ways = start_move(network, plans, token)
    direction = below(state, 2)
    way, back = ways[direction], ways[1 - direction]
    order = below(state, len(way.kept))
    if kind == ENDS:
        order = max(len(way.kept) - 1 - below(state, 2), 0) if below(state, 4) else 0
    if kind < ADD:
        _retime(rules, way, back, kind, order)
        seconds = way.draft[order].departure - way.kept[order].departure
        state.attribute = shifting_attribute(direction, order, seconds)
        return
    change = 1 if kind == ADD else -1
    state.attribute = resizing_attribute(way.kept[order], change)
    if kind == RELOCATE:
        relocate(rules, way, back, order)
    else:
        resize(rules, way, back, order, change)


@compiled
def _retime(rules: Records, way: Way, back: Way, kind: int, order: int) -> None:
    state = way.states[0]
    if kind == EVEN_OUT:
        reach = any_scale(state, 1, 4)
        _even_out(way.draft, max(order - reach, 0), min(order + reach, len(way.kept) - 1))
        return
    more = ramp = 0
    if kind <= NUDGE_RUN:
        if kind == NUDGE_RUN:
            more = any_scale(state, 1, _LONGEST_RUN // 2)
        seconds = sign(state) * any_scale(state, 1, _LONGEST_NUDGE_S)
    else:
        if kind == SHIFT_RUN:
            more = any_scale(state, 1, _LONGEST_RUN)
        else:
            ramp = any_scale(state, 1, _LONGEST_RUN) - 1
        seconds = sign(state) * any_scale(state, 1, rules.max_headway_s // 2)
        if below(state, 2):  # Half the time, the trains' next trips go with them.
            other = partner(rules, way, back, order)
            slide(rules, back, other, other + more, ramp, seconds)
    slide(rules, way, order, order + more, ramp, seconds)


@compiled
def _even_out(draft: Records, low: int, high: int) -> None:
    """Space the trips between `low` and `high` evenly."""
    first, last = draft[low].departure, draft[high].departure
    for order in range(low + 1, high):
        draft[order].departure = first + round((last - first) * (order - low) / (high - low))
