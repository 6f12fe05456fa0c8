"""Annealing through infeasible solutions, for an encoding that has a `relaxation`.

Most of the budget goes on the warm levels, where the solution's structure still changes. The price of a
violation rises as they cool, so a change may break a rule for a while and be mended by the moves that follow.
"""

import math
from typing import Any

import numpy as np

from metroplan.core import Relaxation, Search
from metroplan.plugins.move_mix import MoveMix

WARMEST = 0.12
"""The starting temperature, as a share of what a change of structure is worth."""

_WARM_LEVELS, _WARM_SHARE = 35, 0.85
_TIGHTENING = 2000
"""By this factor the violation that is worth one temperature shrinks over the warm levels."""
_SHORTEST_FULL_RUN, _SHORTEST_WARM_RUN = 0.25, 0.005
"""Of the encoding's default budget. A run between these skips some warm levels, which it could not undo."""
_PRICE_STEP, _MOST_SURCHARGE = 1.1, 1e6
_MOVES_PER_BLOCK = 256


def anneal_relaxed(
    search: Search, relaxation: Relaxation, start: Any, mix: MoveMix, temperatures: list[float], length: float
) -> None:
    """Spend the rest of the budget, which is about `length` times the encoding's default."""
    shortfall = math.log(_SHORTEST_FULL_RUN / max(length, 1e-9)) / math.log(
        _SHORTEST_FULL_RUN / _SHORTEST_WARM_RUN
    )
    first = _WARM_LEVELS * min(max(shortfall, 0), 1)
    walk, surcharge, began = search.relaxed_walk(start), 1.0, search.evaluations
    try_move, keep = walk.try_move, walk.keep
    with search.stage(1.0):
        while True:
            level = np.interp(
                search.progress, [0, _WARM_SHARE, 1], [first, _WARM_LEVELS, len(temperatures) - 1]
            )
            warm_level = min(level, _WARM_LEVELS)
            # A violation that lasts late in the run must be worth its price, so that is raised until it goes.
            overdue = walk.violation > 0 and search.progress > _WARM_SHARE / 2 and level > _WARM_LEVELS / 2
            surcharge = min(max(surcharge * _PRICE_STEP ** (1 if overdue else -1), 1), _MOST_SURCHARGE)
            tolerated = relaxation.violation / _TIGHTENING ** (warm_level / _WARM_LEVELS)
            walk.set_price(surcharge * temperatures[int(warm_level)] / tolerated)
            block = min(_MOVES_PER_BLOCK, 8 + (search.evaluations - began) // 10)
            achieved = [0.0] * len(search.encoding.move_kinds)
            thresholds = search.rng.exponential(temperatures[int(level)], block).tolist()
            for threshold, move in zip(thresholds, mix.moves(), strict=False):
                if (rise := try_move(move) - walk.value) <= threshold:
                    keep()
                    achieved[move[0]] += abs(rise)
            # Changes of structure are seldom kept but matter most, so the mix adapts only once they are over.
            if level > _WARM_LEVELS:
                mix.learn(block, achieved)
