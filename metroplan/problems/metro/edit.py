"""A change to a plan's trips, as a solver or an added move asks for it."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple


class Edit(NamedTuple):
    """Trips to remove, insert, shift or recut, all in one move. Give it to `Walk.try_edit`.

    A trip is named by its row in `walk.decoded().trips(line)`. Stations are indices into `Line.names`, and
    times are whole seconds from midnight. As ever, a time is a target: a trip leaves as near it as the trains
    ahead allow.

    Trains must stay balanced. On the `departures` encoding, an edit has to leave as many trips each way. On
    `short-trips`, a train with no trip or a trip with no train makes the plan infeasible. An edit that would
    leave a direction with no trip, or with more than the day has room for, changes nothing.

    Attributes:
        remove: The rows of the trips that no longer run.
        insert: An (origin, terminus, departure) for each new trip. Its time decides its place in the order.
        shift: By row, the seconds by which a trip leaves later. It keeps its place in the order.
        recut: By row, a trip's new (origin, terminus). It keeps its direction, and its times where it ran.
        respace: How many trips on each side of a removed, inserted or recut one move to share the passengers
            out again, as after a built-in move. That trip moves too, and `shift` comes on top. Default 0.

    Example:
        >>> trips = walk.decoded().trips(line)
        >>> last = len(trips.departure) - 1
        >>> if walk.try_edit(metroplan.Edit(remove=[3, last - 3], respace=8)) < walk.value:
        ...     walk.keep()
    """

    remove: Sequence[int] = ()
    insert: Sequence[Sequence[int]] = ()
    shift: Mapping[int, int] = MappingProxyType({})
    recut: Mapping[int, Sequence[int]] = MappingProxyType({})
    respace: int = 0
