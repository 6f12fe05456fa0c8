"""Adding and removing full trips, while their neighbours close up."""

from typing import NamedTuple

from metroplan.problems.metro.kernel.moves.draft import Way, match_sources
from metroplan.problems.metro.kernel.moves.rng import any_scale, below
from metroplan.problems.metro.native import Int32s, Records, compiled

_WIDEST_REACH = 128
_FULL_GIVE = 1000


class _Style(NamedTuple):
    """How neighbours close up: how many on each side, how evenly, and whether by both directions' loads."""

    reach: int
    evenness: int
    both_ways: bool


@compiled
def resize(rules: Records, way: Way, back: Way, order: int, change: int) -> None:
    """A trip more (`change` 1) or less (-1) in each direction, as `balance` demands."""
    count = len(way.kept)
    if not 1 <= count + change <= len(way.draft):
        return
    apart = not rules.one_depot and below(way.states[0], 2) == 1
    other = below(way.states[0], count) if apart else partner(rules, way, back, order)
    style = _draw_style(rules, way.states[0])
    _close_up(rules, way, back, order, change, style)
    _close_up(rules, back, way, other, change, style)


@compiled
def relocate(rules: Records, way: Way, back: Way, order: int) -> None:
    """Take a trip from one time of day to another. With one depot, its train's other trip goes too."""
    if len(way.kept) < 2:
        return
    goal = below(way.states[0], len(way.kept) - 1)
    leaving = _draw_style(rules, way.states[0])
    joining = _draw_style(rules, way.states[0])
    for _ in range(2 if rules.one_depot else 1):
        _close_up(rules, way, back, order, -1, leaving)
        _close_up(rules, way, back, goal, 1, joining)
        way, back = back, way


@compiled
def partner(rules: Records, way: Way, back: Way, order: int) -> int:
    """The trip of the other direction that this one's train works next, or would if it turned at once."""
    if rules.one_depot:
        return order
    ready = way.kept[order].arrival + way.places[-1].least_layover_s
    low, high = 0, len(back.kept) - 1
    while low < high:
        middle = (low + high) // 2
        if back.kept[middle].departure < ready:
            low = middle + 1
        else:
            high = middle
    return low


@compiled
def _draw_style(rules: Records, state: Records) -> _Style:
    evenness = 1 if below(state, 3) else 8
    reach = any_scale(state, 4, _WIDEST_REACH)
    both_ways = below(state, 2) == 1 and rules.one_depot != 0
    return _Style(reach, evenness, both_ways)


@compiled
def _close_up(rules: Records, way: Way, back: Way, centre: int, change: int, style: _Style) -> None:
    """Each gap gives way by its slack: none at a headway's limit, and none to widen before a full train."""
    low, high = max(centre - style.reach, 0), min(centre + style.reach, way.size[0] - 1)
    give = way.plans.spare[1]
    for order in range(low + 1, high + 1):
        gap = way.draft[order].departure - way.draft[order - 1].departure
        if change > 0:
            used = rules.min_headway_s / max(gap, 1)
        else:
            load = way.kept[order].peak_load
            if style.both_ways:
                load = max(load, back.kept[order].peak_load)
            used = max(load / rules.capacity, gap / rules.max_headway_s)
        give[order] = 1 + _FULL_GIVE * min(max((1 - used) * style.evenness, 0), 1)
    _respace(way, give, low, high, change)
    match_sources(way)


@compiled
def _respace(way: Way, give: Int32s, low: int, high: int, change: int) -> None:
    """Share `change` among the gaps from trip `low` to trip `high`, in proportion to `give`."""
    draft, old, count = way.draft, way.plans.spare[0], way.size[0]
    for order in range(low, count):
        old[order] = draft[order].departure
    way.size[0] = count + change
    if change > 0:
        draft[count] = draft[0]  # For its ends, which all share. Its time is set below.
    for order in range(max(high, 1 if change < 0 else 0), count):
        draft[order + change].departure = old[order]
    total = 0
    for order in range(low + 1, high + 1):
        total += give[order]
    # A trip is counted as `total` parts. Each old gap now holds a little more or less than that.
    placed, due = low + 1, total
    for order in range(low + 1, high + 1):
        holds = total + change * give[order]
        while due <= holds and placed < high + change:
            draft[placed].departure = old[order - 1] + round((old[order] - old[order - 1]) * due / holds)
            placed += 1
            due += total
        due -= holds
