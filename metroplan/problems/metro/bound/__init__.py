"""A proved lower bound on z. docs/bound.md has the argument.

`proof` turns any multipliers into a bound. `ascent` only chooses them, so a fault there can weaken the
bound and cannot make it wrong.
"""

from metroplan.problems.metro.bound.run import Bound, lower_bound

__all__ = ["Bound", "lower_bound"]
