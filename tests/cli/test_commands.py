import csv
import json
import shutil

import pytest

from tests.support import DATA

TINY, TIMETABLE = DATA / "tiny", DATA / "tiny/timetable.csv"
QUICK = "--evaluations", 300, "--no-report"


def test_init_solve_and_check_agree(cli, tmp_path):
    assert cli("init", "mine").status == 0
    solved = cli("solve", "mine", "--alpha", 0.3, *QUICK)
    assert solved.status == 0
    assert all(text in solved.out for text in ("synthetic", "Trips an hour", "Saved in runs/solve-1"))
    summary = json.loads((tmp_path / "runs/solve-1/summary.json").read_text())
    checked = json.loads(
        cli("check", "runs/solve-1/line", "runs/solve-1/timetable.csv", "--alpha", 0.3, "--json").out
    )
    assert (summary["format"], summary["solver"], summary["seed"], summary["evaluations"]) == (
        1,
        "sa",
        0,
        300,
    )
    assert (checked.pop("violations"), checked.pop("blocks_inferred")) == ([], False)
    assert checked == {key: summary[key] for key in checked}
    assert "runs/solve-2" in cli("solve", "mine", *QUICK).out


def test_check_exits_with_1_and_lists_violations(cli, tmp_path):
    (tmp_path / "late.csv").write_text(TIMETABLE.read_text().replace("06:40:00", "06:46:00"))
    ran = cli("check", TINY, "late.csv")
    assert ran.status == 1
    assert "window: D2 at A, 06:46:00" in ran.out


def test_check_says_when_it_infers_the_circulation(cli, tmp_path):
    (tmp_path / "bare.csv").write_text(TIMETABLE.read_text().replace(",block", "").replace(",1,", ","))
    ran = cli("check", TINY, "bare.csv")
    assert ran.status == 0
    assert "circulation is inferred" in ran.err


def test_a_baseline_is_shown_beside_the_plan_with_its_broken_rules(cli, tmp_path):
    (tmp_path / "today.csv").write_text(TIMETABLE.read_text().replace("06:40:00", "06:46:00"))
    out = cli("solve", TINY, "--baseline", "today.csv", *QUICK, "--out", "run").out
    assert "The baseline breaks: window 1, holding 1." in out
    assert json.loads((tmp_path / "run/summary.json").read_text())["baseline"]["broken_rules"]["window"] == 1


def test_pareto_then_pick(cli, tmp_path):
    assert "knee" in cli("pareto", TINY, "--baseline", TIMETABLE, *QUICK, "--out", "front").out
    with (tmp_path / "front/front.csv").open() as file:
        first = next(csv.DictReader(file))
    assert list(first)[:6] == ["point", "passenger_cost", "operator_cost", "trips", "fleet", "unserved"]
    assert cli("pick", "front", "--point", 1, "--no-report", "--out", "plan").status == 0
    assert json.loads((tmp_path / "plan/summary.json").read_text())["z3"] == float(first["operator_cost"])
    assert "not a front" in cli("pick", "plan", "--knee").err
    assert "holds the front itself" in cli("pick", "front", "--knee", "--out", "front", "--force").err


def test_options_win_over_a_params_file(cli, tmp_path):
    (tmp_path / "best.toml").write_text('solver = "paper-sa"\nalpha = 0.2\nepsilon = 0.9\ncooling = 0.8\n')
    cli("solve", TINY, "--params", "best.toml", "--set", "Cooling=0.7", *QUICK, "--out", "run")
    summary = json.loads((tmp_path / "run/summary.json").read_text())
    assert (summary["solver"], summary["alpha"]) == ("paper-sa", 0.2)
    assert (summary["settings"]["epsilon"], summary["settings"]["cooling"]) == (0.9, 0.7)
    assert (
        "settings for paper-sa, not sa" in cli("solve", TINY, "--params", "best.toml", "--solver", "sa").err
    )


def test_plugins_lists_solvers_with_their_settings(cli):
    out = cli("plugins").out
    assert all(text in out for text in ("paper-sa:", "t_ini = 7600", "tuned 0.05 to 0.95", "frequency"))


@pytest.mark.parametrize(
    ("options", "mend"),
    [
        (["--solver", "taboo"], "Did you mean 'tabu'?"),
        (["--encoding", "frequncy"], "Did you mean 'frequency'?"),
        (["--set", "colling=0.9"], "Did you mean 'cooling'?"),
        (["--set", "cooling=2"], "less than or equal to 1"),
        (["--set", "cooling"], "NAME=VALUE"),
        (["--alpha", "nan"], "from 0 to 1"),
        (["--seed", "-1"], "0 or more"),
        (["--seconds", "1", "--evaluations", "1"], "not both"),
        (["--start", "absent.csv"], "absent.csv"),
        (["--params", "absent.toml"], "absent.toml"),
        (["--term", "none"], "unknown term"),
        (["--out", TIMETABLE], "cannot be written"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(cli, tmp_path, options, mend):
    ran = cli("solve", TINY, *options)
    assert (ran.status, ran.out, list(tmp_path.iterdir())) == (2, "", [])
    assert mend in ran.err


def test_an_impossible_line_exits_with_1(cli, tmp_path):
    toml = shutil.copytree(TINY, tmp_path / "short") / "line.toml"
    toml.write_text(toml.read_text().replace("06:45", "06:05"))
    ran = cli("solve", "short")
    assert ran.status == 1
    assert "`window`" in ran.err
