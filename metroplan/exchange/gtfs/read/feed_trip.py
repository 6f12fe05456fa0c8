"""A trip as it is read from a feed."""

from dataclasses import dataclass, replace

from metroplan.core.arrays import Floats, Ints
from metroplan.exchange.gtfs.read.stops import Stop


@dataclass(frozen=True, eq=False)
class FeedTrip:
    """A trip, before its stations have places on a line. `along` is shape_dist_traveled, or NaN.

    `comes_from_elsewhere` and `continues_elsewhere` mark the ends of a block that are no depot: before or
    after this trip, the train works another route or a trip that is left out.
    """

    name: str
    block: str | None
    direction: str
    stations: tuple[Stop, ...]
    arrivals: Ints
    departures: Ints
    along: Floats
    comes_from_elsewhere: bool = False
    continues_elsewhere: bool = False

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
