"""What is remembered of the line behind each trip, so that the next can be run from there."""

from typing import NamedTuple

from metroplan.problems.metro.native import Records, record

SIGNAL = record(f8="departure free")
"""What a platform remembers of trains: the last departure, and from when the next may arrive."""

MARK = record(u4="knot time_knot")
"""Where to look on from, among a platform's knots: that of the first passenger still waiting, or an earlier
one, and likewise that of the last departure. They save time, and change no result."""


class Rows(NamedTuple):
    """The state in which each trip leaves its whole direction, by row. `aboard` is the running train's load.

    `signals` has one more cell than there are stations, for the departure of the last full trip. `cells` says
    who has boarded, for each platform and each zone ahead, in the terms of the way of boarding. `marks` has a
    `MARK` for each platform. `log` is `call_log`'s, and has no fields unless the simulator keeps one.
    """

    signals: Records
    cells: Records
    marks: Records
    aboard: Records
    log: Records
