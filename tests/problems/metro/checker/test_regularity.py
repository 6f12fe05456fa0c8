"""The corners of bands and profiles, on a line of four stations with a turnback at the third."""

import json

import numpy as np
import pytest

import metroplan
from metroplan import Timetable, Trip, check, load_line
from metroplan.problems.metro.experiments import line_fingerprint
from metroplan.problems.metro.suite.catalogue import line_checksum
from tests.support import DATA

CASES = DATA / "cases/regular"
TIMETABLE = CASES / "tiny-timetable.csv"


@pytest.fixture(scope="module")
def line():
    return load_line(CASES / "tiny-free.toml")


def trip(stops, minute, stop_s=30):
    """Leaves `minute` after 06:00, and takes 180 s from each call to the next."""
    departures = 21_600 + round(60 * minute) + (180 + stop_s) * np.arange(len(stops))
    stations = np.array(["ABCD".index(stop) for stop in stops])
    return Trip(f"{stops} {minute}", stations, departures - stop_s, departures)


def full(*minutes, stop_s=30):
    return [trip("ABCD", minute, stop_s) for minute in minutes]


def counts(line, *trips):
    figures = check(line, Timetable(trips)).figures
    return figures.bands, figures.profiles


@pytest.mark.parametrize(
    ("minutes", "bands"),
    [((0,), 0), ((0, 10), 1), ((0, 10, 20), 1), ((0, 10, 20 + 1 / 60), 2), ((0, 10, 15, 25), 3)],
)
def test_a_band_is_a_run_of_equal_intervals(line, minutes, bands):
    assert counts(line, *full(*minutes)) == (bands, 1)


def test_the_direction_that_has_more_counts(line):
    down = [trip("DCBA", minute, stop_s) for minute, stop_s in ((0, 20), (5, 25), (10, 35))]
    assert counts(line, *full(0, 10, 15), *down) == (2, 3)


def test_short_trips_before_the_first_full_trip_and_after_the_last_are_free(line):
    assert counts(line, trip("ABC", 1), trip("ABC", 4), *full(10, 20, 30), trip("ABC", 33)) == (1, 1)


def test_short_trips_match_by_their_ends_and_their_time_from_the_full_trip(line):
    service = [*full(0, 10, 20), trip("ABC", 5)]
    assert counts(line, *service, trip("ABC", 15))[0] == 1
    for other in ([], [trip("ABC", 16)], [trip("AB", 15)], [trip("ABC", 15), trip("ABC", 17)]):
        assert counts(line, *service, *other)[0] == 2


def test_a_short_trip_is_placed_by_the_departures_from_its_own_first_station(line):
    """The full trips leave C at 7, 17 and 27 minutes past."""
    assert counts(line, *full(0, 10, 20), trip("CD", 12), trip("CD", 22))[0] == 1
    assert counts(line, *full(0, 10, 20), trip("CD", 2), trip("CD", 12))[0] == 2


def test_a_skipping_trip_is_in_no_interval_and_has_its_own_profile(line):
    assert counts(line, *full(0, 10, 20), trip("ABD", 3)) == (1, 2)
    assert counts(line, *full(0, 10, 20), trip("ABD", 3), trip("ACD", 13), trip("AC", 6)) == (1, 3)


def test_a_short_trip_adds_a_profile_only_if_no_full_trip_runs_so(line):
    service = [*full(0), *full(10, stop_s=40)]
    assert counts(line, *service, trip("ABC", 3), trip("BCD", 5, 40))[1] == 2
    assert counts(line, *service, trip("ABC", 3, 50), trip("ABC", 6, 50))[1] == 3
    assert counts(line, *service, trip("ABC", 3, 50), trip("BCD", 6, 50))[1] == 4


def test_profiles_part_bands_only_on_a_line_that_limits_them(line):
    service = [*full(0, 10), *full(20, stop_s=40)]
    assert counts(line, *service) == (1, 2)
    assert counts(line.with_changes(max_profiles=9), *service) == (2, 2)


def test_the_grid_and_the_longest_gap_bind_full_trips_alone(line):
    timetable = Timetable((*full(0), trip("ABC", 5.1), *full(10, stop_s=31)))

    def broken(**changes):
        return check(line.with_changes(**changes), timetable).broken_rules().keys() & {"grid", "max_gap"}

    assert broken(grid_s=600, max_gap_s=602) == set()
    assert broken(grid_s=1200, max_gap_s=601) == {"grid", "max_gap"}


def test_a_replay_ignores_the_five_rules(line):
    free, strict = (metroplan.replay(each, TIMETABLE).figures for each in (line, CASES / "tiny-strict.toml"))
    assert (strict.z, strict.max_delay_s, strict.feasible) == (free.z, free.max_delay_s, False)


@pytest.mark.parametrize(
    "changes",
    [
        {"max_bands": 5},
        {"max_profiles": 5},
        {"grid_s": 30},
        {"max_gap_s": 900},
        {"handover_s": 1},
        {"reserve": 0.1},
        {"turnbacks": [{"station": "C", "handover_s": 1}]},
    ],
    ids=lambda changes: next(iter(changes)),
)
def test_each_key_makes_another_line_which_is_saved_as_format_3(tmp_path, changes):
    plain = load_line(DATA / "cases/tiny/line.toml").with_changes(turnbacks=[{"station": "C"}])
    changed = plain.with_changes(**changes)
    assert line_fingerprint(changed) != line_fingerprint(plain)
    assert line_checksum(changed) != line_checksum(plain)
    for name, each, needed in (("plain", plain, 2), ("changed", changed, 3)):
        ran = metroplan.replay(each, TIMETABLE)
        folder = ran.save(tmp_path / name)
        assert json.loads((folder / "summary.json").read_text())["format"] == needed
        opened = metroplan.open_run(folder)
        assert opened.figures == ran.figures
        assert line_fingerprint(opened.line) == line_fingerprint(each)
        assert "reserve" not in [day.name for day in opened.line.own_days]


def test_dwell_back_s_makes_another_line_which_is_saved_as_format_3(line, tmp_path):
    slow_down = load_line(CASES / "tiny-slow-down.toml")
    assert line_fingerprint(slow_down) != line_fingerprint(line)
    assert line_checksum(slow_down) != line_checksum(line)
    folder = metroplan.replay(slow_down, TIMETABLE).save(tmp_path)
    assert json.loads((folder / "summary.json").read_text())["format"] == 3
    assert metroplan.open_run(folder).line.stations == slow_down.stations
