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
_FAR = ((1800, 2), (1200, 4))
"""Stragglers are further from the service than so many seconds, and so many times any neighbouring gap."""
_CLOSEST_S, _MANY = 60, 0.1
"""It is suspect if this share of the trips leave so soon after another with the same calls."""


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
    once = [run for run in runs if run not in repeats]
    _warn_of_near_repeats(once)
    return once


def _warn_of_near_repeats(runs: list[FeedTrip]) -> None:
    """They are kept, since trams may really run in pairs."""
    latest: dict[tuple[Stop, ...], FeedTrip] = {}
    close = []
    for run in sorted(runs, key=lambda run: run.start):
        if (ahead := latest.get(run.stations)) and run.start - ahead.start < _CLOSEST_S:
            close.append((run.name, ahead.name))
        latest[run.stations] = run
    if len(close) > _MANY * len(runs):
        log.warning(
            "%d of %d trips leave under %d s after another that makes the same calls, as %r does after %r. "
            "They are kept, but two of the feed's services may list the same trains. If so, choose another "
            "--date, or take one service out of the feed.",
            *(len(close), len(runs), _CLOSEST_S, *close[0]),
        )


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
        if len(neighbours_s) <= count:
            continue
        if any(gaps_s[count - 1] > max(least_s, times * max(neighbours_s)) for least_s, times in _FAR):
            return trips[:count]
    return []
