import json
from dataclasses import asdict, replace

import numpy as np
import pytest

from metroplan import Timetable, Trip, check, read_timetable
from metroplan.problems.metro.demand import Demand
from tests.support import DATA, varied


def assert_expected(line, folder):
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        figures = asdict(check(line, folder / name).figures)
        assert {key: figures[key] for key in expected} == pytest.approx(expected, rel=1e-6, abs=5e-5)


def test_the_case_that_can_be_followed_on_paper(tiny):
    assert_expected(tiny, DATA / "tiny")


def test_xian(xian):
    assert_expected(xian, DATA / "xian-line1")


def test_bengaluru_and_its_operators_short_trips(shared):
    folder = shared / "lines/bengaluru-purple"
    assert_expected(folder, folder)


def test_a_full_train_leaves_the_latecomers(tiny):
    flows = check(tiny, DATA / "tiny/timetable.csv").flows
    assert flows.boarding[:3].tolist() == pytest.approx([40, 10, 0])
    assert flows.left_behind[:3].tolist() == pytest.approx([0, 16, 0])


def test_passengers_keep_their_place_when_a_short_trip_is_no_use(tiny):
    columns = [21_600, 21_600], [22_200, 22_200], [0, 0], [1, 2], [10.0, 20.0]
    line = replace(varied(tiny, capacity=15), demand=Demand(*map(np.array, columns)))
    short = Trip("short", np.array([0, 1]), *[np.array([22_200, 22_320])] * 2)
    whole = Trip("whole", np.array([0, 1, 2]), *[np.array([22_500, 22_620, 22_800])] * 2)
    found = check(line, Timetable((short, whole)))
    assert found.flows.boarding.tolist() == pytest.approx([10, 0, 15, 0, 0])
    # The ten wait 5 min on average. The first 15 of the twenty came in 7.5 min, and leave after 15.
    assert found.figures.waiting_min == pytest.approx(10 * 5 + 15 * (15 - 3.75))
    assert found.figures.unserved == pytest.approx(5)


def test_without_blocks_the_circulation_is_inferred(xian):
    given = read_timetable(DATA / "xian-line1/timetable.csv", xian)
    found = check(xian, Timetable(tuple(replace(trip, block=None) for trip in given.trips)))
    assert found.blocks_inferred
    assert found.figures == check(xian, given).figures


def test_each_train_of_the_fleet_is_priced(xian):
    plain, priced = (
        check(varied(xian, train_per_day=price), DATA / "xian-line1/timetable.csv").figures
        for price in (0, 1000)
    )
    assert priced.z3 - plain.z3 == pytest.approx(1000 * plain.fleet)


def test_blocks_go_to_as_many_numbered_trains_as_the_fleet(xian):
    found = check(xian, DATA / "xian-line1/timetable.csv")
    assert {trip.train for trip in found.timetable.trips} == set(range(1, found.figures.fleet + 1))
