"""The moves of the `departures` encoding. Each edits the kept day's departures into new wishes."""

import numpy as np

from metroplan.core import MoveKind
from metroplan.problems.metro.kernel.compiler import compiled
from metroplan.problems.metro.kernel.day import ASKED, SPARE, Day
from metroplan.problems.metro.kernel.dice import any_scale, below, sign
from metroplan.problems.metro.kernel.network import Records
from metroplan.problems.metro.kernel.spacing import even_out, first_from, respace, slide

MOVE_KINDS = (
    MoveKind("shift", 30),
    MoveKind("shift_run", 15),
    MoveKind("bend", 20),
    MoveKind("even_out", 5),
    MoveKind("ends", 4),
    MoveKind("add", 4, growth=1),
    MoveKind("remove", 4, growth=-1),
    MoveKind("relocate", 4),
)
SHIFT, SHIFT_RUN, BEND, EVEN_OUT, ENDS, ADD, REMOVE, RELOCATE = range(len(MOVE_KINDS))

_LONGEST_RUN = 16
_WIDEST_REACH = 32
_ZONE_S = 1800
_ZONES = 1000


@compiled
def make_move(rules: Records, day: Day, kind: int, token: int) -> None:
    state = day.state[0]
    state.dice, state.asked_count = np.uint64(token), state.kept_count
    count = state.kept_count
    for direction in range(2):
        kept, wishes = day.trips[state.kept, direction], day.lists[ASKED, direction]
        for order in range(count):
            wishes[order] = kept[order].departure
    direction, order = below(state, 2), below(state, count)
    if kind == SHIFT:
        _shift(rules, day, direction, order, 0, 0)
    elif kind == SHIFT_RUN:
        _shift(rules, day, direction, order, any_scale(state, 1, _LONGEST_RUN), 0)
    elif kind == BEND:
        _shift(rules, day, direction, order, 0, any_scale(state, 1, _LONGEST_RUN))
    elif kind == ENDS:
        end = max(count - 1 - below(state, 2), 0) if below(state, 4) else 0
        _shift(rules, day, direction, end, 0, any_scale(state, 1, _LONGEST_RUN) - 1)
    elif kind == EVEN_OUT:
        reach = any_scale(state, 1, 4)
        even_out(day.lists[ASKED, direction], max(order - reach, 0), min(order + reach, count - 1))
        state.attribute = _ZONES + 1 + 2 * order + direction
    elif kind == RELOCATE:
        _relocate(rules, day, direction, order)
    else:
        _resize(rules, day, direction, order, 1 if kind == ADD else -1)


@compiled
def _partner(rules: Records, day: Day, direction: int, order: int) -> int:
    """The trip of the other direction that this one's train works next, or would if it turned at once."""
    if not rules.far_depot:
        return order
    state = day.state[0]
    ready = day.trips[state.kept, direction, order].arrival + rules.turnaround_s
    return first_from(day.lists[ASKED, 1 - direction], state.kept_count, ready)


@compiled
def _shift(rules: Records, day: Day, direction: int, first: int, more: int, ramp: int) -> None:
    state, count = day.state[0], day.state[0].kept_count
    way = sign(state)
    seconds = way * any_scale(state, 1, rules.max_headway_s // 2)
    if below(state, 2):
        partner = _partner(rules, day, direction, first)
        slide(rules, day.lists[ASKED, 1 - direction], count, partner, partner + more, ramp, seconds)
    slide(rules, day.lists[ASKED, direction], count, first, first + more, ramp, seconds)
    state.attribute = way * (_ZONES + 1 + 2 * first + direction)


@compiled
def _resize(rules: Records, day: Day, direction: int, order: int, change: int) -> None:
    """A trip more or less in each direction, which `balance` demands."""
    state, wishes, count = day.state[0], day.lists[ASKED], day.state[0].kept_count
    state.attribute = change * (1 + wishes[direction, order] // _ZONE_S)
    if not 1 <= count + change <= wishes.shape[1]:
        return
    apart = rules.far_depot and below(state, 2)
    partner = below(state, count) if apart else _partner(rules, day, direction, order)
    reach = any_scale(state, 1, _WIDEST_REACH)
    respace(wishes[direction], day.lists[SPARE, 0], count, order, reach, change)
    respace(wishes[1 - direction], day.lists[SPARE, 0], count, partner, reach, change)
    state.asked_count += change


@compiled
def _relocate(rules: Records, day: Day, direction: int, order: int) -> None:
    """Take a trip from one time of day to another."""
    state, wishes, count = day.state[0], day.lists[ASKED], day.state[0].kept_count
    state.attribute = -(1 + wishes[direction, order] // _ZONE_S)
    if count < 2:
        return
    target = below(state, count - 1)
    reach, target_reach = any_scale(state, 1, _WIDEST_REACH), any_scale(state, 1, _WIDEST_REACH)
    for edited in range(2):
        if edited == direction or not rules.far_depot:
            respace(wishes[edited], day.lists[SPARE, 0], count, order, reach, -1)
            respace(wishes[edited], day.lists[SPARE, 0], count - 1, target, target_reach, 1)
