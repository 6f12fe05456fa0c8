"""The moves of the `departures` encoding. Each edits the kept plan's departures into new targets.

A move's attribute names the trip that it shifts, or the half hour in which it adds or removes one.
"""

import numpy as np

from metroplan.core import MoveKind
from metroplan.problems.metro.kernel.compiler import compiled
from metroplan.problems.metro.kernel.full_trips.resizing import relocate, resize
from metroplan.problems.metro.kernel.full_trips.spacing import even_out, partner, slide
from metroplan.problems.metro.kernel.full_trips.workspace import TARGETS, Workspace
from metroplan.problems.metro.kernel.records import Records
from metroplan.problems.metro.kernel.rng import any_scale, below, sign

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
_ZONE_S = 1800
_ZONES = 1000


@compiled
def make_move(rules: Records, work: Workspace, kind: int, token: int) -> None:
    state, count = work.state[0], work.state[0].kept_count
    state.rng, state.target_count = np.uint64(token), count
    for direction in range(2):
        kept, targets = work.trips[state.kept, direction], work.lists[TARGETS, direction]
        for order in range(count):
            targets[order] = kept[order].departure
    direction, order = below(state, 2), below(state, count)
    if kind < ADD:
        if kind == ENDS:
            order = max(count - 1 - below(state, 2), 0) if below(state, 4) else 0
        state.attribute = _retime(rules, work, kind, direction, order) * (_ZONES + 2 * order + direction)
        return
    change = 1 if kind == ADD else -1
    state.attribute = change * (1 + work.lists[TARGETS, direction, order] // _ZONE_S)
    if kind == RELOCATE:
        relocate(rules, work, direction, order)
    else:
        resize(rules, work, direction, order, change)


@compiled
def _retime(rules: Records, work: Workspace, kind: int, direction: int, order: int) -> int:
    """Returns 1 if the trip goes later, and otherwise -1."""
    state, targets, count = work.state[0], work.lists[TARGETS, direction], work.state[0].kept_count
    before = targets[order]
    if kind <= NUDGE_RUN:
        more = any_scale(state, 1, _LONGEST_RUN // 2) if kind == NUDGE_RUN else 0
        slide(
            rules, targets, count, order, order + more, 0, sign(state) * any_scale(state, 1, _LONGEST_NUDGE_S)
        )
    elif kind == EVEN_OUT:
        reach = any_scale(state, 1, 4)
        even_out(targets, max(order - reach, 0), min(order + reach, count - 1))
    else:
        size = any_scale(state, 1, _LONGEST_RUN)
        more, ramp = (size, 0) if kind == SHIFT_RUN else (0, size - 1)
        _shift(rules, work, direction, order, more, ramp)
    return 1 if targets[order] > before else -1


@compiled
def _shift(rules: Records, work: Workspace, direction: int, first: int, more: int, ramp: int) -> None:
    """By up to half the longest headway. Half the time, the trains' next trips go with them."""
    state, count = work.state[0], work.state[0].kept_count
    seconds = sign(state) * any_scale(state, 1, rules.max_headway_s // 2)
    if below(state, 2):
        other = partner(rules, work, direction, first)
        slide(rules, work.lists[TARGETS, 1 - direction], count, other, other + more, ramp, seconds)
    slide(rules, work.lists[TARGETS, direction], count, first, first + more, ramp, seconds)
