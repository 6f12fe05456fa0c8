import csv
from dataclasses import replace

import pytest

from metroplan import InputError, Timetable, read_timetable
from metroplan.problems.metro.files import write_timetable
from tests.support import DATA, varied
from tests.tables.saving import FORMATS, calls, save

CLEAN = DATA / "tiny" / "timetable.csv"
HEADER = "trip,block,station,arrival,departure\n"


@pytest.mark.parametrize("form", FORMATS)
def test_every_format(tmp_path, tiny, form):
    header, *rows = csv.reader(CLEAN.read_text().splitlines())
    path = save(tmp_path / "t", FORMATS[form]([header, *([a, int(b), *rest] for a, b, *rest in rows)]))
    assert calls(read_timetable(path, tiny)) == calls(read_timetable(CLEAN, tiny))


def test_times_after_midnight_and_empty_ends(tmp_path, tiny):
    rows = (
        "U,,A,,11:58 PM\nU,,B,23:59:50,0:00:20\nU,,C,00:03,\nD,,C,00:10,00:10\nD,,A,00:16,00:16\nTotal,2,,,"
    )
    found = read_timetable(save(tmp_path / "t.csv", HEADER + rows), varied(tiny, end=88200))
    assert calls(found) == {
        "U": (None, [0, 1, 2], [86280, 86390, 86580], [86280, 86420, 86580]),
        "D": (None, [2, 0], [87000, 87360], [87000, 87360]),
    }


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("U,1,Bb,6:02,6:03", "row 3: station is 'Bb'.*Did you mean 'B'"),
        ("U,1,B,,6:03", "row 3: arrival is empty"),
        ("U,1,B,-6:02,6:03", "row 3: arrival is '-6:02'"),
        ("U,1,B,6:02,nan", "row 3: departure is 'nan'"),
        (",1,B,6:02,6:03", "row 3: trip is empty"),
        ("U,2,B,6:02,6:03", "row 3: trip 'U' is in block '2' here and '1' above"),
    ],
)
def test_a_bad_call_is_refused_by_row(tmp_path, tiny, row, message):
    with pytest.raises(InputError, match=rf"t\.csv, {message}"):
        read_timetable(save(tmp_path / "t.csv", f"{HEADER}U,1,A,6:00,6:00\n{row}\nU,1,C,6:06,6:06"), tiny)


def test_a_trip_that_stands_at_its_platform_before_the_day_starts_stays_early(tmp_path, tiny):
    path = save(tmp_path / "t.csv", f"{HEADER}U,,A,5:59,6:00\nU,,B,6:02,6:02")
    assert read_timetable(path, varied(tiny, end=31 * 3600)).trips[0].start == 6 * 3600


def test_a_timetable_needs_trips(tmp_path, tiny):
    with pytest.raises(InputError, match="there are no trips"):
        read_timetable(save(tmp_path / "t.csv", HEADER), tiny)


def test_what_is_written_reads_back_exactly(tmp_path, tiny):
    names = "A", "=1+1", "Total"
    line = replace(
        tiny, stations=tuple(replace(s, name=n) for s, n in zip(tiny.stations, names, strict=True))
    )
    trips = zip(read_timetable(CLEAN, tiny).trips, ["Total", "@1", '0,"7"', "007"], strict=True)
    timetable = Timetable(tuple(replace(trip, name=name, block="+1", train=3) for trip, name in trips))
    write_timetable(tmp_path / "t.csv", timetable, names)
    again = read_timetable(tmp_path / "t.csv", line)
    assert calls(again) == calls(timetable)
    assert {trip.train for trip in again.trips} == {3}
    assert "'@1,'+1,'=1+1," in (tmp_path / "t.csv").read_text()
