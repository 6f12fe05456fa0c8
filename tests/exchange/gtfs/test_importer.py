import pytest

from metroplan import InputError, import_gtfs, load_line, read_timetable
from tests.exchange.gtfs.feeds import STOP_TIMES, WEDNESDAY, feed
from tests.tables.saving import calls, save, zipped


@pytest.fixture
def run(tmp_path):
    def run(files, **options):
        options = {"route": "M1", "date": WEDNESDAY, "force": True} | options
        return import_gtfs(save(tmp_path / "feed.zip", zipped(files)), tmp_path / "line", **options)

    return run


def routes(made):
    return ["".join(made.line.names[s] for s in trip.stations) for trip in made.timetable.trips]


def test_the_files_written_are_the_line_and_its_timetable(run):
    made = run(feed("ABC", "CBA", "BC"))
    line = load_line(made.folder)
    assert line.stations == made.line.stations
    assert [(s.name, s.km, s.run_s, s.run_back_s) for s in line.stations] == [
        ("A", 0, 0, 0),
        ("B", 1.001, 100, 100),
        ("C", 2.002, 100, 100),
    ]
    assert (line.timezone, line.service.dwell_base_s, len(line.demand)) == ("Europe/Berlin", 20, 0)
    assert calls(read_timetable(made.folder / "timetable.csv", line)) == calls(made.timetable)
    assert calls(made.timetable)["t2"] == (None, [1, 2], [22800, 22920], [22820, 22940])


def test_each_assumption_is_marked_until_it_is_set(run):
    made = run(
        feed("ABC", "CBA"), settings={"capacity": "1600", "service.end": "23:00", "trains.max_fleet": 9}
    )
    text = (made.folder / "line.toml").read_text()
    marked = [row.split()[0] for row in text.splitlines() if "  # ASSUMED" in row]
    assert marked == [key.split(".")[1] for key in made.assumed]
    assert "depots" in marked
    assert "capacity" not in marked
    line = load_line(made.folder)
    assert (line.trains.capacity, line.service.end, line.trains.max_fleet) == (1600, 82800, 9)
    with pytest.raises(InputError, match=r"Did you mean 'trains\.capacity'"):
        run(feed("ABC"), settings={"trains.capcity": 5})


@pytest.mark.parametrize("packing", ["folder", "inner folder", "folder in zip", "zip in zip"])
def test_a_feed_is_found_however_it_is_packed(tmp_path, packing):
    files = feed("ABC")
    inner = {f"gtfs/2026/{name}": text for name, text in files.items()}
    if "zip" in packing:
        junk = {"__MACOSX/gtfs/._stop_times.txt": "x"}
        save(tmp_path / "f", zipped(inner | junk if "folder" in packing else {"a.zip": zipped(files)}))
    else:
        for name, text in (files if packing == "folder" else inner).items():
            save(tmp_path / "f" / name, text.replace("\n", "\r\n").encode("utf-8-sig"))
    assert routes(import_gtfs(tmp_path / "f", tmp_path / "line", route="red line", date=WEDNESDAY)) == ["ABC"]


def test_one_of_several_feeds_is_named_after_a_hash(tmp_path):
    path = save(tmp_path / "f.zip", zipped({"1/g.zip": zipped(feed("AB")), "2/g.zip": zipped(feed("CD"))}))
    with pytest.raises(InputError, match=r"several feeds.*f\.zip#1/g\.zip"):
        import_gtfs(path, tmp_path / "line", route="r1", date=WEDNESDAY)
    assert routes(import_gtfs(f"{path}#2/g.zip", tmp_path / "line", route="r1", date=WEDNESDAY)) == ["CD"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"route": ()}, r"--route. It has:\n  r1   M1: Red Line\n  bus  7: Shuttle"),
        ({"route": "Red Lime"}, r"Did you mean 'Red Line'\? It has:\n  r1"),
        ({"route": "7"}, "route bus has no trips"),
        ({"date": None}, "2026-03-02 to 2026-03-06, 2026-03-09 to 2026-03-13"),
        ({"date": "2026-03-07"}, "does not run on Saturday 2026-03-07.*2026-03-02 to 2026-03-06"),
        ({"date": "2026-02-30"}, "no calendar has that date.*2026-03-02"),
    ],
)
def test_no_or_a_wrong_choice_lists_the_right_ones(run, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        run(feed("ABC"), **options)
    assert not (tmp_path / "line").exists()


def test_exceptions_add_and_remove_service(run):
    trips = "route_id,service_id,trip_id\nr1,WK,t0\nr1,FEAST,t1\n"
    dates = "service_id,date,exception_type\nWK,20260304,2\nFEAST,20260304,1\n"
    assert routes(run(feed("ABC", "CB", trips=trips, calendar_dates=dates))) == ["CB"]
    assert routes(run(feed("ABC", "CB", trips=trips, calendar_dates=dates), date="2026-03-05")) == ["ABC"]
    assert routes(run(feed("ABC", "CB", trips=trips, calendar_dates=dates, calendar=None))) == ["CB"]


def test_routes_can_be_joined_and_direction_0_is_up(run):
    trips = "route_id,service_id,trip_id,direction_id,block_id\nr1,WK,t0,1,b\nbus,WK,t1,0,b\n"
    made = run(feed("ABC", "CBA", trips=trips), route=["r1", "bus"])
    assert made.line.names == ("C", "B", "A")
    assert [trip.name for trip in made.timetable.blocks()["b"]] == ["t0", "t1"]
    assert made.line.service.turnaround_s == 380


@pytest.mark.parametrize(
    "stops",
    [
        "P,Park,50,8,\nQ,Quay,50.01,8,\nA,1,50,8,P\nB,1,50.01,8,Q\nC,2,50.01,8,Q\nP2,2,50,8,P\nD,,,,P2",
        "A,Park,50,8,\nB,Quay,50.01,8,\nC,Quay,50.0101,8,\nD,Park,50.0001,8,",
        "A,Park (NB),50,8,\nB,Quay Platform 1,50.01,8,\nC,Quay Platform 2,50.01,8,\nD,Park (SB),50,8,",
    ],
    ids=["parents", "namesakes", "platforms"],
)
def test_platforms_make_one_station(run, stops):
    made = run(feed("AB", "CD", stops="stop_id,stop_name,stop_lat,stop_lon,parent_station\n" + stops))
    assert routes(made) == ["ParkQuay", "QuayPark"]


def test_the_stops_show_the_code_page_of_a_whole_feed(run):
    stops = "stop_id,stop_name,stop_lat,stop_lon\nA,서울역,37.55,127\nB,종로3가,37.56,127\nZ,시청,unknown,\n"
    files = feed("AB", stops=stops, routes="route_id,route_short_name\nr1,1호선\n", agency=None)
    line = run({name: text.encode("cp949") for name, text in files.items()}, route="1호선").line
    assert (line.names, line.timezone) == (("서울역", "종로3가"), None)


def test_namesakes_far_apart_stay_apart(run):
    stops = "stop_id,stop_name,stop_lat,stop_lon\nA,Western,50,8\nB,Loop,50.01,8\nC,Western,50.02,8"
    assert run(feed("ABC", stops=stops)).line.names == ("Western (A)", "Loop", "Western (C)")


def test_frequencies_are_spelt_out_without_their_end(run):
    frequencies = "trip_id,start_time,end_time,headway_secs\nt0,7:00:00,8:00:00,1800\nt0,8:00:00,8:10:00,300"
    trips = run(feed("ABC", "CBA", frequencies=frequencies)).timetable.trips
    assert [(trip.name, trip.end - trip.start) for trip in trips] == [
        (name, 220) for name in ("t1", "t0@07:00:00", "t0@07:30:00", "t0@08:00:00", "t0@08:05:00")
    ]


@pytest.mark.parametrize("last", ["24:08:00", "00:08:00"])
def test_blank_times_are_interpolated_across_midnight(run, last):
    rows = f"{STOP_TIMES}\nt0,,23:58:00,A,1\nt0,,,B,7\nt0,{last},,E,30"
    made = run(feed("x", stop_times=rows))
    assert made.timetable.trips[0].arrivals.tolist() == [86280, 86430, 86880]
    assert load_line(made.folder).service.end == 86880


@pytest.mark.parametrize(
    ("along", "km"), [((0, 1100, 2300), 2.3), ((5, 6.1, 7.3), 2.3), ((0, 0.7, 1.4), 2.253)]
)
def test_the_unit_of_distance_is_found(run, along, km):
    rows = "".join(f"\nt0,6:0{n}:00,6:0{n}:00,{'ABC'[n]},{n},{at}" for n, at in enumerate(along))
    assert run(feed("x", stop_times=f"{STOP_TIMES},shape_dist_traveled{rows}")).line.km[-1] == km


def test_a_stop_that_is_only_passed_is_no_station(run):
    rows = "".join(f"\nt0,6:0{n}:00,6:0{n}:00,{'ABC'[n]},{n},{n % 2},{n % 2}" for n in range(3))
    assert routes(run(feed("x", stop_times=f"{STOP_TIMES},pickup_type,drop_off_type{rows}"))) == ["AC"]


@pytest.mark.parametrize(
    "patterns", [("ABCD", "FEDC"), ("ABCDEF", "FCA"), ("BCD", "AB", "FED"), ("ACEF", "ABC", "FEDC")]
)
def test_short_and_express_trips_make_one_line(run, patterns):
    made = run(feed(*patterns))
    assert "".join(made.line.names) == "ABCDEF"
    assert routes(made) == list(patterns)


def test_a_trip_out_and_back_is_two(run):
    made = run(feed("ABCBA"))
    assert dict(zip(calls(made.timetable), routes(made), strict=True)) == {"t0/1": "ABC", "t0/2": "CBA"}


def test_a_branch_is_chosen_by_its_terminals(run, caplog):
    branched = feed("ABCD", "ABXY", "DCBA", "YX")
    with pytest.raises(InputError, match=r'(?s)branched.*--from "A" --to "D".*2  A to D.*1  A to Y'):
        run(branched)
    made = run(branched, terminals=("d", "A"))
    assert (made.line.names, routes(made)) == (("D", "C", "B", "A"), ["ABCD", "AB", "DCBA"])
    assert "1 are cut where they leave the line or turn back, and 1 never run on it" in caplog.text
    with pytest.raises(InputError, match="No trip runs between 'D' and 'Y'"):
        run(branched, terminals=("D", "Y"))
    with pytest.raises(InputError, match=r"--to is 'Z'.*It has 'A', 'B'"):
        run(branched, terminals=("D", "Z"))


def test_a_ring_is_opened_or_halved(run):
    ring = feed("ABCDEA", "AEDCBA", "CDEABC")
    with pytest.raises(InputError, match=r'circular.*--from "A" --to "E"'):
        run(ring)
    with pytest.raises(InputError, match="circular"):
        run(feed("ABCDE", "CDEAB"))
    assert routes(run(ring, terminals=("A", "E"))) == ["ABCDE", "EDCBA", "CDE", "ABC"]
    with pytest.raises(InputError, match=r'(?s)--via "E".*--via "B"|--via "B".*--via "E"'):
        run(ring, terminals=("A", "C"))
    assert run(ring, terminals=("A", "C"), via="E").line.names == ("A", "E", "D", "C")


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"stop_times": None}, "there is no stop_times.txt"),
        ({"stops": None}, "stops.txt is missing"),
        ({"calendar": None}, "neither calendar.txt nor calendar_dates.txt"),
        ({"stops": "stop_id,stop_name\nA,A\n"}, "calls at 'B', which stops.txt lacks"),
        ({"stop_times": f"{STOP_TIMES}\nt0,6:00:00,,A,1\nt0,,,B,2"}, "row 3: trip 't0' has no time"),
        ({"stop_times": f"{STOP_TIMES}\nt0,6:00:00,,A,1\nt0,5:59:00,,B,2"}, "row 3: trip 't0' goes back"),
        ({"stop_times": f"{STOP_TIMES}\nt0,6:00:00,,A,1\nt0,6:05:00,,B,1"}, "stop_sequence 1 twice"),
        ({"frequencies": "trip_id,start_time,end_time,headway_secs\nt0,6:00,9:00,0"}, "row 2: headway_secs"),
        ({"frequencies": "trip_id,start_time,end_time,headway_secs\nt0,6:00,9:00,1"}, "8,000 trips a day"),
    ],
)
def test_a_broken_feed_is_named(run, tables, message):
    with pytest.raises(InputError, match=message):
        run(feed("AB", **tables))


def test_nothing_is_replaced_unless_forced_and_demand_never(run, tmp_path):
    run(feed("ABC"))
    save(tmp_path / "line/demand.csv", "mine")
    with pytest.raises(InputError, match="--force"):
        run(feed("AB"), force=False)
    run(feed("AB"))
    assert (tmp_path / "line/demand.csv").read_text() == "mine"


def test_hyderabad_red_line(shared, tmp_path):
    made = import_gtfs(shared / "raw/hyderabad-gtfs.zip", tmp_path, route="Red", date=WEDNESDAY)
    assert (len(made.line.stations), len(made.timetable.trips), len(made.timetable.blocks())) == (27, 425, 26)


def test_the_reference_sample_feed(shared, tmp_path):
    made = import_gtfs(shared / "raw/gtfs-sample.zip", tmp_path, route="CITY", date="2007-06-05")
    assert (len(made.line.stations), len(made.timetable.trips)) == (5, 2 * (4 + 12 + 12 + 18 + 6))
