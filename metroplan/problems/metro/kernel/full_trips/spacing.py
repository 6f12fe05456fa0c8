"""Shifting trips in time."""

from metroplan.problems.metro.kernel.compiler import compiled
from metroplan.problems.metro.kernel.full_trips.workspace import Workspace
from metroplan.problems.metro.kernel.records import Int32s, Records


@compiled
def slide(
    rules: Records, targets: Int32s, count: int, first: int, last: int, ramp: int, seconds: int
) -> None:
    """Shift trips `first` to `last`, and `ramp` more on each side by less and less."""
    low, high = max(first - ramp, 0), min(last + ramp, count - 1)
    for order in range(low, high + 1):
        away = max(first - order, order - last, 0)
        targets[order] += round(seconds * (1 - away / (ramp + 1)))
    _make_room(rules, targets, low, min(first, count - 1))


@compiled
def _make_room(rules: Records, targets: Int32s, low: int, fixed: int) -> None:
    """Earlier trips give way to the one numbered `fixed`. Later ones do so as they are dispatched."""
    for order in range(fixed - 1, -1, -1):
        behind = targets[order + 1]
        time = max(min(targets[order], behind - rules.min_headway_s), behind - rules.max_headway_s)
        if time == targets[order] and order < low:
            return
        targets[order] = time


@compiled
def even_out(targets: Int32s, low: int, high: int) -> None:
    """Space the trips between `low` and `high` evenly."""
    for order in range(low + 1, high):
        targets[order] = targets[low] + round((targets[high] - targets[low]) * (order - low) / (high - low))


@compiled
def partner(rules: Records, work: Workspace, direction: int, order: int) -> int:
    """The trip of the other direction that this one's train works next, or would if it turned at once."""
    if not rules.far_depot:
        return order
    state = work.state[0]
    trips = work.trips[state.kept]
    ready, low, high = trips[direction, order].arrival + rules.least_layover_s, 0, state.kept_count - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if trips[1 - direction, middle].departure < ready else (low, middle)
    return low
