from dataclasses import replace

import moocore
import numpy as np
import pytest

from metroplan import InputError, NoFeasiblePlanError, check, open_run, pareto
from metroplan.core.fronts.geometry import knee, thinned
from metroplan.problems.metro.demand import Demand


@pytest.fixture(scope="module")
def front(harbour):
    return pareto(harbour, evaluations=15_000, points=20)


def test_points_are_feasible_and_none_dominates_another(front):
    assert (len(front.points), front.search.strategy, front.search.evaluations) == (
        20,
        "nsga2 + polish",
        15_000,
    )
    assert moocore.is_nondominated(front.costs).all()
    for point in front.points:
        figures = check(front.line, point.timetable).figures
        assert (figures.feasible, figures.passenger_cost, figures.z3) == (
            True,
            point.passenger_cost,
            point.operator_cost,
        )


@pytest.mark.parametrize(
    ("options", "strategy"),
    [({"polish": False}, "nsga2"), ({"solver": "sa"}, "sa sweep"), ({"solver": "tabu"}, "tabu sweep")],
)
def test_the_record_says_what_ran_within_one_budget(harbour, options, strategy):
    search = pareto(harbour, **options, evaluations=1234, points=2).search
    assert (search.strategy, search.evaluations) == (strategy, 1234)


@pytest.mark.slow
def test_plans_that_strand_passengers_are_left_out_unless_asked_for(xian):
    narrow, wide = (pareto(xian, solver="sa", evaluations=8000, points=3, max_unserved=s) for s in (0.001, 1))
    limit = narrow.least_unserved + 0.001 * xian.demand.total
    assert max(point.unserved for point in narrow.points) <= limit + 1e-3
    assert wide.points[0].unserved > limit


def test_every_timetable_can_be_had_again_from_the_folder(front, tmp_path):
    opened = open_run(front.save(tmp_path))
    assert opened.hypervolume == front.hypervolume
    for before, after in zip(front.points, opened.points, strict=True):
        for ours, theirs in zip(before.timetable.trips, after.timetable.trips, strict=True):
            assert all(np.array_equal(value, vars(theirs)[key]) for key, value in vars(ours).items())


def test_each_way_to_pick(front):
    middle = front.points[9]
    assert front.pick(point=10).figures.z3 == middle.operator_cost
    assert front.pick(knee=True).point == front.knee.number
    assert front.pick(alpha=0.3).figures.z == pytest.approx((front.costs @ [0.7, 0.3]).min())
    assert front.pick(max_operator_cost=middle.operator_cost).point == 10
    assert front.pick(max_fleet=middle.fleet).point == max(
        p.number for p in front.points if p.fleet <= middle.fleet
    )


@pytest.mark.parametrize(
    ("choice", "error", "reason"),
    [
        ({}, InputError, "exactly one"),
        ({"point": 1, "knee": True}, InputError, "exactly one"),
        ({"point": 0}, InputError, "from 1 to 20"),
        ({"max_operator_cost": 1}, NoFeasiblePlanError, "the least is"),
    ],
)
def test_a_pick_that_cannot_be_made_is_explained(front, choice, error, reason):
    with pytest.raises(error, match=reason):
        front.pick(**choice)


def test_with_no_demand_the_front_is_the_cheapest_plan(tiny):
    nobody = Demand(*(np.empty(0, kind) for kind in (np.int32, np.int32, np.int16, np.int16, float)))
    front = pareto(replace(tiny, demand=nobody), evaluations=500)
    assert (len(front.points), front.knee.passenger_cost) == (1, 0)
    assert front.hypervolume > 0


def test_thinning_keeps_the_ends_and_the_knee_is_the_corner():
    costs = np.array([[100, 1], [99, 1.5], [10, 2], [9, 50], [8, 100]])
    assert thinned(costs, 3) == [0, 2, 4]
    assert knee(costs) == 2
