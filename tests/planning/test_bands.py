"""A timetable reads as a service: its bands in the terminal, the report and the workbook."""

import json
from dataclasses import replace

import openpyxl
import pytest

import metroplan
from metroplan.cli.text.plans import print_plan
from metroplan.planning.results.bands import band_tables, bands_note, regularity_cost
from metroplan.planning.results.optimality import optimality
from tests.report.samples import front_of, plan_of
from tests.report.test_days import text_of
from tests.support import DATA

CASES = DATA / "cases/regular"
TIMETABLE = CASES / "tiny-timetable.csv"
FREE_XIAN = DATA / "cases/xian/turnbacks.toml", DATA / "cases/xian/turnbacks-timetable.csv"
UP = [
    ["06:02:00", "06:22:00", "10:00", "2", "8:30", "A to C"],
    ["06:22:00", "06:42:00", "10:00", "2", "8:30 to 9:00", "none"],
]


@pytest.fixture(scope="module")
def plan():
    return plan_of(metroplan.load_line(CASES / "tiny-bands.toml"), TIMETABLE)


def costing(plan, share):
    return replace(plan, search=replace(plan.search, free_z=plan.objective / (1 + share)))


def test_each_direction_has_a_table(plan):
    up, down = band_tables(plan.line, plan.assessment.bands)
    assert (up.title, up.rows, down.title) == ("Up, A to D", UP, "Down, D to A")


def test_the_note_counts_the_short_trips_in_no_band(plan):
    assert "leave out" not in bands_note(plan.line, plan.timetable, plan.assessment.bands)
    later = metroplan.Timetable(tuple(trip for trip in plan.timetable.trips if trip.name != "U1"))
    assert "leave out 1 short trip," in bands_note(plan.line, later, metroplan.check(plan.line, later).bands)


def test_check_prints_the_bands_and_the_key_that_limits_the_gap(cli):
    ran = cli("check", CASES / "tiny-bands.toml", TIMETABLE, "--with", "max_gap_s=700")
    lines = [" ".join(line.split()) for line in ran.out.splitlines()]
    assert {"bands 2", "profiles 2", "Bands: Up, A to D", *map(" ".join, UP)} <= set(lines)
    assert "service.max_gap_s (700) limits it at every station." in lines
    printed = json.loads(cli("check", CASES / "tiny-bands.toml", TIMETABLE, "--json").out)
    assert (printed["bands"], printed["profiles"]) == (2, 2)


def test_many_bands_are_never_listed_in_a_terminal(cli):
    free, limited = (cli("check", *FREE_XIAN, *option).out for option in ([], ["--regular"]))
    assert "Bands:" not in free + limited
    assert "Set service.max_gap_s" in free
    assert "too many to list" in limited


@pytest.mark.parametrize(
    ("share", "words"),
    [(0.012, "Regularity cost 1.20 %"), (-0.003, "z is 0.30 % below"), (1e-7, "cost next to nothing")],
)
def test_what_regularity_cost(plan, capsys, share, words):
    print_plan(costing(plan, share))
    printed = " ".join(capsys.readouterr().out.split())
    assert words in printed
    assert "only part of the one budget" in printed


def test_no_cost_is_given_without_a_free_plan_or_for_a_point_of_a_front(plan):
    assert regularity_cost(plan) is None
    assert regularity_cost(replace(costing(plan, 0.1), point=1)) is None


def test_the_workbook_has_the_bands_and_still_reads_back(plan, cli, tmp_path, caplog):
    summary = json.loads((costing(plan, 0.012).save("run") / "summary.json").read_text())
    assert (summary["bands"], summary["profiles"]) == (2, 2)
    assert cli("export", "table", "run").status == 0
    rows = [list(row) for row in openpyxl.load_workbook("run/timetable.xlsx")["Bands"].values]
    assert rows[2:4] == UP
    assert any("Regularity cost 1.20 %" in str(row[0]) for row in rows)
    ran = cli("check", "run/line", "run/timetable.xlsx", "--json")
    assert (ran.status, ran.err, json.loads(ran.out)["z"]) == (0, "", plan.figures.z)


@pytest.mark.slow
def test_a_free_timetable_has_no_sheet_of_bands_and_no_ribbon(tmp_path):
    free = plan_of(metroplan.load_line(FREE_XIAN[0]), FREE_XIAN[1])
    path = metroplan.export_table(free.line, free.timetable, tmp_path / "free.xlsx")
    assert openpyxl.load_workbook(path, read_only=True).sheetnames == ["Up", "Down", "Trains"]
    assert "Bands" not in {trace.name for trace in metroplan.figures(free)["headways"].data}


def test_the_report_has_the_bands_their_cost_and_the_rules(tmp_path):
    strict = costing(plan_of(metroplan.load_line(CASES / "tiny-strict.toml"), TIMETABLE), 0.012)
    text = " ".join(text_of(strict, tmp_path).replace("&nbsp;", " ").split())
    for words in (
        " ".join(UP[0]),
        "Regularity cost 1.20 %",
        "Bands at most 1 in each direction",
        "Profiles at most 1 in each direction",
        "multiples of 60 s",
        "limits it to 629 s at every station",
        "with a handover of 76 s",
        "Base dwells going down B 25 s",
    ):
        assert words in text


@pytest.mark.slow
def test_a_front_has_each_points_bands(tmp_path):
    front = front_of(
        metroplan.load_line(CASES / "xian-turnbacks.toml"), CASES / "xian-turnbacks-timetable.csv"
    )
    assert "06:59:15 07:35:30 7:15 5 22:56 Houweizhai to Wanshoulu" in text_of(front, tmp_path, "point-1")


def test_the_headway_chart_shows_the_bands_as_they_pass_its_station(plan):
    traces = metroplan.figures(plan)["headways"].data
    up, _ = (trace for trace in traces if (trace.name, trace.type) == ("Bands", "bar"))
    # The busiest section starts at B, which U1 leaves at 06:04:45. U5 stops there for 15 s longer.
    assert (up.x, up.width, up.text) == ((21_885, 23_085), (1200, 1215), ("10:00", "10:00"))


@pytest.mark.slow
def test_a_bound_says_which_rules_it_ignores(cli, plan):
    bound = ("bound", DATA / "tiny", "--seconds", 0.1)
    assert "ignores" not in cli(*bound).out
    assert "The bound ignores max_bands, max_profiles, grid_s and max_gap_s." in cli(*bound, "--regular").out
    ran = cli(*bound, "--with", "handover_s=5", "--json")
    assert json.loads(ran.out)["bound"] > 0
    assert "The bound ignores handover_s." in ran.err
    proven = replace(plan, bound=metroplan.bound(plan.line, iterations=2))
    assert "The bound ignores max_bands" in optimality(proven)
