"""The rules on short trips at their edges, on A-B-C-D with depots at A and B and a turnback at C."""

import json
from dataclasses import replace

import numpy as np
import pytest

from metroplan import Timetable, Trip, check, load_line, read_timetable, replay
from metroplan.cli.commands.check import check as check_command
from metroplan.problems.metro.checker import Longest, Pattern
from tests.support import DATA

FOLDER = DATA / "cases/tiny"
LINE = load_line(FOLDER)
SIX = 6 * 3600


def trip(route, start, block=None):
    """Named for its route and its start, in seconds after 06:00. Sections take 200 s, and stops 100 s."""
    departures = SIX + start + 300 * np.arange(len(route))
    arrivals = departures - 100
    arrivals[0], departures[-1] = departures[0], arrivals[-1]
    return Trip(f"{route}{start}", np.array(["ABCD".index(s) for s in route]), arrivals, departures, block)


def checked(*trips, **changes):
    return check(LINE.with_changes(**changes), Timetable(trips))


def breaking(rule, *trips, **changes):
    return [(v.trip, v.station) for v in checked(*trips, **changes).violations if v.rule == rule]


def turnback(**keys):
    return [{"station": "C", "turnaround_s": 90, **keys}]


def test_route_needs_every_call_and_a_place_at_each_end():
    assert not breaking("route", trip("ABC", 0), trip("CB", 0), trip("BCD", 0))
    assert breaking("route", trip("ABC", 0), trip("CB", 0), turnbacks=[]) == [("CB0", "C"), ("ABC0", "C")]
    assert breaking("route", trip("AC", 0), trip("B", 0)) == [("B0", "B"), ("AC0", "C")]
    assert breaking("route", trip("BCB", 0)) == [("BCB0", "B")]


@pytest.mark.parametrize(
    ("ahead", "route", "earliest"),
    [
        (trip("ABCD", 0), "BC", 300 + 30),
        (trip("AB", 0), "ABCD", 30),
        (trip("AB", 0), "BC", 200 + 30 + 30),
        (trip("BC", 300), "ABCD", 100),
    ],
)
def test_a_platform_may_be_taken_in_the_second_that_it_is_freed(ahead, route, earliest):
    assert "B" not in dict(breaking("platform", ahead, trip(route, earliest))).values()
    assert (f"{route}{earliest - 1}", "B") in breaking("platform", ahead, trip(route, earliest - 1))


def test_min_headway_compares_arrivals_with_arrivals_and_departures_with_departures():
    assert not breaking("min_headway", trip("AB", 0), trip("BC", 260))
    assert breaking("min_headway", trip("ABC", 0), trip("BC", 419))[0] == ("BC419", "B")
    assert not breaking("min_headway", trip("ABC", 0), trip("BC", 420))


def test_max_headway_counts_full_trips_alone():
    assert breaking("max_headway", trip("ABCD", 0), trip("ABC", 700), trip("ABCD", 1501)) == [
        ("ABCD1501", "A")
    ]
    assert not breaking("max_headway", trip("ABCD", 0), trip("ABCD", 1500), trip("ABC", 3001))


def test_span_counts_full_trips_alone():
    trips = trip("ABC", 0), trip("ABCD", 1501), trip("DCBA", 0), trip("CBA", 3000)
    assert breaking("span", *trips) == [("DCBA0", "A"), ("ABCD1501", "A")]


def test_span_holds_at_a_terminal_with_no_depot():
    allowance = 1500 + 1800 + 2 * 420

    def at_d(late, **changes):
        trips = trip("DCBA", allowance + late), trip("ABCD", 7200 - allowance - 800 - late)
        return [name for name, where in breaking("span", *trips, end="08:00", **changes) if where == "D"]

    assert (len(at_d(0)), len(at_d(1))) == (0, 2)
    assert not at_d(1, turnbacks=[], depots=["A"], depot_capacity=None)


@pytest.mark.parametrize(
    ("first", "second", "turnbacks", "allowed"),
    [
        ("BC", "CB", turnback(turns="up"), True),
        ("BC", "CB", turnback(turns="down"), False),
        ("DC", "CD", turnback(turns="down"), True),
        ("DC", "CD", turnback(turns="up"), False),
        ("BC", "CD", turnback(), False),
        ("AB", "BA", turnback(), False),
    ],
)
def test_a_connection_needs_a_turnback_for_that_side(first, second, turnbacks, allowed):
    given = checked(trip(first, 0, "1"), trip(second, 400, "1"), turnbacks=turnbacks)
    assert any("takes the train" in v.message for v in given.violations if v.rule == "circulation") != allowed
    assert checked(trip(first, 0), trip(second, 400), turnbacks=turnbacks).figures.connections == allowed


def test_inference_treats_a_plain_station_as_a_terminal():
    assert checked(trip("BC", 0), trip("CD", 400), turnbacks=[]).figures.connections == 1


@pytest.mark.parametrize(("start", "counts"), [(99, False), (100, True), (299, True), (300, False)])
def test_an_arrival_from_the_other_side_needs_a_track(start, counts):
    trips = trip("BC", 100, "1"), trip("CB", 500, "1"), trip("DC", start, "2")
    assert breaking("terminal", *trips) == [("CB500", "C")] * counts
    assert not breaking("terminal", *trips, turnbacks=turnback(tracks=2))
    assert checked(*(replace(t, block=None) for t in trips)).figures.connections == (not counts)


def test_a_turnback_has_its_own_turnaround_and_its_cost():
    trips = trip("BC", 0, "1"), trip("CB", 200 + 90 + 20, "1")
    assert not breaking("turnaround", *trips)
    assert breaking("turnaround", *trips, turnbacks=turnback(turnaround_s=91)) == [("CB310", "C")]
    assert checked(*trips).figures.z3 == pytest.approx(10 * (400 + 90 + 360) / 60 + 50)


def test_a_late_train_turns_in_the_turnbacks_time():
    ran = replay(LINE, Timetable((trip("BC", 0, "1"), trip("CB", 210, "1"))))
    assert ran.days[0].timetable.trips[1].start == SIX + 200 + 90


def test_a_feasible_day_of_short_trips_replays_as_itself():
    ran = replay(DATA / "cases/xian/turnbacks.toml", DATA / "cases/xian/turnbacks-timetable.csv")
    assert (ran.figures.feasible, ran.figures.max_delay_s) == (True, 0)
    assert ran.figures.z == pytest.approx(ran.assessment.figures.z)


def test_stabling_counts_the_share_of_the_fleet():
    assert breaking("stabling", trip("BA", 0, "1"), trip("BA", 200, "2")) == [("BA200", "B")]


def test_stabling_takes_the_entry_first_on_a_tie():
    def day(leaves):
        return trip("AB", 0, "1"), trip("AB", 200, "2"), trip("BA", leaves, "3")

    assert breaking("stabling", *day(400 + 360)) == [("AB200", "B")]
    assert not breaking("stabling", *day(400 + 359))


def test_each_depot_keeps_its_own_trains():
    found = checked(trip("AB", 0, "1"), trip("ABCD", 600, "2"), trip("BA", 700, "3"))
    assert ([t.train for t in found.timetable.trips], found.figures.fleet) == ([1, 2, 1], 2)


def test_the_longest_gap_and_hold_say_where_and_when():
    held = trip("ABCD", 600)
    held = replace(
        held,
        arrivals=held.arrivals + np.array([0, 0, 0, 50]),
        departures=held.departures + np.array([0, 0, 50, 50]),
    )
    found = checked(trip("ABCD", 0), trip("ABC", 300), held, dwell_per_passenger_s=0)
    assert found.longest_gap == Longest(650, "C", "06:20:50", "ABCD600")
    assert found.longest_hold == Longest(850 - 420 - 30 - 20, "C", "06:20:50", "ABCD600")
    assert found.patterns == (Pattern("A", "D", 2), Pattern("A", "C", 1))


def test_there_may_be_no_gap_and_no_hold():
    assert checked(trip("ABCD", 0), trip("ABC", 300)).longest_gap is None
    assert check(LINE, read_timetable(FOLDER / "timetable.csv", LINE)).longest_hold is None


def test_the_command_names_the_limiting_keys(capsys):
    check_command(str(FOLDER), FOLDER / "timetable.csv")
    printed = capsys.readouterr().out
    assert all(
        words in printed for words in ("Trips by pattern", "1,442 s at B", "max_headway_s", "max_hold_s")
    )
    check_command(str(FOLDER), FOLDER / "timetable.csv", as_json=True)
    assert json.loads(capsys.readouterr().out)["longest_gap"]["seconds"] == 1442
