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
        if (self.evaluations is None) == (self.seconds is None):
            raise InputError("Give the budget as evaluations or as seconds, not both.")
        if self.evaluations is not None and not (
            isinstance(self.evaluations, Integral) and self.evaluations > 0
        ):
            raise InputError(f"evaluations is {self.evaluations}. Give a whole number, 1 or more.")
        if self.seconds is not None and not 0 < self.seconds < math.inf:
            raise InputError(f"seconds is {self.seconds}. Give a finite number above 0.")


class BudgetSpent(BaseException):
    """Raised into a solver that asks for an evaluation too many. The framework catches it.

    Like KeyboardInterrupt, it passes through `except Exception`.
    """
