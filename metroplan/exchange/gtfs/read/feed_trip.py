"""A trip as it is read from a feed."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from metroplan.core.arrays import Floats, Ints
from metroplan.exchange.gtfs.read.stops import Stop


@dataclass(frozen=True, eq=False)
class FeedTrip:
    """A trip, before its stations have places on a line. `along` is shape_dist_traveled, or NaN.

    `comes_from_elsewhere` and `continues_elsewhere` mark the ends of a block that are no depot: before or
    after this trip, the train works another route or a trip that is left out.

    `id` is its trip_id, which several may share, and `route` its route_id. All the times that the feed gives
    it are multiples of `rounding_s`.
    """

    name: str
    block: str | None
    direction: str
    stations: tuple[Stop, ...]
    arrivals: Ints
    departures: Ints
    along: Floats
    id: str
    route: str
    rounding_s: int
    comes_from_elsewhere: bool = False
    continues_elsewhere: bool = False

    @property
    def start(self) -> int:
        return int(self.departures[0])

    @property
    def end(self) -> int:
        return int(self.arrivals[-1])

    def with_calls_joined(self) -> "FeedTrip":
        """Successive calls at one station, as at two of its platforms, are one call."""
        firsts = np.flatnonzero([True, *(a != b for a, b in pairwise(self.stations))])
        lasts = np.append(firsts[1:], len(self.stations)) - 1
        return replace(
            self,
            stations=tuple(self.stations[first] for first in firsts),
            arrivals=self.arrivals[firsts],
            departures=self.departures[lasts],
            along=self.along[firsts],
        )

    def part(self, first: int, last: int) -> "FeedTrip":
        calls = slice(first, last + 1)
        return replace(
            self,
            stations=self.stations[calls],
            arrivals=self.arrivals[calls],
            departures=self.departures[calls],
            along=self.along[calls],
            comes_from_elsewhere=self.comes_from_elsewhere and first == 0,
            continues_elsewhere=self.continues_elsewhere and last == len(self.stations) - 1,
        )

    def delayed(self, seconds: int) -> "FeedTrip":
        return replace(self, arrivals=(self.arrivals + seconds).clip(0), departures=self.departures + seconds)
