"""Planning on lines with turnbacks, and with depots between the terminals."""

import pickle
import re
import runpy
from dataclasses import replace

import numpy as np
import pytest

import metroplan
from metroplan import (
    Departures,
    InputError,
    NoFeasiblePlanError,
    Timetable,
    Trip,
    TripEnds,
    check,
    load_line,
    open_run,
    pareto,
    solve,
)
from metroplan.core import Term, hookimpl
from metroplan.core.registry import registry
from metroplan.plugins.sa import Annealing
from metroplan.problems.metro.files import write_line
from tests.support import DATA, ROOT


class BriefAnnealing(Annealing):
    budget_share = 0.002


@pytest.fixture(scope="module")
def turning(xian):
    """Xi'an's morning, whose trains are full only between the two turnbacks."""
    turnbacks = [{"station": "Hancheng Lu"}, {"station": "Wanshoulu"}]
    return xian.with_changes(turnbacks=turnbacks, start="06:30", end="10:30", unserved_passenger=20)


@pytest.fixture(scope="module")
def plan(turning):
    return solve(turning, alpha=0.8, evaluations=15_000)


@pytest.fixture(scope="module")
def middle_depot(harbour):
    return harbour.with_changes(depots=[harbour.names[2]])


def test_short_trips_are_the_default_and_beat_full_ones(turning, plan):
    full = solve(turning, alpha=0.8, evaluations=15_000, short_trips=False)
    assert (plan.search.encoding, plan.search.evaluations) == ("short-trips", 15_000)
    assert plan.figures.short_trips > 0 == full.figures.short_trips
    assert plan.figures.z < full.figures.z


def test_the_history_of_the_two_searches_is_one_log(plan):
    evaluations, _, z = np.array(plan.search.history).T
    assert (np.diff(evaluations) > 0).all()
    assert (np.diff(z) < 0).all()
    assert z[-1] == pytest.approx(plan.figures.z)


def test_on_the_default_budget_it_is_never_worse_than_without_short_trips(harbour):
    line = harbour.with_changes(turnbacks=[{"station": harbour.names[2]}])
    with_short, without = (
        solve(line, solver=BriefAnnealing, short_trips=allowed) for allowed in (True, False)
    )
    assert with_short.figures.z <= without.figures.z


def test_a_start_with_short_trips_is_improved_on(turning, plan):
    better = solve(turning, alpha=0.8, start=plan.timetable, evaluations=600, seed=1)
    assert better.figures.z <= plan.figures.z
    assert better.figures.short_trips > 0


def test_a_start_with_short_trips_is_not_handed_back_when_they_are_off(turning, plan):
    assert solve(turning, start=plan.timetable, short_trips=False, evaluations=50).figures.short_trips == 0


def test_departures_unpack_as_two_and_list_every_trip(turning, plan):
    departures = pickle.loads(pickle.dumps(Departures.of(plan.timetable, turning)))
    with pytest.warns(UserWarning, match="leaves out the trips that start between the terminals"):
        up, _ = departures
    assert up.tolist() == sorted(trip.start for trip in plan.timetable.trips if trip.origin == 0)
    ends = sorted((trip.origin, trip.terminus, trip.start) for trip in plan.timetable.trips)
    assert sorted(zip(*departures.trips(turning), strict=True)) == ends


def test_the_terms_in_the_manual_and_the_example_count_trips_from_between_the_terminals(turning):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs/plugins.md").read_text("utf-8"), re.DOTALL)
    manual = {"metroplan": metroplan, "hookimpl": hookimpl}
    exec(next(block for block in blocks if "def early_trips" in block), manual)
    example = runpy.run_path(ROOT / "examples/late_acceptance/metroplan_late_acceptance/term.py")
    # Three trips leave station 5 before 06:00, at headways of 5 and 8 minutes.
    rows = [(5, 18, 19_000), (5, 18, 19_300), (5, 18, 19_780), (0, 18, 30_000), (18, 0, 20_000)]
    departures = Departures.from_trips(TripEnds(*np.array(rows).T), turning)
    assert manual["early_trips"](turning, departures) == 4 * 150
    assert example["uneven_headways"](turning, departures) == 3 * 20


def test_plain_departures_are_full_trips(turning):
    trips = Departures(np.array([10, 20]), np.array([30])).trips(turning)
    assert np.array(trips).tolist() == [[0, 0, 18], [18, 18, 0], [10, 20, 30]]


def test_a_term_sees_short_trips_and_can_price_them_away(turning, monkeypatch):
    def charge(line, departures):
        trips = departures.trips(line)
        return 1e6 * (abs(trips.terminus - trips.origin) < len(line.stations) - 1).sum()

    term = Term("short", "A price on short trips.", "metro", charge, "operator_cost")
    monkeypatch.setattr(registry().terms, "get", lambda *_: term)
    assert solve(turning, alpha=0.8, evaluations=2000, terms=["short"]).figures.short_trips == 0


@pytest.mark.parametrize("solver", ["sa", "tabu", "nsga2", "random"])
def test_a_line_whose_only_depot_is_between_the_terminals_is_planned(middle_depot, solver):
    found = solve(middle_depot, solver=solver, evaluations=300)
    assert found.figures.feasible
    assert {block[0].origin for block in found.timetable.blocks().values()} == {2}


@pytest.mark.parametrize("how", [{"solver": "paper-sa"}, {"encoding": "frequency"}, {"short_trips": False}])
def test_a_search_of_full_trips_says_when_they_cannot_work_the_line(middle_depot, how):
    with pytest.raises(NoFeasiblePlanError, match="Full trips alone cannot work this line"):
        solve(middle_depot, evaluations=50, **how)


def test_paper_sa_keeps_to_full_trips(turning):
    assert solve(turning, solver="paper-sa").figures.short_trips == 0


@pytest.mark.slow
@pytest.mark.parametrize("station", [0, 2])
def test_depots_too_small_for_the_least_fleet_are_explained(harbour, station):
    name = harbour.names[station]
    with pytest.raises(NoFeasiblePlanError, match=r"`stabling`.*hold 1 train.*The least that would do is \d"):
        solve(
            harbour.with_changes(depots=[name], depot_capacity={name: 1}, max_headway_s=400), evaluations=50
        )


@pytest.mark.slow
def test_a_depot_between_the_terminals_holds_what_the_terminal_cannot(harbour):
    first, middle = harbour.names[0], harbour.names[2]
    line = harbour.with_changes(depots=[first, middle], depot_capacity={first: 2}, max_headway_s=400)
    assert solve(line, evaluations=500).figures.fleet > 2
    with pytest.raises(NoFeasiblePlanError, match="No plan of full trips keeps rule `stabling`"):
        solve(line, evaluations=50, short_trips=False)


def test_the_encoding_is_refused_where_it_is_of_no_use(harbour, turning):
    with pytest.raises(InputError, match="does not suit"):
        solve(harbour, encoding="short-trips")
    with pytest.raises(InputError, match="conflict"):
        solve(turning, encoding="short-trips", short_trips=False)


@pytest.mark.slow
def test_a_front_keeps_its_short_trips(turning, tmp_path):
    front = pareto(turning, evaluations=12_000, points=10, max_unserved=0.05)
    opened = open_run(front.save(tmp_path / "front"))
    figures = [opened.pick(point=point.number).figures for point in front.points]
    assert [each.passenger_cost for each in figures] == pytest.approx(front.costs[:, 0].tolist())
    assert any(each.short_trips for each in figures)


def test_the_command_turns_short_trips_off(cli, turning, tmp_path):
    write_line(turning, tmp_path / "line")
    assert (
        cli("solve", "line", "--no-short-trips", "--evaluations", 200, "--no-report", "--out", "run").status
        == 0
    )
    assert open_run(tmp_path / "run").search.encoding == "departures"


@pytest.mark.slow
def test_short_trips_are_planned_together_with_several_days():
    line = load_line(DATA / "cases/tiny/line.toml")
    days = [replace(line.days[number % 2], name=str(number)) for number in range(5)]
    found = solve(line.with_days(days), evaluations=3000)
    assert check(found.line, found.timetable).figures.feasible
    assert len(found.assessment.days) == 5


@pytest.mark.slow
def test_a_sparse_service_from_a_depot_between_the_terminals_gains_trains():
    """No trip ends at that depot in mid-day, so trains have to be brought out of it from nothing."""
    line = load_line("suite:busy-12-between")
    sparse = solve(line, alpha=1, evaluations=2000)
    grown = solve(line, start=sparse.timetable, evaluations=15_000)
    assert grown.figures.fleet > 2 * sparse.figures.fleet
    assert grown.figures.unserved < 0.01 * line.demand.total


def test_a_trip_that_leaves_as_another_ends_there_is_listed_first(turning):
    stations = np.arange(18, -1, -1)
    ending, starting = (
        Trip(name, stations[part], times, times)
        for name, part, times in (
            ("ends", slice(15), 25_000 + 100 * np.arange(15)),
            ("starts", slice(14, 19), 26_400 + 100 * np.arange(5)),
        )
    )
    assert Departures.of(Timetable((ending, starting)), turning).trips(turning).origin.tolist() == [4, 18]
