"""Replays, and the plans and fronts of lines with several days. Most use the worked case's timetable."""

import re

import numpy as np
import pytest

from metroplan import Day, figures, pareto, replay, solve, write_report
from tests.report.samples import HOSTILE, HOUR, operators_timetable, plan_of
from tests.report.test_pages import assert_fits_laptop_and_phone
from tests.support import DATA

TIMETABLE = DATA / "tiny" / "timetable.csv"


def with_scales(line, **scales):
    return line.with_days([Day(name, line.demand, scale=scale) for name, scale in scales.items()])


def text_of(run, folder, element="body"):
    page = write_report(run.save(folder)).read_text("utf-8")
    pattern = (
        r"<body>(.*?)<footer" if element == "body" else rf'id="{element}".*?>(.*?)</(?:section|template)>'
    )
    return " ".join(re.sub(r"<[^>]+>", " ", re.search(pattern, page, re.DOTALL)[1]).split())


def cells(figure):
    return np.array(figure.data[0].z, dtype=float)


@pytest.fixture(scope="module")
def slow_boarding(tiny):
    """Its stops are too short for the usual day's passengers, and long enough for the quiet day's."""
    days = [Day("quiet", tiny.demand, weight=3, scale=0.01), Day(HOSTILE, tiny.demand)]
    return tiny.with_changes(dwell_per_passenger_s=10).with_days(days)


def test_the_maps_put_those_left_behind_at_their_stations(tiny):
    drawn = figures(replay(tiny, TIMETABLE))
    assert {*drawn} == {"left-behind-up", "left-behind-down"}
    up = drawn["left-behind-up"]
    assert np.bincount(up.data[0].y, np.nan_to_num(cells(up))).tolist() == [14, 64, 0]
    assert drawn["left-behind-down"].layout.annotations[0].text == "Nobody is left behind"


def test_the_maps_give_each_days_delay_and_the_mean_by_weight(slow_boarding):
    replayed = replay(slow_boarding, TIMETABLE)
    drawn = figures(replayed)
    quiet, busy, mean = (cells(drawn[f"late-up{view}"]) for view in ("-day-1", "-day-2", ""))
    assert np.nanmax(quiet) == 0 < np.nanmax(busy)
    np.testing.assert_allclose(mean, busy / 4, atol=0.1)
    # Both trips up are due at the last station in periods of their own.
    trips = zip(replayed.timetable.trips, replayed.days[1].timetable.trips, strict=True)
    delays = [ran.end - due.end for due, ran in trips if due.up]
    assert np.nansum(busy[np.array(drawn["late-up"].data[0].y) == 2]) == sum(delays) > 0
    assert drawn["late-up-day-1"].data[0].zmax == drawn["late-down-day-2"].data[0].zmax


def test_a_replay_with_nothing_wrong_says_so(tiny, tmp_path):
    text = text_of(replay(with_scales(tiny, quiet=0.01), TIMETABLE), tmp_path)
    assert "No trip is late." in text
    assert "no delays to draw" in text
    assert "No train is so full" in text
    assert "worst" not in text.lower()


def test_choosing_a_day_changes_every_map(read, slow_boarding, tmp_path):
    reader = read(replay(slow_boarding, TIMETABLE, baseline=TIMETABLE).save(tmp_path))
    assert reader.texts("#days tbody th") == ["Mean", "quiet", f"{HOSTILE} worst"]
    reader.page.select_option("#late-up select", label=f"{HOSTILE} (worst)")
    reader.simulate()
    shown = [figure.get_attribute("data-chart") for figure in reader.page.locator("figure").all()]
    assert shown == [f"{name}-{way}-day-2" for name in ("late", "left-behind") for way in ("up", "down")]
    heat = figures(tmp_path)["late-up-day-2"].data[0]
    latest = int(np.nanargmax(np.array(heat.z, dtype=float)))
    reader.point_at("late-up", 0, latest)
    assert reader.texts("#late-up .hovertext .line") == [
        f"{heat.z[latest]:g} s late on average",
        *heat.hovertext[latest].split("<br>"),
    ]
    assert_fits_laptop_and_phone(reader)


@pytest.mark.slow
def test_sixty_days_add_little_to_the_page(harbour, tmp_path):
    def size(count):
        line = with_scales(harbour, **{f"day {n}": 5 + n / 10 for n in range(count)})
        folder = replay(line, operators_timetable(7 * HOUR)).save(tmp_path / str(count))
        return write_report(folder).stat().st_size

    assert size(60) - size(1) < 200_000


def test_crowding_is_a_part_of_the_cost_and_the_parts_add_up(tiny):
    line = with_scales(tiny.with_changes(comfortable_load=30, crowding_per_min=0.5), usual=1, quiet=0.5)
    plan = plan_of(line, TIMETABLE)
    (bars,) = figures(plan)["costs"].data
    assert bars.x[bars.y[1].index("Crowding")] == 0.5 * plan.figures.crowded_min > 0
    assert sum(bars.x) / 2 == pytest.approx(plan.figures.z)


def test_a_plan_shows_its_worst_day_beside_the_mean(read, tiny, tiny_plan, tmp_path):
    plan = plan_of(with_scales(tiny, quiet=0.1, usual=1), TIMETABLE, TIMETABLE)
    drawn = figures(plan)
    assert drawn["worst-load-up"].data[0].z == figures(tiny_plan)["load-up"].data[0].z
    assert drawn["load-up"].layout.title.text == "Load, up, mean of the days"
    reader = read(plan.save(tmp_path))
    assert reader.texts("#days tbody th") == ["Mean", "quiet", "usual worst"]
    assert "Worst day 80" in reader.texts(".tile .note")
    assert_fits_laptop_and_phone(reader)


def test_a_fragile_plan_gives_the_advice_and_the_baselines_replay(harbour, tmp_path):
    line = harbour.with_changes(dwell_per_passenger_s=2)
    plan = solve(line, evaluations=300, baseline=operators_timetable(7 * HOUR))
    assert plan.fragility.is_fragile
    text = text_of(plan, tmp_path)
    assert "With 10 % more passengers fragile" in text
    assert f"{plan.fragility.mean_wait_min:.2f} {plan.fragility.busier_mean_wait_min:.2f}" in text
    assert "--with reserve=" in text
    assert f"Longest delay s – {plan.baseline_replay.figures.max_delay_s:,.0f}" in text


@pytest.mark.slow
def test_a_fronts_headlines_are_the_days_mean_and_not_the_mean_demands(tiny, tmp_path):
    front = pareto(with_scales(tiny, quiet=0.1, busy=4), evaluations=300, points=3, baseline=TIMETABLE)
    for point in front.points:
        true = front.pick(point=point.number).figures
        text = text_of(front, tmp_path / str(point.number), f"point-{point.number}")
        assert f"Mean wait {true.waiting_min / true.served:,.2f} min" in text
        assert f"Unserved {true.unserved:,.0f} passengers" in text
        assert f"Passenger cost {true.passenger_cost:,.0f}" in text
    assert f"{front.baseline_replay.figures.z:,.0f}" in text_of(front, tmp_path / "all", "baseline-replay")
