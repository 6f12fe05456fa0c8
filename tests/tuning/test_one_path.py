"""A run of `compare` or `tune` is the very run that `solve` or `pareto` makes with its seed."""

import itertools
import tempfile

import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st

from metroplan import NoFeasiblePlanError, compare, pareto, solve, tune
from metroplan.storage.params import read_params
from tests.problems.metro.random_lines import random_line, random_line_with_short_trips

pytestmark = pytest.mark.usefixtures("inline", "give_up_soon_on_lines_with_no_plan")

seeds = st.integers(0, 2**32)
unshrunk = settings(phases=[Phase.generate])  # A smaller seed makes no simpler line.
every_kind_of_line = pytest.mark.parametrize(
    ("short_trips", "days"),
    [
        pytest.param(False, False, id="plain"),
        pytest.param(True, False, id="short trips"),
        pytest.param(False, True, id="days", marks=pytest.mark.slow),
        pytest.param(True, True, id="short trips and days", marks=pytest.mark.slow),
    ],
)


def line_from(seed, short_trips, days):
    make = random_line_with_short_trips if short_trips else random_line
    return next(line for each in itertools.count(seed) if (len((line := make(each)).days) > 1) == days)


def unless_no_plan(command, line, **arguments):
    try:
        return command(line, **arguments)
    except NoFeasiblePlanError:
        assume(False)


def compared(line, **arguments):
    with tempfile.TemporaryDirectory() as folder:
        (run,) = compare(line, seeds=1, out=folder, **arguments).runs
    assert run.error is None
    return run


@every_kind_of_line
@settings(unshrunk, max_examples=8)
@given(seeds, seeds, st.sampled_from(["sa", "tabu", "nsga2"]), st.sampled_from([0.2, 0.5, 0.8]))
def test_a_run_of_compare_is_solve(short_trips, days, line_seed, seed, solver, alpha):
    line = line_from(line_seed, short_trips, days)
    common = {"seed": seed, "alpha": alpha, "evaluations": 200 if solver == "nsga2" else 1500}
    plan = unless_no_plan(solve, line, solver=solver, **common)
    run = compared(line, solvers=[solver], **common)

    assert run.costs == pytest.approx((plan.figures.passenger_cost, plan.figures.z3), rel=1e-9)
    assert run.evaluations == plan.search.evaluations
    # The whole way there is the same, to the last bit.
    steps = [[(step.evaluations, step.z) for step in made.history] for made in (run, plan.search)]
    assert steps[0] == steps[1]


@pytest.mark.slow
@every_kind_of_line
@pytest.mark.parametrize("objectives", ["passenger_cost,operator_cost", "passenger_cost,operator_cost,fleet"])
@settings(unshrunk, max_examples=4)
@given(seeds, seeds, st.sampled_from(["nsga2+polish", "nsga2", "sa"]))
def test_a_front_of_compare_is_pareto(short_trips, days, objectives, line_seed, seed, entrant):
    line = line_from(line_seed, short_trips, days)
    solver, _, polish = entrant.partition("+")
    common = {"seed": seed, "objectives": objectives, "evaluations": 200 if entrant == "nsga2" else 1200}
    front = unless_no_plan(pareto, line, solver=solver, polish=bool(polish), **common)
    run = compared(line, solvers=[entrant], **common)

    names = objectives.split(",")
    points = [tuple(getattr(point, name) for name in names) for point in front.points]
    by_operator_cost = sorted(run.front, key=lambda costs: [round(cost, 4) for cost in costs[1:]])
    assert by_operator_cost == [pytest.approx(point, rel=1e-9) for point in points]
    assert run.evaluations == front.search.evaluations


def test_the_settings_that_tune_saves_repeat_its_runs_in_both_stages(harbour, tmp_path):
    line = harbour.with_changes(turnbacks=[{"station": harbour.names[2]}])
    study = tune(line, solver="sa", trials=3, seeds=1, seed=7, fresh_seeds=1, evaluations=600, out=tmp_path)
    best = read_params(tmp_path / "best.toml")
    plan = solve(line, settings=best.settings, encoding=best.encoding, seed=7, evaluations=600)
    assert plan.figures.z == pytest.approx(min(trial.value for trial in study.trials), rel=1e-9)
