import json

import pytest

from metroplan import open_comparison
from tests.support import DATA
from tests.tuning.support import HARBOUR, InlineExecutor, rows_of

QUICK = (HARBOUR, "--seeds", 1, "--evaluations", 20, "--no-report", "--out", "out")


@pytest.fixture(autouse=True)
def inline(monkeypatch):
    return InlineExecutor(monkeypatch)


def test_it_prints_the_tables_and_the_verdict_and_writes_the_folder(cli, tmp_path):
    ran = cli(
        "compare",
        HARBOUR,
        "--solvers",
        "sa,poor=paper-sa:epsilon=0:search_alpha=1",
        "--seeds",
        5,
        "--evaluations",
        500,
    )
    assert (ran.status, ran.err) == (0, "Working in runs/compare-1\n")
    for words in ("median", "IQR", "gap, %", "reached", "p (Holm)", "A12"):
        assert words in ran.out
    assert "On Harbour Line (synthetic demand), sa is better than poor." in ran.out
    folder = tmp_path / "runs/compare-1"
    assert list(rows_of(folder / "runs.csv")[0])[:6] == [
        "line",
        "solver",
        "seed",
        "evaluations",
        "seconds",
        "z",
    ]
    summary = json.loads((folder / "summary.json").read_text())
    assert (summary["format"], summary["kind"], summary["evaluations"]) == (1, "comparison", 5 * (500 + 201))
    assert (folder / "line/line.toml").exists()


def test_fronts_are_compared_by_hypervolume(cli, tmp_path):
    ran = cli("compare", *QUICK, "--front", "--solvers", "nsga2,nsga2+polish,sa")
    assert ran.status == 0
    assert "hypervolume up to" in ran.out
    assert "The seeds are too few" in ran.out
    assert [row["solver"] for row in rows_of(tmp_path / "out/runs.csv") if row["hypervolume"]] == [
        "nsga2",
        "nsga2+polish",
        "sa",
    ]


def test_settings_reach_the_solvers_that_they_are_for(cli, tmp_path):
    (tmp_path / "mine.toml").write_text('solver = "sa"\nalpha = 0.2\ncooling = 0.5\nt_ini = 9\n')
    solvers = "sa,own=sa:epsilon=0.2:t_ini=4,named=sa:epsilon=0.2,tabu"
    settings = ("--set", "epsilon=0.7", "--set", "named.epsilon=0.3", "--params", "mine.toml")
    assert cli("compare", *QUICK, "--solvers", solvers, *settings).status == 0
    found = open_comparison(tmp_path / "out")
    assert [[s.settings.get(name) for name in ("epsilon", "t_ini", "cooling")] for s in found.solvers] == [
        [0.7, 9, 0.5],
        [0.2, 4, 0.5],
        [0.3, 9, 0.5],
        [None, None, None],
    ]
    assert found.alpha == 0.2


def test_a_file_tuned_at_another_alpha_gets_a_notice(cli, tmp_path):
    (tmp_path / "best.toml").write_text('solver = "sa"\nalpha = 0.2\n')
    assert (
        "tuned is for alpha 0.2, and is judged here at 0.5."
        in cli("compare", *QUICK, "--solvers", "sa,tuned=best.toml").err
    )


def test_if_every_run_fails_the_status_is_1_and_the_failure_is_shown(cli, monkeypatch):
    monkeypatch.setattr("metroplan.plugins.sa.Annealing.run", lambda *_: 1 / 0)
    ran = cli("compare", *QUICK, "--solvers", "sa")
    assert ran.status == 1
    assert "ZeroDivisionError: division by zero" in ran.out


def test_ctrl_c_gives_130_and_the_same_command_resumes(cli, inline):
    inline.patience = 1
    stopped = cli("compare", *QUICK, "--solvers", "sa,tabu")
    assert stopped.status == 130
    assert "The same command resumes" in stopped.err
    assert cli("compare", *QUICK, "--solvers", "sa,tabu").status == 0
    assert len(inline.made) == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--solvers tabo", "unknown solver 'tabo'. Did you mean 'tabu'?"),
        ("--solvers ,", "There is no solver"),
        ("--solvers sa:colling=0.9", "Did you mean 'cooling'?"),
        ("--solvers sa:cooling=7", "cooling is '7'"),
        ("--solvers gone.toml", "gone.toml: cannot be read"),
        ("--solvers nsga2+polish", "Add --front"),
        ("--solvers sa:search_alpha=0.2 --front", "a front covers every alpha"),
        ("--solvers paper-sa --encoding departures", "does not work on the departures encoding"),
        ("--solvers sa --set tenure=3", "--set tenure: no solver here has it"),
        ("--solvers sa --set tabu.tenure=3", "unknown solver 'tabu'"),
        ("--solvers sa --seeds 0", "seeds is 0"),
        ("--solvers sa --seed -1", "seed is -1"),
        ("--solvers sa --alpha 2", "alpha is 2.0"),
        ("--solvers sa --alpha 0.2 --front", "--alpha or --front, not both"),
        ("--solvers sa --max-unserved 0.1", "Add --front"),
        ("--solvers sa --max-unserved 3 --front", "max-unserved is 3.0"),
        ("--solvers sa --target-gap nan", "target-gap is nan"),
        ("--solvers sa --seconds 1", "evaluations or as seconds, not both"),
        ("--solvers sa --workers 0", "workers is 0"),
        ("--solvers sa --workers 2 --scheduler here", "--workers or --scheduler, not both"),
        ("--solvers sa --term noise", "unknown term 'noise'"),
        ("--solvers sa nowhere", "nowhere: no such file or folder"),
    ],
)
def test_bad_input_is_refused_before_a_folder_is_made(cli, tmp_path, arguments, message):
    ran = cli("compare", *QUICK, *arguments.split())
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err
    assert not (tmp_path / "out").exists()


def test_a_line_given_twice_is_refused(cli):
    assert "is given twice" in cli("compare", DATA / "tiny", DATA / "tiny", "--solvers", "sa").err
