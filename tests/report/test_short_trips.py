"""Short trips, turnbacks and depots. In the worked case, train 2 leaves depot B, turns at C and goes back."""

from dataclasses import replace

import pytest

from metroplan import Timetable, figures, load_line, replay
from tests.report.samples import HOUR, front_of, operators_timetable, plan_of, trip
from tests.report.test_days import text_of
from tests.report.test_pages import assert_fits_laptop_and_phone
from tests.report.test_plan_figures import MINUTE, SIX, named
from tests.support import DATA

CASE = DATA / "cases" / "tiny"
SHORT, FULL = CASE / "timetable.csv", CASE / "full-timetable.csv"


@pytest.fixture(scope="module")
def line():
    return load_line(CASE / "line.toml")


@pytest.fixture(scope="module")
def plan(line):
    return plan_of(line, SHORT)


@pytest.fixture(scope="module")
def drawn(plan):
    return figures(plan)


def test_short_trips_are_dashed_and_use_the_turnback_and_the_depot_where_they_are(drawn, line):
    _, b, c, d = line.km
    (full,), (rest, short) = (named(drawn["diagram"], f"Train {number}") for number in (1, 2))
    assert (full.line.dash, rest.line.dash) == (None, None)
    assert short.line.dash
    assert short.y == (b, c, None, c, b, None)
    turn = rest.y[4]
    assert c < turn < c + (d - c) / 10
    assert rest.y == (b, b, None, c, turn, turn, c, None, b, b, None)
    exits, entries = drawn["diagram"].data[-2:]
    assert (exits.x[1], exits.y[1]) == (SIX + 13 * MINUTE, b)
    assert (entries.x[1], entries.y[1]) == (SIX + 28 * MINUTE, b)
    assert drawn["diagram"].layout.yaxis.ticktext == (
        "A",
        "D",
        "<i>Depot</i>",
        "<b>B</b> depot",
        "<b>C</b> ▲",
    )


def test_a_trains_day_tells_short_trips_from_full(drawn):
    _, full, short = drawn["blocks"].data
    assert (full.y, short.y) == ((0, 0, 0, 0), (1, 1))
    assert "short trip U2, up<br>B<br>to C" in short.hovertext[0]


def test_a_section_counts_only_the_trains_that_enter_it(line):
    full = [trip(f"F{n}", [0, 1, 2, 3], SIX + 600 * n) for n in range(6)]
    short = [trip(f"S{n}", [1, 2], SIX + 600 * n + 300) for n in range(5)]
    drawn = figures(plan_of(line, Timetable((*full, *short))))
    (heat,) = drawn["sections-up"].data
    period = heat.x.index(SIX)
    # Trains leave B at 2, 5, 12, 15, 22, 25 and 32 minutes past: by 06:30, 5 5/7 gaps in 28 minutes.
    assert [row[period] for row in heat.z] == [10, 4.9, 10]
    assert heat.hovertext[1][period].startswith("at most 7.0 min<br>B<br>to C")
    assert {cell for row in drawn["sections-down"].data[0].z for cell in row} == {None}


def test_each_depots_stock_is_set_against_its_capacity(drawn):
    a, b, capacity = drawn["depots"].data
    assert a.y == b.y == (1, 0, 1, 1)
    assert b.x[1:3] == (SIX + 13 * MINUTE, SIX + 28 * MINUTE)
    assert (capacity.y, capacity.yaxis) == ((1, 1), b.yaxis)


def test_a_train_enters_its_depot_before_another_leaves_in_the_same_second(line):
    trips = trip("in", [0, 1], SIX, "1"), trip("out", [1, 0], SIX + 120 + 360, "2")
    assert figures(plan_of(line, Timetable(trips)))["depots"].data[1].y == (0, 1, 0, 0)


def test_a_turnaround_costs_the_time_of_its_own_place(drawn, plan):
    (bars,) = drawn["costs"].data
    costs = dict(zip(bars.y[1], bars.x, strict=True))
    assert (costs["Turnarounds"], costs["Running"]) == pytest.approx(((3 * 120 + 90) / 6, 320))
    assert sum(bars.x) / 2 == pytest.approx(plan.figures.z)


def test_the_page_gives_patterns_limits_and_places(plan, tmp_path):
    text = text_of(plan, tmp_path).replace("&nbsp;", " ")
    assert "2 of 6 trips are short." in text
    assert "A – D full 2 2 B – C 1 1" in text
    assert "1,442 s : trip D3 at B, 06:46:46. max_headway_s limits it to 1,500 s" in text
    assert "max_hold_s limits it to 300 s" in text
    assert "Turnbacks C: 90 s, on 1 track, for trains that arrive going up" in text
    assert "Depots A B: at most 1 train" in text


def test_a_hold_is_given_with_its_trip(line, plan, tmp_path):
    *others, last = sorted(plan.timetable.trips, key=lambda trip: trip.start)
    late = [0, 0, 70, 70]
    held = replace(last, arrivals=last.arrivals + late, departures=last.departures + late)
    assert "70&nbsp;s : trip D3 at B" in text_of(plan_of(line, Timetable((*others, held))), tmp_path)


def test_full_trips_from_one_depot_add_no_figures(tiny_plan, tmp_path):
    assert not {"sections-up", "sections-down", "depots"} & {*figures(tiny_plan)}
    text = text_of(tiny_plan, tmp_path)
    assert "Longest gap and hold" in text
    assert "hort trip" not in text
    assert "Trips by pattern" not in text


def test_a_baselines_trips_cut_sections_where_the_line_has_no_turnback(harbour):
    given = operators_timetable(7 * HOUR)
    drawn = figures(plan_of(harbour, Timetable(given.trips[2:3]), given))
    assert {*drawn["baseline-sections-up"].layout.yaxis.ticktext} == {*harbour.names}


def test_a_replay_gives_the_timetables_patterns(line, tmp_path):
    assert "A – D full 2 2 2 2 B – C 1 1 0 0" in text_of(replay(line, SHORT, baseline=FULL), tmp_path)


def test_a_plan_fits_the_page_and_a_train_is_followed_through_its_short_trips(read, line, tmp_path):
    reader = read(plan_of(line, SHORT, FULL).save(tmp_path))
    assert reader.texts("#diagram option") == ["All trains", "Train 1", "Train 2"]
    reader.page.select_option("#diagram [data-follow]", "Train 2")
    reader.simulate()
    assert reader.plot("diagram", "plot.data.filter((t) => !t.opacity).map((t) => t.name)") == ["Train 2"] * 2
    assert_fits_laptop_and_phone(reader)


def test_each_point_of_a_front_has_its_own_patterns_sections_and_depots(read, line, drawn, tmp_path):
    reader = read(front_of(line, FULL, SHORT).save(tmp_path))
    reader.press("tr[data-point='1']")
    assert reader.texts("#patterns") == []
    assert reader.plot("depots", "plot.data[1].y") == [0, 0]

    reader.press("tr[data-point='2']")
    assert reader.texts("#patterns td") == ["2", "2", "1", "1"]
    assert reader.plot("depots", "plot.data[1].y") == [1, 0, 1, 1]
    assert reader.plot("diagram", "plot.data.map((t) => t.y)") == [list(t.y) for t in drawn["diagram"].data]
    assert reader.plot("sections-up", "plot.data[0].z") == [*map(list, drawn["sections-up"].data[0].z)]
    # The mean demand needs shorter stops than the busy day, and the difference would pass for a hold.
    assert "pick this plan to see it" in reader.texts("#longest")[0]
    assert_fits_laptop_and_phone(reader)
