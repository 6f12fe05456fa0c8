"""What is remembered of the line behind each trip, so that the next can be run from there."""

from typing import NamedTuple

from metroplan.problems.metro.native import Int32s, Records, record

SIGNAL = record(f8="departure free arrival")
"""What a platform remembers of trains: the last departure, from when it is free, and the last arrival."""

MARK = record(u4="knot time_knot")
"""Where to look on from, among a platform's knots: that of the first passenger still waiting, or an earlier
one, and likewise that of the last departure. They save time, and change no result."""


class Rows(NamedTuple):
    """The state in which each trip leaves its whole direction, by row. `aboard` is the running train's load.

    `signals` has a cell for each station. Its last cell has the last full trip's departure from the terminal,
    and on a line with `max_gap_s`, the cells before that have its other departures, backwards.
    `cells` says who has boarded, for each platform and each zone ahead, in the terms of the way of boarding.
    `marks` has a `MARK` for each platform. `needs` has the stops that the passengers need, if the trip keeps
    to a profile. `log` is `call_log`'s, and has no fields unless the simulator keeps one.
    """

    signals: Records
    cells: Records
    marks: Records
    aboard: Records
    needs: Int32s
    log: Records
