"""A line that one interval and one profile can work is never refused. Others are told which key to ease."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from metroplan import NoFeasiblePlanError, Timetable, Trip, check, solve
from metroplan.problems.metro.encodings import feasibility, regular_feasibility
from tests.problems.metro.random_lines import random_line


def clock_face(line, interval_s, stop_s, turn_s, trains):
    """So many `trains` go round from the first station, each stopping for `stop_s`.

    They turn in `turn_s` at the far end, and stand at the first station for what is left of their cycle.
    """
    last = len(line.stations) - 1

    def trip(number, up, leaves):
        running_s = np.ceil(line.running_s(up)[:: 1 if up else -1]).astype(int)
        departures = leaves + np.append(0, (running_s + stop_s).cumsum())
        arrivals = departures - stop_s * (np.arange(last + 1) > 0)
        departures[-1] = arrivals[-1]
        stations = np.arange(last + 1)[:: 1 if up else -1]
        return Trip(f"{'U' if up else 'D'}{number}", stations, arrivals, departures, f"B{number % trains}")

    trips = []
    while True:
        number = len(trips) // 2
        out = trip(number, True, line.service.start + number * interval_s)
        back = trip(number, False, out.end + turn_s)
        if back.end > line.service.end:
            return Timetable(tuple(trips))
        trips += [out, back]


@pytest.fixture
def tight(harbour):
    """Only longer stops can fill out a train's cycle."""
    line = harbour.with_changes(min_headway_s=420, max_headway_s=420, max_layover_s=120)
    return line, clock_face(line, interval_s=420, stop_s=75, turn_s=120, trains=4)


def test_a_line_whose_trains_must_stop_longer_than_they_need_has_a_plan(tight):
    line, today = tight
    plan, given = solve(line, evaluations=200), check(line, today)
    assert given.violations == ()
    assert plan.figures.feasible
    assert solve(line, start=today, evaluations=200).figures.z <= given.figures.z


def test_a_feasible_start_is_returned_where_no_search_can_begin(tight, monkeypatch, caplog, tmp_path):
    line, today = tight
    monkeypatch.setattr(regular_feasibility, "_search_line", lambda *_: "None was found.")
    with pytest.raises(NoFeasiblePlanError):
        solve(line, evaluations=200)
    plan = solve(line, start=today, evaluations=200)
    assert (plan.figures.z, plan.search.evaluations) == (check(line, today).figures.z, 0)
    assert "The start keeps every rule" in caplog.text
    plan.save(tmp_path / "run")


@pytest.mark.slow
@settings(max_examples=120)
@given(st.integers(0, 2**32))
def test_a_line_with_a_clock_face_timetable_is_never_refused(seed):
    """The rules are drawn as tightly round the timetable as they will go."""
    rng, line = np.random.default_rng(seed), random_line(seed)
    stop_s, turn_s, trains = (int(rng.integers(*ends)) for ends in ((45, 100), (30, 300), (1, 7)))
    stops_s = 2 * stop_s * (len(line.stations) - 2)
    cycle_s = (
        int(np.ceil(line.running_s(True)).sum() + np.ceil(line.running_s(False)).sum()) + stops_s + 2 * turn_s
    )
    interval_s = -(-cycle_s // trains)
    line = line.with_changes(
        end=line.service.start + cycle_s + interval_s * int(rng.integers(3, 30)),
        min_headway_s=interval_s - int(rng.choice([0, 0, interval_s // 3])),
        max_headway_s=interval_s + int(rng.choice([0, 0, 60])),
        turnaround_s=turn_s,
        recovery_s=0,
        max_layover_s=turn_s + -cycle_s % trains + int(rng.choice([0, 0, 100])),
        max_hold_s=stops_s // 2,
        dwell_per_passenger_s=min(line.service.dwell_per_passenger_s, 0.06),
        terminal_tracks=3,
        depots=[line.names[0]],
        max_fleet=[None, trains][rng.integers(2)],
        max_bands=[None, 1, 4][rng.integers(3)],
        max_profiles=[None, 1, 2][rng.integers(3)],
    )
    assume(check(line, clock_face(line, interval_s, stop_s, turn_s, trains)).figures.feasible)
    assert solve(line, evaluations=20).figures.feasible


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"grid_s": 400, "min_headway_s": 180, "max_headway_s": 300}, "`grid`: no multiple .* Lower grid_s"),
        ({"max_gap_s": 100}, "`min_headway` and `max_gap` conflict"),
        ({"handover_s": 900, "terminal_tracks": 1}, "`terminal`: .* handover_s, 900"),
        ({"max_profiles": 1, "max_hold_s": 0, "max_bands": 2}, "max_profiles = 1, .* Raise .*max_hold_s"),
    ],
)
def test_rules_that_cannot_all_hold_are_answered_with_the_key_to_ease(harbour, monkeypatch, changes, reason):
    monkeypatch.setattr(feasibility, "_PATIENCE", 100)
    with pytest.raises(NoFeasiblePlanError, match=reason):
        solve(harbour.with_changes(**changes), evaluations=20)


@pytest.mark.parametrize("max_bands", [1, 2])
def test_a_depot_between_the_terminals_needs_no_band_of_its_own(harbour, max_bands):
    line = harbour.with_changes(depots=["Central"], max_bands=max_bands, max_profiles=1)
    figures = solve(line, evaluations=100).figures
    assert figures.feasible
    assert figures.bands <= max_bands
    assert figures.short_trips
