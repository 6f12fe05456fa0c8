"""The short descent with which a local search opens, and what that tells of the problem and the budget."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from metroplan.core import INFEASIBLE, Move, Search, Walk

_SHARE = 0.015
"""Of the budget."""
_RISES_KEPT = 4000


class Descent(NamedTuple):
    """Its `walk`, how many evaluations the whole `budget` comes to, and the last `rises` that it met."""

    walk: Walk
    budget: float
    rises: list[float]


def descend(search: Search, start: Any, moves: Iterator[Move]) -> Descent:
    """Go downhill from `start` for a little."""
    began, rises = search.evaluations, []
    walk = search.walk(start)
    with search.stage(_SHARE):
        for move in moves:
            value = walk.try_move(move)
            if value <= walk.value:
                walk.keep()
            elif value < INFEASIBLE:
                rises.append(value - walk.value)
    # The count so far tells how far the budget will go, even if that is a time.
    return Descent(walk, (search.evaluations - began) / _SHARE, rises[-_RISES_KEPT:])
