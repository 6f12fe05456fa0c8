"""How long an operator's trips take from end to end, hour by hour. Imported lines are fitted to that."""

import statistics
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence

from metroplan.problems.metro.timetable import Trip
from metroplan.tables.clock import HOUR_S

TOLERANCE = 0.02
"""A line is *true* in an hour if its full trip is within this share of the operator's median."""
_REGULAR_SHARE = 0.1
"""A station is a regular stop if this share of the full trips call there."""
_ROUNDING_S = 1
"""A line's times are whole seconds, so it aims this far inside the tolerance."""


def full_trips(trips: Iterable[Trip], stations: int) -> list[Trip]:
    """Those that run from one terminal to the other, whether or not they skip stops."""
    return [trip for trip in trips if abs(trip.terminus - trip.origin) == stations - 1]


def by_start(trips: Iterable[Trip], part_of: Callable[[Trip], int]) -> dict[int, list[Trip]]:
    """By the part of the day in which they start, earliest first."""
    parts = defaultdict(list)
    for trip in sorted(trips, key=lambda trip: trip.start):
        parts[part_of(trip)].append(trip)
    return parts


def by_hour(trips: Iterable[Trip]) -> dict[int, list[Trip]]:
    return by_start(trips, lambda trip: trip.start // HOUR_S)


def median_s(trips: Iterable[Trip]) -> float:
    return float(statistics.median(trip.end - trip.start for trip in trips))


def stopping_trips(trips: Iterable[Trip], stations: int) -> list[Trip]:
    """Of one direction, each hour's full trips that make the most regular stops. A plan has no express."""
    full = full_trips(trips, stations)
    calls = Counter(station for trip in full for station in trip.stations.tolist())
    regular = {station for station, count in calls.items() if count >= _REGULAR_SHARE * len(full)}
    stopping = []
    for own in by_hour(full).values():
        made = [len(regular.intersection(trip.stations.tolist())) for trip in own]
        stopping += [trip for trip, count in zip(own, made, strict=True) if count == max(made)]
    return stopping


def true_range_s(operator_s: float) -> tuple[float, float]:
    """The least and the most that a line may aim at, to be true in an hour with this median."""
    leeway_s = max(TOLERANCE * operator_s - _ROUNDING_S, 0)
    return operator_s - leeway_s, operator_s + leeway_s


def typical_s(trips: Sequence[Trip]) -> float:
    """The time for a line to give these full trips: their median, or the nearest that is true in every hour.

    An hour that is too far from the median for that is not asked. Nor is one with a single trip, if need be.
    """
    middle_s = median_s(trips)
    near = [
        own
        for own in by_hour(trips).values()
        if abs(median_s(own) - middle_s) <= 2 * TOLERANCE * max(median_s(own), middle_s)
    ]
    for asked in (near, [own for own in near if len(own) > 1]):
        ranges = [true_range_s(median_s(own)) for own in asked]
        least_s = max((least for least, _ in ranges), default=middle_s)
        most_s = min((most for _, most in ranges), default=middle_s)
        if least_s <= most_s:
            return min(max(middle_s, least_s), most_s)
    return middle_s
