"""Feeds whose times change through the day. Each is synthetic."""

import numpy as np
import pytest

from metroplan import InputError, check, import_dwell, load_line, solve
from metroplan.tables.clock import clock_range
from tests.exchange.gtfs.feeds import WEDNESDAY
from tests.exchange.gtfs.services import imported, service, trip
from tests.tables.saving import save, zipped

PEAKS = {7: 1.15, 8: 1.15, 17: 1.15, 18: 1.15}
HOURS = range(6, 22)


def day(up=None, down=None, stops="ABCDE", each=10, **options):
    """A train each way every few minutes. Sections take 300 s, times any factor for the hour."""
    trips = []
    for way, paces in ((stops, up or {}), (stops[::-1], down or {})):
        for minute in range(0, 60 * len(HOURS), each):
            runs = [round(300 * paces.get(6 + minute // 60, 1))] * (len(stops) - 1)
            trips.append(trip(way, minute, runs=runs, **options))
    return trips


def periods(line):
    return {timing.name: [clock_range(*period) for period in timing.periods] for timing in line.timings}


def test_two_peaks_share_one_timing_and_every_trip_is_true(tmp_path, caplog):
    made = imported(tmp_path, service(day(PEAKS, PEAKS)))
    line = load_line(made.folder)
    assert periods(line) == {"slow": ["07:00-09:00", "17:00-19:00"]}
    assert [line.running_s(up, timing)[0] for timing in (0, 1) for up in (True, False)] == [
        300,
        300,
        345,
        345,
    ]
    assert not {"running", "dwell", "holding"} & check(line, made.timetable).broken_rules().keys()
    assert "over 2 %" not in caplog.text


def test_each_direction_has_its_own_peak(tmp_path):
    line = load_line(imported(tmp_path, service(day({7: 1.15, 8: 1.15}, {17: 1.1, 18: 1.1}))).folder)
    assert periods(line) == {"slow 1": ["17:00-19:00"], "slow 2": ["07:00-09:00"]}
    by_timing = [[line.running_s(up, timing)[0] for up in (True, False)] for timing in range(3)]
    assert by_timing == [[300, 300], [300, 330], [345, 300]]


@pytest.mark.parametrize(
    ("paces", "timings"),
    [
        ({7: 1.015, 8: 1.015, 21: 0.985}, 0),
        ({7: 1.035, 8: 1.035}, 1),
        ({7: 1.10, 8: 1.115, 9: 1.13}, 1),
        ({7: 1.05, 8: 1.1, 9: 1.15, 21: 0.9}, 4),
    ],
)
def test_the_timings_are_as_few_as_keep_each_hour_true(tmp_path, paces, timings):
    made = imported(tmp_path, service(day(paces, paces)))
    assert len(made.line.timings) == timings
    for each in made.timetable.trips:
        timing = int(made.line.timing_at(each.start))
        line_s = made.line.running_s(each.up, timing).sum() + 60
        assert line_s == pytest.approx(each.end - each.start, rel=0.02)


def test_a_time_between_two_hours_serves_both_where_their_median_would_not(tmp_path):
    made = imported(tmp_path, service(day({20: 1.018, 21: 1.036})))
    assert made.line.timings == ()
    assert 1260 < made.end_to_end[0].line_s <= 1260 * 1.02


def test_hours_that_take_as_long_for_different_reasons_are_kept_apart(tmp_path):
    trips = [each for each in day() if not 7 * 3600 <= each[1][0][2] < 9 * 3600]
    trips += [trip("ABCDE", 60 + 10 * n, runs=[360] * 4) for n in range(6)]
    trips += [
        trip("ABCDE", 120 + 10 * n, runs=[300] * 4, dwells={"B": 260, "C": 20, "D": 20}) for n in range(6)
    ]
    line = imported(tmp_path, service(trips)).line
    at_seven, at_eight = line.timing_at([7 * 3600, 8 * 3600]).tolist()
    assert (line.base_dwell_s(True, at_seven)[1], line.base_dwell_s(True, at_eight)[1]) == (20, 260)


def rounded(paces):
    """Trips of 9 min 30 s, written in whole minutes. Each hour's leave at other seconds past the minute."""
    trips = []
    for minute in range(0, 60 * len(HOURS), 10):
        hour = 6 + minute // 60
        for way in ("ABCDE", "EDCBA"):
            block, calls = trip(way, minute + hour % 3 / 3, runs=[round(127.5 * paces.get(hour, 1))] * 4)
            trips.append((block, [(stop, came // 60 * 60, left // 60 * 60) for stop, came, left in calls]))
    return trips


def test_rounding_to_minutes_is_no_timing(tmp_path, caplog):
    made = imported(tmp_path, service(rounded({})))
    assert {each.end - each.start for each in made.timetable.trips} == {540, 600}
    assert made.line.timings == ()
    assert "rounds its times to 60 s, so that may be rounding alone" in caplog.text


def test_a_peak_shows_through_rounding(tmp_path):
    line = imported(tmp_path, service(rounded({7: 1.4, 8: 1.4}))).line
    assert periods(line) == {"slow": ["07:00-09:00"]}


def test_a_minute_is_a_timing_where_the_feed_has_seconds(tmp_path):
    trips = [trip("ABCDE", 10 * n, runs=[135 if 6 <= n < 18 else 120] * 4) for n in range(60)]
    assert periods(imported(tmp_path, service(trips)).line) == {"slow": ["07:00-09:00"]}


def test_one_slow_last_train_is_no_timing(tmp_path):
    trips = [*day(), trip("ABCDE", 60 * len(HOURS), runs=[400] * 4)]
    assert imported(tmp_path, service(trips)).line.timings == ()


def test_short_trips_show_a_slow_hour_that_has_no_full_one(tmp_path):
    trips = [each for each in day() if each[1][0][2] // 3600 != 8]
    trips += [trip("ABCD", 120 + 10 * n, runs=[360] * 3) for n in range(6)]
    line = imported(tmp_path, service(trips)).line
    assert line.running_s(True, int(line.timing_at(8 * 3600))).tolist() == [360, 360, 360, 300]


def test_each_direction_keeps_its_own_stops(tmp_path):
    trips = [trip("ABCD", 10 * n, dwells={"B": 90, "C": 30}) for n in range(6)]
    made = imported(
        tmp_path, service(trips + [trip("DCBA", 10 * n, dwells={"B": 20, "C": 30}) for n in range(6)])
    )
    line = load_line(made.folder)
    assert [line.base_dwell_s(up)[1:-1].tolist() for up in (True, False)] == [[90, 30], [20, 30]]
    assert {*line.running_s(True), *line.running_s(False)} == {120}


def test_stops_that_vary_leave_the_running_times_alone(tmp_path):
    stops = [{"B": 80, "C": 20, "D": 20}, {"B": 20, "C": 80, "D": 20}, {"B": 20, "C": 20, "D": 80}]
    made = imported(tmp_path, service([trip("ABCDE", 5 * n, dwells=stops[n % 3]) for n in range(12)]))
    assert made.line.running_s(True).tolist() == [120] * 4
    assert made.line.base_dwell_s(True)[1:-1].tolist() == [40] * 3


def test_the_command_prints_both_times_period_by_period(cli, tmp_path):
    save(tmp_path / "f.zip", zipped(service(day(PEAKS))))
    ran = cli("import", "gtfs", "f.zip", "--route", "r1", "--date", WEDNESDAY, "--out", "line")
    rows = [row.split() for row in ran.out.splitlines()]
    assert ["07:00-09:00", "slow", "24.0", "24.0", "12", "21.0", "21.0", "12"] in rows
    assert ["09:00-17:00", "usual", "21.0", "21.0", "48", "21.0", "21.0", "48"] in rows


def test_one_timing_can_be_asked_for_and_the_old_tables_go(tmp_path, caplog):
    files = service(day(PEAKS, PEAKS))
    folder = imported(tmp_path, files).folder
    assert load_line(imported(tmp_path, files, settings={"timings": "[]"}).folder).timings == ()
    assert not (folder / "timings").exists()
    assert "over 2 % from the operator in 4 of 16 hours up: 07:00, 08:00, 17:00 and 18:00" in caplog.text
    with pytest.raises(InputError, match=r"--set timings can only be \[\]"):
        imported(tmp_path, files, settings={"timings": "mine.csv"})


def test_timings_that_the_user_added_are_named_when_they_are_replaced(tmp_path, caplog):
    path = imported(tmp_path, service(day())).folder / "line.toml"
    save(path.with_name("mine.csv"), "station,run_s\nB,400\n")
    path.write_text(path.read_text() + '[[timings]]\nperiods = ["07:00-08:00"]\nstations = "mine.csv"\n')
    imported(tmp_path, service(day()))
    assert "no longer lists the timings in 'mine.csv'" in caplog.text
    assert path.with_name("mine.csv").exists()


def with_demand(made):
    rows = "06:00,22:00,B,D,9600\n06:00,22:00,D,B,9600\n07:00,09:00,B,D,3600\n"
    save(made.folder / "demand.csv", "start,end,origin,destination,passengers\n" + rows)
    return made.folder


@pytest.mark.parametrize("dwells", [None, {"B": 0}], ids=["stops of 20 s", "stops of no length"])
def test_import_dwell_keeps_every_timing_true(tmp_path, dwells):
    made = imported(tmp_path, service(day({7: 1.15, 8: 1.15}, {17: 1.1, 18: 1.1}, dwells=dwells)))
    split = import_dwell(with_demand(made))
    assert [each.timing for each in split.timings] == ["usual", "slow 1", "slow 2"]
    for each in split.timings:
        assert each.after_s == pytest.approx(each.operator_s, rel=0.003)
    assert load_line(made.folder).timings == split.line.timings
    assert "running" not in check(made.folder, made.timetable).broken_rules()
    assert import_dwell(made.folder).written == ()


@pytest.mark.slow
@pytest.mark.parametrize("regular", [False, True])
def test_a_plan_takes_the_operators_time_in_each_period(tmp_path, regular):
    line = load_line(with_demand(imported(tmp_path, service(day(PEAKS, PEAKS)))))
    plan = solve(line.with_regular_rules() if regular else line, evaluations=3000)
    for timing, operator_s in enumerate((1260, 1440)):
        took_s = [
            each.end - each.start for each in plan.timetable.trips if line.timing_at(each.start) == timing
        ]
        assert np.median(took_s) == operator_s


def stepped(*slow, each=10, usual_s=300, slow_s=345):
    """Trips that leave in some periods, in minutes from 06:00, are slower."""
    return [
        trip(way, minute, runs=[slow_s if any(a <= minute < b for a, b in slow) else usual_s] * 4)
        for minute in range(0, 600, each)
        for way in ("ABCDE", "EDCBA")
    ]


@pytest.mark.parametrize(
    ("slow", "each", "expected"),
    [
        ([(90, 210), (450, 570)], 10, ["07:30-09:30", "13:30-15:30"]),
        ([(45, 195)], 4, ["06:45-09:15"]),
        ([(95, 145)], 5, ["07:35-08:25"]),
    ],
)
def test_a_period_starts_and_ends_where_the_times_change(tmp_path, slow, each, expected):
    made = imported(tmp_path, service(stepped(*slow, each=each)))
    assert periods(made.line) == {"slow": expected}
    assert "running" not in check(made.line, made.timetable).broken_rules()


def test_a_line_has_room_to_hold_a_fast_trip_behind_a_slow_one(tmp_path):
    trips = stepped((60, 180), each=4, usual_s=600, slow_s=760)
    made = imported(tmp_path, service(trips))
    # It gains 4 x 160 s, the headway can give 60 s of that, and 120 s are kept for a crowd.
    assert made.line.service.max_hold_s == 720
    assert "service.max_hold_s" in made.assumed
    assert not check(made.line, solve(made.line, evaluations=20).timetable).violations
    assert (
        imported(tmp_path, service(trips), settings={"service.max_hold_s": 200}).line.service.max_hold_s
        == 200
    )


@pytest.mark.parametrize(("max_gap_s", "warned"), [(300, True), (315, False)])
def test_solve_warns_if_a_slower_timing_opens_too_long_a_gap(tmp_path, caplog, max_gap_s, warned):
    line = imported(tmp_path, service(stepped((60, 180), each=5))).line
    solve(line.with_changes(max_gap_s=max_gap_s), evaluations=20)
    assert ("from 07:00 is up to 135 s slower" in caplog.text) == warned
