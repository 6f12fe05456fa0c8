"""Shifting the draft's trips in time."""

from metroplan.problems.metro.kernel.moves.draft import Way, draft_time, is_full
from metroplan.problems.metro.native import Records, compiled, inlined

_NEAR = 3


@compiled
def slide(rules: Records, way: Way, first: int, last: int, ramp: int, seconds: int) -> None:
    """Shift trips `first` to `last`, and `ramp` more on each side by less and less. Others give way."""
    low, high = max(first - ramp, 0), min(last + ramp, way.size[0] - 1)
    for order in range(low, high + 1):
        away = max(max(first - order, order - last), 0)
        way.draft[order].departure += round(seconds * (1 - away / (ramp + 1)))
    _pull_earlier(rules, way, first, low)
    push_later(rules, way, first, high)


@compiled
def _pull_earlier(rules: Records, way: Way, fixed: int, low: int) -> None:
    """Trips ahead of the one numbered `fixed` keep the headways with it. Those from `low` on have moved."""
    full = -1
    for order in range(min(fixed + _NEAR, way.size[0] - 1), -1, -1):
        trip = way.draft[order]
        if order < fixed:
            before = trip.departure
            for behind in range(order + 1, min(order + _NEAR, way.size[0] - 1) + 1):
                trip.departure -= _too_close_s(rules, way, trip, way.draft[behind])
            if full >= 0 and is_full(way, trip):
                trip.departure = max(trip.departure, way.draft[full].departure - rules.max_headway_s)
            low = min(low, order) if trip.departure != before else low
            if order < low - _NEAR:
                return
        full = order if is_full(way, trip) else full


@compiled
def push_later(rules: Records, way: Way, fixed: int, high: int) -> None:
    """Trips behind number `fixed` leave later rather than be held. Those up to `high` have moved."""
    for order in range(fixed + 1, way.size[0]):
        if order > high + _NEAR:
            return
        for ahead in range(max(order - _NEAR, 0), order):
            seconds = _too_close_s(rules, way, way.draft[ahead], way.draft[order])
            if seconds != 0:
                way.draft[order].departure += seconds
                high = max(high, order)


@inlined
def _too_close_s(rules: Records, way: Way, ahead: Records, behind: Records) -> int:
    """By how much two trips would break the least headway, at the first or last zone that they share."""
    first, last = max(ahead.first, behind.first), min(ahead.last, behind.last) - 1
    if first > last:
        return 0
    entering_s = draft_time(way.plans.passages, behind, first) - draft_time(way.plans.passages, ahead, first)
    leaving_s = draft_time(way.plans.passages, behind, last) - draft_time(way.plans.passages, ahead, last)
    return int(max(rules.min_headway_s - min(entering_s, leaving_s), 0))
