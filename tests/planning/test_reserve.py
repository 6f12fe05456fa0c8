"""A reserve is a day like any other, except to fragility, and a reader is told what it is."""

import re
from dataclasses import asdict

import pytest

import metroplan
from metroplan import Day, InputError
from metroplan.planning.results.fragility import advised_reserve
from tests.report.samples import plan_of
from tests.report.test_days import text_of
from tests.support import DATA

TIMETABLE = DATA / "tiny/timetable.csv"


@pytest.fixture
def two_days(tiny):
    return tiny.with_days([Day("quiet", tiny.demand, 3, 0.5), Day("busy", tiny.demand, 5, 2)])


def test_it_is_the_busiest_day_scaled_with_a_fifth_of_the_weight(two_days):
    line = two_days.with_changes(reserve=0.5)
    assert [(day.name, day.weight, day.scale) for day in line.days[1:]] == [("busy", 5, 2), ("reserve", 2, 3)]
    assert line.demand.total == two_days.demand.total
    assert line.planned_demand.total == pytest.approx(
        0.8 * line.demand.total + 0.2 * 3 * line.days[0].demand.total
    )


def test_on_a_tie_it_follows_the_first_day(tiny):
    doubled = Day("doubled", tiny.demand, scale=2)
    listed = Day("listed", doubled.scaled_demand)
    for days in ([doubled, listed], [listed, doubled]):
        assert tiny.with_days(days).with_changes(reserve=0.1).days[-1].demand is days[0].demand


def test_a_day_may_be_named_reserve_only_without_one(tiny):
    line = tiny.with_days([Day("reserve", tiny.demand)]).with_changes(reserve=0)
    assert len(line.days) == 1
    with pytest.raises(InputError, match="Rename that day"):
        line.with_changes(reserve=0.1)
    with pytest.raises(InputError, match="Rename that day"):
        tiny.with_changes(reserve=0.1).with_days(line.days)


def test_fragility_is_judged_on_the_lines_own_days(tiny, two_days):
    for line in (tiny, two_days):
        without, reserved = (
            asdict(plan_of(line.with_changes(reserve=reserve), TIMETABLE).fragility) for reserve in (0, 3)
        )
        assert without.pop("advice") != reserved.pop("advice")
        assert reserved == pytest.approx(without)


def test_a_regular_plan_is_advised_a_larger_reserve(tiny):
    assert (advised_reserve(tiny), advised_reserve(tiny.with_changes(max_bands=4))) == (0.1, 0.25)


@pytest.mark.parametrize(
    ("reserve", "spare_trains", "options"),
    [
        (0, 1, ["reserve=0.1"]),
        (0.1, 1, ["reserve=0.2"]),
        (0, 0, ["reserve=0.1", "max_fleet=none"]),
        (0.05, 0, ["reserve=0.15", "max_fleet=none"]),
        (0.1, 0, ["max_fleet=none"]),
    ],
)
def test_a_plan_at_its_fleet_limit_is_advised_more_trains(tiny, reserve, spare_trains, options):
    max_fleet = plan_of(tiny, TIMETABLE).figures.fleet + spare_trains
    plan = plan_of(tiny.with_changes(reserve=reserve, max_fleet=max_fleet), TIMETABLE)
    assert re.findall(r"`--with ([^`]+)`", plan.fragility.advice) == options


@pytest.mark.parametrize("reserve", [0, 0.2, 3.95])
def test_the_advised_reserve_is_higher_and_allowed(tiny, reserve):
    advised = advised_reserve(tiny.with_changes(reserve=reserve))
    assert tiny.with_changes(reserve=advised).service.reserve > reserve


@pytest.mark.parametrize("command", ["check", "replay"])
def test_a_command_says_what_the_reserve_is(cli, command):
    assert "reserve" not in cli(command, DATA / "tiny", TIMETABLE).out
    ran = cli(command, DATA / "tiny", TIMETABLE, "--with", "reserve=0.25")
    assert "The reserve is an added day, with 25 % more passengers" in ran.out


def test_a_report_never_sets_a_mean_with_the_reserve_against_a_total_without(tiny, tmp_path):
    own, plan = (plan_of(tiny.with_changes(reserve=reserve), TIMETABLE) for reserve in (0, 4))
    passengers = plan.figures.served + plan.figures.unserved
    text = " ".join(text_of(plan, tmp_path).split())
    assert f"or {100 * plan.figures.unserved / passengers:.0f} % of demand" in text
    assert "means over 1 day and the reserve" in text
    assert f"Demand {tiny.demand.total:.0f} passengers a day" in text
    assert f"With it, the mean day has {passengers:.0f} passengers" in text
    assert f"Unserved passengers {own.figures.unserved:.0f} {own.fragility.busier_unserved:.0f}" in text
    bars = [sum(metroplan.figures(each)["headways"].data[0].y) for each in (own, plan)]
    assert bars[1] / bars[0] == pytest.approx(1.8, rel=0.01)
