"""The compiled functions that Python calls."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from metroplan.core import Score
from metroplan.core.arrays import Floats, Ints
from metroplan.problems.metro.kernel.compiler import entry_point
from metroplan.problems.metro.kernel.full_trips.moves import make_move
from metroplan.problems.metro.kernel.full_trips.network import Network, empty_network
from metroplan.problems.metro.kernel.full_trips.simulation import simulate
from metroplan.problems.metro.kernel.full_trips.workspace import TARGETS, Workspace, keep_tried, new_workspace
from metroplan.problems.metro.kernel.records import Int32s

INCREMENTAL, IN_FULL = -1, -2
"""In place of a kind of move: try the targets already in the workspace, incrementally or in full."""


def _try(network: Network, work: Workspace, kind: int, token: int) -> Score:
    if kind >= 0:
        make_move(network.rules[0], work, kind, token)
    return simulate(network, work, kind == IN_FULL)


def _keep(work: Workspace) -> None:
    keep_tried(work)


def _simulate_batch(network: Network, work: Workspace, batch: Int32s, counts: Ints, scores: Floats) -> None:
    """Score each of `batch` in full, and replace its targets by its departures."""
    state = work.state[0]
    for item in range(len(counts)):
        state.target_count = counts[item]
        for direction in range(2):
            for order in range(counts[item]):
                work.lists[TARGETS, direction, order] = batch[item, direction, order]
        (scores[item, 0], scores[item, 1]), scores[item, 2] = simulate(network, work, True)
        for direction in range(2):
            for order in range(counts[item]):
                batch[item, direction, order] = work.trips[state.kept, direction, order].departure


class EntryPoints(NamedTuple):
    attempt: Callable[[Network, Workspace, int, int], Score]
    keep: Callable[[Workspace], None]
    simulate_batch: Callable[[Network, Workspace, Int32s, Ints, Floats], None]


@functools.cache
def entry_points(lanes: int) -> EntryPoints:
    """The code for vectors of this many days, which is compiled when a line first needs it."""
    network = empty_network(lanes, stations=2, knots=1, cells=1)
    work = new_workspace(network, 2)
    batch = np.zeros((1, 2, 2), np.int32), np.zeros(1, np.int64), np.zeros((1, 3))
    return EntryPoints(
        entry_point(_try, network, work, 0, 0),
        entry_point(_keep, work),
        entry_point(_simulate_batch, network, work, *batch),
    )
