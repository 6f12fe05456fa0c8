"""The price of a violation, for the solvers that pass through infeasible solutions.

Most changes of structure break a rule at first, and a few small moves then mend it. So the price starts low,
and rises through the search, until the walk hardly leaves the feasible solutions. The constants here were
chosen by trial on metro lines.
"""

import math
from typing import Any

from metroplan.core import Relaxation, RelaxedWalk, Search

SETTLING = 40_000
"""The evaluations that a walk needs to settle."""
WARMEST = 0.12
"""The rise that a search may take lightly at first, as a share of what a change of structure is worth."""

_RISE = 190
"""The last price over the first."""
_LATEST_START = 0.6
"""Of that rise, on a logarithmic scale. Even the shortest run gains by bending the rules a little."""
_FULL_RUN, _SHORTEST_LOOSE_RUN = 100_000, 2000
"""In evaluations. A run between these skips some of the loose part, whose disorder it could not undo."""
_LONGEST_BLOCK, _FEWEST_BLOCKS = 256, 50
_SURCHARGE_STEP, _SURCHARGE_A_RUN, _MOST_SURCHARGE = 1.1, 1e12, 1e6
"""The surcharge changes by the first factor at each look, or faster if that would not make the second."""
_PATIENCE = 0.12
"""Of the budget. A walk that is overdue for so long will not find its own way back."""


def skipped_share(budget: float, relaxation: Relaxation | None) -> float:
    """How much of the loose part a run of so many evaluations leaves out, from 0 to 1."""
    moves = budget * relaxation.effort if relaxation else budget
    shortfall = math.log(_FULL_RUN / max(moves, 1)) / math.log(_FULL_RUN / _SHORTEST_LOOSE_RUN)
    return min(max(shortfall, 0), 1)


class Pricing:
    """Holds a relaxed walk, sets its price, and sees that it gets back to feasible solutions in time.

    Args:
        search: The search, which must have a relaxation.
        solution: Where the walk starts.
        rise: What the relaxation's `violation` costs at the loosest.
        budget: About how many evaluations the run has.
        skipped: The `skipped_share` of the run.

    Attributes:
        block: The most moves to try between two calls of `walk_at`.
        loose_share: The price rises until this share of the budget is spent.
    """

    def __init__(self, search: Search, solution: Any, rise: float, budget: float, skipped: float) -> None:
        relaxation: Relaxation | None = search.relaxation
        assert relaxation is not None
        self._search = search
        self.skipped = skipped
        self.loose_share = relaxation.loose_share
        self.block = min(_LONGEST_BLOCK, 8 + int(budget / _FEWEST_BLOCKS))
        self.walk = search.relaxed_walk(solution)
        self._least_price = rise / relaxation.violation
        self._start = min(skipped, _LATEST_START)
        self._due = self.loose_share / 2 * (1 - skipped)
        self._surcharge = 1.0
        self._progress = self._in_order_at = 0.0
        self._refuge: Any = None
        self._refuge_value = math.inf

    def hurry(self, progress: float) -> float:
        """How far the urgencies of moves count, from 0 to 1. The finish needs the moves that only refine."""
        return self.skipped if progress < self.loose_share else 0.0

    def walk_at(self, progress: float) -> RelaxedWalk:
        """The walk, priced for a block of moves when this share of its budget is spent. It may be new."""
        walk = self.walk
        if not walk.violation and walk.value < self._refuge_value:
            self._refuge = walk.solution()
            self._refuge_value = walk.value
        # A violation that lasts late in the run must be worth its price, so that is raised until it goes.
        step = max(_SURCHARGE_STEP, _SURCHARGE_A_RUN ** (progress - self._progress))
        if walk.violation and progress > self._due:
            self._surcharge = min(self._surcharge * step, _MOST_SURCHARGE)
        else:
            self._surcharge = max(self._surcharge / step, 1.0)
            self._in_order_at = progress
        if progress - self._in_order_at > _PATIENCE and self._refuge is not None:
            self._search.tally["returns_to_feasible"] += 1
            walk = self.walk = self._search.relaxed_walk(self._refuge)
            # It would stray again at the price that let it.
            self._least_price *= math.sqrt(self._surcharge)
            self._in_order_at = progress
        self._progress = progress
        tightness = self._start + (1 - self._start) * min(progress / self.loose_share, 1)
        walk.set_price(self._surcharge * self._least_price * _RISE**tightness)
        return walk
