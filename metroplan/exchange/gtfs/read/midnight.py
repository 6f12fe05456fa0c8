"""Feeds whose clock goes back to 00:00 at midnight, where GTFS asks for 24:00."""

import logging
from collections.abc import Sequence
from itertools import pairwise

from metroplan.tables.clock import DAY_S, SMALL_HOURS_S, short_clock

log = logging.getLogger(__name__)

_SHORTEST_NIGHT_S = 3600


def find_day_start(starts: Sequence[int], wraps: bool) -> int:
    """The time before which a trip belongs to the end of the service day, or 0 if none does.

    Such trips follow on from the evening's, and the night's break comes after them. They are moved only if
    the feed's clock is seen to wrap, since GTFS also allows a day to begin with them.
    """
    times = sorted(starts)
    gaps = [(later - early, early, later) for early, later in pairwise(times) if early < SMALL_HOURS_S]
    night, last, morning = max(gaps, default=(0, 0, 0))
    if night < _SHORTEST_NIGHT_S or night < 2 * (times[0] + DAY_S - times[-1]):
        return 0
    usual = sorted(later - early for early, later in pairwise(sorted(set(times))))
    if night < 2 * usual[len(usual) // 2]:
        return 0
    count = sum(time <= last for time in times)
    if not wraps:
        log.warning(
            "%d trip(s) leave by %s, and the next at %s. They start the day, as the feed says. "
            "If they end it, write their times from 24:00 on, or set service.start and max_headway_s.",
            *(count, short_clock(last), short_clock(morning)),
        )
        return 0
    log.warning(
        "The feed's clock wraps at midnight, so %d trip(s) that leave by %s are moved to the end of the day.",
        *(count, short_clock(last)),
    )
    return (last + morning) // 2
