"""The bound against plans that the checker passes, with no use of the bound's own parts."""

import functools
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from metroplan import solve
from metroplan.problems.metro.bound import lower_bound
from metroplan.problems.metro.bound.ascent.climb import run_stage
from metroplan.problems.metro.bound.ascent.layout import Layout
from metroplan.problems.metro.bound.ascent.schedule import stages
from metroplan.problems.metro.bound.ascent.starts import first_multipliers
from metroplan.problems.metro.bound.proof.grid import Grid
from metroplan.problems.metro.bound.proof.route import Route
from tests.problems.metro.bound.rival_plans import every_plan, shuttle_line, steady_line, wandering
from tests.problems.metro.random_lines import random_line

pytestmark = pytest.mark.slow

ITERATIONS = 60
ALPHAS = (0.5, 0.2, 0.8, 0.0, 0.95, 1.0, 0.5)
SEEDS = range(10)
# Stations, spare seconds in the day, max_hold_s and capacity.
SHUTTLES = [(2, 8, 0, 30), (2, 5, 1, 100), (3, 4, 1, 30), (3, 7, 0, 100)]


@functools.cache
def rivals(make, seed):
    """A line and its alpha, with the solver's plan and then others: each as (is held or slow, z)."""
    line, alpha = make(seed), ALPHAS[seed % len(ALPHAS)]
    plan = solve(line, alpha=alpha, evaluations=3000)
    others = wandering(line, plan.timetable, alpha, np.random.default_rng(seed), steps=16)
    found = [(any(each.lingers for each in trips), checked.figures.z) for trips, checked in others]
    return line, alpha, [(False, plan.figures.z), *found]


@functools.cache
def enumerated(shuttle):
    line = shuttle_line(*shuttle)
    plans = every_plan(line, shuttle[1], 0.5)
    return line, [(any(each.lingers for each in trips), found.figures.z) for trips, found in plans]


def assert_below(line, alpha, plans):
    assert lower_bound(line, alpha, iterations=ITERATIONS).bound <= min(z for _, z in plans), "above a plan"


@pytest.mark.parametrize(
    ("make", "seed"), [*((steady_line, n) for n in SEEDS), *((random_line, n) for n in range(1, 7))]
)
def test_the_bound_is_below_every_plan_found(make, seed):
    assert_below(*rivals(make, seed))


def test_those_plans_include_held_ones_on_each_kind_of_line():
    held = [
        line
        for seed in SEEDS
        for line, _, plans in [rivals(steady_line, seed)]
        for is_held, _ in plans
        if is_held
    ]
    assert len(held) >= 30
    assert any(len(line.days) > 1 for line in held)
    assert any(line.trains.comfortable_load is not None for line in held)
    assert any(line.service.recovery_s for line in held)
    assert any(len(set(line.dwell_base_s[1:-1])) > 1 for line in held)


@pytest.mark.parametrize("shuttle", SHUTTLES)
def test_the_bound_is_at_most_the_true_optimum(shuttle):
    line, plans = enumerated(shuttle)
    assert any(is_held for is_held, _ in plans) == bool(line.service.max_hold_s)
    assert_below(line, 0.5, plans)
    assert 0 < on_a_fine_grid(line) / min(z for _, z in plans) <= 1


@pytest.mark.parametrize("shuttle", SHUTTLES)
def test_sa_reaches_the_optimum_of_the_timetables_without_holds(shuttle):
    line, plans = enumerated(shuttle)
    z = solve(line, alpha=0.5, evaluations=5000).figures.z
    assert min(z for _, z in plans) - 1e-9 <= z <= min(z for is_held, z in plans if not is_held) + 1e-9


def on_a_fine_grid(line):
    """A shuttle's day is over within a few of the usual steps, where the bound is too loose to test."""
    layout, stage = (
        Layout(line, 0.5),
        replace(next(stages(line)), step_s=Fraction(1), steps=150, blur_s=(4, 0.2)),
    )
    relaxation = layout.relaxation(stage)
    iterates = run_stage(layout, relaxation, first_multipliers(layout, relaxation), stage)
    return max(relaxation.certify(each.multipliers) for each in iterates if each.worth_certifying)


def charge_for_dwell(route):
    route.trip_cost += route.costs.train_second * (route.dwell_s.sum() + route.layover_s)


def count_the_fare_twice(route):
    route.fixed_cost += route.costs.fare_per_km * route.periods.size.sum() / len(route.shares)


def halve_the_capacity(grid):
    grid.rules = grid.rules._replace(capacity=grid.rules.capacity / 2)


def tighten_the_longest_headway(grid):
    grid.headways = grid.headways._replace(most=max(grid.headways.least, grid.headways.most // 2))


def forget_the_comfortable_load(grid):
    grid.rules = grid.rules._replace(comfortable_load=0.0)


@pytest.mark.parametrize(
    ("part", "error"),
    [
        (Route, charge_for_dwell),
        (Route, count_the_fare_twice),
        (Grid, halve_the_capacity),
        (Grid, tighten_the_longest_headway),
        (Grid, forget_the_comfortable_load),
    ],
)
def test_a_planted_error_is_caught(monkeypatch, part, error):
    make = part.__init__

    def faulty(self, *arguments):
        make(self, *arguments)
        error(self)

    def try_each_line():
        for seed in SEEDS:
            assert_below(*rivals(steady_line, seed))

    monkeypatch.setattr(part, "__init__", faulty)
    with pytest.raises(AssertionError, match="above a plan"):
        try_each_line()
