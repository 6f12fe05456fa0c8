import json
import shutil
from dataclasses import replace

import moocore
import numpy as np
import pytest

import metroplan
from metroplan import InputError, compare, open_comparison
from metroplan.tuning import Entrant
from tests.support import varied
from tests.tuning.solvers import Dial, Faulty
from tests.tuning.support import results_of, rows_of

pytestmark = pytest.mark.usefixtures("inline")


def test_each_run_is_the_one_that_solve_makes(harbour, tmp_path):
    solvers = ["sa", "cold=sa:cooling=0.8:encoding=frequency"]
    found = compare(harbour, solvers=solvers, seeds=2, seed=5, evaluations=200, alpha=0.3, out=tmp_path)
    assert [(run.solver, run.seed) for run in found.runs] == [("sa", 5), ("sa", 6), ("cold", 5), ("cold", 6)]
    plan = metroplan.solve(
        harbour, settings={"cooling": 0.8}, encoding="frequency", seed=6, evaluations=200, alpha=0.3
    )
    assert found.runs[3].z == pytest.approx(plan.figures.z, rel=1e-9)


def test_every_solver_gets_the_same_budget_and_one_that_stops_early_is_named(harbour, tmp_path):
    found = compare(harbour, solvers=["sa", "random", "paper-sa"], seeds=1, evaluations=300, out=tmp_path)
    assert [run.evaluations for run in found.runs] == [300, 300, 201]
    assert found.notes == ["paper-sa stops by itself, after at most 201 evaluations."]


def test_a_budget_in_seconds_is_spent(harbour, tmp_path):
    found = compare(harbour, solvers=["sa"], seeds=1, seconds=0.05, out=tmp_path)
    assert found.runs[0].seconds >= 0.05
    assert found.verdict == "Only one solver has results, so there is nothing to compare."


def test_no_difference_is_claimed_between_a_solver_and_itself(harbour, tmp_path):
    found = compare(harbour, solvers=["sa", "sa"], evaluations=100, out=tmp_path)
    assert len(set(found.values(harbour.name, "sa"))) == 10
    assert found.verdict.endswith("no difference is shown between sa and sa (2).")


def test_several_lines_are_ranked_and_the_moved_folder_says_the_same(harbour, tmp_path):
    lines = [harbour, varied(harbour, train_per_min=100)]
    found = compare(lines, solvers=["sa", Dial], seeds=5, evaluations=500, out=tmp_path / "a")
    assert found.verdict == "On both lines, sa is better than dial."
    assert found.ranking.mean_ranks == {"sa": 1, "dial": 2}

    again = open_comparison(shutil.move(tmp_path / "a", tmp_path / "b"))
    assert (again.runs, again.tests, again.standings) == (found.runs, found.tests, found.standings)
    assert metroplan.load_line(again.folder / again.lines[1].folder).costs.train_per_min == 100
    assert [float(row["z"]) for row in rows_of(again.folder / "runs.csv")] == [run.z for run in found.runs]
    assert len(rows_of(again.folder / "curves.csv")) == sum(len(run.history) for run in found.runs)
    assert [row["winner"] for row in rows_of(again.folder / "tests.csv")] == ["sa", "sa"]


@pytest.mark.slow
def test_a_fronts_hypervolume_can_be_worked_out_again_from_the_files(harbour, tmp_path):
    solvers = ["nsga2", "nsga2+polish"]
    found = compare(harbour, solvers=solvers, front=True, seeds=2, evaluations=400, out=tmp_path)
    reference = json.loads((tmp_path / "summary.json").read_text())["references"][harbour.name]["point"]
    points = rows_of(tmp_path / "fronts.csv")
    for row in rows_of(tmp_path / "runs.csv"):
        own = [p for p in points if (p["solver"], p["seed"]) == (row["solver"], row["seed"])]
        costs = [[float(point[name]) for name in reference] for point in own]
        assert float(row["hypervolume"]) == pytest.approx(
            moocore.hypervolume(costs, ref=[*reference.values()])
        )
    assert {row["percent"] for row in rows_of(tmp_path / "attainment.csv")} == {"0", "25", "50", "75", "100"}
    for run, polish in zip(found.runs[::2], (False, True), strict=True):
        front = metroplan.pareto(harbour, evaluations=400, polish=polish)
        assert np.array(run.front) == pytest.approx(front.costs)


@pytest.mark.parametrize(
    ("fault", "error"), [("raise", "ZeroDivisionError: no trains"), ("exit", "SystemExit: 3")]
)
def test_a_solver_that_raises_costs_that_run_alone(harbour, tmp_path, fault, error):
    found = compare(
        harbour, solvers=[Entrant(Faulty, {"fault": fault})], seeds=3, evaluations=50, out=tmp_path
    )
    assert [run.error for run in found.runs] == [None, error, None]
    assert "solvers.py" in found.failures[0].traceback
    assert rows_of(tmp_path / "runs.csv")[1]["error"] == error
    assert error in (tmp_path / "tables.md").read_text()


def test_a_failed_run_is_made_again_only_on_request(harbour, tmp_path, inline):
    solvers = [Entrant(Faulty, {"marker": str(tmp_path / "mended")})]
    asked = {"solvers": solvers, "seeds": 2, "evaluations": 50, "out": tmp_path / "out"}
    compare(harbour, **asked)
    (tmp_path / "mended").touch()
    assert len(compare(harbour, **asked).failures) == 1
    assert not compare(harbour, **asked, retry_failed=True).failures
    assert inline.made == ["solver1-line1-seed0", "solver1-line1-seed1", "solver1-line1-seed1"]


def test_names_stay_text_in_the_files(harbour, tmp_path):
    line = replace(harbour, name="=1+1 | <b>北</b> 50%")
    found = compare(
        line, solvers=[Entrant("sa", label="../@x_"), "tabu"], seeds=1, evaluations=20, out=tmp_path
    )
    assert rows_of(tmp_path / "runs.csv")[0]["line"] == "'=1+1 | <b>北</b> 50%"
    assert r"=1+1 \| \<b\>北\</b\> 50% (synthetic demand)" in (tmp_path / "tables.md").read_text()
    assert r"../@x\_ & 1 &" in (tmp_path / "tables.tex").read_text()
    assert results_of(open_comparison(tmp_path)) == results_of(found)


def test_an_entrant_is_read_from_text_or_from_a_params_file(tmp_path):
    assert Entrant.parse("hot = sa+polish:t_ini=1e4:search_alpha=None:encoding=frequency") == Entrant(
        "sa", {"t_ini": "1e4", "search_alpha": None}, "hot", "frequency", polish=True
    )
    (tmp_path / "a:b.toml").write_text('solver = "tabu"\nalpha = 0.2\ntenure = 4\nkick = 1\n')
    assert Entrant.parse(f"mine={tmp_path}/a:b.toml:kick=3") == Entrant(
        "tabu", {"tenure": 4, "kick": "3"}, "mine", made_for_alpha=0.2
    )


def test_a_folder_that_is_damaged_or_of_another_kind_is_refused(harbour, tmp_path):
    compare(harbour, solvers=["sa"], seeds=1, evaluations=20, out=tmp_path)
    with pytest.raises(InputError, match=r"holds a comparison\. Give a folder that tune wrote"):
        metroplan.open_study(tmp_path)
    (tmp_path / "results/solver1-line1-seed0.json").write_text('{"line": "L"}')
    with pytest.raises(InputError, match=r"solver1-line1-seed0\.json: this is damaged"):
        open_comparison(tmp_path)
    (tmp_path / "summary.json").unlink()
    with pytest.raises(InputError, match=r"unfinished experiment\. Run its command again"):
        open_comparison(tmp_path)
