"""A comparison keeps what each run found, and a new best is never lost."""

import shutil
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest

import metroplan
from metroplan import InputError, compare, open_comparison, pick_run, tune
from metroplan.core import load_problem, optimise
from metroplan.problems.metro import experiments
from metroplan.tuning.packing import packed, unpacked
from tests.support import ROOT
from tests.tuning.solvers import Dial

pytestmark = pytest.mark.usefixtures("inline")


@dataclass(frozen=True)
class Tour:
    cities: tuple


def packing(solution):
    best, encoding = SimpleNamespace(solution=solution, costs=(1,)), SimpleNamespace(decode=lambda same: same)
    outcome = SimpleNamespace(best=best, encoding=encoding, encoding_name="", strategy="", eased_z=None)
    return packed(load_problem("pymoo", "zdt1"), outcome, (), ())


def test_plain_data_comes_back_as_it_went():
    solution = {(1, "a"): [0.1, None, frozenset({True})], "tuple": (float("inf"), {2})}
    assert unpacked(packing(solution)).solutions == [solution]
    array = np.arange(6, dtype=np.float32).reshape(2, 3) / 7
    (again,) = unpacked(packing(array)).solutions
    assert (again.dtype, again.tolist()) == (array.dtype, array.tolist())


def test_an_object_is_loaded_only_when_that_is_allowed():
    text = packing(Tour((2, 1)))
    with pytest.raises(InputError, match="allow_pickle=True"):
        unpacked(text)
    assert unpacked(text, allow_pickle=True).solutions == [Tour((2, 1))]


@pytest.mark.parametrize("final_population", [False, True])
def test_any_problems_solutions_are_kept_point_for_point(tmp_path, final_population):
    given = {"solvers": ["nsga2:population=6"], "seeds": 1, "front": True, "evaluations": 300}
    compare("pymoo:zdt1", final_population=final_population, out=tmp_path, **given)
    comparison, definition = open_comparison(tmp_path), load_problem("pymoo", "zdt1").definition
    (run,) = comparison.runs
    assert definition.evaluate(np.array(comparison.solutions(run))).tolist() == list(map(list, run.front))
    with pytest.raises(InputError, match=r"Comparison\.solutions"):
        pick_run(comparison)


@pytest.mark.parametrize("line", ["suite:quiet-5", "suite:steady-10-turnback"])
def test_a_run_becomes_the_plan_that_solve_makes(line, tmp_path, caplog):
    comparison = compare(
        line, solvers=["sa", "tabu"], seeds=2, alpha=0.8, evaluations=600, out=tmp_path / "a"
    )
    moved = shutil.move(comparison.folder, tmp_path / "moved")
    plan = pick_run(moved, solver="tabu", seed=1)
    solved = metroplan.solve(line, solver="tabu", seed=1, alpha=0.8, evaluations=600)
    timetables = [
        (each.save(tmp_path / str(id(each))) / "timetable.csv").read_bytes() for each in (plan, solved)
    ]
    assert timetables[0] == timetables[1]
    assert pick_run(moved).figures.z == pytest.approx(min(run.z for run in comparison.runs))
    assert max(len(run.kept) for run in comparison.runs) < 10 * plan.figures.trips
    assert not caplog.messages


@pytest.mark.slow
def test_a_run_for_a_front_becomes_a_front_to_pick_from(cli, harbour, tmp_path):
    objectives = "passenger_cost,operator_cost,fleet"
    found = compare(
        harbour, solvers=["sa"], seeds=1, objectives=objectives, evaluations=900, out=tmp_path / "a"
    )
    front = pick_run(found)
    assert sorted(front.costs[:, 0]) == pytest.approx(sorted(point[0] for point in found.runs[0].front))
    assert cli("pick", found.folder, "--knee", "--no-report", "--out", tmp_path / "knee").status == 0
    assert metroplan.open_run(tmp_path / "knee").point == front.knee.number


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "Give --line with one of: quiet-5, crushed-6"),
        ("--line quiet-6", "quiet-5"),
        ("--line quiet-5 --solver tabu", "'tabu'"),
        ("--line quiet-5 --seed 4", "from 0 to 0"),
        ("--line suite:quiet-5 --knee", "has one plan"),
    ],
)
def test_a_run_that_is_not_there_is_refused(cli, tmp_path, options, message):
    compare(["suite:quiet-5", "suite:crushed-6"], solvers=["sa"], seeds=1, evaluations=1, out=tmp_path / "a")
    ran = cli("pick", tmp_path / "a", *options.split(), "--out", tmp_path / "plan")
    assert ran.status == 2
    assert message in ran.err


@pytest.mark.slow
def test_of_a_studys_runs_one_within_the_operators_budget_is_picked(harbour, tmp_path):
    limit = metroplan.solve(harbour, solver=Dial, settings={"service": 0.5}).figures.z3
    study = tune(harbour, solver=Dial, max_operator_cost=limit, trials=8, fresh_seeds=3, out=tmp_path)
    assert min(study.validation.runs, key=lambda run: run.passenger_cost).operator_cost > limit
    assert pick_run(tmp_path).figures.z3 <= limit


def test_a_run_of_an_earlier_release_says_that_it_kept_nothing():
    with pytest.raises(InputError, match="kept no solution"):
        pick_run(ROOT / "tests/data/format-1/comparison")


def test_a_changed_line_is_noticed(harbour, tmp_path, caplog):
    compare(harbour, solvers=["sa"], seeds=1, evaluations=20, out=tmp_path)
    path = tmp_path / "line/line.toml"
    path.write_text(path.read_text().replace("train_per_min = ", "train_per_min = 1"))
    pick_run(tmp_path)
    assert "not quite the plan that was compared: operator_cost" in caplog.text


@pytest.mark.parametrize("command", ["compare", "tune"])
def test_a_new_best_plan_outlives_an_interruption_and_force(command, inline, monkeypatch, tmp_path):
    line, given = "suite:quiet-5", {"seeds": 3, "out": tmp_path, "force": True}
    monkeypatch.setattr(experiments, "record_for", lambda *_: SimpleNamespace(best_known=1e6, bound=None))

    def run(**more):
        return (
            compare(line, solvers=["sa"], **given, **more)
            if command == "compare"
            else tune(line, **given, **more)
        )

    inline.patience = 2
    assert "new-best/" in " ".join(run(evaluations=300).notes)
    (kept,) = tmp_path.glob("new-best/*")
    inline.patience = 3
    run(evaluations=1)
    assert len(list(tmp_path.glob("new-best/*"))) == 2
    best = min(optimise(metroplan.load_line(line), evaluations=300, seed=seed).best.value for seed in (0, 1))
    assert metroplan.check(line, kept).figures.z == pytest.approx(best)
