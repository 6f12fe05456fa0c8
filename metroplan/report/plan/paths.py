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
_TURNBACK_PX = 4
_STUB_PX = 9
_MOST_TRACKS_DRAWN = 3

PathVertex = tuple[float, ...]


class TrainPaths:
    """Turnarounds and depots have no length, so they are drawn a few pixels beyond their station.

    A depot between the terminals is drawn on its station's own line, or it would seem to be at the next.
    """

    def __init__(self, day: ChartDay, px_per_km: float) -> None:
        self._day, self._km_per_px = day, 1 / px_per_km
        self._km = day.line.km
        self._numbers = {trip: number for number, trip in enumerate(day.calls.trips)}
        self._firsts, self._lasts = np.flatnonzero(day.calls.first), np.flatnonzero(day.calls.last)
        self._events = _events(day)
        self._tracks = _tracks(day)
        self._terminals = (0, len(self._km) - 1)
        self._depots = {
            station: self._beyond(station, station > 0, DEPOT_PX * (station in self._terminals))
            for station in day.line.depots
        }
        self.terminal_depots = [km for station, km in self._depots.items() if station in self._terminals]

    def of(self, blocks: list[Block]) -> Floats:
        """All but the short trips, over which the pen is lifted."""
        return np.concatenate([part for block in blocks for part in self._parts(block)])

    def short_trips(self, blocks: list[Block]) -> Floats:
        """The rest of the path. It has no rows if every trip is full."""
        runs = [self._run(trip) for block in blocks for trip in block if self._day.is_short(trip)]
        parts = [part for run in runs for part in (run, _lifted(run[-1]))]
        return np.concatenate([self._events[:0], *parts])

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
        yield self._solid_run(block[0])
        for before, after in pairwise(block):
            yield np.array(self._turnaround(before, after))
            yield self._solid_run(after)
        yield np.array([entering, (entering[TIME], np.nan, *entering[TRIP:])])

    def _solid_run(self, trip: Trip) -> Floats:
        run = self._run(trip)
        return np.concatenate([run[:1], _lifted(run[0]), run[-1:]]) if self._day.is_short(trip) else run

    def _run(self, trip: Trip) -> Floats:
        number = self._numbers[trip]
        first, last = self._firsts[number], self._lasts[number]
        return self._events[2 * first + (last > first) : 2 * last + 1]

    def _turnaround(self, before: Trip, after: Trip) -> list[PathVertex]:
        station = before.terminus
        track_px = TURN_PX if station in self._terminals else _TURNBACK_PX
        km = self._beyond(station, before.up, track_px * self._tracks[before])
        if after.origin != station:
            km = np.nan
        return [self._point(time, km, after, _TURNS, station) for time in (before.end, after.start)]

    def _depot(self, station: int, above: bool) -> float:
        """A baseline's block may end where there is no depot. It then gets a short stub."""
        return self._depots.get(station, self._beyond(station, above, _STUB_PX))

    def _beyond(self, station: int, above: bool, px: float) -> float:
        return float(self._km[station] + (px if above else -px) * self._km_per_px)

    def _point(self, time: int, km: float, trip: Trip, verb: int, station: int) -> PathVertex:
        return time, km, self._numbers[trip], verb, station, 0, 0


def _lifted(point: Floats) -> Floats:
    """A row that lifts the pen after a point."""
    return np.array([(point[TIME], np.nan, *point[TRIP:])])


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
    tracks_at = {place.station: place.tracks for place in day.line.places}
    arrived: Counter[int] = Counter()
    taken = {}
    for trip in sorted(day.calls.trips, key=lambda trip: trip.end):
        tracks = min(tracks_at.get(trip.terminus, day.line.service.terminal_tracks), _MOST_TRACKS_DRAWN)
        taken[trip] = 1 + arrived[trip.terminus] % tracks
        arrived[trip.terminus] += 1
    return taken
