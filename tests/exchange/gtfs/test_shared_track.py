"""Other routes whose trains run along an imported line. The feeds are synthetic."""

import pytest

from metroplan import InputError, load_line, open_run
from tests.exchange.gtfs.feeds import CALENDAR
from tests.exchange.gtfs.services import imported, placed, service, trip

STOPS = placed(A=(0, 0), B=(1, 0), C=(2, 0), D=(3, 0), E=(4, 0), X=(1.5, 2), Y=(3.5, 0))


def beside(stops, kind=1, days="WK"):
    """The line ABCDE, and a route Blue with one trip."""
    routes = f"route_id,route_short_name,route_type\nr1,Red,1\nr2,Blue,{kind}"
    trips = [trip(stops, 5), *(trip(way, 10 * n) for n in range(6) for way in ("ABCDE", "EDCBA"))]
    files = service(
        trips, routes=routes, stops=STOPS, calendar=CALENDAR + "SUN,0,0,0,0,0,0,1,20260302,20260313"
    )
    return files | {"trips.txt": files["trips.txt"].replace("r1,WK,t0,", f"r2,{days},t0,")}


@pytest.mark.parametrize(
    ("files", "shared"),
    [
        (beside("XCDE"), "CDE"),
        (beside("DCBX", kind=2), "BCD"),
        (beside("ACE"), "ACE"),
        (beside("CDYE"), "CDE"),
        (beside("XDE"), ""),
        (beside("ABXCD"), ""),
        (beside("XCDE", kind=3), ""),
        (beside("XCDE", days="SUN"), ""),
    ],
    ids=[
        "a branch",
        "a railway",
        "an express",
        "a stop more",
        "two stations",
        "a detour",
        "a bus",
        "another day",
    ],
)
def test_three_stations_in_turn_are_shared_track(tmp_path, caplog, files, shared):
    line = load_line(imported(tmp_path, files).folder)
    assert [(track.route, "".join(track.stations)) for track in line.shared_track] == [
        ("Blue", shared)
    ] * bool(shared)
    assert ("shares its track with route 'Blue'" in caplog.text) == bool(shared)


def test_solve_and_its_report_say_that_the_plan_ignores_them(cli, tmp_path):
    imported(tmp_path, beside("XCDE"))
    ran = cli("solve", "line", "--evaluations", "20", "--out", "run")
    said = "(at C, D and E). A plan does not keep clear of their trains."
    assert said in ran.err
    assert said in (tmp_path / "run/report.html").read_text(encoding="utf-8")
    assert open_run(tmp_path / "run").line.shared_track == load_line(tmp_path / "line").shared_track


def test_an_unknown_station_is_refused_by_key(tmp_path):
    path = imported(tmp_path, beside("XCDE")).folder / "line.toml"
    path.write_text(path.read_text().replace('["C", "D", "E"]', '["C", "Zoo"]'))
    with pytest.raises(
        InputError, match=r"shared_track.stations in entry 1 of \[\[shared_track\]\] has 'Zoo'"
    ):
        load_line(path)
