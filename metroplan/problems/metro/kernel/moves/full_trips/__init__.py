"""The moves of the `departures` encoding, which keep every trip a full one."""

from metroplan.problems.metro.kernel.moves.full_trips.kinds import MOVE_KINDS, make_move

__all__ = ["MOVE_KINDS", "make_move"]
