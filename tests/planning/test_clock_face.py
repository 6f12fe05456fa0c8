"""A line whose only plans keep one interval all day, and fill out the cycle with long stops."""

import numpy as np
import pytest

from metroplan import Timetable, Trip, check, solve


@pytest.fixture
def strict(harbour):
    return harbour.with_changes(min_headway_s=420, max_headway_s=420, max_layover_s=120)


@pytest.fixture
def clock_face(strict):
    """Four trains, 420 s apart, that stop for 75 s and turn in 120 s."""
    trips = []
    for number, leaves in enumerate(range(6 * 3600, 22 * 3600 - 1559, 420)):
        for way, start in ((1, leaves), (-1, leaves + 840)):
            runs_s = strict.running_s(way > 0)[::way].astype(int)
            arrivals = start + np.append(0, np.cumsum(runs_s) + 75 * np.arange(4))
            departures = arrivals + np.array([0, 75, 75, 75, 0])
            trips.append(Trip(f"{way}:{number}", np.arange(5)[::way], arrivals, departures, f"B{number % 4}"))
    return check(strict, Timetable(tuple(trips)))


def test_it_has_a_plan(strict, clock_face):
    assert clock_face.figures.feasible
    assert solve(strict, evaluations=200).figures.feasible


def test_its_timetable_is_a_start_that_is_never_made_worse(strict, clock_face):
    assert solve(strict, start=clock_face.timetable, evaluations=200).figures.z <= clock_face.figures.z
