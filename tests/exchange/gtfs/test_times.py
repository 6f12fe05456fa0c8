import pytest

from metroplan import check, load_line
from tests.exchange.gtfs.feeds import STOP_TIMES, feed
from tests.exchange.gtfs.services import imported, service, trip


def both_ways(stops, **times):
    return [trip(way, 20 * n, **times) for n in range(4) for way in (stops, stops[::-1])]


def times(made):
    return [(each.line_s, each.operator_s) for each in made.end_to_end]


def test_passengers_are_counted_once(tmp_path):
    made = imported(tmp_path, service(both_ways("ABCD")))
    (made.folder / "demand.csv").write_text("start,end,origin,destination,passengers\n06:00,07:00,B,C,500\n")
    assert made.line.service.dwell_per_passenger_s == 0
    assert "dwell" not in check(made.folder, made.timetable).broken_rules()


def test_each_station_keeps_its_own_dwell(tmp_path):
    made = imported(tmp_path, service(both_ways("ABCDEFG", dwells={"C": 60, "E": 180})))
    assert load_line(made.folder).dwell_base_s[1:-1].tolist() == [0, 60, 0, 180, 0]
    assert times(made) == [(960, 960)] * 2


def test_a_stop_that_is_longer_one_way_keeps_both_times(tmp_path):
    made = imported(tmp_path, service([trip("ABC", 0, dwells={"B": 90}), trip("CBA", 0)]))
    assert times(made) == [(330, 330), (260, 260)]


def test_rounded_minutes_add_up_to_the_trip(tmp_path):
    runs = [(120, 60, 60), (60, 120, 60), (60, 60, 120)]
    made = imported(tmp_path, service([trip("ABCD", 10 * n, runs=own) for n, own in enumerate(runs)]))
    assert made.line.running_s(True).tolist() == [80, 80, 80]


def test_a_section_with_no_time_shares_its_neighbours(tmp_path, caplog):
    made = imported(tmp_path, service(both_ways("ABCD", runs=(120, 0, 120))))
    assert made.line.running_s(False).tolist() == [80, 80, 80]
    assert "next to no time for 'B to C'" in caplog.text


def test_a_line_that_differs_from_the_operator_warns(tmp_path, caplog):
    made = imported(tmp_path, service([trip("ABCD", 0), trip("AD", 10), trip("AD", 20)]))
    assert times(made)[0] == (400, 120)
    assert "takes 6.7 min on the line, but the operator's median is 2.0 min" in caplog.text


def test_a_speed_that_is_not_plausible_warns(tmp_path, caplog):
    imported(tmp_path, service(both_ways("ABC", runs=(5, 5))))
    assert "2 section(s) are run at under 4 or over 160 km/h" in caplog.text


def test_winding_miles_are_not_kilometres(tmp_path):
    rows = "".join(f"\nt0,6:0{n}:00,6:0{n}:00,{'ABC'[n]},{n},{0.978 * n}" for n in range(3))
    made = imported(tmp_path, feed("x", stop_times=f"{STOP_TIMES},shape_dist_traveled{rows}"))
    assert made.line.km[-1] == pytest.approx(2.002)
    assert "ASSUMED: km is the straight line" in (made.folder / "line.toml").read_text()


def test_an_end_that_few_trips_reach_sets_no_headway(tmp_path, caplog):
    trips = [trip(way, 30 * n) for n in range(1, 30) for way in ("ABC", "CBA")]
    made = imported(tmp_path, service(trips + [trip(way, at) for at in (0, 900) for way in ("ABCD", "DCBA")]))
    assert made.line.service.max_headway_s == pytest.approx(1800, abs=180)
    assert "service.max_headway_s" in made.assumed
    assert '--from "A" --to "C", which keeps 58 whole' in caplog.text


def test_one_late_trip_sets_no_headway(tmp_path):
    made = imported(tmp_path, service([trip("ABC", at) for at in (0, 10, 20, 30, 40, 95)]))
    assert made.line.service.max_headway_s == 600
