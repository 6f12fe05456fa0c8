"""timetables.npz: all of a front's timetables, as arrays of whole numbers.

They are stored call by call, so that opening one does not depend on how the kernel runs trains.
"""

import zipfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Timetable, Trip
from metroplan.storage.atomic import replacing
from metroplan.storage.run_folder import report_corruption

_LEADING = 6
"""The rows before the times: point, up, number in its direction, block, train, first departure."""


def write_timetables(path: Path, timetables: Sequence[Timetable]) -> None:
    """One array, with a column a trip. Times are steps from one event to the next, which compress well."""
    trips = [(point, trip) for point, timetable in enumerate(timetables, 1) for trip in timetable.trips]
    labels = [(n, t.up, int(t.name[1:]), int((t.block or "")[1:]), t.train, t.start) for n, t in trips]
    times = np.stack([[trip.arrivals for _, trip in trips], [trip.departures for _, trip in trips]], axis=2)
    table = np.hstack([np.array(labels), np.diff(times.reshape(len(trips), -1))])
    with replacing(path) as temporary, temporary.open("wb") as file:
        np.savez_compressed(file, trips=np.ascontiguousarray(table.T, dtype=np.int32))


def read_timetables(path: Path, line: Line) -> list[Timetable]:
    stations = np.arange(len(line.stations))
    timetables: dict[int, list[Trip]] = {}
    with report_corruption(path), zipfile.ZipFile(path) as archive, archive.open("trips.npy") as member:
        table = np.lib.format.read_array(member, allow_pickle=False).T.astype(np.int64)
        times = table[:, _LEADING - 1 :].cumsum(axis=1).reshape(len(table), len(stations), 2)
        for (point, up, number, block, train), own in zip(
            table[:, : _LEADING - 1].tolist(), times, strict=True
        ):
            name, route = f"{'U' if up else 'D'}{number}", stations if up else stations[::-1]
            timetables.setdefault(point, []).append(
                Trip(name, route, own[:, 0], own[:, 1], f"B{block}", train)
            )
    return [Timetable(tuple(trips)) for trips in timetables.values()]
