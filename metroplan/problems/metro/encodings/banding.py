"""Writes any plan's trips as bands, one for each interval. The simulator then merges those."""

from collections import Counter
from itertools import pairwise

import numpy as np

from metroplan.core import InputError
from metroplan.core.arrays import Ints
from metroplan.problems.metro.departures import TripEnds
from metroplan.problems.metro.kernel.bands.banded_line import BandedLine
from metroplan.problems.metro.kernel.bands.simulator import RegularPlan
from metroplan.problems.metro.kernel.bands.workspace import BAND, MOST_SHORTS
from metroplan.problems.metro.kernel.grid import rounded
from metroplan.problems.metro.native import Int32s, Records


def band(count: int, interval_s: int, **fields: int) -> tuple[int, ...]:
    """A `BAND` as a row. Unless `fields` say otherwise, it has full trips alone."""
    values = {"count": count, "interval_s": interval_s, "runs_full": 1, **fields}
    return tuple(values.get(name, 0) for name in BAND.names or ())


def empty_stops(banded: BandedLine) -> Int32s:
    """Profiles with the stops of an empty train."""
    stops = np.ceil(banded.simulated.network.platforms["dwell_base_s"]).astype(np.int32)
    stops[:, [0, -1]] = 0
    table: Int32s = stops[:, None].repeat(banded.profiles, axis=1)
    return table


def as_bands(banded: BandedLine, trips: TripEnds, stops: Ints | None) -> RegularPlan:
    """A regular plan keeps its `stops`, if it has no more profiles than `banded`. Any other gets one."""
    table, least_stops_s = empty_stops(banded), np.zeros((2, banded.profiles), np.int32)
    bands, ends = [], []
    for direction in range(2):
        rows = _runnable(banded, trips, direction)
        origin, terminus, departure = (column[rows] for column in trips)
        if direction:
            origin, terminus = (len(banded.line.stations) - 1 - column for column in (origin, terminus))
        own = TripEnds(origin, terminus, departure)
        profiles = None if stops is None else _note_profiles(own, stops[rows], table[direction])
        if profiles is not None:
            least_stops_s[direction] = table[direction].sum(axis=1)
        listed, end = _intervals(banded, direction, own, profiles, table[direction])
        bands.append(np.array(listed, BAND))
        ends.append(end)
    return RegularPlan((bands[0], bands[1]), (ends[0], ends[1]), table, least_stops_s)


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


def _note_profiles(trips: TripEnds, stops: Ints, table: Int32s) -> Ints | None:
    """Put the full trips' stops in the `table`, and return each trip's row. None if they are too many."""
    is_full = trips.terminus - trips.origin == stops.shape[1] - 1
    distinct, rows = np.unique(stops[is_full], axis=0, return_inverse=True)
    if len(distinct) > len(table):
        return None
    table[: len(distinct)] = distinct
    # A short trip takes the profile of the full trip behind it, or of the last.
    behind = np.minimum(is_full.cumsum() - is_full, len(rows) - 1)
    profiles: Ints = rows.ravel()[behind]
    return profiles


def _intervals(
    banded: BandedLine, direction: int, trips: TripEnds, profiles: Ints | None, table: Int32s
) -> tuple[list[tuple[int, ...]], int]:
    """One direction's bands, and the time at which they end. Its stations count in the order of travel."""
    network, grid_s = banded.simulated.network, banded.line.service.grid_s
    platforms, shortest_s = network.platforms[direction], banded.simulated.headway_range_s[0]
    first, last = platforms["place"][trips.origin].tolist(), platforms["place"][trips.terminus].tolist()
    reach_s = network.places["usual_s"][direction][first]
    if profiles is not None:
        running_s = np.append(0, platforms["run_s"][:-1].cumsum())
        reach_s = running_s[trips.origin] + table.cumsum(axis=1)[profiles, trips.origin]
    times = (trips.departure - reach_s).astype(np.int64).tolist()
    # Where profiles are yet to be fitted, the times at which full trips pass are not known.
    keeps_skew = profiles is not None or not banded.profiles
    rows = [0] * len(times) if profiles is None else profiles.tolist()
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
