"""Warns where `max_gap_s` keeps a plan from following its line's timings."""

import logging
import math

from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timed_lines import timing_changes
from metroplan.tables.clock import short_clock

log = logging.getLogger(__name__)


def warn_of_steep_timings(line: Line) -> None:
    """A slow trip falls behind a fast one. If that gap is too long, the fast ones must be slowed as well."""
    service = line.service
    steepest = max(timing_changes(line), key=lambda change: change.slower_s, default=None)
    if steepest is None or service.max_gap_s is None:
        return
    needed_s = math.ceil(service.min_headway_s + steepest.slower_s)
    if needed_s > service.max_gap_s:
        log.warning(
            "The timing from %s is up to %d s slower than the one before, which opens a gap of %d s or more, "
            "and service.max_gap_s is %d. So trips with faster timings must be held too. Raise max_gap_s to "
            "let them keep their own times.",
            *(short_clock(steepest.time), steepest.slower_s, needed_s, service.max_gap_s),
        )
