from dataclasses import asdict, replace

import numpy as np
import pytest

from metroplan import NoFeasiblePlanError, Timetable, Trip, check, load_line, replay, solve
from tests.problems.metro.random_lines import random_line
from tests.support import DATA

SIX = 6 * 3600


def times(timetable):
    return [(trip.arrivals.tolist(), trip.departures.tolist()) for trip in timetable.trips]


def trip(name, *calls, block=None):
    """Each call is a station, and its arrival and departure in seconds after 06:00."""
    stations, arrivals, departures = np.array(calls).T
    return Trip(name, stations, arrivals + SIX, departures + SIX, block or name)


def delays(*trips, **changes):
    """On four stations 120, 120 and 180 s apart, where a stop takes 30 s at the second and 20 s elsewhere."""
    line = load_line(DATA / "cases/tiny/full-line.toml")
    line = line.with_changes(**{"dwell_per_passenger_s": 0, "min_headway_s": 10} | changes)
    ran = replay(line, Timetable(trips)).days[0].timetable
    return [after.end - before.end for before, after in zip(trips, ran.trips, strict=True)]


@pytest.mark.slow
def test_a_feasible_timetable_replays_as_itself():
    planned = 0
    for seed in range(40):
        line = random_line(seed)
        try:
            plan = solve(line, evaluations=60, seed=seed)
        except NoFeasiblePlanError:
            continue
        planned += 1
        ran = replay(line, plan.timetable)
        assert all(times(day.timetable) == times(plan.timetable) for day in ran.days), seed
        assert asdict(ran.figures) == asdict(plan.figures) | {
            "on_time": 1,
            "mean_delay_s": 0,
            "max_delay_s": 0,
        }
    assert planned >= 15


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(60))
def test_a_mangled_timetable_ends_and_then_keeps_the_rules_that_hold_trains(seed):
    line, rng = random_line(seed), np.random.default_rng(seed)
    count, trips = len(line.stations), []
    for number in range(25):
        stations = np.sort(rng.choice(count, rng.integers(1, count + 1), replace=False))
        stations = [stations, stations[::-1], rng.integers(count, size=4)][rng.choice(3, p=[0.45, 0.45, 0.1])]
        steps = rng.choice([-30, 0, 0, 30, 60, 300], 2 * len(stations))
        clock = line.service.start + 900 + 30 * rng.integers(60) + steps.cumsum()
        trips.append(Trip(f"T{number}", stations, clock[::2], clock[1::2], f"B{rng.integers(6)}"))
    ran = replay(line, Timetable(tuple(trips)))
    for day, found in zip(line.days, ran.days, strict=True):
        for before, after in zip(trips, found.timetable.trips, strict=True):
            assert (after.arrivals >= before.arrivals).all()
            assert (after.departures >= before.departures).all()
        again = check(replace(line, demand=day.scaled_demand), found.timetable)
        assert not {"running", "dwell"} & set(again.broken_rules())


def test_a_late_train_uses_up_its_recovery_time_and_no_more():
    out = trip("out", (0, 0, 0), (1, 70, 70), block="B")
    assert delays(out, trip("back", (1, 240, 240), (0, 360, 360), block="B")) == [50, 0]
    assert delays(out, trip("back", (1, 230, 230), (0, 350, 350), block="B")) == [50, 10]


def test_a_block_that_jumps_holds_nobody():
    out = trip("out", (0, 0, 0), (1, 70, 70), block="B")
    assert delays(out, trip("elsewhere", (2, 80, 80), (1, 200, 200), block="B")) == [50, 0]
    assert delays(out, trip("earlier", (1, 60, 60), (0, 180, 180), block="B")) == [50, 0]


def test_a_trip_that_ends_or_starts_between_the_terminals_holds_the_platform():
    ending = trip("ending", (0, 0, 0), (1, 100, 100))
    assert delays(ending, trip("through", (0, 10, 10), (1, 130, 160), (2, 280, 280))) == [20, 20]
    through = trip("through", (0, 0, 0), (1, 120, 130), (2, 250, 250))
    assert delays(through, trip("starting", (1, 160, 160), (2, 280, 280))) == [20, 20]


def test_trains_that_the_timetable_has_together_share_the_platform():
    slow = trip("slow", (0, 0, 0), (1, 120, 400), (2, 520, 520))
    assert delays(slow, trip("overtaking", (0, 60, 60), (1, 180, 210), (2, 330, 330))) == [0, 0]


def test_headway_holds_a_train_only_where_both_call():
    ahead = trip("ahead", (0, 0, 0), (1, 120, 150), (2, 270, 270))
    assert delays(ahead, trip("skipping", (0, 60, 60), (3, 480, 480)), min_headway_s=100) == [0, 40]
