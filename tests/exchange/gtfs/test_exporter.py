import zipfile
from dataclasses import replace

import gtfs_guru
import pytest

from metroplan import InputError, export_gtfs, import_gtfs, load_line, read_timetable
from tests.exchange.gtfs.feeds import WEDNESDAY
from tests.support import DATA
from tests.tables.saving import calls

GIVEN = {
    "agency": "Metro",
    "agency_url": "https://example.org",
    "start_date": "2026-03-02",
    "end_date": "2026-06-30",
}


def placed(line, names=None):
    stations = tuple(
        replace(station, name=name, lat=-33 + station.km / 120, lon=-70.5)
        for station, name in zip(line.stations, names or line.names, strict=True)
    )
    return replace(line, stations=stations)


@pytest.fixture(scope="module")
def timetable(tiny):
    return read_timetable(DATA / "tiny/timetable.csv", tiny)


def round_trip(line, timetable, folder):
    path = export_gtfs(line, timetable, folder / "feed.zip", **GIVEN)
    assert [notice.code for notice in gtfs_guru.validate(str(path), date=WEDNESDAY).errors()] == []
    again = import_gtfs(path, folder / "again", route="1", date=WEDNESDAY)
    assert calls(again.timetable) == calls(timetable)
    assert (again.line.names, again.line.timezone) == (line.names, line.timezone)
    assert again.line.km == pytest.approx(line.km, abs=0.002)


def test_a_whole_day_is_valid_and_comes_back_the_same(xian, tmp_path):
    round_trip(placed(xian), read_timetable(DATA / "xian-line1/timetable.csv", xian), tmp_path)


@pytest.mark.parametrize("names", [("A", "=1+1", "Total"), ("A", '"x", <b>y</b>', "后卫寨")])
def test_any_name_comes_back_the_same(tiny, timetable, tmp_path, names):
    round_trip(placed(tiny, names), timetable, tmp_path)


def test_short_trips_come_back_the_same_and_show_their_last_station(tmp_path):
    line = placed(load_line(DATA / "cases/tiny"))
    round_trip(line, read_timetable(DATA / "cases/tiny/timetable.csv", line), tmp_path)
    rows = zipfile.ZipFile(tmp_path / "feed.zip").read("trips.txt").decode().splitlines()
    assert {"1,plan,U1,D,0,B1", "1,plan,U2,C,0,B2", "1,plan,D1,B,1,B2"} <= set(rows)


@pytest.mark.slow
def test_an_operators_feed_comes_back_the_same(shared, tmp_path):
    made = import_gtfs(shared / "raw/hyderabad-gtfs.zip", tmp_path, route="Red", date=WEDNESDAY)
    round_trip(made.line, made.timetable, tmp_path)


def test_coordinates_and_time_zone_are_never_invented(tiny, timetable, tmp_path):
    with pytest.raises(InputError, match=r"(?s)coordinates.*'A', 'B', 'C'.*needs a time zone"):
        export_gtfs(replace(tiny, timezone=None), timetable, tmp_path / "feed.zip")
    assert not list(tmp_path.iterdir())


def test_placeholders_are_announced_and_valid(tiny, timetable, tmp_path, caplog):
    path = export_gtfs(placed(tiny), timetable, tmp_path / "feed.zip")
    assert [record.args[0] for record in caplog.records] == [
        "--start-date",
        "--end-date",
        "--agency",
        "--agency-url",
    ]
    assert gtfs_guru.validate(str(path)).is_valid


def test_options_reach_the_feed(tiny, timetable, tmp_path, caplog):
    path = export_gtfs(
        placed(tiny), timetable, tmp_path / "f.zip", days="sat,sun", timezone="Asia/Seoul", **GIVEN
    )
    feed = zipfile.ZipFile(path)
    assert feed.read("calendar.txt").endswith(b"0,0,0,0,0,1,1,20260302,20260630\n")
    assert feed.read("agency.txt").endswith(b"Metro,https://example.org,Asia/Seoul\n")
    assert not caplog.records
    with pytest.raises(InputError, match="--force"):
        export_gtfs(placed(tiny), timetable, path)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"end_date": "2026-03-01"}, "No day of service"),
        ({"end_date": "2026-03-03", "days": "sun"}, "No day of service"),
        ({"start_date": "soon"}, "--start-date is 'soon'"),
        ({"agency_url": "metro.example"}, "--agency-url"),
        ({"timezone": "Asia/Seol"}, "'Asia/Seoul'"),
    ],
)
def test_a_bad_option_is_named(tiny, timetable, tmp_path, option, message):
    with pytest.raises(InputError, match=message):
        export_gtfs(placed(tiny), timetable, tmp_path / "feed.zip", **GIVEN | option)
