"""The moves of the `short-trips` encoding, which also change where trips start and end."""

from metroplan.problems.metro.kernel.moves.short_trips.kinds import MOVE_KINDS, make_move
from metroplan.problems.metro.kernel.moves.short_trips.respacing import new_springs

__all__ = ["MOVE_KINDS", "make_move", "new_springs"]
