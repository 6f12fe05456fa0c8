"""How long a search may run."""

import math
from dataclasses import dataclass
from numbers import Integral

from metroplan.core.errors import InputError


@dataclass(frozen=True)
class Budget:
    """How long a search may run. Give exactly one of the two fields.

    Attributes:
        evaluations: How many solutions may be scored, which makes a run repeatable. Default None.
        seconds: The time to search, in seconds of wall clock. Default None.

    Raises:
        InputError: Both or neither are given, or the one given is not above 0.
    """

    evaluations: int | None = None
    seconds: float | None = None

    def __post_init__(self) -> None:
        check_budget("evaluations", self.evaluations, self.seconds)


def check_budget(unit: str, count: int | None, seconds: float | None) -> None:
    """Raises an `InputError` unless there is either a `count` of the `unit` or a time, and it is above 0."""
    if (count is None) == (seconds is None):
        raise InputError(f"Give the budget as {unit} or as seconds, not both.")
    if count is not None and not (isinstance(count, Integral) and count > 0):
        raise InputError(f"{unit} is {count}. Give a whole number, 1 or more.")
    if seconds is not None and not 0 < seconds < math.inf:
        raise InputError(f"seconds is {seconds}. Give a finite number above 0.")


class BudgetSpent(BaseException):
    """Raised into a solver that asks for an evaluation too many. The framework catches it.

    Like KeyboardInterrupt, it passes through `except Exception`.
    """
