"""A route's trips, cut to the line that was chosen from it."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from metroplan.exchange.gtfs.ordering import StopPattern
from metroplan.exchange.gtfs.stops import Stop
from metroplan.exchange.gtfs.trips import FeedTrip

log = logging.getLogger(__name__)


def cut_to_line(runs: list[FeedTrip], order: StopPattern) -> list[FeedTrip]:
    """Each trip's stretches along the line. It is cut where it leaves the line or turns back."""
    places = {station: place for place, station in enumerate(order)}
    kept: list[FeedTrip] = []
    cut = dropped = 0
    for run in runs:
        parts = [_part(run, *ends, places) for ends in _stretches([places.get(s) for s in run.stations])]
        dropped += not parts
        cut += bool(parts) and parts[0].stations != run.stations
        kept += (
            [replace(part, name=f"{part.name}/{n}") for n, part in enumerate(parts, 1)]
            if parts[1:]
            else parts
        )
    if cut or dropped:
        log.warning(
            "Of %d trips, %d are cut where they leave the line or turn back, and %d never run on it.",
            *(len(runs), cut, dropped),
        )
    return kept


def _part(run: FeedTrip, first: int, last: int, places: dict[Stop, int]) -> FeedTrip:
    """Where a trip is cut, its train runs on beyond the line, unless it turns back there."""
    part, stations = run.part(first, last), run.stations

    def runs_on(call: int, inner: int, outer: int) -> bool:
        if not 0 <= outer < len(stations):
            return False
        leaps = abs(places.get(stations[outer], 0) - places[stations[call]]) == len(places) - 1
        return stations[outer] not in places or (leaps and stations[outer] != stations[inner])

    return replace(
        part,
        comes_from_elsewhere=part.comes_from_elsewhere or runs_on(first, first + 1, first - 1),
        continues_elsewhere=part.continues_elsewhere or runs_on(last, last - 1, last + 1),
    )


def _stretches(places: Sequence[int | None]) -> list[tuple[int, int]]:
    steps = [0 if a is None or b is None else b - a for a, b in pairwise(places)]
    stretches: list[tuple[int, int]] = []
    for call, step in enumerate(steps):
        if step and call and step * steps[call - 1] > 0:
            stretches[-1] = stretches[-1][0], call + 1
        elif step:
            stretches.append((call, call + 1))
    # One leap against the rest of the trip is the section that closes a ring.
    return [(a, b) for a, b in stretches if b - a > 1 or abs(steps[a]) == 1 or len(steps) == 1]
