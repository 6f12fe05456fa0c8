"""Every kind of report in a real browser. The `read` fixture fails on any console error or request."""

import pytest

from metroplan import load_line, pareto, solve
from tests.report.browsing import PHONE
from tests.report.samples import HOSTILE, HOUR, night_line, operators_timetable, plan_of


def assert_fits_laptop_and_phone(reader):
    assert reader.layout_faults() == []
    reader.resize(PHONE)
    assert reader.layout_faults() == []


@pytest.mark.parametrize(
    ("run", "some_figures"),
    [
        ("plan_run", "diagram headways load-up load-down blocks in-service costs convergence"),
        ("front_run", "front diagram headways returns"),
        ("comparison_run", "anytime-gap distribution time-to-target anytime-gap-2 distribution-2"),
        ("fronts_run", "attainment distribution anytime-gap"),
        ("study_run", "history costs importances slice-cooling distribution"),
    ],
)
def test_each_kind_draws_offline_with_users_text_as_text(read, request, run, some_figures):
    reader = read(request.getfixturevalue(run))
    for figure in some_figures.split():
        assert reader.page.locator(f"#{figure} .main-svg :is(.trace, .hm)").count()
    assert f"Line {HOSTILE}" in reader.texts("header")[0]
    assert "Synthetic demand" in reader.texts(f"#{some_figures.split()[0]} .main-svg text")
    assert_fits_laptop_and_phone(reader)


def test_the_longest_line_names_its_terminals_and_the_rest_on_zooming(read, harbour, tmp_path):
    line = night_line(harbour, 150, passengers=200.0)
    reader = read(solve(line, evaluations=50, baseline=operators_timetable(23 * HOUR)).save(tmp_path))
    names = reader.texts("#diagram .ytick text")
    assert {line.names[0], line.names[-1]} <= {*names}
    assert {"23:30", "24:00", "24:30", "26:00"} <= {*reader.texts("#in-service .xtick text")}

    reader.plot("diagram", "Plotly.relayout(plot, {'yaxis.range': [-0.1, 20]}).then(() => null)")
    reader.simulate()
    assert not {*line.names[:30]} <= {*names}
    assert {*line.names[:30]} <= {*reader.texts("#diagram .ytick text")}
    reader.press("#diagram [data-view=day]")
    assert_fits_laptop_and_phone(reader)


def test_two_stations_without_demand_make_a_front_of_one_point(read, harbour, tmp_path):
    front = pareto(night_line(harbour, 2, passengers=0.0), evaluations=300)
    assert len(front.points) == 1
    reader = read(front.save(tmp_path))
    assert "one plan, and no trade-off" in reader.texts(".lead")[0]
    assert reader.texts("#choice h2") == ["Point 1 of 1 knee"]
    assert_fits_laptop_and_phone(reader)


def test_every_long_name_of_a_real_line_is_shown_in_full(read, shared, tmp_path):
    folder = shared / "lines" / "bengaluru-purple"
    line = load_line(folder)
    plan = plan_of(line, folder / "timetable.csv")
    reader = read(plan.save(tmp_path), PHONE, has_touch=True)
    shown = {name.replace(" ", "") for name in reader.texts("#diagram .ytick text")}
    assert {name.replace(" ", "") for name in line.names} <= shown
    assert reader.layout_faults() == []
    # A finger on a figure scrolls the page.
    assert reader.plot("diagram", "plot.layout.dragmode") is False
