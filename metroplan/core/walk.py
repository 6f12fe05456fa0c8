"""Local search as a solver sees it: try a move, then keep it or try another."""

from typing import Any

from metroplan.core.contracts import Cursor
from metroplan.core.tracker import SearchTracker

Move = tuple[int, int]
"""A kind of move and a random token, from `Search.moves`. From the same solution it does the same again."""


class Walk:
    """Stands on one solution, whose weighted cost is `value`. Made by `Search.walk`."""

    def __init__(self, cursor: Cursor[Any], tracker: SearchTracker, value: float) -> None:
        self.value = value
        self._tried = value
        self._cursor = cursor
        # Bound once, since `try_move` runs a hundred thousand times a second.
        self._spend, self._record = tracker.spend, tracker.record
        self._propose, self._candidate = cursor.propose, cursor.candidate

    def try_move(self, move: Move) -> float:
        """The neighbour's value, for one evaluation. An infeasible one is worse than any feasible one."""
        self._spend()
        costs, violation = self._propose(*move)
        self._tried = value = self._record(costs, violation, self._candidate)
        return value

    def keep(self) -> None:
        """Step onto the neighbour last tried. To drop it instead, just try the next."""
        self._cursor.keep()
        self.value = self._tried

    def attribute(self) -> int:
        """What the move last tried changes. A move with the negated attribute tends to undo it."""
        return self._cursor.attribute()

    def solution(self) -> Any:
        """The solution stood on."""
        return self._cursor.current()
