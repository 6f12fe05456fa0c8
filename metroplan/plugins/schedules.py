"""The schedules of `sa`: how one anneal passes through its temperatures."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from metroplan.core import Relaxation, RelaxedWalk

_BLOCK, _RELAXED_BLOCK = 512, 256
"""In moves. A price has to follow the walk more closely than a temperature does."""
_WARM_LEVELS, _WARM_SHARE = 35, 0.85
_TIGHTENING = 2000
"""By this factor the violation that is worth one temperature shrinks over the warm levels."""
_FULL_RUN, _SHORTEST_WARM_RUN = 2.5, 0.05
"""In cycles. A run between these lengths skips some warm levels, whose disorder it could not undo."""
_PRICE_STEP, _MOST_SURCHARGE = 1.1, 1e6


class Level(NamedTuple):
    """For a block of at most so many `moves`. `adapts_mix` says whether their gains change the mix."""

    temperature: float
    moves: int
    adapts_mix: bool


Schedule = Callable[[float], Level]
"""Called before each block of moves, with the share of the anneal that is done."""


def even_schedule(temperatures: list[float]) -> Schedule:
    """An equal share for each temperature."""

    def level_at(progress: float) -> Level:
        level = min(int(progress * len(temperatures)), len(temperatures) - 1)
        return Level(temperatures[level], _BLOCK, adapts_mix=True)

    return level_at


def relaxed_schedule(
    walk: RelaxedWalk, relaxation: Relaxation, temperatures: list[float], cycles: float
) -> Schedule:
    """For a walk through infeasible solutions, on a budget of so many `cycles`. It sets their price.

    Most of the budget goes on the warm levels, where the solution's structure still changes. The price of a
    violation rises as they cool, so a change may break a rule for a while and be mended by later moves.
    """
    shortfall = math.log(_FULL_RUN / max(cycles, 1e-9)) / math.log(_FULL_RUN / _SHORTEST_WARM_RUN)
    first = _WARM_LEVELS * min(max(shortfall, 0), 1)
    surcharge = 1.0

    def level_at(progress: float) -> Level:
        nonlocal surcharge
        level = float(np.interp(progress, [0, _WARM_SHARE, 1], [first, _WARM_LEVELS, len(temperatures) - 1]))
        warm_level = min(level, _WARM_LEVELS)
        # A violation that lasts late in the run must be worth its price, so that is raised until it goes.
        overdue = walk.violation > 0 and progress > _WARM_SHARE / 2 and level > _WARM_LEVELS / 2
        surcharge = min(max(surcharge * _PRICE_STEP ** (1 if overdue else -1), 1), _MOST_SURCHARGE)
        tolerated = relaxation.violation / _TIGHTENING ** (warm_level / _WARM_LEVELS)
        walk.set_price(surcharge * temperatures[int(warm_level)] / tolerated)
        # Changes of structure are seldom kept but matter most, so the mix adapts only once they are over.
        return Level(temperatures[int(level)], _RELAXED_BLOCK, adapts_mix=level > _WARM_LEVELS)

    return level_at
