from dataclasses import replace

import pytest

from metroplan import figures, open_run, write_report
from metroplan.report.front.margins import step_from


@pytest.fixture(scope="module")
def front(front_run):
    return open_run(front_run)


def with_points(front, *rows):
    """A front of (operator cost, minutes of waiting), in which a minute costs passengers 0.5."""
    points = [
        replace(front.knee, number=n, operator_cost=cost, passenger_cost=minutes / 2, waiting_min=minutes)
        for n, (cost, minutes) in enumerate(rows, 1)
    ]
    return replace(front, points=tuple(points))


def test_the_knee_and_the_baseline_are_marked(front):
    plans, knee, baseline = figures(front)["front"].data
    assert list(zip(plans.y, plans.x, strict=True)) == [tuple(row) for row in front.costs]
    assert (knee.x, knee.customdata) == ((front.knee.operator_cost,), (front.knee.number,))
    assert baseline.y == (front.baseline.figures.passenger_cost,)


def test_the_next_unit_is_measured_past_a_neighbour_that_costs_much_the_same(front):
    made = with_points(front, (1000, 9000), (1001, 8900), (1100, 8500), (1110, 8490))
    steps = [step_from(made, point) for point in made.points]
    assert [step and step.end.number for step in steps] == [3, 3, 4, None]
    assert (steps[0].minutes_per_unit, steps[2].minutes_per_unit) == pytest.approx((5, 1))


def test_a_step_that_serves_more_but_saves_no_minutes_is_not_said_to_buy_any(front, tmp_path):
    cheap, dear = with_points(front, (1000, 9000), (1100, 8000)).points
    points = replace(cheap, unserved=12), replace(dear, waiting_min=9100, unserved=0)
    page = " ".join(write_report(replace(front, points=points).save(tmp_path)).read_text("utf-8").split())
    assert "saves no passenger minutes, but <b>5 of passenger cost</b>" in page
    assert "adds 100 minutes of waiting and riding. It serves 12 more." in page
