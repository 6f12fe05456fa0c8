"""Every solver and every kind of run, on a line that limits its bands and profiles."""

import pytest

import metroplan
from metroplan import check, pareto, solve
from metroplan.core.registry import registry

RULES = {"max_bands": 5, "max_profiles": 2, "grid_s": 15}


@pytest.fixture(scope="module", params=["full trips", "short trips"])
def line(request, harbour):
    turnbacks = [{"station": "Central"}] * (request.param == "short trips")
    return harbour.with_changes(**RULES, turnbacks=turnbacks)


def assert_regular(line, timetable):
    found = check(line, timetable)
    assert found.violations == ()
    assert found.figures.bands <= RULES["max_bands"]
    assert found.figures.profiles <= RULES["max_profiles"]


@pytest.mark.parametrize("solver", [name for name in registry().solvers.names() if name != "polish"])
def test_every_solver_finds_a_regular_plan(line, solver):
    assert_regular(line, solve(line, solver=solver, evaluations=150).timetable)


def test_a_regular_plan_costs_little_more_than_the_free_one_that_it_starts_from(line):
    plan = solve(line, evaluations=6000)
    assert plan.search.encoding in ("regular", "regular-short-trips")
    assert plan.figures.z < 1.03 * plan.search.free_z
    assert plan.search.history[-1].z == pytest.approx(plan.figures.z)
    seconds = [milestone.seconds for milestone in plan.search.history]
    assert seconds == sorted(seconds)


def test_a_seed_gives_one_plan(line):
    assert len({solve(line, evaluations=400, seed=3).figures.z for _ in range(2)}) == 1


def test_a_regular_start_is_searched_from_as_it_is(line):
    first = solve(line, evaluations=1500)
    again = solve(line, start=first.timetable, encoding=first.search.encoding, evaluations=2)
    assert again.search.history[0].z == pytest.approx(first.figures.z)


def test_short_trips_can_be_ruled_out(line):
    plan = solve(line, short_trips=False, evaluations=300)
    assert (plan.search.encoding, plan.figures.short_trips) == ("regular", 0)


@pytest.mark.parametrize("objectives", [None, ("passenger_cost", "operator_cost", "fleet")])
def test_every_point_of_a_front_is_regular(line, objectives):
    front = pareto(line, evaluations=1200, points=8, **({"objectives": objectives} if objectives else {}))
    assert len(front.points) > 2
    for point in front.points:
        assert_regular(line, point.timetable)


@pytest.mark.slow
def test_a_run_of_a_comparison_is_picked_as_the_plan_that_it_was(line, tmp_path):
    comparison = metroplan.compare(
        [line], solvers=["sa", "tabu"], seeds=2, evaluations=300, out=tmp_path / "runs"
    )
    plan = metroplan.pick_run(comparison)
    assert_regular(line, plan.timetable)
    assert plan.figures.z == pytest.approx(min(run.z for run in comparison.runs))
    assert plan.search.free_z
