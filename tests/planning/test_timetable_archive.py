from dataclasses import replace

import numpy as np
import pytest

from metroplan import Timetable, check, load_line
from metroplan.planning.saving.timetable_archive import read_timetables, write_timetables
from tests.support import DATA

FOLDER = DATA / "cases/tiny"


def contents(timetable):
    return [
        (t.name, t.block, t.train, t.stations.tolist(), t.arrivals.tolist(), t.departures.tolist())
        for t in timetable.trips
    ]


@pytest.mark.parametrize(
    ("blocks", "arrays"),
    [(["B1"], ["trips"]), (["B1", "B2"], ["trips", "ends"]), (["B2"], ["trips", "ends"])],
)
def test_timetables_come_back_the_same_and_only_short_trips_add_an_array(tmp_path, blocks, arrays):
    line, path = load_line(FOLDER), tmp_path / "timetables.npz"
    trips = check(line, FOLDER / "timetable.csv").timetable.trips
    first = Timetable(tuple(trip for trip in trips if trip.block in blocks))
    given = [first, replace(first, trips=first.trips[:1])]
    write_timetables(path, given, line)
    assert [*map(contents, read_timetables(path, line))] == [*map(contents, given)]
    with np.load(path) as stored:
        assert stored.files == arrays
