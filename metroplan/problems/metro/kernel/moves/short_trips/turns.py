"""Shifts the draft's trips to suit their trains, so that fewer moves break a turnaround.

Away from a depot, the nth train to end at a place works the nth trip that starts there the other way. The
arrivals are only guessed, so a turnaround may still break by a little.
"""

from metroplan.problems.metro.kernel.circulation import turning_deadline
from metroplan.problems.metro.kernel.moves.draft import Way, draft_time, opposite, zone_s
from metroplan.problems.metro.kernel.moves.retiming import slide
from metroplan.problems.metro.kernel.network import NO_LIMIT
from metroplan.problems.metro.native import Records, compiled, inlined

_MARGIN_S = 5


@compiled
def fit_turns(rules: Records, way: Way, back: Way) -> None:
    """Move each trip of `back` into the time in which its train, from `way`, can turn."""
    arrivals = way.plans.spare[0]
    for place in range(1, len(way.places)):
        own = way.places[place]
        if own.depot or not own.turns:
            continue
        count = 0
        for order in range(way.size[0]):
            if way.draft[order].last == place:
                arrivals[count] = _arrival(way, order)
                count += 1
        index, start = 0, opposite(way, place)
        for order in range(back.size[0]):
            target = back.draft[order]
            if target.first != start:
                continue
            if index == count:
                break
            track_needed = arrivals[index + own.tracks] if index + own.tracks < count else NO_LIMIT
            earliest = arrivals[index] + own.least_layover_s
            latest = turning_deadline(rules, own, arrivals[index], track_needed)
            index += 1
            if earliest <= target.departure <= latest or earliest > latest:
                continue
            margin = min(_MARGIN_S, (latest - earliest) // 2)
            seconds = min(max(target.departure, earliest + margin), latest - margin) - target.departure
            if abs(seconds) <= rules.max_headway_s:
                slide(rules, back, order, order, 0, seconds)


@inlined
def _arrival(way: Way, order: int) -> int:
    target = way.draft[order]
    if target.source >= 0 and not target.edited:
        trip = way.kept[target.source]
        arrival: int = trip.arrival + target.departure - trip.departure
        return arrival
    zone = target.last - 1
    near = target.source if target.source >= 0 else min(order, len(way.kept) - 1)
    return int(
        draft_time(way.plans.passages, target, zone)
        + zone_s(way, near, zone)
        - way.places[target.last].stop_s
    )
