"""Plans for a line whose times change through the day: the example line, with a slow peak."""

import numpy as np
import openpyxl
import pytest

from metroplan import (
    Departures,
    bound,
    check,
    export_table,
    read_timetable,
    score_departures,
    solve,
    write_report,
)
from metroplan.core import NoFeasiblePlanError
from metroplan.problems.metro.bound.proof.fastest import with_fastest_times
from metroplan.problems.metro.kernel.simulated_line import timetable_of
from metroplan.problems.metro.timings import StationTimes, Timing
from tests.problems.metro.random_lines import random_line, with_random_timings
from tests.tables.saving import calls

SEVEN, NINE = 7 * 3600, 9 * 3600


def slowed(line, slower_s, start=SEVEN, end=NINE):
    """Each of its four sections takes so much longer in one period."""
    rows = [StationTimes(), *(StationTimes(station.run_s + slower_s) for station in line.stations[1:])]
    return line.with_changes(timings=[*line.timings, Timing("peak", ((start, end),), tuple(rows))])


@pytest.fixture(scope="module")
def line(harbour):
    return slowed(harbour, 40)


@pytest.fixture(scope="module")
def plan(line):
    return solve(line, evaluations=3000)


def running_s(trip):
    return int((trip.arrivals[1:] - trip.departures[:-1]).sum())


def test_each_trip_of_a_free_plan_runs_in_its_own_timing(plan):
    assert {(SEVEN <= trip.start < NINE, running_s(trip)) for trip in plan.timetable.trips} == {
        (False, 495),
        (True, 655),
    }


@pytest.mark.parametrize(("max_hold_s", "leaves_s"), [(300, 0), (100, 60), (0, 160)])
def test_a_fast_trip_behind_a_slow_one_is_held_or_leaves_later(line, max_hold_s, leaves_s):
    line = line.with_changes(dwell_per_passenger_s=0, max_hold_s=max_hold_s)
    times = np.sort([*range(line.service.start + 600, line.service.end - 600, 840), NINE - 100, NINE + 80])
    times = times[(abs(times - NINE) > 400) | (abs(times - NINE) <= 100)]
    timetable = timetable_of(line, Departures(times, times))
    slow, fast = (trip for trip in timetable.trips if trip.up and abs(trip.start - NINE) < 400)
    # It cannot leave sooner than reaches the next station a headway behind.
    assert fast.start == NINE + 80 + max(leaves_s, 40)
    assert fast.end - slow.end == line.service.min_headway_s
    assert not {"min_headway", "holding", "running"} & check(line, timetable).broken_rules().keys()


@pytest.mark.slow
@pytest.mark.parametrize(("max_profiles", "runs_s"), [(1, {655}), (2, {495, 655})])
def test_a_profile_runs_as_slowly_as_the_slowest_timing_of_its_trips(line, max_profiles, runs_s):
    regular = line.with_regular_rules(max_profiles=max_profiles)
    plan = solve(regular, evaluations=2000)
    assert {running_s(trip) for trip in plan.timetable.trips} == runs_s
    costs, violation = score_departures(regular, Departures.of(plan.timetable, regular))
    assert (costs, violation) == (pytest.approx((plan.figures.passenger_cost, plan.figures.z3)), 0)


@pytest.mark.slow
def test_a_regular_plan_with_a_profile_to_spare_is_near_the_free_one(line):
    free = solve(line, evaluations=50_000).figures.z
    assert solve(line.with_regular_rules(), evaluations=5000).figures.z < 1.01 * free


@pytest.mark.slow
def test_timings_too_far_apart_for_the_profiles_are_named(harbour):
    with pytest.raises(NoFeasiblePlanError, match=r"max_profiles = 1.*max_hold_s.* has 2 timings"):
        solve(slowed(harbour, 100).with_changes(max_profiles=1), evaluations=20)


def test_the_last_trips_may_be_quicker_than_usual(harbour):
    line = slowed(harbour, -40, 21 * 3600, 23 * 3600).with_changes(dwell_per_passenger_s=0)
    last = max(solve(line, evaluations=20_000, alpha=0.01).timetable.trips, key=lambda trip: trip.start)
    assert last.start > line.service.end - 495


@pytest.mark.slow
def test_the_bound_covers_the_timings_and_says_how(line, plan, cli, tmp_path):
    assert 0.85 * plan.figures.z < bound(line, iterations=60).bound <= plan.figures.z
    plan.save(tmp_path / "run")
    assert "fastest time of any timing" in " ".join(cli("bound", "run/line", "--seconds", "0.5").out.split())


@pytest.mark.slow
@pytest.mark.usefixtures("give_up_soon_on_lines_with_no_plan")
def test_every_plan_is_one_of_the_line_that_the_bound_reads():
    solved = 0
    for seed in range(40):
        line = with_random_timings(random_line(seed), seed)
        try:
            plan = solve(line, evaluations=100)
        except NoFeasiblePlanError:
            continue
        found = check(with_fastest_times(line), plan.timetable)
        assert (found.violations, found.figures.z) == ((), plan.figures.z)
        solved += 1
    assert solved >= 15


def test_the_command_and_the_report_show_each_period(plan, cli, tmp_path):
    folder = plan.save(tmp_path / "run")
    rows = [row.split() for row in cli("check", "run/line", "run/timetable.csv").out.splitlines()]
    assert [row[:3] for row in rows if row[1:2] in (["usual"], ["peak"])] == [
        ["06:00-07:00", "usual", "9:15"],
        ["07:00-09:00", "peak", "11:55"],
        ["09:00-22:00", "usual", "9:15"],
    ]
    assert '<th>07:00-09:00</th><td class="text">peak</td>' in write_report(folder).read_text(
        encoding="utf-8"
    )


def test_the_workbook_names_each_trips_timing_and_reads_back(line, plan, tmp_path, caplog):
    path = export_table(line, plan.timetable, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    label, _, *names = (cell.value for cell in book["Up"][4])
    assert (label, names) == (
        "Timing",
        ["peak" if SEVEN <= t.start < NINE else "usual" for t in plan.timetable.trips if t.up],
    )
    assert ("Market", 110, 20, 150, 20) in (row[:5] for row in book["Timings"].values)
    assert (calls(read_timetable(path, line)), caplog.text) == (calls(plan.timetable), "")


def test_an_arrival_that_the_workbook_leaves_out_follows_the_trips_timing(line, plan, tmp_path):
    path = export_table(line, plan.timetable, tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    for cell in book["Up"][6][2:]:
        cell.value = None
    book.save(path)
    assert calls(read_timetable(path, line)) == calls(plan.timetable)
