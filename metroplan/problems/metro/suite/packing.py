"""A timetable as a few kilobytes. Every call's time is kept, so unpacking needs no simulation.

The bytes are gzipped text with a row for each trip: its name, block, train, first and last station, its first
arrival, and then the seconds from each arrival or departure to the next.
"""

import gzip

import numpy as np

from metroplan.problems.metro.timetable import Timetable, Trip


def pack(timetable: Timetable) -> bytes:
    """For a plan's timetable: each trip has a block and a train, and skips no station."""
    rows = []
    for trip in timetable.trips:
        steps = np.diff(np.column_stack([trip.arrivals, trip.departures]).ravel(), prepend=0)
        cells = trip.name, trip.block, trip.train, trip.origin, trip.terminus, *steps.tolist()
        rows.append(" ".join(map(str, cells)))
    return gzip.compress("\n".join(rows).encode(), mtime=0)


def unpack(packed: bytes) -> Timetable:
    trips = []
    for row in gzip.decompress(packed).decode().splitlines():
        name, block, *numbers = row.split()
        train, first, last, *steps = map(int, numbers)
        times, way = np.cumsum(steps, dtype=np.int64), 1 if last > first else -1
        stations = np.arange(first, last + way, way, dtype=np.int64)
        trips.append(Trip(name, stations, times[::2].copy(), times[1::2].copy(), block, train))
    return Timetable(tuple(trips))
