"""Edits to one direction's wishes."""

from metroplan.problems.metro.kernel.compiler import compiled
from metroplan.problems.metro.kernel.day import Times
from metroplan.problems.metro.kernel.network import Records


@compiled
def slide(rules: Records, wishes: Times, count: int, first: int, last: int, ramp: int, seconds: int) -> None:
    """Shift trips `first` to `last`, and `ramp` more on each side by less and less."""
    low, high = max(first - ramp, 0), min(last + ramp, count - 1)
    for order in range(low, high + 1):
        away = max(first - order, order - last, 0)
        wishes[order] += round(seconds * (1 - away / (ramp + 1)))
    _make_room(rules, wishes, low, min(first, count - 1))


@compiled
def _make_room(rules: Records, wishes: Times, low: int, fixed: int) -> None:
    """Earlier trips give way to the one numbered `fixed`. Later ones do so as they are dispatched."""
    for order in range(fixed - 1, -1, -1):
        behind = wishes[order + 1]
        time = max(min(wishes[order], behind - rules.min_headway_s), behind - rules.max_headway_s)
        if time == wishes[order] and order < low:
            return
        wishes[order] = time


@compiled
def respace(wishes: Times, spare: Times, count: int, centre: int, reach: int, change: int) -> None:
    """Add (`change` 1) or remove (-1) a trip. Those within `reach` close up, keeping their pattern."""
    low, high = max(centre - reach, 0), min(centre + reach, count - 1)
    for order in range(low, count):
        spare[order] = wishes[order]
    for order in range(max(high, 1 if change < 0 else 0), count):
        wishes[order + change] = spare[order]
    gaps = high - low
    for step in range(1, gaps + change):
        whole, part = divmod(step * gaps, gaps + change)
        before, after = spare[low + whole], spare[low + whole + 1]
        wishes[low + step] = before + round((after - before) * part / (gaps + change))


@compiled
def even_out(wishes: Times, low: int, high: int) -> None:
    """Space the trips between `low` and `high` evenly."""
    for order in range(low + 1, high):
        wishes[order] = wishes[low] + round((wishes[high] - wishes[low]) * (order - low) / (high - low))


@compiled
def first_from(wishes: Times, count: int, time: int) -> int:
    """The first trip to leave at `time` or later, or else the last."""
    low, high = 0, count - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if wishes[middle] < time else (low, middle)
    return low
