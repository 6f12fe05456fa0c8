"""What a reader can do in a report: point, zoom, choose and download."""

import shlex
from xml.etree import ElementTree

from metroplan import figures, open_run
from tests.report.samples import HOSTILE, TRICKY


def test_clicking_a_point_of_the_front_shows_its_plan(read, front_run, cli):
    front, reader = open_run(front_run), read(front_run)
    knee, last = front.knee, front.points[-1]
    assert knee.trips != last.trips
    assert reader.texts("#choice-figures .tile dd > b")[0] == str(knee.trips)
    before = [reader.plot(figure, "plot.data.map((trace) => trace.x)") for figure in ("diagram", "headways")]

    reader.click_on("front", 0, last.number - 1)

    assert reader.texts("#choice h2") == [f"Point {last.number} of {last.number}"]
    assert reader.texts("#choice-figures .tile dd > b")[0] == str(last.trips)
    assert reader.plot("headways", "plot.data.map((trace) => trace.x)") != before[1]
    drawn = reader.plot("diagram", "plot.data.map((trace) => trace.x)")
    assert drawn == [list(trace.x) for trace in figures(front.pick(point=last.number))["diagram"].data]
    assert drawn != before[0]

    program, *arguments = shlex.split(reader.texts("#choice code")[0])
    ran = cli(*arguments, "--no-report")
    assert (program, ran.status) == ("metroplan", 0)
    assert f"Point {last.number} of" in ran.out

    reader.press("[data-step='-1']")
    assert reader.texts("#choice h2")[0].startswith(f"Point {last.number - 1} of")
    reader.press("tr[data-point='1']")
    assert reader.texts("#choice h2")[0].startswith("Point 1 of")


def test_names_stay_literal_on_axes_on_hover_and_in_a_download(read, plan_run):
    reader = read(plan_run)
    for figure in ("diagram", "load-up"):
        assert {HOSTILE, TRICKY} <= {*reader.texts(f"#{figure} .ytick text")}

    reader.press("#diagram [data-tab=baseline-diagram]")
    reader.press("#diagram [data-view=day]")
    reader.point_at("diagram", 0, 0)
    assert reader.texts("#diagram .hovertext .line")[1:3] == ["06:57:00 leaves the depot for", HOSTILE]

    for figure in reader.page.locator("figure").all():
        with reader.page.expect_download() as download:
            figure.locator("[data-download]").click()
        name = figure.get_attribute("data-chart")
        assert download.value.suggested_filename == f"{name}.svg"
        svg = ElementTree.parse(download.value.path())
        texts = {"".join(text.itertext()) for text in svg.iter("{http://www.w3.org/2000/svg}text")}
        assert "Synthetic demand" in texts
        assert ({HOSTILE, TRICKY} <= texts) == name.startswith(("baseline-diagram", "load-", "sections-"))


def test_the_diagram_zooms_follows_a_train_and_holds_what_python_gives(read, plan_run):
    reader, diagram = read(plan_run), figures(plan_run)["diagram"]
    for key in ("y", "customdata"):
        drawn = reader.plot("diagram", f"plot.data[0].{key}")
        assert drawn == list(diagram.data[0][key])

    reader.press("#diagram [data-view=first]")
    start, end = reader.plot("diagram", "plot.layout.xaxis.range")
    x, y = reader.point_at("diagram", 0, 3)
    reader.page.mouse.down()
    reader.page.mouse.move(x + 60, y, steps=3)
    reader.page.mouse.up()
    reader.page.wait_for_selector("#diagram [data-view=first][aria-pressed=false]")
    reader.simulate()
    zoomed = reader.plot("diagram", "plot.layout.xaxis.range")
    assert start < zoomed[0] < zoomed[1] < end
    assert len(reader.texts("#diagram .xtick text")) > 5

    reader.page.select_option("#diagram [data-follow]", "Train 2")
    reader.simulate()
    assert reader.plot("diagram", "plot.data.filter((t) => !t.opacity).map((t) => t.name)") == ["Train 2"]
    assert reader.plot("diagram", "plot.layout.xaxis.range") == zoomed
