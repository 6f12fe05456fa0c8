"""Writes any plan's trips as bands, one for each interval. The simulator then merges those."""

from collections import Counter
from itertools import combinations, pairwise

import numpy as np

from metroplan.core import InputError
from metroplan.core.arrays import Floats, Ints
from metroplan.problems.metro.departures import TripEnds
from metroplan.problems.metro.kernel.bands.banded_line import BandedLine
from metroplan.problems.metro.kernel.bands.simulator import RegularPlan
from metroplan.problems.metro.kernel.bands.workspace import BAND, MOST_SHORTS
from metroplan.problems.metro.kernel.grid import rounded
from metroplan.problems.metro.kernel.times import of_empty_trains, passing_s
from metroplan.problems.metro.native import Records

_HOLD_FOR_TIMINGS = 0.75
"""Of `max_hold_s`. The rest is for the stops that a profile's busier trips need."""


def band(count: int, interval_s: int, **fields: int) -> tuple[int, ...]:
    """A `BAND` as a row. Unless `fields` say otherwise, it has full trips alone."""
    values = {"count": count, "interval_s": interval_s, "runs_full": 1, **fields}
    return tuple(values.get(name, 0) for name in BAND.names or ())


def as_bands(banded: BandedLine, trips: TripEnds, times: Floats | None) -> RegularPlan:
    """A regular plan keeps its `times`, if it has no more profiles than `banded`.

    Any other gets a profile for each of its timings, as far as there are enough.
    """
    table = np.zeros((2, banded.profiles, 2, len(banded.line.stations)))
    least_trips_s = np.zeros((2, banded.profiles), np.int32)
    bands, ends = [], []
    for direction in range(2):
        rows = _runnable(banded, trips, direction)
        origin, terminus, departure = (column[rows] for column in trips)
        if direction:
            origin, terminus = (len(banded.line.stations) - 1 - column for column in (origin, terminus))
        own = TripEnds(origin, terminus, departure)
        is_full = terminus - origin == len(banded.line.stations) - 1
        kept = None if times is None else _distinct(times[rows][is_full], table[direction])
        if kept is not None:
            least_trips_s[direction] = passing_s(table[direction])[:, -1]
        of_full_trips = (
            _by_timing(banded, direction, departure[is_full], table[direction]) if kept is None else kept
        )
        # A short trip takes the profile of the full trip behind it, or of the last.
        profiles = of_full_trips[np.minimum(is_full.cumsum() - is_full, len(of_full_trips) - 1)]
        fitted = None if kept is None else table[direction]
        listed, end = _intervals(banded, direction, own, profiles, fitted)
        bands.append(np.array(listed, BAND))
        ends.append(end)
    return RegularPlan((bands[0], bands[1]), (ends[0], ends[1]), table, least_trips_s)


def _runnable(banded: BandedLine, trips: TripEnds, direction: int) -> Ints:
    """The rows of one direction's trips that start and end where these plans' can."""
    stations = banded.simulated.stations
    own = (trips.origin > trips.terminus) == bool(direction)
    own &= (
        np.isin(trips.origin, stations) & np.isin(trips.terminus, stations) & (trips.origin != trips.terminus)
    )
    if not (own & (abs(trips.terminus - trips.origin) == stations[-1])).any():
        raise InputError("The starting timetable needs a full trip each way. Add one, or leave it out.")
    return np.flatnonzero(own)


def _distinct(times: Floats, table: Floats) -> Ints | None:
    """Put the full trips' `times` in the `table`, and return each one's row. None if they are too many."""
    distinct, rows = np.unique(times, axis=0, return_inverse=True)
    if len(distinct) > len(table):
        return None
    table[:] = distinct[0]
    table[: len(distinct)] = distinct
    return rows.ravel()


def _by_timing(banded: BandedLine, direction: int, departures: Ints, table: Floats) -> Ints:
    """Fill the `table` with the profiles of empty trains, and return the row of each of these full trips.

    While the timings are too many, the two share a profile whose trips lose least time by it. Pairs
    that would hold a trip too long come last.
    """
    timings = banded.line.timing_at(departures)
    empty = of_empty_trains(banded.simulated.network.timings[direction])
    counts = np.bincount(timings)
    groups = [[timing] for timing in np.flatnonzero(counts).tolist()]

    def all_trips_s(group: list[int]) -> float:
        return float(counts[group].sum() * empty[group].max(axis=0).sum())

    def loss_s(pair: tuple[list[int], list[int]]) -> tuple[float, float]:
        both = pair[0] + pair[1]
        held_s = empty[both].max(axis=0).sum() - empty[both].sum(axis=(1, 2)).min()
        overheld_s = max(held_s - _HOLD_FOR_TIMINGS * banded.line.service.max_hold_s, 0)
        return overheld_s, all_trips_s(both) - all_trips_s(pair[0]) - all_trips_s(pair[1])

    while len(groups) > max(len(table), 1):
        one, other = min(combinations(groups, 2), key=loss_s)
        groups.remove(other)
        one.extend(other)
    rows = np.zeros(len(counts), np.int64)
    for row, group in enumerate(groups):
        rows[group] = row
        table[row:] = empty[group].max(axis=0)
    return rows[timings]


def _intervals(
    banded: BandedLine, direction: int, trips: TripEnds, profiles: Ints, fitted: Floats | None
) -> tuple[list[tuple[int, ...]], int]:
    """One direction's bands, and the time at which they end. Its stations count in the order of travel.

    `fitted` has the rows of the `profiles`, unless they are yet to be fitted.
    """
    network, grid_s = banded.simulated.network, banded.line.service.grid_s
    platforms, shortest_s = network.platforms[direction], banded.simulated.headway_range_s[0]
    first, last = platforms["place"][trips.origin].tolist(), platforms["place"][trips.terminus].tolist()
    reach_s = network.places["usual_s"][direction][first]
    if fitted is not None:
        reach_s = passing_s(fitted)[profiles, trips.origin]
    times = (trips.departure - reach_s).astype(np.int64).tolist()
    # Where profiles are yet to be fitted, the times at which full trips pass are not known.
    keeps_skew = fitted is not None or not banded.profiles
    rows = profiles.tolist()
    fulls = np.flatnonzero(trips.terminus - trips.origin == len(platforms) - 1).tolist()

    marks = [*range(fulls[0]), *fulls, *range(fulls[-1] + 1, len(times))]
    edges = [rounded(times[order], grid_s) for order in marks]
    for number in range(fulls[0] - 1, -1, -1):
        edges[number] = min(edges[number], edges[number + 1] - shortest_s)
    for number in range(fulls[0] + len(fulls), len(edges)):
        edges[number] = max(edges[number], edges[number - 1] + shortest_s)
    lengths_s = [max(later - earlier, 1) for earlier, later in pairwise(edges)]
    bands = []
    for ahead, order, edge, length_s in zip(
        [-1, *marks], marks, edges, [*(lengths_s[:1] or [shortest_s]), *lengths_s], strict=False
    ):
        if fulls[0] <= order <= fulls[-1]:
            between = range(ahead + 1, order)
            fields = _short_trips(
                [(first[each], last[each], edge - times[each]) for each in between], length_s
            )
        else:
            fields = {"runs_full": 0, "shorts": 1, "first": first[order], "last": last[order]}
            fields["skew_s"] = edge - times[order]
        if not keeps_skew:
            fields["skew_s"] = 0
        bands.append(band(1, length_s, profile=rows[order], **fields))
    return bands, edges[-1]


def _short_trips(trips: list[tuple[int, int, int]], interval_s: int) -> dict[str, int]:
    """A band has one kind of short trip. `trips` has each one's two places, and its lead on the full trip."""
    if not trips:
        return {}
    kinds = Counter((first, last) for first, last, _ in trips)
    first, last = max(kinds, key=lambda ends: (kinds[ends], ends[1] - ends[0]))
    count = min(kinds[first, last], MOST_SHORTS)
    leads_s = sorted(lead_s for *ends, lead_s in trips if ends == [first, last])[:count]
    skew_s = (
        sum(lead_s - interval_s * number // (count + 1) for number, lead_s in enumerate(leads_s, 1)) // count
    )
    return {"shorts": count, "first": first, "last": last, "skew_s": skew_s}


def cut_at(bands: Records, end: int, time: int) -> tuple[Records, Records, int]:
    """The intervals that end by a `time`, the later ones, and the time between the two."""
    single = bands.repeat(bands["count"])
    single["count"] = 1
    edges = end - np.append(single["interval_s"][::-1].cumsum()[::-1], 0)
    before = int(np.searchsorted(edges[1:], time, side="right"))
    return single[:before], single[before:], int(edges[before])
