"""The schedules of `sa`: how one anneal passes through its temperatures."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from metroplan.core import Walk
from metroplan.plugins.pricing import Pricing

_BLOCK = 512
"""In moves."""
_WARM_LEVELS = 35


class Level(NamedTuple):
    """For a block of at most so many `moves` by this `walk`, drawn in so much `hurry`.

    With `adapts_mix`, their gains change the mix.
    """

    walk: Walk
    temperature: float
    moves: int
    adapts_mix: bool
    hurry: float = 0.0


Schedule = Callable[[float], Level]
"""Called before each block of moves, with the share of the anneal that is done."""


def even_schedule(walk: Walk, temperatures: list[float]) -> Schedule:
    """An equal share for each temperature."""

    def level_at(progress: float) -> Level:
        level = min(int(progress * len(temperatures)), len(temperatures) - 1)
        return Level(walk, temperatures[level], _BLOCK, adapts_mix=True)

    return level_at


def relaxed_schedule(pricing: Pricing, temperatures: list[float]) -> Schedule:
    """For a walk through infeasible solutions, which leaves out the warmest levels if it is short.

    Most of the budget goes on the warm levels, where the solution's structure still changes.
    """
    levels = [pricing.skipped * _WARM_LEVELS, _WARM_LEVELS, len(temperatures) - 1]

    def level_at(progress: float) -> Level:
        temperature = temperatures[int(np.interp(progress, [0, pricing.loose_share, 1], levels))]
        # Changes of structure are seldom kept but matter most, so the mix adapts only once they are over.
        adapts_mix = progress > pricing.loose_share
        return Level(
            pricing.walk_at(progress), temperature, pricing.block, adapts_mix, pricing.hurry(progress)
        )

    return level_at
