import json
import shlex

import pytest

from metroplan import open_study
from metroplan.tuning.study.trial import Dimension
from tests.tuning.support import HARBOUR, InlineExecutor, rows_of

QUICK = (
    HARBOUR,
    "--trials",
    2,
    "--seeds",
    1,
    "--fresh-seeds",
    1,
    "--evaluations",
    20,
    "--no-report",
    "--out",
    "out",
)


@pytest.fixture(autouse=True)
def inline(monkeypatch):
    return InlineExecutor(monkeypatch)


@pytest.mark.slow
def test_tuned_paper_sa_beats_the_papers_settings_and_solve_uses_the_result(cli, tmp_path):
    ran = cli("tune", "--solver", "paper-sa", "--trials", 9, "--seeds", 1, "--fresh-seeds", 6, "--out", "out")
    assert ran.status == 0
    assert "The gain is real." in ran.out
    study = open_study(tmp_path / "out")
    assert study.trials[0].params == {"epsilon": 0.6, "t_ini": 7600, "cooling": 0.95, "search_alpha": None}
    assert list(rows_of(tmp_path / "out/trials.csv")[0])[:3] == ["number", "state", "value"]

    advice = shlex.split(ran.out.partition("To use the result: metroplan ")[2].splitlines()[0])
    assert advice == ["solve", "--params", "out/best.toml", "--evaluations", "201"]
    fresh = study.validation.runs[0]
    assert cli(*advice[:3], "--seed", fresh.seed, "--no-report", "--out", "plan").status == 0
    plan = json.loads((tmp_path / "plan/summary.json").read_text())
    assert (plan["solver"], plan["settings"], plan["evaluations"]) == ("paper-sa", study.settings, 201)
    assert plan["z"] == pytest.approx(fresh.z)


def test_set_fixes_range_changes_and_params_gives_the_settings_to_beat(cli, tmp_path):
    (tmp_path / "mine.toml").write_text('solver = "sa"\nalpha = 0.2\nepsilon = 0.3\n')
    ranges = ("--range", "t_ini=5:50", "--range", "epsilon=0.1:0.2:log", "--range", "search-alpha=0.1,none")
    assert cli("tune", *QUICK, "--params", "mine.toml", "--set", "cooling=0.9", *ranges).status == 0
    study = open_study(tmp_path / "out")
    assert study.space[:3] == (
        Dimension("epsilon", 0.1, 0.2, log=True),
        Dimension("t_ini", 5, 50, log=True),
        Dimension("search_alpha", choices=(0.1, None)),
    )
    assert (study.alpha, study.defaults["epsilon"], study.settings["cooling"]) == (0.2, 0.3, 0.9)


def test_both_costs_lists_the_trials_on_the_front(cli):
    assert "The trials that no other beats in both costs" in cli("tune", *QUICK, "--both-costs").out


def test_without_a_winner_the_status_is_1(cli):
    ran = cli("tune", *QUICK, "--max-operator-cost", 5)
    assert ran.status == 1
    assert "No trial kept within the operator's budget" in ran.out


def test_failed_trials_are_shown(cli, monkeypatch):
    monkeypatch.setattr("metroplan.plugins.sa.Annealing.run", lambda *_: 1 / 0)
    ran = cli("tune", *QUICK)
    assert ran.status == 1
    assert "seed 0: ZeroDivisionError: division by zero" in ran.out
    assert "Every trial failed." in ran.out


def test_ctrl_c_in_the_first_trial_gives_130(cli, inline):
    inline.patience = 0
    ran = cli("tune", *QUICK)
    assert ran.status == 130
    assert "0 of 2 trials have ended" in ran.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--solver random", "random has nothing left to tune"),
        ("--set colling=0.9", "Did you mean 'cooling'?"),
        ("--range cooling", "write it as NAME=LOW:HIGH"),
        ("--range colling=0.8:0.9", "Did you mean 'cooling'?"),
        ("--range cooling=a:b", "Write it as LOW:HIGH"),
        ("--range cooling=0.8:0.9:loud", "Write it as LOW:HIGH"),
        ("--range cooling=0.9:0.8", "low first"),
        ("--range cooling=0.8", "fewer than two choices"),
        ("--range cooling=0.8:1.5", "The range of cooling goes too far"),
        ("--range epsilon=0:1:log", "Start it above 0"),
        ("--solver nsga2 --range population=10.5:20", "The range of population goes too far"),
        ("--range cooling=0.8:0.9 --set cooling=0.9", "both fixed and given a range"),
        ("--trials 0", "trials is 0"),
        ("--batch 0", "batch is 0"),
        ("--fresh-seeds 0", "fresh-seeds is 0"),
        ("--max-operator-cost -1", "max-operator-cost is -1.0"),
        ("--max-operator-cost 1 --max-operator-cost 2", "once for each line"),
        ("--max-operator-cost 1 --both-costs", "not both"),
    ],
)
def test_bad_input_is_refused_before_a_folder_is_made(cli, tmp_path, arguments, message):
    ran = cli("tune", *QUICK, *arguments.split())
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err
    assert not (tmp_path / "out").exists()
