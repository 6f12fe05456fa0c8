"""After trips are added, dropped or recut, their neighbours shift to share the passengers out again.

Waiting grows with the square of each gap, so passengers act as springs between the successive trips that can
take them. The springs are taken to be at rest in the kept plan, whatever else holds it there, and only the
edit's change pulls on them. Where the shifts would then break a headway or overfill a train, a stiff spring
is added, and the equations are solved again. They are banded, since a trip is tied only to near ones.
"""

from typing import NamedTuple

import numpy as np

from metroplan.problems.metro.kernel.moves.draft import Way, draft_time, is_full
from metroplan.problems.metro.kernel.moves.retiming import push_later
from metroplan.problems.metro.kernel.zone_demand import PERIOD_S
from metroplan.problems.metro.native import Records, compiled, inlined, record

TIE = record(f8="stiffness load_rate slack_s matrix factor")
"""Between a trip and the one so many ahead of it: the spring, the load that a second more of gap brings to
the busiest section, and the gap beyond the least. `matrix` and `factor` are the equations' band."""

NODE = record(f8="pull load kept_pull kept_load spare_s force shift", i8="full_ahead")
"""A trip. The last full trip before a full one is `full_ahead` trips ahead, or 0, and `spare_s` is how much
the gap between those two may grow. The `kept_` fields belong to the kept trip of the same number."""

LOOK_BACK = 6
"""How many trips ahead of it a trip's passengers may just have missed, as far as respacing looks."""

_ROUNDS = 3
_LEAST_STIFFNESS = 1e-4
_HEADWAY_STIFFNESS, _LOAD_STIFFNESS = 300.0, 20.0
_NO_SLACK = 1e9


class Springs(NamedTuple):
    """The memory in which one direction is respaced."""

    nodes: Records
    ties: Records


def new_springs(most_trips: int) -> Springs:
    return Springs(np.zeros(most_trips, NODE), np.zeros((most_trips, LOOK_BACK + 1), TIE))


@compiled
def close_up(
    rules: Records, way: Way, demand: Records, springs: Springs, reach: int, leeway_s: float
) -> None:
    """Respace the trips of a tidy draft that are less than `reach` from an edited one."""
    size = way.size[0]
    order = 0
    while order < size:
        if not way.draft[order].edited:
            order += 1
            continue
        low, high = max(order - reach, 0), min(order + reach, size - 1)
        while order < min(high + LOOK_BACK, size):
            if way.draft[order].edited:
                high = min(order + reach, size - 1)
            order += 1
        first = max(way.draft[low].source, 0) if low else 0
        top = len(way.kept)
        if high + LOOK_BACK // 2 < size:
            top = way.draft[high + LOOK_BACK // 2].source
        _measure_springs(rules, way, way.kept, demand, springs, first, top)
        for kept in range(first, top):
            node = springs.nodes[kept]
            node.kept_pull, node.kept_load = node.pull, node.load
        _respace(rules, way, demand, springs, low, high, leeway_s)
        push_later(rules, way, low, high)


@compiled
def _respace(
    rules: Records, way: Way, demand: Records, springs: Springs, low: int, high: int, leeway_s: float
) -> None:
    """Shift the draft's trips between `low` and `high`, which stay. Their `kept_` fields must be set.

    A full trip behind a short one may fall `leeway_s` behind the longest headway, and will then be held.
    """
    nodes, ties = springs.nodes, springs.ties
    top = min(high + LOOK_BACK // 2, way.size[0])
    _measure_springs(rules, way, way.draft, demand, springs, low, top)
    stiffness = _LEAST_STIFFNESS
    for order in range(max(low - LOOK_BACK, 0), top):
        node, source = nodes[order], way.draft[order].source
        node.force, node.shift, ties[order, 0].matrix = node.pull, 0.0, _LEAST_STIFFNESS
        if source >= 0 and order >= low:
            node.force -= nodes[source].kept_pull
            node.load += way.kept[source].peak_load - nodes[source].kept_load
        if order and way.draft[order - 1].first > 0:
            node.spare_s += leeway_s
    for order in range(low, top):
        for back in range(1, min(order, LOOK_BACK) + 1):
            ties[order, back].matrix = 0.0
            _add_spring(springs, order, back, ties[order, back].stiffness, 0.0)
            stiffness += ties[order, back].stiffness / (top - low)
    for _ in range(_ROUNDS):
        _solve(springs, low + 1, high)
        if not _add_limits(rules, springs, low, top, stiffness):
            break
    for order in range(low + 1, high):
        way.draft[order].departure += round(min(max(nodes[order].shift, -3600.0), 3600.0))


@compiled
def _measure_springs(
    rules: Records, way: Way, trips: Records, demand: Records, springs: Springs, low: int, top: int
) -> None:
    """Fill in the ties, pulls and loads of `trips`, the draft's or the kept, from `low` up to `top`."""
    nodes, ties = springs.nodes, springs.ties
    for order in range(max(low - LOOK_BACK, 0), top):
        nodes[order].pull = 0.0
    for order in range(low, top):
        trip, node, own, most = trips[order], nodes[order], ties[order], min(order, LOOK_BACK)
        node.load, node.full_ahead = 0.0, 0
        for back in range(most, 0, -1):
            own[back].stiffness, own[back].load_rate, own[back].slack_s = 0.0, 0.0, _NO_SLACK
            if is_full(way, trip) and is_full(way, trips[order - back]):
                node.full_ahead = back
                node.spare_s = rules.max_headway_s - trip.departure + trips[order - back].departure
        period = (trip.departure - way.places[trip.first].usual_s) / PERIOD_S
        rates = demand[np.uint64(min(max(period, 0), len(demand) - 1))]
        for zone in range(trip.first, trip.last):
            time, served = draft_time(way.plans.passages, trip, zone), zone
            for back in range(1, most + 1):
                ahead, tie = trips[order - back], own[back]
                reached = min(ahead.last, trip.last)
                if ahead.first <= zone and reached > served:
                    gap = time - draft_time(way.plans.passages, ahead, zone)
                    weight = rates[zone, reached].all - rates[zone, served].all
                    crossing = rates[zone, reached].busiest - rates[zone, served].busiest
                    tie.stiffness, tie.load_rate = tie.stiffness + weight, tie.load_rate + crossing
                    tie.slack_s = min(tie.slack_s, gap - rules.min_headway_s)
                    node.pull, node.load = node.pull - weight * gap, node.load + crossing * gap
                    nodes[order - back].pull += weight * gap
                    served = reached
                    if served == trip.last:
                        break


@compiled
def _add_limits(rules: Records, springs: Springs, low: int, top: int, stiffness: float) -> bool:
    """Add a stiff spring for each limit that the shifts break, once. Returns whether any was added."""
    nodes, ties = springs.nodes, springs.ties
    added = False
    for order in range(low, top):
        node, own, most = nodes[order], ties[order], min(order, LOOK_BACK)
        load, rate = node.load, 0.0
        for back in range(1, most + 1):
            tie, growth = own[back], node.shift - nodes[order - back].shift
            load, rate = load + tie.load_rate * growth, rate + tie.load_rate
            if growth < -tie.slack_s - 0.5:
                _add_spring(springs, order, back, _HEADWAY_STIFFNESS * stiffness, -tie.slack_s)
                tie.slack_s, added = _NO_SLACK, True
            elif back == node.full_ahead and growth > node.spare_s + 0.5:
                _add_spring(springs, order, back, _HEADWAY_STIFFNESS * stiffness, node.spare_s)
                node.full_ahead, added = 0, True
        if load > rules.capacity + 0.5 and rate > 0:
            for back in range(1, most + 1):
                share = _LOAD_STIFFNESS * stiffness * own[back].load_rate / rate
                _add_spring(springs, order, back, share, (rules.capacity - node.load) / rate)
            node.load, added = -_NO_SLACK, True
    return added


@inlined
def _add_spring(springs: Springs, order: int, back: int, stiffness: float, growth: float) -> None:
    """One that is at rest when the gap between the two trips has grown by `growth`."""
    nodes, ties = springs.nodes, springs.ties
    ties[order, 0].matrix += stiffness
    ties[order - back, 0].matrix += stiffness
    ties[order, back].matrix -= stiffness
    nodes[order].force += stiffness * growth
    nodes[order - back].force -= stiffness * growth


@compiled
def _solve(springs: Springs, first: int, stop: int) -> None:
    """The shifts of trips `first` up to `stop`, by an LDLᵀ factorisation of the band."""
    nodes, ties = springs.nodes, springs.ties
    for order in range(first, stop):
        own, most = ties[order], min(order - first, LOOK_BACK)
        diagonal, shift = own[0].matrix, nodes[order].force
        for back in range(most, 0, -1):
            ahead, value = ties[order - back], own[back].matrix
            for further in range(back + 1, most + 1):
                value -= own[further].factor * ties[order - further, 0].factor * ahead[further - back].factor
            own[back].factor = factor = value / ahead[0].factor
            diagonal, shift = diagonal - factor * value, shift - factor * nodes[order - back].shift
        own[0].factor, nodes[order].shift = diagonal, shift
    for order in range(stop - 1, first - 1, -1):
        shift = nodes[order].shift / ties[order, 0].factor
        for back in range(1, min(stop - 1 - order, LOOK_BACK) + 1):
            shift -= ties[order + back, back].factor * nodes[order + back].shift
        nodes[order].shift = shift
