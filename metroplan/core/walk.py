"""Local search as a solver sees it: try a move, then keep it or try another."""

from typing import Any

from metroplan.core.contracts import Costs, Cursor, Score, WrappingCursor
from metroplan.core.scored import INFEASIBLE, UNDEFINED, violation_of, weigh
from metroplan.core.tracker import SearchTracker

Move = tuple[int, int]
"""A kind of move and a random token, from `Search.moves`. From the same solution it does the same again."""


class Walk:
    """A local search from one solution: try a move, then keep it or try another. Made by `Search.walk`.

    Args:
        cursor: The encoding's cursor on the first solution.
        ledger: The tracker that counts the run's evaluations and records its best solutions.
        value: The first solution's weighted cost.

    Attributes:
        value: The current solution's weighted cost.
    """

    def __init__(self, cursor: Cursor[Any], ledger: SearchTracker, value: float) -> None:
        self.value = value
        self._tried = value
        self._cursor = cursor
        self._decoded: Any = None
        # Bound once, since `try_move` runs a hundred thousand times a second.
        self._spend, self._record = ledger.spend, ledger.record
        self._propose, self._candidate = cursor.propose, cursor.candidate

    def try_move(self, move: Move) -> float:
        """Score the neighbour that `move`, from `Search.moves`, leads to, for one evaluation.

        Returns:
            The neighbour's weighted cost, which is at least `INFEASIBLE` if it breaks a constraint.

        Raises:
            BudgetSpent: No budget is left. Let it pass: it ends the solver.
        """
        self._spend()
        kind, token = move
        costs, violation = self._propose(kind, token)
        self._tried = value = self._record(costs, violation, self._candidate)
        return value

    def try_edit(self, edit: Any) -> float:
        """As `try_move`, for a neighbour of the solver's own choosing. It is scored incrementally too.

        Args:
            edit: An instance of the encoding's `edit_type`, which on a line is `metroplan.Edit`. Or else the
                neighbour itself, in the encoding's form.
        """
        self._spend()
        costs, violation = self._cursor.propose_edit(edit)
        self._tried = value = self._record(costs, violation, self._candidate)
        return value

    def keep(self) -> None:
        """Step onto the neighbour last tried. To drop it instead, just try the next."""
        self._cursor.keep()
        self.value = self._tried
        self._decoded = None

    def attribute(self) -> int:
        """What the move last tried changes. A move with the negated attribute tends to undo it."""
        return self._cursor.attribute()

    def solution(self) -> Any:
        """Return the current solution."""
        return self._cursor.current()

    def decoded(self) -> Any:
        """Return the current solution in the problem's own terms: the same object until the next `keep`."""
        if self._decoded is None:
            self._decoded = self._cursor.current_decoded()
        return self._decoded


class RelaxedWalk(Walk):
    """A `Walk` that may pass through infeasible solutions, at a price. Made by `Search.relaxed_walk`.

    Its values are the weighted cost plus the price times the violation. Only feasible solutions are recorded.

    Args:
        cursor: The encoding's cursor on the first solution.
        ledger: The tracker that counts the run's evaluations and records its best solutions.
        score: The first solution's costs and violation.

    Attributes:
        value: The current solution's value.
    """

    def __init__(self, cursor: Cursor[Any], ledger: SearchTracker, score: Score) -> None:
        self._weights = ledger.steering
        self._current = self._last = self._cost_and_violation(*score)
        self._price = 0.0
        super().__init__(cursor, ledger, self._current[0])

    @property
    def violation(self) -> float:
        """The current solution's violation, which is 0 if it is feasible."""
        return self._current[1]

    def set_price(self, price: float) -> None:
        """Charge `price` for each unit of violation from now on, also in `value`. It begins at 0."""
        self._price = price
        self._cursor.set_price(price)
        self.value = self._current[0] + price * self._current[1]

    def try_move(self, move: Move) -> float:
        """Score the neighbour that `move` leads to, for one evaluation, with its violation priced."""
        self._spend()
        kind, token = move
        return self._priced(self._propose(kind, token))

    def try_edit(self, edit: Any) -> float:
        """Score the neighbour that `edit` makes, for one evaluation, with its violation priced."""
        self._spend()
        return self._priced(self._cursor.propose_edit(edit))

    def keep(self) -> None:
        """Step onto the neighbour last tried."""
        super().keep()
        self._current = self._last

    def _priced(self, score: Score) -> float:
        costs, violation = score
        cost = self._record(costs, violation, self._candidate)
        if cost >= INFEASIBLE:
            cost, violation = self._cost_and_violation(costs, violation)
        self._last = cost, violation
        self._tried = cost + self._price * violation
        return self._tried

    def _cost_and_violation(self, costs: Costs, violation: float) -> tuple[float, float]:
        """A score that is not finite is out of reach at any price."""
        violation = violation_of(costs, violation)
        return INFEASIBLE if violation == UNDEFINED else weigh(costs, self._weights), violation


class CountedCursor(WrappingCursor[Any]):
    """What `search.encoding.cursor` gives a solver: each proposal is an evaluation, and goes on record."""

    def __init__(self, cursor: Cursor[Any], tracker: SearchTracker) -> None:
        super().__init__(cursor)
        self._tracker = tracker

    def propose(self, kind: int, token: int) -> Score:
        self._tracker.spend()
        return super().propose(kind, token)

    def propose_edit(self, edit: Any) -> Score:
        self._tracker.spend()
        return super().propose_edit(edit)

    def _adjusted(self, score: Score) -> Score:
        costs, violation = score
        self._tracker.record(costs, violation, self._inner.candidate)
        return costs, violation_of(costs, violation)
