"""Feeds that are easy to misread, each beside its near relations. All are synthetic."""

import csv
import io
import logging
import zipfile

import pytest

from metroplan import InputError, check, export_gtfs, import_gtfs, load_line, open_run, replay, solve
from metroplan.tables.clock import clock, short_clock
from tests.exchange.gtfs.feeds import CALENDAR, WEDNESDAY
from tests.exchange.gtfs.services import imported, patterns, placed, service, trip
from tests.tables.saving import save, zipped

FREQUENCIES = "trip_id,start_time,end_time,headway_secs\n"
ROUTES = "route_id,route_short_name,route_long_name,route_type\n"
TRANSFERS = "from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type\n"


def both_ways(stops="ABCDE", minutes=range(0, 60, 10), **options):
    return [trip(way, minute, **options) for minute in minutes for way in (stops, stops[::-1])]


def hours(made):
    return short_clock(made.line.service.start), short_clock(made.line.service.end)


def named(**stops):
    """A stops.txt, from each stop's name and its km north and east."""
    rows = (
        f"\n{s},{name},{50 + north / 111.2},{8 + east / 71.5}" for s, (name, north, east) in stops.items()
    )
    return "stop_id,stop_name,stop_lat,stop_lon" + "".join(rows)


MARKETS = {"A": ("Alder", 0, 0), "B": ("Market", 0.7, 0), "C": ("Cedar", 0.9, 0), "D": ("Market", 1.1, 0)}


@pytest.mark.parametrize("stops", ["ABCDE", "BCDE", "BCD"])
def test_namesakes_that_a_train_calls_at_on_its_way_are_two_stations(tmp_path, stops):
    made = imported(tmp_path, service(both_ways(stops), stops=named(**MARKETS, E=("Elm", 1.8, 0))))
    assert [name for name in made.line.names if "Market" in name] == ["Market (B)", "Market (D)"]
    assert patterns(made) == patterns_of(made, stops) * 6


def patterns_of(made, stops):
    assert len(made.line.names) == len(stops)
    return ["".join(made.line.names), "".join(made.line.names[::-1])]


def test_each_directions_stop_joins_its_own_namesake(tmp_path):
    stops = named(**MARKETS, E=("Elm", 1.8, 0), X=("Market", 0.7, 0.02), Y=("Market", 1.1, 0.02))
    made = imported(tmp_path, service([trip("ABCDE", 0), trip("EYCXA", 10)], stops=stops))
    assert made.line.names == ("Alder", "Market (B)", "Cedar", "Market (D)", "Elm")


def test_a_platform_that_a_train_comes_back_to_is_still_one_station(tmp_path):
    stops = named(A=("Alder", 0, 0), B=("Birch", 1, 0), C=("Cedar", 2, 0), X=("Birch", 1.2, 0.1))
    assert patterns(imported(tmp_path, service([trip("ABCXA", 0)], stops=stops))) == [
        "AlderBirchCedar",
        "CedarBirchAlder",
    ]


@pytest.mark.parametrize("runs", [None, [125, 120, 120, 120]], ids=["the same times", "other times"])
def test_trains_that_two_services_list_run_once(tmp_path, caplog, runs):
    files = service(
        both_ways() + both_ways(runs=runs), calendar=CALENDAR + "X,1,1,1,1,1,0,0,20260302,20260313"
    )
    for number in range(12, 24):
        files["trips.txt"] = files["trips.txt"].replace(f"WK,t{number},", f"X,t{number},")
    made = imported(tmp_path, files)
    assert (len(made.timetable.trips), made.line.service.min_headway_s) == (12, 180)
    assert check(made.line, made.timetable).figures.fleet == 4
    assert "Left out 12 trip(s) that repeat another" in caplog.text


def test_an_express_that_leaves_with_a_stopping_train_is_no_repeat(tmp_path):
    assert len(imported(tmp_path, service([trip("ABCDE", 0), trip("ABE", 0)])).timetable.trips) == 2


def exported(made, tmp_path, **options):
    """Through a run's folder, as the command goes."""
    run = open_run(replay(made.line, made.timetable).save(tmp_path / "run"))
    with zipfile.ZipFile(export_gtfs(run.line, run.timetable, tmp_path / "out.zip", **options)) as feed:
        return {name: list(csv.DictReader(io.StringIO(feed.read(name).decode()))) for name in feed.namelist()}


def test_names_go_out_as_they_are_with_a_notice(tmp_path, caplog):
    stops = named(A=("Alder", 0, 0), B=("+15 Walkway", 1, 0), C=("@Home", 2, 0))
    tables = exported(imported(tmp_path, service(both_ways("ABC"), stops=stops)), tmp_path, agency="=Metro")
    assert [row["stop_name"] for row in tables["stops.txt"]] == ["Alder", "+15 Walkway", "@Home"]
    assert (tables["trips.txt"][0]["trip_headsign"], tables["agency.txt"][0]["agency_name"]) == (
        "@Home",
        "=Metro",
    )
    assert "starts like a formula: '=Metro', '+15 Walkway', '@Home'" in caplog.text


@pytest.mark.parametrize(
    ("row", "options", "wanted"),
    [
        ("G,Grove line,0", {}, ["G", "Grove line", "0"]),
        (",Grove line,900", {}, ["", "Grove line", "0"]),
        ("G,G,405", {}, ["G", "", "12"]),
        ("G,Grove line,0", {"route_type": 2, "route_short_name": "S1"}, ["S1", "Grove line", "2"]),
    ],
)
def test_a_route_keeps_its_type_and_names(tmp_path, row, options, wanted):
    made = imported(tmp_path, service(both_ways(), routes=f"{ROUTES}r1,{row}"))
    (route,) = exported(made, tmp_path, **options)["routes.txt"]
    assert [route["route_short_name"], route["route_long_name"], route["route_type"]] == wanted


def test_a_route_type_that_gtfs_lacks_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"--route-type is 9\. Give one of 0 \(tram\)"):
        exported(imported(tmp_path, service(both_ways())), tmp_path, route_type=9)


@pytest.mark.parametrize(("call", "error_s"), [(0, -12 * 3600), (4, 12 * 3600), (0, -3600)])
@pytest.mark.parametrize("stops", [placed(A=(0, 0), B=(1, 0), C=(2, 0), D=(3, 0), E=(4, 0)), None])
def test_a_wrong_hour_costs_its_trips_even_if_they_are_most(tmp_path, caplog, call, error_s, stops):
    trips = both_ways(minutes=range(420, 600, 20))
    for _, calls in trips[6:]:
        stop, came, left = calls[call]
        calls[call] = stop, came + error_s, left + error_s
    made = imported(tmp_path, service(trips, stops=stops or "stop_id,stop_name\nA,A\nB,B\nC,C\nD,D\nE,E"))
    assert (len(made.timetable.trips), made.end_to_end[0].line_s) == (6, 540)
    assert "Left out 12 trip(s) with times far too long" in caplog.text
    assert f"row {32 + max(call - 1, 0)}: trip 't6'" in caplog.text


def test_a_wrong_hour_in_every_trip_is_refused_by_row(tmp_path):
    with pytest.raises(InputError, match="row 2: trip 't0' takes 722 min"):
        imported(tmp_path, service(both_ways(runs=[120 + 12 * 3600, 120, 120, 120])))


def test_each_period_of_frequencies_starts_at_its_start_time(tmp_path):
    rows = "".join(f"t{n},{hour}:00:00,{hour}:59:00,420\n" for n in (0, 1) for hour in (7, 8, 9))
    made = imported(tmp_path, service(both_ways(minutes=[0]), frequencies=FREQUENCIES + rows))
    starts = [clock(each.start) for each in made.timetable.trips if each.up]
    assert (len(made.timetable.trips), starts[8:11]) == (54, ["07:56:00", "08:00:00", "08:07:00"])


def test_a_period_starts_at_the_first_stop_even_if_nobody_boards_there(tmp_path):
    rows = "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type\n"
    rows += "t0,0:00:00,0:00:00,A,1,1,1\nt0,0:02:00,0:02:00,B,2,,\nt0,0:04:00,0:04:00,C,3,,"
    files = service([trip("ABC", 0)], frequencies=FREQUENCIES + "t0,7:00:00,7:05:00,600") | {
        "stop_times.txt": rows
    }
    assert clock(imported(tmp_path, files).timetable.trips[0].start) == "07:02:00"


def test_shuttles_that_meet_are_called_so_and_each_can_be_imported(tmp_path, caplog):
    files = service(both_ways("ABC") + both_ways("CDE"))
    assert imported(tmp_path, files).line.base_dwell_s(True)[2] == 20
    assert "run in two parts that meet at 'C', and no trip runs through" in caplog.text
    assert '--from "A" --to "C" and --from "C" --to "E"' in caplog.text
    caplog.clear()
    assert set(patterns(imported(tmp_path, files, terminals=("C", "E")))) == {"CDE", "EDC"}
    assert "parts" not in caplog.text


def test_an_id_that_is_another_routes_name_gets_a_notice(tmp_path, caplog):
    files = service(both_ways(), routes=ROUTES + "r1,7,Hill,1\nr2,R1,Dale,1")
    assert imported(tmp_path, files).line.name.startswith("7: Hill")
    assert "route_id of '7: Hill'" in caplog.text
    assert "name of 'R1: Dale', for which give --route r2" in caplog.text


def test_the_small_hours_end_the_day_and_no_plan_runs_in_the_night(tmp_path, caplog):
    rows = "".join(f"t{n},{times},900\n" for n in (0, 1) for times in ("0:00:00,1:00:00", "6:00:00,24:00:00"))
    made = imported(tmp_path, service(both_ways(minutes=[0]), frequencies=FREQUENCIES + rows))
    assert hours(made) == ("06:00", "24:54")
    assert "8 trip(s) that leave by 00:45 come before the night's break" in caplog.text
    assert min(each.start for each in solve(made.line, evaluations=20).timetable.trips) >= 6 * 3600


@pytest.mark.parametrize(
    ("minutes", "wanted"),
    [
        ([*range(0, 1020, 20), -340, -320], ("06:00", "24:49")),
        ([*range(0, 1140, 20), -360, -340], ("06:00", "24:49")),
        ([*range(0, 1140, 20), 1400, 1420], ("05:20", "24:49")),
        (range(-360, 1080, 20), ("00:00", "23:49")),
        (range(-340, -100, 20), ("00:20", "04:09")),
        ([*range(1020, 1080, 20), *range(-360, -100, 20)], ("23:00", "28:09")),
    ],
    ids=["after a pause", "listed twice", "the next morning", "all night", "only at night", "round midnight"],
)
def test_the_day_is_cut_at_the_nights_break(tmp_path, minutes, wanted):
    made = imported(tmp_path, service(both_ways(minutes=minutes)))
    starts = [each.start for each in made.timetable.trips]
    assert (short_clock(min(starts)), short_clock(max(starts) + 540)) == wanted
    assert len(set(starts)) == len(starts) // 2


@pytest.mark.parametrize("odd", [[-150], [-45], [300], [-150, -140, 300]])
def test_odd_trips_set_neither_start_nor_end(tmp_path, caplog, odd):
    made = imported(
        tmp_path, service(both_ways(minutes=range(0, 240, 10)) + [trip("ABCDE", at) for at in odd])
    )
    assert (hours(made), made.line.service.max_headway_s) == (("06:00", "09:59"), 600)
    assert check(made.line, made.timetable).broken_rules()["window"] == len(odd)
    assert f"{len(odd)} trip(s) run long before or after the rest" in caplog.text


def test_a_service_that_thins_out_keeps_its_hours(tmp_path):
    made = imported(tmp_path, service(both_ways(minutes=[0, 40, 70, *range(90, 200, 10), 220, 250, 290])))
    assert hours(made) == ("06:00", "10:59")


def halves(joined_by, wait_s=20):
    """A train each way every 10 minutes. Two in three are written as two trips that meet at C."""
    trips, links = [], ""
    for number in range(7):
        for way in ("ABCDE", "EDCBA"):
            block = f"{way}{number}" if "block" in joined_by else ""
            if number % 3 == 0:
                trips.append(trip(way, 10 * number, block))
                continue
            trips += [
                trip(way[:3], 10 * number, block),
                trip(way[2:], 10 * number + (260 + wait_s) / 60, block),
            ]
            links += "".join(
                f"C,C,t{len(trips) - 2},t{len(trips) - 1},{kind}\n" for kind in "45" if kind in joined_by
            )
    return service(trips, transfers=TRANSFERS + "A,B,,,2\n" + links)


@pytest.mark.parametrize("joined_by", ["4", "block", "block and 4"])
def test_a_through_train_that_is_written_as_two_trips_is_one(tmp_path, caplog, joined_by):
    caplog.set_level(logging.INFO)
    made = imported(tmp_path, halves(joined_by))
    assert patterns(made) == ["ABCDE", "EDCBA"] * 7
    assert (made.line.turnbacks, made.line.service.max_headway_s) == ((), 600)
    assert not {"route", "dwell", "running"} & check(made.line, made.timetable).broken_rules().keys()
    assert "16 trip(s) are joined into 8" in caplog.text


@pytest.mark.parametrize(("joined_by", "wait_s"), [("5", 20), ("block and 5", 20), ("block", 900), ("", 20)])
def test_halves_stay_apart_if_passengers_must_change_or_the_train_waits_long(tmp_path, joined_by, wait_s):
    assert len(imported(tmp_path, halves(joined_by, wait_s)).timetable.trips) == 22


@pytest.mark.parametrize("kind", "45")
def test_linked_trips_that_turn_back_make_blocks(tmp_path, kind):
    trips = [trip("ABCDE"[:: (-1) ** n], 13 * n, f"wrong{n % 3}") for n in range(6)]
    links = "".join(f",,t{n},t{n + 1},{kind}\n" for n in range(5))
    made = imported(tmp_path, service(trips, transfers=TRANSFERS + links))
    assert [len(block) for block in made.timetable.blocks().values()] == [6]
    assert made.line.service.turnaround_s == 240


def test_a_train_that_divides_runs_once_on_the_part_that_is_shared(tmp_path):
    stops = placed(A=(0, 0), B=(1, 0), C=(2, 0), D=(3, 0.5), X=(3, -0.5))
    trips = [trip("ABC", 0), trip("CD", 5), trip("CX", 6)]
    files = service(trips, stops=stops, transfers=TRANSFERS + "C,C,t0,t1,4\nC,C,t0,t2,4")
    assert patterns(imported(tmp_path, files, terminals=("A", "D"))) == ["ABCD"]


def test_halves_in_frequencies_are_joined_train_by_train(tmp_path):
    rows = FREQUENCIES + "t0,7:00:00,8:00:00,600\nt1,7:04:40,8:04:40,600"
    files = service([trip("ABC", 0), trip("CDE", 0)], frequencies=rows, transfers=TRANSFERS + "C,C,t0,t1,4")
    made = imported(tmp_path, files)
    assert (patterns(made), made.end_to_end[0].operator_s) == (["ABCDE"] * 6, 540)


def test_a_train_that_runs_on_as_another_route_is_named(tmp_path, caplog):
    files = service(
        [trip("ABC", 0), trip("CDE", 5)],
        routes=ROUTES + "r1,1,,1\nr2,2,,1",
        transfers=TRANSFERS + ",,t0,t1,4",
    )
    files["trips.txt"] = files["trips.txt"].replace("r1,WK,t1", "r2,WK,t1")
    imported(tmp_path, files)
    assert "come from or go on to route 'r2'" in caplog.text
    both = import_gtfs(tmp_path / "feed.zip", tmp_path / "both", route=["r1", "r2"], date=WEDNESDAY)
    assert patterns(both) == ["ABCDE"]


@pytest.mark.parametrize(
    "transfers", ["from_stop_id,to_stop_id\nA,B", TRANSFERS + "C,C,t0,,4", "no table here"]
)
def test_a_flawed_transfers_file_stops_nothing(tmp_path, transfers):
    assert len(imported(tmp_path, service(both_ways(), transfers=transfers)).timetable.trips) == 12


@pytest.mark.parametrize(("layover_min", "tracks"), [(4, 1), (7, 2)])
def test_a_turnback_has_the_fewest_tracks_that_run_the_service(tmp_path, layover_min, tracks):
    short = [trip("ABC", 12.5 + 5 * n) for n in range(16)]
    short += [trip("CBA", 12.5 + 5 * n + 260 / 60 + layover_min) for n in range(4, 16)]
    made = imported(tmp_path, service(both_ways(minutes=range(0, 140, 20)) + short))
    assert ([turnback.tracks for turnback in made.line.turnbacks], "C" in made.line.trains.depots) == (
        [tracks],
        True,
    )


def two_ways(north, east):
    stops = placed(A=(0, 0), B=(1, 0), C=(2, 0), D=(3, 0), E=(4, 0), X=(north, east))
    return service(both_ways(minutes=range(0, 60, 20)) + both_ways("ABXE", range(10, 60, 20)), stops=stops)


def test_two_tracks_side_by_side_are_named_and_via_chooses_one(tmp_path):
    with pytest.raises(InputError, match=r"""(?s)two ways between 'A' and 'E'.*6  --via "C": 'C', 'D'"""):
        imported(tmp_path, two_ways(2.15, 0.13))
    for terminals in (None, ("A", "E")):
        assert (
            "".join(imported(tmp_path, two_ways(2.15, 0.13), via="C", terminals=terminals).line.names)
            == "ABCDE"
        )


def test_ways_that_may_be_one_track_get_a_warning_that_offers_via(tmp_path, caplog):
    assert len(imported(tmp_path, two_ways(2.5, 0.3)).line.names) == 6
    assert "If they are on different tracks, choose one with --via" in caplog.text
    assert "".join(load_line(imported(tmp_path, two_ways(2.5, 0.3), via="X").folder).names) == "ABXE"


def test_the_route_for_the_way_back_is_named(tmp_path, caplog):
    files = service([trip("ABC", 0), trip("CBA", 0)], routes=ROUTES + "r1,1,,1\nr2,2,,1")
    imported(tmp_path, files)
    assert "one way" not in caplog.text
    imported(tmp_path, files | {"trips.txt": files["trips.txt"].replace("r1,WK,t1", "r2,WK,t1")})
    assert "run one way. Route 'r2' serves the same stations" in caplog.text


def test_the_command_takes_via_alone_and_the_routes_options(cli, tmp_path):
    save(tmp_path / "f.zip", zipped(two_ways(2.15, 0.13)))
    ran = cli("import", "gtfs", "f.zip", "--route", "r1", "--date", WEDNESDAY, "--via", "C", "--out", "line")
    assert "5 stations" in ran.out
    cli("replay", "line", "line/timetable.csv", "--out", "run", "--no-report")
    assert cli("export", "gtfs", "run", "--route-type", "0", "--route-long-name", "Tram").status == 0
    assert zipfile.ZipFile(tmp_path / "run/gtfs.zip").read("routes.txt").endswith(b"1,agency,M1,Tram,0\n")


@pytest.mark.parametrize(
    "places",
    [
        {"B": ("Market", 1, 0), "C": ("Cedar", 1.2, 0.15), "D": ("Market", 1, 0.3), "E": ("Elm", 0, 0.6)},
        {"B": ("Market", 0.94, 0), "C": ("Cedar", 1, 0), "D": ("Market", 1.06, 0), "E": ("Elm", 2, 0)},
    ],
    ids=["round a bend", "very close"],
)
def test_namesakes_that_both_directions_call_at_are_two_stations(tmp_path, places):
    made = imported(tmp_path, service(both_ways(), stops=named(A=("Alder", 0, 0), **places)))
    assert list(made.line.names) == ["Alder", "Market (B)", "Cedar", "Market (D)", "Elm"]


def test_shuttles_that_overlap_are_named_as_parts(tmp_path, caplog):
    imported(tmp_path, service(both_ways("ABCD") + both_ways("CDE", range(5, 60, 10))))
    assert "run in parts, and no trip runs through" in caplog.text
    assert '--from "A" --to "D" and --from "C" --to "E"' in caplog.text


@pytest.mark.parametrize(("apart_min", "warned"), [(0.5, True), (1, False)])
def test_trips_that_nearly_repeat_others_are_kept_with_a_warning(tmp_path, caplog, apart_min, warned):
    made = imported(
        tmp_path, service(both_ways() + both_ways(minutes=[m + apart_min for m in range(0, 60, 10)]))
    )
    assert len(made.timetable.trips) == 24
    assert ("12 of 24 trips leave under 60 s after another" in caplog.text) == warned


def test_a_trip_far_ahead_of_a_frequent_service_does_not_set_the_start(tmp_path):
    assert (
        hours(imported(tmp_path, service([trip("ABCDE", -28), *both_ways(minutes=range(0, 60, 5))])))[0]
        == "06:00"
    )


def test_a_night_route_that_runs_until_morning_rests_by_day(tmp_path):
    minutes = [*range(-360, -40, 10), *range(960, 1080, 10)]
    assert hours(imported(tmp_path, service(both_ways(minutes=minutes)))) == ("22:00", "29:19")


def test_a_spare_train_does_not_add_a_track_where_trains_turn_quickly(tmp_path):
    arriving = [trip("ABC", minute) for minute in range(1, 60, 5)]
    leaving = [trip("CBA", minute + (260 + 120) / 60) for minute in range(6, 60, 5)]
    (turnback,) = imported(tmp_path, service(both_ways() + arriving + leaving)).line.turnbacks
    assert (turnback.tracks, turnback.turnaround_s) == (1, 120)


def halves_linked(kind, **tables):
    """Each trip from A to E, or back, is written as two that meet at C."""
    trips, links = [], ""
    for minute in range(0, 60, 10):
        for first, second in (("ABC", "CDE"), ("EDC", "CBA")):
            links += f"C,C,t{len(trips)},t{len(trips) + 1},{kind}\n"
            trips += [trip(first, minute), trip(second, minute + 5)]
    listed = "".join(f"\nr1,WK,t{n},{n // 2 % 2}" for n in range(len(trips)))
    files = service(trips, transfers=TRANSFERS + links, **tables)
    return files | {"trips.txt": "route_id,service_id,trip_id,direction_id" + listed}


def test_passengers_stay_seated_round_a_sharp_bend(tmp_path):
    stops = placed(A=(0, 0), B=(1, 0), C=(2, 0), D=(1.1, 0.7), E=(0, 1.5))
    assert patterns(imported(tmp_path, halves_linked(4, stops=stops))) == ["ABCDE", "EDCBA"] * 6


@pytest.mark.parametrize(
    ("kind", "trips", "warned"), [("4E0", 12, False), ("n/a", 24, True), ("2", 24, False)]
)
def test_a_transfer_type_that_cannot_be_read_is_reported(tmp_path, caplog, kind, trips, warned):
    assert len(imported(tmp_path, halves_linked(kind)).timetable.trips) == trips
    assert ("12 row(s) of transfers.txt" in caplog.text) == warned
