"""The compiled functions that Python calls."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from metroplan.core import Score
from metroplan.problems.metro.kernel.compiler import entry_point
from metroplan.problems.metro.kernel.day import ASKED, Day, Times, keep_tried, new_day
from metroplan.problems.metro.kernel.moves import make_move
from metroplan.problems.metro.kernel.network import KNOT, PLATFORM, RULES, Network
from metroplan.problems.metro.kernel.settle import settle
from metroplan.problems.metro.line import Floats, Ints

AS_ASKED, AFRESH = -1, -2
"""In place of a kind of move: try the wishes already in the day, incrementally or in full."""


def _try(network: Network, day: Day, kind: int, token: int) -> Score:
    if kind >= 0:
        make_move(network.rules[0], day, kind, token)
    return settle(network, day, kind == AFRESH)


def _keep(day: Day) -> None:
    keep_tried(day)


def _settle_batch(network: Network, day: Day, batch: Times, counts: Ints, scores: Floats) -> None:
    """Score each of `batch` in full, and replace its wishes by its departures."""
    state = day.state[0]
    for item in range(len(counts)):
        state.asked_count = counts[item]
        for direction in range(2):
            for order in range(counts[item]):
                day.lists[ASKED, direction, order] = batch[item, direction, order]
        (scores[item, 0], scores[item, 1]), scores[item, 2] = settle(network, day, True)
        for direction in range(2):
            for order in range(counts[item]):
                batch[item, direction, order] = day.trips[state.kept, direction, order].departure


class Entries(NamedTuple):
    attempt: Callable[[Network, Day, int, int], Score]
    keep: Callable[[Day], None]
    settle_batch: Callable[[Network, Day, Times, Ints, Floats], None]


@functools.cache
def entries() -> Entries:
    network = Network(np.zeros(1, RULES), np.zeros((2, 2), PLATFORM), np.zeros(1, KNOT), np.zeros(1))
    day = new_day(network, 2)
    batch = np.zeros((1, 2, 2), np.int32), np.zeros(1, np.int64), np.zeros((1, 3))
    return Entries(
        entry_point(_try, network, day, 0, 0),
        entry_point(_keep, day),
        entry_point(_settle_batch, network, day, *batch),
    )
