import logging

import pytest

from metroplan import InputError
from metroplan.exchange.gtfs.read.feed import Feed
from metroplan.exchange.gtfs.read.routes import select_routes
from metroplan.exchange.gtfs.read.selection import select_trips
from metroplan.exchange.gtfs.read.trips import read_trips
from metroplan.tables import ReadOptions
from metroplan.tables.clock import clock
from tests.exchange.gtfs.feeds import CALENDAR, STOP_TIMES, WEDNESDAY, feed
from tests.tables.saving import save, zipped

FREQUENCIES = "trip_id,start_time,end_time,headway_secs,exact_times\n"
BLOCKS = "route_id,service_id,trip_id,block_id\n"


@pytest.fixture
def read(tmp_path, caplog):
    caplog.set_level(logging.INFO)

    def read(files):
        source = Feed(save(tmp_path / "feed.zip", zipped(files)), ReadOptions())
        _, trips = select_trips(source, select_routes(source, ["r1"]), WEDNESDAY)
        return {trip.name: trip for trip in read_trips(source, trips)}

    return read


def with_rows(files, **rows):
    return files | {
        f"{name}.txt": files[f"{name}.txt"].rstrip() + f"\n{more}\n" for name, more in rows.items()
    }


@pytest.mark.parametrize(
    "rows",
    [
        "x,7:00:00,,A,1\nx,6:59:00,,B,2",
        "x,7:00:00,,A,1\nx,,,B,2",
        "x,7:00:00,,A,1\nx,7:61:00,,B,2",
        "x,7:00:00,,A,1\nx,7:02:00,,B,1",
        "x,7:00:00,,A,1\nx,7:02:00,,B,two",
        "x,7:00:00,,A,1\nx,7:02:00,,nowhere,2",
        "x,7:00:00,,A,1\nx,7:02:00,,B,2,extra",
        'x,7:00:00,,A,1\nx,7:02:00,,"B,2',
        "x,7:00:00,,A,1\nx,17:02:00,,B,2",
        "x,7:00:00,,A,1",
    ],
)
def test_a_flaw_costs_only_its_trip(read, caplog, rows):
    assert list(read(with_rows(feed("AB", "BA"), trips="r1,WK,x", stop_times=rows))) == ["t0", "t1"]
    assert "Left out 1 trip(s)" in caplog.text


@pytest.mark.parametrize(
    "rows",
    [
        {"stops": "Z,Zoo, north,50,8"},
        {"stops": ",Zoo,50,8\nZ,Zoo,50,8"},
        {"stops": 'Z,"Zoo,50,8'},
        {"routes": "z,9,Zoo, north,3"},
        {"trips": "bus,WK,z,extra"},
        {"trips": "lost,WK,z"},
        {"stop_times": "lost,6:00:00,,A,1"},
        {"stop_times": "t0,06:00:00,06:00:20,A,5"},
        {"calendar": "WK,1,1,1,1,1,0,0,2026,never"},
    ],
)
def test_a_flawed_row_is_counted(read, caplog, rows):
    assert list(read(with_rows(feed("AB", "BA"), **rows))) == ["t0", "t1"]
    assert caplog.text.count("row(s)") == 1


def test_a_header_that_lacks_a_name_is_blamed(read):
    with pytest.raises(InputError, match="every row has an extra cell"):
        read(feed("AB", stops="stop_id,stop_name\nA,Alder,0\nB,Birch,0\n"))


def test_inner_quotes_are_kept(read):
    trip = read(feed("AB", stops='stop_id,stop_name\nA,Alder\nB,"Birch, "Old Mill""\n'))["t0"]
    assert trip.stations[1].name == 'Birch, "Old Mill"'


def test_an_unknown_service_is_named(read, caplog):
    assert list(read(with_rows(feed("AB"), trips="r1,Z,x\nr1,Z,y"))) == ["t0"]
    assert "2 trip(s) of service 'Z'" in caplog.text


def test_one_column_of_times_is_enough(read):
    rows = "trip_id,arrival_time,stop_id,stop_sequence\nt0,6:00:00,A,1\nt0,6:02:00,B,2"
    assert read(feed("AB", stop_times=rows))["t0"].departures.tolist() == [21600, 21720]


def test_a_passing_point_times_its_neighbours(read):
    times = ["6:00:00,,A,1,,", ",,B,2,,", "6:04:20,6:04:40,C,3,1,1", ",,D,4,,", "6:20:00,,E,5,,"]
    rows = f"{STOP_TIMES},pickup_type,drop_off_type" + "".join(f"\nt0,{row}" for row in times)
    trip = read(feed("AB", stop_times=rows))["t0"]
    assert list(map(clock, trip.arrivals)) == ["06:00:00", "06:02:10", "06:12:20", "06:20:00"]


def test_approximate_times_give_way_to_timepoints(read):
    rows = f"{STOP_TIMES},timepoint\nt0,6:00:00,,A,1,1\nt0,6:05:00,,B,2,0\nt0,6:04:00,,C,3,1"
    assert read(feed("AB", stop_times=rows))["t0"].arrivals.tolist() == [21600, 21720, 21840]


def test_a_trip_that_nobody_may_board_is_left_out(read, caplog):
    rows = "t0,6:00,,A,1,0\nt0,6:02,,B,2,1\nt0,6:04,,C,3,1\nt1,7:00,,A,1,1\nt1,7:02,,B,2,1"
    assert list(read(feed("AB", "AB", stop_times=f"{STOP_TIMES},pickup_type\n{rows}"))) == ["t0"]
    assert "1 trip(s) with no passengers" in caplog.text
    assert "1 call(s) have no pickup or no drop-off" in caplog.text


@pytest.mark.parametrize("second", ["t0", "t1"])
@pytest.mark.parametrize("exact", ["0", "", "1"])
def test_a_period_starts_on_time_however_soon_after_the_last_train(read, second, exact):
    rows = f"t0,6:00:00,7:00:00,590,{exact}\n{second},7:00:00,7:09:00,600,{exact}"
    names = [name for name in read(feed("AB", "AB", frequencies=FREQUENCIES + rows)) if "@" in name]
    assert names[-2:] == ["t0@06:59:00", f"{second}@07:00:00"]


def test_flawed_and_overlapping_periods_add_no_trains(read, caplog):
    rows = "t0,6:00,6:20,600,1\nt0,6:05,6:30,600,1\nt0,7:00,8:00,0,1\nt1,6:00,soon,600,1"
    trips = read(feed("AB", "BA", frequencies=FREQUENCIES + rows))
    assert list(trips) == ["t0@06:00:00", "t0@06:10:00", "t0@06:25:00"]
    assert "Left out 2 row(s) of frequencies.txt" in caplog.text


@pytest.mark.parametrize(
    ("minute", "first", "last"), [(27, "04:27:00", "24:27:00"), (5, "04:05:00", "24:05:00")]
)
def test_trips_after_midnight_end_the_day_whether_or_not_one_wraps(read, caplog, minute, first, last):
    starts = [4 * 3600 + 60 * minute + 1800 * n for n in range(41)]
    rows = "".join(
        f"\nt{n},{clock(start % 86400)},,A,1\nt{n},{clock((start + 400) % 86400)},,B,2"
        for n, start in enumerate(starts)
    )
    times = [trip.departures[0] for trip in read(feed(*["AB"] * 41, stop_times=STOP_TIMES + rows)).values()]
    assert (clock(min(times)), clock(max(times))) == (first, last)
    assert f"1 trip(s) that leave by 00:{minute:02}" in caplog.text


def ends(trips):
    return [(trip.block, trip.comes_from_elsewhere, trip.continues_elsewhere) for trip in trips.values()]


def test_a_block_is_split_where_it_works_another_route(read, caplog):
    trips = BLOCKS + "r1,WK,t0,k\nbus,WK,t1,k\nr1,WK,t2,k\nr1,WK,t3,k\nbus,SUN,t4,k"
    files = feed(
        "AB", "BXB", "BA", "AB", "BX", trips=trips, calendar=CALENDAR + "SUN,0,0,0,0,0,0,1,20260302,20260313"
    )
    assert ends(read(files)) == [("k/1", False, True), ("k/2", True, False), ("k/2", False, False)]
    assert "1 block(s) also work route 'bus'" in caplog.text


def test_a_block_number_that_another_route_reuses_splits_nothing(read):
    files = feed("AB", "BA", trips=BLOCKS + "r1,WK,t0,k\nr1,WK,t1,k\nbus,WK,x,k")
    assert (
        ends(read(with_rows(files, stop_times="x,6:01:00,,X,1\nx,6:05:00,,Y,2"))) == [("k", False, False)] * 2
    )


def test_a_trip_left_out_makes_no_layover(read):
    files = feed("AB", "BZ", "AB", trips=BLOCKS + "r1,WK,t0,k\nr1,WK,t1,k\nr1,WK,t2,k")
    assert ends(read(files)) == [("k/1", False, True), ("k/2", True, False)]


def test_a_stray_byte_in_an_unused_row_stops_nothing(read, caplog):
    stops = "stop_id,stop_name\nA,Zürich Süd\nB,Münchner Straße\nZ,Z".encode() + b"\xffo\n"
    assert read(feed("AB", stops=stops))["t0"].stations[0].name == "Zürich Süd"
    assert caplog.text.count("Replaced 1 unreadable") == 1
