"""Applies a run's added repairs to every candidate, and sees that their effect lasts.

The encoding's own repair has the last word, and may undo an added one: a train that is put on a whole minute
may be held for the one ahead. A solution is *intact* if neither repair would change it.
"""

from collections.abc import Hashable
from typing import Any

import numpy as np

from metroplan.core.contracts import Encoding, FullCursor, Score
from metroplan.core.extensions import TermsAndRepairs
from metroplan.core.tracker import SearchTracker

_ROUNDS, _ROUNDS_FOR_A_MOVE = 40, 10
"""A move is given up sooner, since there is always another to try."""
_REMEMBERED = 2048


class Repairer:
    """The added repairs of one run.

    Until an intact solution has been scored as feasible, the others stand in for one. From then on they are
    infeasible, and those on record are dropped. The tracker notes when that has happened.
    """

    def __init__(self, encoding: Encoding[Any], extras: TermsAndRepairs, tracker: SearchTracker) -> None:
        self.encoding = encoding
        self._extras = extras
        self._tracker = tracker
        self._intact_by_key: dict[Hashable, bool] = {}

    def repair(self, solution: Any, rounds: int = _ROUNDS) -> tuple[Any, bool]:
        """`solution` after at most `rounds` turns of both repairs, and whether it is intact."""
        repaired, intact = self._alternate(solution, rounds)
        if len(self._intact_by_key) >= _REMEMBERED:
            self._intact_by_key.clear()
        self._intact_by_key[self.encoding.key(repaired)] = intact
        return repaired, intact

    def ensure_repaired(self, solution: Any) -> tuple[Any, bool]:
        """As `repair`, but a solution that has lately come from there is not repaired twice."""
        intact = self._intact_by_key.get(self.encoding.key(solution))
        return self.repair(solution) if intact is None else (solution, intact)

    def judge(self, score: Score, intact: bool) -> Score:
        """The score, terms included, that a repaired solution goes on record with."""
        costs, violation = score
        if not intact:
            return costs, violation + self._tracker.found_intact
        if not (self._tracker.found_intact or violation) and np.isfinite(costs).all():
            self._tracker.found_intact = True
            self._tracker.forget_solutions()
        return score

    def _alternate(self, solution: Any, rounds: int) -> tuple[Any, bool]:
        key = self.encoding.key
        overshoot: Any = 0
        first: list[Any] = []
        for _ in range(rounds):
            mended = self._extras.mend(self.encoding, solution)
            solution = self.encoding.repair(mended)
            # A repair that changes even its own result states no rule, so one turn is all that it needs.
            if key(solution) == key(mended) or self._satisfied(solution) or not self._satisfied(mended):
                return solution, True
            first = first or [solution]
            if _alike_numbers(solution, mended, overshoot):
                # The two would swap the same values for ever. Go ever further the way that the encoding
                # asks, until the added repair picks its next allowed value.
                change = solution - mended
                least = 1 if solution.dtype.kind == "i" else abs(change)
                overshoot = np.where(overshoot * np.sign(change) > 0, 2 * overshoot, np.sign(change) * least)
                solution = (solution + overshoot).astype(solution.dtype)
            else:
                overshoot = 0
        return first[0], False

    def _satisfied(self, solution: Any) -> bool:
        return self.encoding.key(self._extras.mend(self.encoding, solution)) == self.encoding.key(solution)


def _alike_numbers(first: Any, second: Any, overshoot: Any) -> bool:
    numeric = all(isinstance(array, np.ndarray) and array.dtype.kind in "if" for array in (first, second))
    return numeric and first.shape == second.shape and np.shape(overshoot) in ((), first.shape)


class RepairingCursor(FullCursor[Any]):
    """Repairs each neighbour and scores it in full, since a repair may change any part of it."""

    def __init__(self, repairer: Repairer, extras: TermsAndRepairs, solution: Any) -> None:
        super().__init__(repairer.encoding, solution)
        self._repairer = repairer
        self._extras = extras

    def _score_candidate(self) -> Score:
        self._candidate, intact = self._repairer.repair(self._candidate, _ROUNDS_FOR_A_MOVE)
        score = self._extras.add_terms(self._encoding.evaluate(self._candidate), self.decoded)
        return self._repairer.judge(score, intact)
