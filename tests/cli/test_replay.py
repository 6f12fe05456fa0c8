import csv
import json
import re

import pytest

import metroplan
from tests.support import DATA

CASE = DATA / "cases/tiny"
LINE, FESTIVAL, TIMETABLE = CASE / "full-line.toml", CASE / "full-festival.toml", CASE / "full-timetable.csv"
QUICK = "--evaluations", 300, "--no-report"


def test_replay_prints_a_row_a_day_and_ends_well_however_late(cli, tmp_path):
    assert re.search(r"quiet +3 .*\n +busy +1 .*\n +all days", cli("replay", LINE, TIMETABLE).out)
    ran = cli("replay", FESTIVAL, TIMETABLE, "--json")
    figures = json.loads(ran.out)
    assert (ran.status, figures["on_time"], figures["max_delay_s"], figures["feasible"]) == (
        0,
        0.5,
        120,
        False,
    )
    assert [(day["name"], day["z"]) for day in figures["days"]] == [("festival", figures["z"])]
    assert not list(tmp_path.iterdir())


def test_a_saved_replay_opens_when_moved_and_is_a_timetable(cli, tmp_path):
    ran = cli(
        "replay",
        LINE,
        TIMETABLE,
        "--baseline",
        TIMETABLE,
        "--alpha",
        0.3,
        "--json",
        "--out",
        "r",
        "--no-report",
    )
    figures, moved = json.loads(ran.out), (tmp_path / "r").rename(tmp_path / "moved")
    opened = metroplan.open_run(moved)
    assert opened.figures.z == opened.baseline.figures.z == pytest.approx(figures["baseline"]["z"])
    assert [r["name"] for r in csv.DictReader((moved / "days.csv").read_text().splitlines())] == [
        "quiet",
        "busy",
    ]
    checked = json.loads(cli("check", LINE, moved, "--alpha", 0.3, "--json").out)
    assert [day["z"] for day in checked["days"]] == [day["z"] for day in figures["days"]]
    assert "holds a replay" in cli("pick", moved, "--knee").err
    assert "holds the timetable itself" in cli("replay", LINE, moved, "--out", moved, "--force").err


@pytest.mark.slow
def test_a_folder_without_one_timetable_is_refused(cli, tmp_path):
    cli("init", "mine")
    fronted = cli("pareto", "mine", *QUICK, "--out", "front")
    assert fronted.status == 0
    for folder, words in (("front", "metroplan pick"), ("mine", "no summary.json")):
        ran = cli("replay", "mine", folder)
        assert (ran.status, words in ran.err) == (2, True)


@pytest.mark.parametrize("command", ["solve", "pareto"])
def test_a_baseline_is_replayed(cli, tmp_path, command):
    ran = cli(command, FESTIVAL, "--baseline", TIMETABLE, *QUICK, "--out", "run")
    assert re.search(r"The baseline, replayed\n.*\n.*50.0 %", ran.out)
    assert json.loads((tmp_path / "run/summary.json").read_text())["baseline"]["replay"]["on_time"] == 0.5


@pytest.mark.slow
def test_a_plan_tells_its_worst_day_and_its_fragility(cli, tmp_path):
    ran = cli("solve", LINE, *QUICK, "--out", "run")
    assert all(words in ran.out for words in ("worst day", "by z, is busy", "With 10 % more passengers"))
    fragility = json.loads((tmp_path / "run/summary.json").read_text())["fragility"]
    line = metroplan.load_line(LINE)
    busier = line.with_days([metroplan.Day(d.name, d.demand, d.weight, d.scale * 1.1) for d in line.days])
    figures = metroplan.replay(busier, tmp_path / "run").figures
    assert fragility["busier_mean_wait_min"] == pytest.approx(figures.waiting_min / figures.served)
    assert fragility["busier_on_time"] == figures.on_time


@pytest.mark.slow
def test_following_the_advice_gives_a_line_with_a_higher_reserve(cli, tmp_path):
    option, reserves = [], []
    for _ in range(3):
        assert cli("solve", LINE, *option, *QUICK, "--out", "run", "--force").status == 0
        plan = metroplan.open_run(tmp_path / "run")
        reserves.append(plan.line.service.reserve)
        option = re.search(r"`(--with [^`]+)`", plan.fragility.advice)[1].split()
    assert 0 == reserves[0] < reserves[1] < reserves[2]
