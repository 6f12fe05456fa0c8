"""Adding and removing trips, while their neighbours close up."""

from metroplan.problems.metro.kernel.compiler import compiled
from metroplan.problems.metro.kernel.full_trips.spacing import partner
from metroplan.problems.metro.kernel.full_trips.workspace import SPARE, TARGETS, Workspace
from metroplan.problems.metro.kernel.records import Int32s, Records
from metroplan.problems.metro.kernel.rng import any_scale, below

_WIDEST_REACH = 128
_FULL_GIVE = 1000

Style = tuple[int, int, bool]
"""How neighbours close up: how many on each side, how evenly, and whether by the load of both directions."""


@compiled
def resize(rules: Records, work: Workspace, direction: int, order: int, change: int) -> None:
    """A trip more (`change` 1) or less (-1) in each direction, as `balance` demands."""
    state, count = work.state[0], work.state[0].kept_count
    if not 1 <= count + change <= work.lists.shape[2]:
        return
    apart = rules.far_depot and below(state, 2)
    other, style = (
        below(state, count) if apart else partner(rules, work, direction, order),
        _style(rules, state),
    )
    _close_up(rules, work, direction, count, order, change, style)
    _close_up(rules, work, 1 - direction, count, other, change, style)
    state.target_count += change


@compiled
def relocate(rules: Records, work: Workspace, direction: int, order: int) -> None:
    """Take a trip from one time of day to another. With one depot, its return goes too."""
    state, count = work.state[0], work.state[0].kept_count
    if count < 2:
        return
    target, leaving, joining = below(state, count - 1), _style(rules, state), _style(rules, state)
    for edited in range(2):
        if edited == direction or not rules.far_depot:
            _close_up(rules, work, edited, count, order, -1, leaving)
            _close_up(rules, work, edited, count - 1, target, 1, joining)


@compiled
def _style(rules: Records, state: Records) -> Style:
    evenness = 1 if below(state, 3) else 8
    return any_scale(state, 4, _WIDEST_REACH), evenness, below(state, 2) > rules.far_depot


@compiled
def _close_up(
    rules: Records, work: Workspace, direction: int, count: int, centre: int, change: int, style: Style
) -> None:
    """Each gap gives way by its slack: none at a headway's limit, and none to widen before a full train."""
    reach, evenness, both = style
    low, high = max(centre - reach, 0), min(centre + reach, count - 1)
    kept, targets, give = work.trips[work.state[0].kept], work.lists[TARGETS, direction], work.lists[SPARE, 1]
    for order in range(low + 1, high + 1):
        gap = targets[order] - targets[order - 1]
        if change > 0:
            used = rules.min_headway_s / max(gap, 1)
        else:
            load = max(kept[direction, order].peak_load, kept[1 - direction, order].peak_load * both)
            used = max(load / rules.capacity, gap / rules.max_headway_s)
        give[order] = 1 + _FULL_GIVE * min(max((1 - used) * evenness, 0), 1)
    _respace(targets, work.lists[SPARE, 0], give, count, low, high, change)


@compiled
def _respace(
    targets: Int32s, old: Int32s, give: Int32s, count: int, low: int, high: int, change: int
) -> None:
    """Share `change` among the gaps from trip `low` to trip `high`, in proportion to `give`."""
    for order in range(low, count):
        old[order] = targets[order]
    for order in range(max(high, 1 if change < 0 else 0), count):
        targets[order + change] = old[order]
    total = 0
    for order in range(low + 1, high + 1):
        total += give[order]
    # A trip is counted as `total` parts. Each old gap now holds a little more or less than that.
    placed, due = low + 1, total
    for order in range(low + 1, high + 1):
        holds = total + change * give[order]
        while due <= holds and placed < high + change:
            targets[placed] = old[order - 1] + round((old[order] - old[order - 1]) * due / holds)
            placed, due = placed + 1, due + total
        due -= holds
