"""When and where a plan's trips leave: what every metro encoding decodes to."""

import functools
import heapq
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from metroplan.core.arrays import Floats, Ints
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timed_lines import whole_seconds
from metroplan.problems.metro.timetable import Timetable, Trip

D = TypeVar("D", bound="Departures")


class TripEnds(NamedTuple):
    """Every trip of a plan, as parallel columns. Made by `Departures.trips`.

    The up trips come first. Each direction's are in the order in which they pass any station that they share.

    Attributes:
        origin: Each trip's first station, as an index into `Line.names`.
        terminus: Its last station.
        departure: When it leaves its first station, in seconds from midnight.
    """

    origin: Ints
    terminus: Ints
    departure: Ints


def full_trips(line: Line, up: NDArray[Any], down: NDArray[Any]) -> TripEnds:
    """The trips that leave the terminals at these times, and run the whole line."""
    return TripEnds(*_full_ends(len(line.stations) - 1, len(up), len(down)), np.concatenate((up, down)))


@functools.lru_cache(maxsize=256)
def _full_ends(last: int, ups: int, downs: int) -> tuple[Ints, Ints]:
    """Kept, since a search asks for them with every plan that it scores in full."""
    origin = np.repeat([0, last], [ups, downs])
    terminus = last - origin
    origin.flags.writeable = terminus.flags.writeable = False
    return origin, terminus


class _FromTerminals(NamedTuple):
    up: Ints
    down: Ints


class Departures(_FromTerminals):
    """A plan's trips. Every metro encoding decodes to this, and terms measure it.

    `trips(line)` lists them all. `up` and `down` are only the departures from the terminals, as the headways
    there need. It also unpacks as those two, with a warning if that leaves out trips that start elsewhere.
    `Departures(up, down)` is a plan of full trips.

    Attributes:
        up: The departures from the first station, in order, in seconds from midnight.
        down: The departures from the last station, likewise.

    Example:
        >>> trips = departures.trips(line)
        >>> km = abs(line.km[trips.terminus] - line.km[trips.origin]).sum()
    """

    _listed: TripEnds | None = None
    _profiles: Floats | None = None

    @classmethod
    def of(cls, timetable: Timetable, line: Line) -> Self:
        """The departures of a timetable. On a line that sets `max_profiles`, they keep its profiles too.

        Args:
            timetable: Any timetable of the line.
            line: The line.
        """
        ways = ([trip for trip in timetable.trips if trip.up == up] for up in (True, False))
        trips = [trip for way in ways for trip in _in_passing_order(way, line)]
        rows = [(trip.origin, trip.terminus, trip.start) for trip in trips]
        made = cls.from_trips(TripEnds(*np.array(rows, dtype=np.int64).reshape(-1, 3).T), line)
        return with_profiles(made, _profiles_kept(trips, line) if line.service.max_profiles else None)

    @classmethod
    def from_trips(cls, trips: TripEnds, line: Line) -> Self:
        """The departures of a plan that may have short trips, for an encoding of your own to decode to.

        Args:
            trips: Each trip's ends and time, with each direction's in the order in which they run.
            line: The line.
        """
        return departures_listing(trips, len(line.stations), cls)

    def trips(self, line: Line) -> TripEnds:
        """Every trip with its two ends, short or full.

        Args:
            line: The line that the plan is for.
        """
        if self._listed is not None:
            return self._listed
        return TripEnds(*(column.astype(np.int64) for column in full_trips(line, self.up, self.down)))

    @property
    def lists_ends(self) -> bool:
        """Whether it was made with each trip's ends, and so may hold short trips."""
        return self._listed is not None

    def __iter__(self) -> Iterator[Ints]:
        if self._listed is not None and len(self._listed.departure) > len(self.up) + len(self.down):
            warnings.warn(
                "Unpacking a Departures leaves out the trips that start between the terminals. Use "
                "departures.trips(line) for every trip, or departures.up and .down for the terminals alone.",
                stacklevel=2,
            )
        return super().__iter__()

    def __getnewargs__(self) -> tuple[Ints, Ints]:
        return self.up, self.down  # A copy or a pickle leaves nothing out, so it must not unpack.


def departures_listing(trips: TripEnds, stations: int, kind: type[D]) -> D:
    """As `Departures.from_trips`, where only the number of `stations` is at hand."""
    made = kind(*(np.sort(trips.departure[trips.origin == end]) for end in (0, stations - 1)))
    made._listed = trips
    return made


def with_profiles(departures: D, profiles: Floats | None) -> D:
    """Fix the times of newly made `departures`. With None, each trip takes as long as it needs.

    `profiles` has two rows for each trip, with a column for each station in its order of travel. The first
    has the running time of the section ahead, and the second the stop.
    """
    departures._profiles = profiles
    return departures


def profiles_of(departures: Departures) -> Floats | None:
    return departures._profiles


def _profiles_kept(trips: Sequence[Trip], line: Line) -> Floats:
    """A section that a trip does not run from stop to stop has its timing's running time."""
    last = len(line.stations) - 1
    profiles = np.zeros((len(trips), 2, last + 1))
    for (runs, stops), trip in zip(profiles, trips, strict=True):
        positions = trip.stations if trip.up else last - trip.stations
        least_s = line.running_s(trip.up, int(line.timing_at(trip.start)))[:: 1 if trip.up else -1]
        runs[:-1] = whole_seconds(least_s)
        to_next = np.diff(positions) == 1
        runs[positions[:-1][to_next]] = (trip.arrivals[1:] - trip.departures[:-1])[to_next].clip(1)
        stops[positions[1:-1]] = (trip.departures - trip.arrivals)[1:-1].clip(0)
    profiles[:, 1, [0, -1]] = 0
    return profiles


def _in_passing_order(trips: Sequence[Trip], line: Line) -> list[Trip]:
    """One direction's trips, each after those that are ahead of it at any platform.

    Where that leaves a choice, or trains overtake, they go by when they would have left the terminal.
    """
    if not trips:
        return []
    usual_s = np.append(0, (line.running_s(trips[0].up) + line.base_dwell_s(trips[0].up)[1:]).cumsum())
    keys = [(t.start - usual_s[t.origin] * (1 if t.up else -1), number) for number, t in enumerate(trips)]
    calls, behind = defaultdict(list), defaultdict(set)
    for number, trip in enumerate(trips):
        for station, *times in zip(trip.stations.tolist(), trip.departures, trip.arrivals, strict=True):
            # A trip that ends here may take the platform in the very second that another leaves it.
            calls[station].append((*times, station == trip.terminus, number))
    for at_station in calls.values():
        for (*_, ahead), (*_, follower) in pairwise(sorted(at_station)):
            behind[ahead].add(follower)
    waiting_for = Counter(follower for followers in behind.values() for follower in followers)
    ready, left = sorted(key for key in keys if not waiting_for[key[1]]), set(keys)
    ordered = []
    while left:
        key = heapq.heappop(ready) if ready else min(left)
        if key in left:
            left.remove(key)
            ordered.append(trips[key[1]])
            waiting_for.subtract(behind[key[1]])
            for follower in behind[key[1]]:
                if not waiting_for[follower]:
                    heapq.heappush(ready, keys[follower])
    return ordered
