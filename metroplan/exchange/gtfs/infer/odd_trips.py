"""Trips that set none of a line's rules: those that are listed twice, and stragglers at the day's ends."""

import logging
from collections.abc import Sequence
from itertools import pairwise

from metroplan.exchange.gtfs.read.feed_trip import FeedTrip
from metroplan.exchange.gtfs.read.stops import Stop
from metroplan.problems.metro.timetable import Trip
from metroplan.tables import format_names
from metroplan.tables.clock import short_clock

log = logging.getLogger(__name__)

_MOST_STRAGGLERS, _NEIGHBOURS = 2, 4
_LEAST_GAP_S, _TIMES_USUAL = 1800, 2
"""Stragglers are further from the service than this, and than so many times any of the neighbouring gaps."""


def without_repeats(runs: list[FeedTrip]) -> list[FeedTrip]:
    """Each train once. Two services may list it, and so may each portion of a train that divides."""
    # Where two services have blocks of their own, all the trips kept must come from the same one.
    ranks = {block: rank for rank, block in enumerate(dict.fromkeys(run.block for run in runs))}
    leaving: dict[tuple[Stop, Stop, int], list[tuple[FeedTrip, int]]] = {}
    repeats: dict[FeedTrip, FeedTrip] = {}
    for run in sorted(runs, key=lambda run: (-len(run.stations), run.block is None, ranks[run.block])):
        together = leaving.get((run.stations[0], run.stations[1], run.start), [])
        if model := next((other for other, call in together if _repeats(run, other, call)), None):
            repeats[run] = model
            continue
        for call, (ends, time) in enumerate(
            zip(pairwise(run.stations), run.departures.tolist(), strict=False)
        ):
            leaving.setdefault((*ends, time), []).append((run, call))
    if repeats:
        run, model = next(iter(repeats.items()))
        log.warning(
            "Left out %d trip(s) that repeat another: they leave with it, and make the same calls. The first "
            "is %r, which repeats %r. Two of the feed's services may both run on that date.",
            *(len(repeats), run.name, model.name),
        )
    return [run for run in runs if run not in repeats]


def _repeats(run: FeedTrip, other: FeedTrip, call: int) -> bool:
    """It leaves as the `other` leaves this `call`. A shorter trip must also arrive with it."""
    last = call + len(run.stations) - 1
    if other.stations[call : last + 1] != run.stations:
        return False
    return other.stations == run.stations or other.arrivals[last] == run.end


def without_stragglers(trips: Sequence[Trip]) -> list[Trip]:
    """The service proper, less a trip or two that run long before it starts or after it ends."""
    odd: set[Trip] = set()
    for up in (True, False):
        own = sorted((trip for trip in trips if trip.up == up), key=lambda trip: trip.start)
        odd |= {*_stragglers(own), *_stragglers(own[::-1])}
    proper = [trip for trip in trips if trip not in odd]
    start, end = min(trip.start for trip in proper), max(trip.end for trip in proper)
    outside = [trip for trip in trips if trip.start < start or trip.end > end]
    if outside:
        log.warning(
            "%d trip(s) run long before or after the rest, and so do not set service.start or end: %s. They "
            "stay in timetable.csv, where they break `window`.",
            *(len(outside), format_names([f"{trip.name} at {short_clock(trip.start)}" for trip in outside])),
        )
    return [trip for trip in trips if trip not in outside]


def _stragglers(trips: Sequence[Trip]) -> Sequence[Trip]:
    """Of one direction's trips, counted from one end of the day."""
    gaps_s = [abs(later.start - earlier.start) for earlier, later in pairwise(trips)]
    for count in range(_MOST_STRAGGLERS, 0, -1):
        neighbours_s = gaps_s[count : count + _NEIGHBOURS]
        if len(neighbours_s) > count and gaps_s[count - 1] > max(
            _LEAST_GAP_S, _TIMES_USUAL * max(neighbours_s)
        ):
            return trips[:count]
    return []
