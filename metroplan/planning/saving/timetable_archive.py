"""timetables.npz: all of a front's timetables, as arrays of whole numbers.

They are stored call by call, so that opening one does not depend on how the kernel runs trains. The
array `ends` is there only if a trip is short, so an archive of full trips opens in every release.
"""

import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from metroplan.core.arrays import Ints
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Timetable, Trip
from metroplan.storage.atomic import replacing
from metroplan.storage.run_folder import report_corruption

_LEADING = 6
"""The rows before the times: point, up, number in its direction, block, train, first departure."""


def write_timetables(path: Path, timetables: Sequence[Timetable], line: Line) -> None:
    """Each array has a column a trip. Times are steps from one event to the next, which compress well."""
    trips = [(point, trip) for point, timetable in enumerate(timetables, 1) for trip in timetable.trips]
    labels = [(n, t.up, int(t.name[1:]), int((t.block or "")[1:]), t.train, t.start) for n, t in trips]
    calls = len(line.stations)
    steps = np.zeros((len(trips), 2 * calls - 1), dtype=np.int64)
    for row, (_, trip) in zip(steps, trips, strict=True):
        own = np.diff(np.column_stack([trip.arrivals, trip.departures]).ravel())
        row[: len(own)] = own
    arrays = {"trips": np.hstack([np.array(labels), steps])}
    ends = np.array([(trip.origin, trip.terminus) for _, trip in trips])
    if not np.array_equal(ends, _full_ends(arrays["trips"][:, 1], calls)):
        arrays["ends"] = ends
    stored: dict[str, Any] = {name: np.ascontiguousarray(a.T, dtype=np.int32) for name, a in arrays.items()}
    with replacing(path) as temporary, temporary.open("wb") as file:
        np.savez_compressed(file, **stored)


def read_timetables(path: Path, line: Line) -> list[Timetable]:
    stations = np.arange(len(line.stations))
    timetables: dict[int, list[Trip]] = {}
    with report_corruption(path), zipfile.ZipFile(path) as archive:
        table = _read_array(archive, "trips.npy")
        times = table[:, _LEADING - 1 :].cumsum(axis=1).reshape(len(table), len(stations), 2)
        has_ends = "ends.npy" in archive.namelist()
        ends = _read_array(archive, "ends.npy") if has_ends else _full_ends(table[:, 1], len(stations))
        for (point, up, number, block, train), (first, last), own in zip(
            table[:, : _LEADING - 1].tolist(), ends.tolist(), times, strict=True
        ):
            route = stations[first : last + 1] if up else stations[last : first + 1][::-1]
            if len(route) < 2 or (route[0], route[-1]) != (first, last):
                raise ValueError("a trip's ends are not on the line")
            arrivals, departures = own[: len(route)].T
            name = f"{'U' if up else 'D'}{number}"
            timetables.setdefault(point, []).append(
                Trip(name, route, arrivals, departures, f"B{block}", train)
            )
    return [Timetable(tuple(trips)) for trips in timetables.values()]


def _full_ends(up: Ints, stations: int) -> Ints:
    """Each trip's first and last station, if all are full."""
    return np.where(up[:, None], [0, stations - 1], [stations - 1, 0])


def _read_array(archive: zipfile.ZipFile, name: str) -> Ints:
    with archive.open(name) as member:
        return np.lib.format.read_array(member, allow_pickle=False).T.astype(np.int64)
