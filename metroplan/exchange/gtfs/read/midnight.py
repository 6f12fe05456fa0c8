"""Where a service day begins. Feeds write the trips on each side of the night's break in many ways."""

import logging
import statistics
from collections.abc import Sequence
from itertools import pairwise

from metroplan.exchange.gtfs.read.feed_trip import FeedTrip
from metroplan.tables.clock import DAY_S, SMALL_HOURS_S, short_clock

log = logging.getLogger(__name__)

_SHORTEST_NIGHT_S, _SHORTEST_DAY_S = 3600, 8 * 3600


def find_day_start(starts: Sequence[int]) -> int | None:
    """The middle of the night's break, if the feed has trips on its wrong side. It may be before midnight.

    The break is the longest gap round the clock that reaches into the small hours. A line that runs all night
    has none, unless it rests by day.
    """
    times = sorted({time % DAY_S for time in starts})
    gaps = [(early, later) for early, later in pairwise([times[-1] - DAY_S, *times])]
    last, first = max((gap for gap in gaps if gap[0] < SMALL_HOURS_S), key=lambda gap: gap[1] - gap[0])
    usual_s = statistics.median_low(later - early for early, later in gaps)
    if first - last < max(_SHORTEST_NIGHT_S, 2 * usual_s):
        last, first = max(gaps, key=lambda gap: gap[1] - gap[0])
        if first - last < max(_SHORTEST_DAY_S, 2 * usual_s):
            return None
    middle = (last + first) // 2
    return middle if len({(time - middle) // DAY_S for time in starts}) > 1 else None


def delay_s(start: int, day_start: int | None) -> int:
    """The whole days that bring a trip which leaves at `start` into the service day."""
    return 0 if day_start is None else -((start - day_start) // DAY_S) * DAY_S


def within_day(runs: Sequence[FeedTrip], day_start: int | None) -> list[FeedTrip]:
    """The trips, each on the right side of the night's break, so that no plan runs in it."""
    delays_s = [delay_s(run.start, day_start) for run in runs]
    moved = [run.delayed(seconds) for run, seconds in zip(runs, delays_s, strict=True)]
    service = short_clock(min(run.start for run in moved)), short_clock(max(run.start for run in moved))
    if early := [run.start for run, seconds in zip(runs, delays_s, strict=True) if seconds > 0]:
        log.warning(
            "%d trip(s) that leave by %s come before the night's break, so they are moved 24 hours on, to "
            "the end of the day. Trains then leave from %s to %s. If this night is not like the one before, "
            "set service.end.",
            *(len(early), short_clock(max(early)), *service),
        )
    if late := [run.start for run, seconds in zip(runs, delays_s, strict=True) if seconds < 0]:
        log.warning(
            "%d trip(s) that leave from %s on come after the night's break, so they are moved 24 hours back, "
            "to the start of the day. Trains then leave from %s to %s.",
            *(len(late), short_clock(min(late)), *service),
        )
    return moved
