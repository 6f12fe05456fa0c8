"""The one order of stations that a set of stopping patterns follows, if there is one."""

import graphlib
import math
import statistics
from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations, pairwise

from metroplan.exchange.gtfs.read.stops import Stop, straight_km

StopPattern = tuple[Stop, ...]

MOST_ZIGZAG, IN_LINE = 1.15, 1.002
"""How much longer a way through all of a stretch's stations may be than the longest that a train takes.
Within the second, they are plainly on one track."""
_MOST_DETOUR = 1.6
"""And how much longer than the straight line between the stretch's ends."""
_LEAST_SECTION_KM = 0.3
"""Two stations that no train links are side by side if they are this near, and under half a usual section."""
_ONE_WAY_KM = 1.2
"""How far a stop that is served one way may lie from the stops of the other way."""

_Links = dict[Stop, list[Stop]]


def single_order(
    patterns: Iterable[StopPattern], most_zigzag: float | None = MOST_ZIGZAG
) -> StopPattern | None:
    """The order that every pattern follows, forwards or backwards. None for a branch, a ring or two ways.

    Skip-stop trips, and stops served one way only, leave some stations' order open. Their coordinates
    settle it, unless `most_zigzag` is None.
    """
    waiting = sorted(patterns, key=len, reverse=True)
    before: _Links = defaultdict(list)
    ways: defaultdict[Stop, set[bool]] = defaultdict(set)
    order: StopPattern = ()
    while waiting:
        positions = {station: position for position, station in enumerate(order)}
        pattern = max(waiting, key=lambda each: sum(station in positions for station in each))
        waiting.remove(pattern)
        if positions and positions.keys().isdisjoint(pattern):
            return None
        backwards = _backwards(pattern, positions)
        for earlier, later in pairwise(pattern[::-1] if backwards else pattern):
            before[later].append(earlier)
        for station in pattern:
            ways[station].add(backwards)
        try:
            order = tuple(graphlib.TopologicalSorter(before).static_order())
        except graphlib.CycleError:
            return None
    if all(earlier in before[later] for earlier, later in pairwise(order)):
        return order
    return None if most_zigzag is None else _settle(order, before, ways, most_zigzag)


def _backwards(pattern: StopPattern, positions: dict[Stop, int]) -> bool:
    shared = [positions[station] for station in pattern if station in positions]
    if len(shared) != 1:
        return bool(shared) and shared[0] > shared[-1]
    other_end = pattern[-1] if pattern[0] in positions else pattern[0]
    far_end = list(positions)[-1 if shared[0] == 0 else 0]
    comes_back = _km(other_end, far_end) < _km(other_end, list(positions)[shared[0]]) / 2
    # It carries on from one end, unless it returns by other stops to near the far end.
    return ((shared[0] == 0) == (pattern[0] in positions)) != (
        comes_back and _km(other_end, far_end) < _ONE_WAY_KM
    )


def _km(one: Stop, other: Stop) -> float:
    km = straight_km(one, other)
    return math.inf if km is None else km


def _settle(
    order: StopPattern, before: _Links, ways: dict[Stop, set[bool]], most_zigzag: float
) -> StopPattern | None:
    """Order each stretch that lies between two stations whose places are certain."""
    earlier: dict[Stop, set[Stop]] = {}
    for station in order:
        earlier[station] = set(before[station]).union(*(earlier[each] for each in before[station]))
    unordered = [(a, b) for a, b in combinations(order, 2) if a not in earlier[b]]
    doubtful = {station for pair in unordered for station in pair}
    certain = [position for position, station in enumerate(order) if station not in doubtful]
    settled = list(order)
    for first, last in pairwise([-1, *certain, len(order)]):
        if not (stretch := order[first + 1 : last]):
            continue
        ends = [order[position] for position in (first, last) if 0 <= position < len(order)]
        if not ends:
            return None
        inner = _by_position(stretch, earlier, ends, from_first=first >= 0)
        one_way = all(ways[a].isdisjoint(ways[b]) for a, b in unordered if a in stretch)
        if not (
            (one_way and _side_by_side(stretch, ends, ways))
            or (len(ends) == 2 and _in_a_row([ends[0], *inner, ends[1]], before, most_zigzag))
        ):
            return None
        settled[first + 1 : last] = inner
    return tuple(settled)


def _by_position(
    stretch: StopPattern, earlier: dict[Stop, set[Stop]], ends: list[Stop], from_first: bool
) -> list[Stop]:
    def progress(station: Stop) -> float:
        away = [straight_km(station, end) or 0 for end in ends]
        return away[0] - sum(away[1:]) if from_first else -away[0]

    waiting, placed = list(stretch), []
    while waiting:
        placed.append(min((s for s in waiting if earlier[s].isdisjoint(waiting)), key=progress))
        waiting.remove(placed[-1])
    return placed


def _side_by_side(stretch: StopPattern, ends: list[Stop], ways: dict[Stop, set[bool]]) -> bool:
    """Whether the two directions keep close, as in one-way streets, and are not the halves of a ring."""
    if any(station.lat is None for station in stretch):
        return len(ends) == 2 and len(stretch) == 2
    near = [*stretch, *ends] if len(ends) == 2 else stretch
    return all(
        any(_km(station, other) <= _ONE_WAY_KM for other in near if ways[other] != ways[station])
        for station in stretch
    )


def _in_a_row(stations: list[Stop], before: _Links, most_zigzag: float) -> bool:
    """Whether the stations lie along one track, and not on two ways between the first and the last."""
    length = sum(_km(a, b) for a, b in pairwise(stations))
    usual_km = statistics.median(_km(a, b) for b, earlier in list(before.items()) for a in set(earlier))
    unlinked_km = (_km(a, b) for a, b in pairwise(stations) if a not in before[b])
    if min(unlinked_km, default=math.inf) < min(_LEAST_SECTION_KM, usual_km / 2):
        return False
    longest = {stations[0]: 0.0}
    for station in stations[1:]:
        longest[station] = max(
            (longest[each] + _km(each, station) for each in before[station] if each in longest), default=0
        )
    most = min(most_zigzag * longest[stations[-1]], _MOST_DETOUR * _km(stations[0], stations[-1]))
    return math.isfinite(length) and length <= most
