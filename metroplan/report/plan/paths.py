"""Each train's path through the time-distance diagram, from depot to depot."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.problems.metro.checker.circulation import Block
from metroplan.problems.metro.timetable import Trip
from metroplan.report.plan.day import ChartDay

TIME, KM, TRIP, VERB, STATION, LOAD, LEFT = range(7)
"""The columns of a path, which has a row a point. Where KM is NaN, the pen is lifted."""

VERBS = ("reaches", "leaves", "turns round at", "leaves the depot for", "enters the depot from")
_REACHES, _LEAVES, _TURNS, _EXITS, _ENTERS = range(len(VERBS))

DEPOT_PX = 30
TURN_PX = 6
_STUB_PX = 9
_MOST_TRACKS_DRAWN = 3

PathVertex = tuple[float, ...]


class TrainPaths:
    """Turnarounds and depots have no length, so they are drawn a few pixels beyond their station."""

    def __init__(self, day: ChartDay, px_per_km: float) -> None:
        self._day, self._km_per_px = day, 1 / px_per_km
        self._km = day.line.km
        self._numbers = {trip: number for number, trip in enumerate(day.calls.trips)}
        self._firsts, self._lasts = np.flatnonzero(day.calls.first), np.flatnonzero(day.calls.last)
        self._events = _events(day)
        self._tracks = _tracks(day)
        self.depots = {station: self._beyond(station, station > 0, DEPOT_PX) for station in day.line.depots}

    def of(self, blocks: list[Block]) -> Floats:
        return np.concatenate([part for block in blocks for part in self._parts(block)])

    def ends(self, block: Block) -> tuple[PathVertex, PathVertex]:
        """Where a block leaves its depot, and where it goes back in."""
        first, last = block[0], block[-1]
        out, back = self._day.out_of_depot(block)
        return (
            self._point(out, self._depot(first.origin, not first.up), first, _EXITS, first.origin),
            self._point(back, self._depot(last.terminus, last.up), last, _ENTERS, last.terminus),
        )

    def _parts(self, block: Block) -> Iterator[Floats]:
        leaving, entering = self.ends(block)
        yield np.array([leaving])
        yield self._run(block[0])
        for before, after in pairwise(block):
            yield np.array(self._turnaround(before, after))
            yield self._run(after)
        yield np.array([entering, (entering[TIME], np.nan, *entering[TRIP:])])

    def _run(self, trip: Trip) -> Floats:
        number = self._numbers[trip]
        first, last = self._firsts[number], self._lasts[number]
        return self._events[2 * first + (last > first) : 2 * last + 1]

    def _turnaround(self, before: Trip, after: Trip) -> list[PathVertex]:
        station = before.terminus
        km = self._beyond(station, before.up, TURN_PX * self._tracks[before])
        if after.origin != station:
            km = np.nan
        return [self._point(time, km, after, _TURNS, station) for time in (before.end, after.start)]

    def _depot(self, station: int, above: bool) -> float:
        """A baseline's block may end where there is no depot. It then gets a short stub."""
        return self.depots.get(station, self._beyond(station, above, _STUB_PX))

    def _beyond(self, station: int, above: bool, px: float) -> float:
        return float(self._km[station] + (px if above else -px) * self._km_per_px)

    def _point(self, time: int, km: float, trip: Trip, verb: int, station: int) -> PathVertex:
        return time, km, self._numbers[trip], verb, station, 0, 0


def _events(day: ChartDay) -> Floats:
    """Two points a call: its arrival, then its departure."""
    calls, flows = day.calls, day.assessment.flows
    events = np.zeros((len(calls.trip), 2, LEFT + 1))
    events[:, :, TIME] = np.column_stack([calls.arrival, calls.departure])
    events[:, :, KM] = day.line.km[calls.station, None]
    events[:, :, TRIP] = calls.trip[:, None]
    events[:, :, VERB] = _REACHES, _LEAVES
    events[:, :, STATION] = calls.station[:, None]
    events[:, :, LOAD] = np.column_stack([np.roll(flows.load, 1) * ~calls.first, flows.load])
    events[:, 1, LEFT] = flows.left_behind
    return events.reshape(-1, LEFT + 1)


def _tracks(day: ChartDay) -> dict[Trip, int]:
    """Arrivals take turns at the tracks, so that trains standing together are drawn apart."""
    tracks = min(day.line.service.terminal_tracks, _MOST_TRACKS_DRAWN)
    arrived: Counter[int] = Counter()
    taken = {}
    for trip in sorted(day.calls.trips, key=lambda trip: trip.end):
        taken[trip] = 1 + arrived[trip.terminus] % tracks
        arrived[trip.terminus] += 1
    return taken
