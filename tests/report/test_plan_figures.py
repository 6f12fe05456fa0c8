"""A plan's figures, mostly against the worked case: U1 takes 40 at A and 10 of the 26 at B, and so on."""

import numpy as np
import pytest

from metroplan import figures, solve
from metroplan.planning.results.plan import Charge
from tests.report.samples import HOUR, night_line, operators_timetable, plan_of
from tests.support import DATA, varied

MINUTE = 60
SIX = 6 * HOUR


@pytest.fixture(scope="module")
def drawn(tiny_plan):
    return figures(tiny_plan)


@pytest.fixture(scope="module")
def operators(harbour):
    return figures(plan_of(harbour, operators_timetable(7 * HOUR), operators_timetable(7 * HOUR)))


def named(figure, name):
    return [trace for trace in figure.data if trace.name == name]


def test_a_train_is_drawn_from_depot_to_depot_with_its_loads(drawn):
    (train,) = named(drawn["diagram"], "Train 1")
    assert [tuple(row[1:]) for row in train.customdata[:7]] == [
        ("06:07:00", "leaves the depot for", "A", 0, ""),
        ("06:10:00", "leaves", "A", 40, ""),
        ("06:12:00", "reaches", "B", 40, ""),
        ("06:13:00", "leaves", "B", 50, ", 16 left behind"),
        ("06:16:00", "reaches", "C", 50, ""),
        ("06:16:00", "turns round at", "C", 0, ""),
        ("06:18:00", "turns round at", "C", 0, ""),
    ]
    assert train.y[1:5] == (0, 2, 2, 5)
    assert train.y[0] == train.y[-2] < 0
    assert train.y[5] == train.y[6] > 5
    assert train.x[-2] == SIX + 43 * MINUTE


@pytest.mark.slow
def test_each_train_of_a_large_fleet_has_its_own_colour(harbour):
    plan = solve(night_line(harbour, 150, passengers=200.0), alpha=0, evaluations=300)
    trains = [trace for trace in figures(plan)["diagram"].data if trace.mode == "lines"]
    assert len({train.line.color for train in trains}) == plan.figures.fleet > 10


def test_headways_are_set_against_all_the_demand(drawn):
    up, down = named(drawn["headways"], "Demand")
    assert [sum(bars.y) * bars.width / HOUR for bars in (up, down)] == pytest.approx([180, 30])
    # The busiest section up starts at B, which U1 leaves at 06:13 and U2 at 06:29.
    headway = named(drawn["headways"], "Headway")[0]
    assert (headway.x, headway.y) == ((SIX + 13 * MINUTE, SIX + 29 * MINUTE), (16, 16))


def test_the_heat_map_has_each_sections_load_and_those_left_behind(drawn):
    heat, left = drawn["load-up"].data
    assert [[cell for cell in row if cell is not None] for row in heat.z] == [[90], [100]]
    assert left.y == (0, 1)
    assert [text.split()[0] for text in left.hovertext] == ["<b>14", "<b>64"]
    assert drawn["load-down"].data[1].y == ()


def test_a_block_runs_from_its_depot_exit_to_its_entry(drawn):
    blocks, trips = drawn["blocks"].data
    assert (blocks.base, blocks.x, len(trips.x)) == ((SIX + 7 * MINUTE,), (36 * MINUTE,), 4)
    assert drawn["in-service"].data[0].y == (0, 1, 0, 0)


def test_the_parts_of_the_cost_add_up_with_terms_and_a_daily_charge(tiny):
    terms = {"energy": Charge(70.0, "operator_cost"), "cap": Charge(-1.0, None)}
    plan = plan_of(varied(tiny, train_per_day=500), DATA / "tiny" / "timetable.csv", terms=terms)
    (bars,) = figures(plan)["costs"].data
    costs = dict(zip(bars.y[1], bars.x, strict=True))
    assert (costs["Waiting"], costs["Unserved"]) == pytest.approx((1074.5, 8000))
    assert [costs[name] for name in ("Running", "Turnarounds", "Depot moves", "Fleet")] == [200, 60, 60, 500]
    assert sum(bars.x) == pytest.approx(plan.figures.passenger_cost + plan.figures.operator_cost + 70)


def test_convergence_runs_to_the_end_of_the_budget(drawn):
    (best,) = drawn["convergence"].data
    assert (best.x, best.y) == ((1, 40, 100), (20_000, 12_000, 12_000))


def test_an_express_loads_the_sections_that_it_passes_through(operators):
    texts = operators["baseline-load-up"].data[0].hovertext
    trains = [sum(int(text.split("<br>")[-1].split()[0]) for text in row) for row in texts]
    assert trains == [2, 2, 1, 1]


def test_no_line_is_drawn_where_a_baselines_train_jumps_between_stations(operators, harbour):
    diagram = operators["baseline-diagram"]
    (jumper,) = (trace for trace in diagram.data[:-2] if trace.customdata[0][0] == "express")
    turning = [y for y, row in zip(jumper.y, jumper.customdata, strict=True) if row[2] == "turns round at"]
    assert turning == [None, None]
    _, stray = named(diagram, "No train")
    assert stray.y[:2] == tuple(harbour.km[[4, 3]])


def test_the_clock_goes_on_past_midnight_with_no_demand(harbour):
    drawn = figures(solve(night_line(harbour, 2, passengers=0.0), evaluations=50))
    assert {"23:30", "24:00", "25:30"} <= {*drawn["diagram"].layout.xaxis.ticktext}
    assert not np.any(named(drawn["headways"], "Demand")[0].y)


def test_figures_say_whether_the_demand_is_synthetic(drawn, operators):
    assert {figure.layout.title.subtitle.text for figure in operators.values()} == {"Synthetic demand"}
    assert not any(figure.layout.title.subtitle.text for figure in drawn.values())
