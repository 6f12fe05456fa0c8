"""A route's trips, cut to the line that was chosen from it."""

import logging
from dataclasses import replace
from itertools import pairwise

from metroplan.exchange.gtfs.infer.station_order import StopPattern
from metroplan.exchange.gtfs.read.feed_trip import FeedTrip
from metroplan.exchange.gtfs.read.stops import Stop, straight_km

log = logging.getLogger(__name__)


def cut_to_line(runs: list[FeedTrip], order: StopPattern) -> list[FeedTrip]:
    """Each trip's stretches along the line. It is cut where it leaves the line or turns back."""
    positions = {station: position for position, station in enumerate(order)}
    kept: list[FeedTrip] = []
    cut = dropped = 0
    for run in runs:
        parts = [_part(run, *ends, positions) for ends in _stretches(_steps(run.stations, order, positions))]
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


def _part(run: FeedTrip, first: int, last: int, positions: dict[Stop, int]) -> FeedTrip:
    """Where a trip is cut, its train runs on beyond the line, unless it turns back there."""
    part, stations = run.part(first, last), run.stations

    def runs_on(call: int, inner: int, outer: int) -> bool:
        if not 0 <= outer < len(stations):
            return False
        beyond = stations[outer]
        return beyond not in positions or (
            beyond != stations[inner] and abs(positions[beyond] - positions[stations[call]]) > 1
        )

    return replace(
        part,
        comes_from_elsewhere=part.comes_from_elsewhere or runs_on(first, first + 1, first - 1),
        continues_elsewhere=part.continues_elsewhere or runs_on(last, last - 1, last + 1),
    )


def _steps(stations: StopPattern, order: StopPattern, positions: dict[Stop, int]) -> list[int]:
    """How many stations up the line each of a trip's runs takes it, or 0 if that run is off the line."""
    loops = len(set(stations)) < len(stations)

    def step(start: Stop, end: Stop) -> int:
        if start not in positions or end not in positions:
            return 0
        first, last = sorted((positions[start], positions[end]))
        if loops and last - first > 1:
            # The track that closes a loop is a short cut, which an express along the line is not.
            along = sum(straight_km(*ends) or 0 for ends in pairwise(order[first : last + 1]))
            if (straight_km(start, end) or along) < along / 2:
                return 0
        return positions[end] - positions[start]

    return [step(*ends) for ends in pairwise(stations)]


def _stretches(steps: list[int]) -> list[tuple[int, int]]:
    stretches: list[tuple[int, int]] = []
    for call, step in enumerate(steps):
        if step and call and step * steps[call - 1] > 0:
            stretches[-1] = stretches[-1][0], call + 1
        elif step:
            stretches.append((call, call + 1))
    # One leap against the rest of the trip is the section that closes a ring.
    return [(a, b) for a, b in stretches if b - a > 1 or abs(steps[a]) == 1 or len(steps) == 1]
