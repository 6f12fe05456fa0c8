from dataclasses import replace

import pytest

from metroplan import Day, Timetable, check, load_line, read_timetable
from metroplan.problems.metro.checker import queues
from tests.support import DATA

CASE = DATA / "cases/tiny"


@pytest.fixture
def line():
    return load_line(CASE / "full-line.toml")


@pytest.fixture
def timetable(line):
    return read_timetable(CASE / "full-timetable.csv", line)


def test_the_figures_are_the_mean_of_each_day_alone(line, timetable):
    found = check(line, timetable)
    quiet, busy = (check(replace(line, demand=day.scaled_demand), timetable) for day in line.days)
    assert [day.figures.z for day in found.days] == pytest.approx([quiet.figures.z, busy.figures.z])
    assert found.figures.z == pytest.approx(0.75 * quiet.figures.z + 0.25 * busy.figures.z)
    assert found.flows.load == pytest.approx(0.75 * quiet.flows.load + 0.25 * busy.flows.load)
    assert found.worst_day.name == "busy"
    assert found.at(0.2).worst_day.figures == check(line, timetable, alpha=0.2).worst_day.figures


def test_dwell_is_for_the_day_that_needs_longest_and_names_it(line, timetable):
    demand = line.days[0].demand
    days = [Day("empty", demand, scale=0.01), Day("fair", demand, weight=0.001, scale=3)]
    found = check(line.with_changes(dwell_per_passenger_s=2).with_days(days), timetable)
    assert set(found.broken_rules()) == {"dwell"}
    assert all("'fair'" in violation.message for violation in found.violations)
    assert [day.figures.feasible for day in found.days] == [True, False]
    assert not found.figures.feasible


def test_holding_is_beyond_the_longest_needed_dwell(line, timetable):
    quiet = line.with_days(line.days[:1])
    least = next(s for s in range(300) if not check(line.with_changes(max_hold_s=s), timetable).violations)
    assert set(check(quiet.with_changes(max_hold_s=least), timetable).broken_rules()) == {"holding"}


def test_a_station_has_its_own_base_dwell(line, timetable):
    stations = tuple(replace(s, dwell_base_s=200) if s.name == "C" else s for s in line.stations)
    violations = check(replace(line, stations=stations), timetable).violations
    assert [(v.rule, v.station) for v in violations] == [("dwell", "C")] * 4


def test_recovery_lengthens_the_least_layover_and_costs_nothing(line, timetable):
    (block,) = timetable.blocks().values()
    spare = min(block[i + 1].start - block[i].end for i in range(3)) - line.service.turnaround_s
    enough, more = (line.with_changes(recovery_s=s) for s in (spare, spare + 1))
    assert check(enough, timetable).figures == check(line, timetable).figures
    assert set(check(more, timetable).broken_rules()) == {"turnaround"}
    bare = Timetable(tuple(replace(trip, block=None) for trip in timetable.trips))
    assert check(more, bare).figures.connections < check(enough, bare).figures.connections == 3


def test_crowding_runs_from_nothing_to_all_time_between_stations(line, timetable):
    assert check(line.with_changes(comfortable_load=None), timetable).figures.crowded_min == 0
    found = check(line.with_changes(comfortable_load=0), timetable)
    loads = found.flows.load.reshape(4, 4)[:, :-1]
    took = [trip.arrivals[1:] - trip.departures[:-1] for trip in timetable.trips]
    assert found.figures.crowded_min == pytest.approx((loads * took).sum() / 60)


def test_queues_too_large_to_keep_give_the_same_figures(line, timetable, monkeypatch):
    kept = check(line, timetable).figures
    monkeypatch.setattr(queues, "_MOST_KEPT_BYTES", 0)
    assert check(load_line(CASE / "full-line.toml"), timetable).figures == kept
