"""Each rule is broken by one change to the feasible timetable of the three-station line."""

from dataclasses import replace

import numpy as np
import pytest

from metroplan import Timetable, check, read_timetable
from metroplan.problems.metro.checker import RULE_NAMES
from tests.support import DATA, varied


def edited(name, **changes):
    return lambda trips: [
        replace(t, **{k: f(t) for k, f in changes.items()}) if t.name == name else t for t in trips
    ]


def skipping_b(trips):
    ends = {
        key: lambda trip, key=key: getattr(trip, key)[::2] for key in ("stations", "arrivals", "departures")
    }
    return edited("D2", **ends)(trips)


def with_copy(name, seconds):
    def change(trips):
        trip = next(trip for trip in trips if trip.name == name)
        times = {"arrivals": trip.arrivals + seconds, "departures": trip.departures + seconds}
        return [*trips, replace(trip, name="X", block="2", **times)]

    return change


CASES = [
    ("route", {}, skipping_b, ("D2", "A", "06:40:00")),
    ("window", {"start": 22_201}, list, ("U1", "A", "06:10:00")),
    ("window", {"end": 23_999}, list, ("D2", "A", "06:40:00")),
    (
        "running",
        {},
        edited("U2", arrivals=lambda t: t.arrivals - np.array([0, 1, 0])),
        ("U2", "B", "06:27:59"),
    ),
    ("dwell", {"dwell_base_s": 55.01}, list, ("U1", "B", "06:12:00")),
    ("holding", {"max_hold_s": 39}, list, ("D1", "A", "06:24:00")),
    ("platform", {"min_headway_s": 30}, with_copy("U2", 59), ("X", "B", "06:28:59")),
    ("min_headway", {}, with_copy("U2", 179), ("X", "A", "06:28:59")),
    ("max_headway", {"max_headway_s": 959}, list, ("U2", "A", "06:26:00")),
    ("span", {"start": 20_999}, list, ("U1", "A", "06:10:00")),
    ("span", {"end": 25_201}, list, ("D2", "A", "06:40:00")),
    ("circulation", {}, edited("D2", block=lambda t: "2"), ("U2", "C", "06:32:00")),
    ("terminal", {"terminal_tracks": 1, "min_headway_s": 60}, with_copy("U1", 90), ("D1", "C", "06:18:00")),
    ("turnaround", {"turnaround_s": 121}, list, ("D1", "C", "06:18:00")),
    ("turnaround", {"max_layover_s": 119}, list, ("D1", "C", "06:18:00")),
    ("balance", {"depots": ("A", "C")}, lambda trips: trips[:3], ("U1", "A", "06:10:00")),
    ("stabling", {"depot_capacity": {"A": 0}}, list, ("U1", "A", "06:10:00")),
    (
        "fleet",
        {"max_fleet": 1},
        lambda trips: [replace(t, block=t.name[1]) for t in trips],
        ("U2", "A", "06:26:00"),
    ),
    ("bands", {"max_bands": 1}, with_copy("U2", 600), ("X", "A", "06:36:00")),
    (
        "profiles",
        {"max_profiles": 1},
        edited("U2", arrivals=lambda t: t.arrivals + np.array([0, 1, 0])),
        ("U2", "A", "06:26:00"),
    ),
    ("grid", {"grid_s": 600}, list, ("D1", "C", "06:18:00")),
    ("max_gap", {"max_gap_s": 959}, list, ("U2", "A", "06:26:00")),
    ("terminal", {"terminal_tracks": 1, "handover_s": 841}, list, ("D1", "C", "06:18:00")),
]


@pytest.fixture
def trips(tiny):
    return list(read_timetable(DATA / "tiny/timetable.csv", tiny).trips)


@pytest.mark.parametrize(("rule", "settings", "change", "where"), CASES, ids=[case[0] for case in CASES])
def test_a_violation_names_the_rule_trip_station_and_time(tiny, trips, rule, settings, change, where):
    found = check(varied(tiny, **settings), Timetable(tuple(change(trips))))
    first = next(violation for violation in found.violations if violation.rule == rule)
    assert (first.trip, first.station, first.time) == where
    assert not found.figures.feasible


def test_every_rule_has_a_case():
    assert {case[0] for case in CASES} == set(RULE_NAMES)


def test_a_timetable_on_the_edge_of_each_rule_is_feasible(tiny, trips):
    edges = {"start": 22_200, "end": 24_000, "dwell_base_s": 55, "max_hold_s": 5, "max_headway_s": 960}
    line = varied(tiny, **edges, min_headway_s=960, max_layover_s=120, terminal_tracks=1, max_fleet=1)
    line = line.with_changes(max_bands=1, max_profiles=1, grid_s=120, max_gap_s=960, handover_s=840)
    assert check(line, Timetable(tuple(trips))).violations == ()


def test_overtaking_is_named(tiny, trips):
    slow = edited("U1", arrivals=lambda t: t.arrivals + np.array([0, 0, 1200]))(trips)
    assert "overtakes U1" in [
        violation.message for violation in check(tiny, Timetable(tuple(slow))).violations
    ]
