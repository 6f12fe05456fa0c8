"""Experiments on problems with no trains, and with parts that are in no installed package."""

import json
import logging
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass, replace

import pytest

from metroplan import Entrant, InputError, compare, load_line, open_comparison, tune
from metroplan.core import Budget, Encoding, EncodingFactory, Repair, Solver, Term, load_problem
from metroplan.core.registry import Offer, registry
from metroplan.tuning.arguments import load_problems
from metroplan.tuning.checksums import checksum
from metroplan.tuning.execution.time_limit import time_limit
from tests.support import ROOT
from tests.tuning.test_executors import cluster  # noqa: F401

QUICK = {"seeds": 2, "evaluations": 60}


def tank(size=100):
    """A problem and its encoding. Their classes are local, so they travel by value, as a script's do."""

    @dataclass(frozen=True)
    class Tank:
        size: int
        family = name = "tank"
        cost_names = ("water", "air")

    class Level(Encoding):
        def __init__(self, problem):
            self.size = problem.size

        def sample(self, rng):
            return int(rng.integers(self.size))

        def move(self, solution, kind, token):
            return self.repair(solution + token % 21 - 10), 1

        def crossover(self, first, second, rng):
            return first, second

        def mutate(self, solution, rng):
            return solution + 1

        def repair(self, solution):
            return min(self.size, max(0, solution))

        def evaluate(self, solution):
            return (solution, self.size - solution), 0.0

        def key(self, solution):
            return solution

    return Tank(size), Level


def hanging_solver():
    class Hang(Solver):
        name = "hang"

        def run(self, search):
            search.evaluate(search.start())
            time.sleep(3600)

    return Hang


def cell(source):
    """What a notebook's cell defines as `Mine`."""
    names = {"__name__": "__main__", "Solver": Solver}
    exec(source, names)
    return names["Mine"]


CELL = """
DRAWS = 5
def draw(search):
    return search.sample()
class Mine(Solver):
    name = "mine"
    def run(self, search):
        for _ in range(DRAWS):
            search.evaluate(draw(search))
"""


@pytest.mark.parametrize("front", [False, True])
def test_a_problem_by_name_is_compared_in_its_own_costs(inline, tmp_path, front):
    made = compare("pymoo:zdt1", solvers=["sa", "random"], **QUICK, front=front, out=tmp_path)
    assert not made.failures
    assert (made.lines[0].family, made.lines[0].cost_names) == ("pymoo", ("f1", "f2"))
    assert all(run.z == pytest.approx(sum(run.costs) / 2) for run in made.runs)
    assert {run.passenger_cost for run in made.runs} == {None}
    assert open_comparison(tmp_path).runs == made.runs
    assert json.loads((tmp_path / "summary.json").read_text())["format"] == 2


def test_an_object_with_one_cost_is_compared_and_tuned(inline, tmp_path):
    sphere = load_problem("pymoo", "sphere")
    made = compare(sphere, solvers=["sa", "tabu"], **QUICK, out=tmp_path / "compare")
    assert [(run.z,) for run in made.runs] == [run.costs for run in made.runs]
    assert tune(sphere, trials=2, fresh_seeds=1, **QUICK, out=tmp_path / "tune").best is not None


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        (object(), {}, "not a problem"),
        ("pymo:zdt1", {}, "problem family"),
        (["pymoo:zdt1", "pymoo:zdt1"], {}, "given twice"),
        (["pymoo:zdt1", "xian-line1"], {}, "each family an experiment of its own"),
        ("pymoo:sphere", {"front": True}, "only one cost"),
        ("pymoo:zdt1", {"front": True, "reference": [1]}, "f1,f2"),
        ("pymoo:zdt1", {"reference": [1, 1]}, "Add --front"),
        ("pymoo:zdt1", {"objectives": "f1,fleet"}, "offers no others"),
        ("pymoo:zdt1", {"timeout": 0}, "above 0"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, given, options, message):
    with pytest.raises(InputError, match=message):
        compare(given, solvers=["sa"], **options, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_family_can_expand_one_name_into_several(monkeypatch):
    family = replace(registry().problems.get("pymoo"), expand=lambda name: [f"{name}1", f"{name}2"])
    monkeypatch.setitem(registry().problems.offers, ("", "pymoo"), Offer(family, "test"))
    assert list(load_problems("pymoo:zdt")) == ["zdt1", "zdt2"]


def test_a_solvers_name_may_hold_a_colon():
    entrant = Entrant.parse("big=pymoo:NSGA3:pop_size=200")
    assert (entrant.label, entrant.solver, entrant.settings) == ("big", "pymoo:NSGA3", {"pop_size": "200"})


@pytest.mark.slow
@pytest.mark.parametrize("where", ["local", "dask"])
def test_a_scripts_parts_reach_the_workers_and_a_hung_run_costs_only_itself(request, tmp_path, where):
    place = {"workers": 1} if where == "local" else {"scheduler": request.getfixturevalue("cluster")[0]}
    problem, level = tank()
    made = compare(
        problem,
        solvers=[hanging_solver(), "sa"],
        encoding=EncodingFactory("level", "", "tank", level),
        terms=[Term("fee", "", "tank", lambda problem, level: 1000, "air")],
        repairs=[Repair("sevens", "", "tank", lambda encoding, level: 7)],
        seeds=1,
        evaluations=20,
        timeout=2,
        out=tmp_path / "out",
        **place,
    )
    hung, annealed = made.runs
    assert "timed out after 2 s" in hung.error
    assert annealed.costs == (7, 1093)


def test_only_a_timed_budget_has_a_time_limit_by_default():
    assert time_limit(None, Budget(seconds=30)) == 70
    assert time_limit(None, Budget(100)) == float("inf")


@pytest.mark.slow
def test_preparing_is_off_the_clock(tmp_path):
    class SlowToStart(cell(CELL)):
        def prepare(self):
            if "worker" in sys.orig_argv[-1] and not hasattr(sys, "prepared"):
                sys.prepared = time.sleep(2.5)

    assert not compare("pymoo:sphere", solvers=[SlowToStart], seeds=1, timeout=2, out=tmp_path).failures


def test_an_encoding_that_the_checker_contradicts_fails_its_runs(inline, harbour, tmp_path):
    from metroplan.problems.metro.encodings import DeparturesEncoding

    class Cheap(DeparturesEncoding):
        def evaluate(self, solution):
            (passenger, operator), violation = super().evaluate(solution)
            return (passenger, 0.95 * operator), violation

    fee = Term("fee", "", "metro", lambda line, departures: 5, "operator_cost")
    solvers = [Entrant(cell(CELL), encoding=Cheap), "sa"]
    cheap, honest = compare(harbour, solvers=solvers, terms=[fee], seeds=1, evaluations=20, out=tmp_path).runs
    assert "The Cheap encoding scored a solution wrongly: by the checker, operator_cost is" in cheap.error
    assert honest.error is None


def test_a_solution_changed_in_place_is_never_reported_at_its_old_cost(inline, tmp_path):
    class InPlace(Solver):
        name = "inplace"

        def run(self, search):
            solution = search.start()
            search.evaluate(solution)
            solution += 0.01

    (run,) = compare("pymoo:sphere", solvers=[InPlace], seeds=1, out=tmp_path).runs
    assert "in place" in run.error


def test_a_front_of_three_objectives_records_each_points_unserved_share(inline, harbour, tmp_path):
    names = ("passenger_cost", "operator_cost", "fleet")
    (run,) = compare(harbour, solvers=["sa"], objectives=names, seeds=1, evaluations=300, out=tmp_path).runs
    assert {len(point) for point in run.front} == {3}
    assert len(run.front_excess) == len(run.front)
    assert max(run.front_excess) - min(run.front_excess) <= 0.001
    assert run.z == pytest.approx((run.passenger_cost + run.operator_cost) / 2)


@pytest.mark.parametrize("edit", [("= 5", "= 6"), ("sample", "start"), ("range(", "range(1, ")])
def test_changed_code_is_not_resumed(inline, tmp_path, edit):
    compare("pymoo:sphere", solvers=[cell(CELL)], **QUICK, out=tmp_path)
    with pytest.raises(InputError, match="the code of mine: was checksum"):
        compare("pymoo:sphere", solvers=[cell(CELL.replace(*edit))], **QUICK, out=tmp_path)


def test_a_study_notices_changed_code(inline, tmp_path):
    asked = {"trials": 1, "fresh_seeds": 1, **QUICK, "out": tmp_path}
    problem, level = tank()
    tune(problem, encoding=level, **asked)
    level.evaluate = lambda self, solution: ((solution, 0), 0.0)
    with pytest.raises(InputError, match="the code of sa"):
        tune(problem, encoding=level, **asked)


def test_a_changed_term_or_problem_is_not_resumed(inline, tmp_path):
    def run(size, fee):
        problem, level = tank(size)
        term = Term("fee", "", "tank", lambda problem, level: fee, "air")
        return compare(problem, solvers=["sa"], encoding=level, terms=[term], **QUICK, out=tmp_path)

    assert run(100, 1).runs == run(100, 1).runs
    with pytest.raises(InputError, match="the code of the term fee"):
        run(100, 2)
    with pytest.raises(InputError, match="the data and code of tank"):
        run(101, 1)


def test_the_same_code_resumes_and_says_what_it_reused(inline, tmp_path, caplog):
    compare("pymoo:sphere", solvers=[cell(CELL)], **QUICK, out=tmp_path)
    with caplog.at_level(logging.WARNING):
        compare("pymoo:sphere", solvers=[cell("# Moved down.\n\n" + CELL)], **QUICK, out=tmp_path)
    assert len(inline.made) == 2
    assert "Runs already made: 2. They are reused." in caplog.text


@pytest.mark.slow
def test_a_checksum_is_the_same_in_another_process():
    things = "(load_problem('pymoo', 'zdt1'), *map(registry().solvers.get, registry().solvers.names()))"
    script = (
        "from metroplan.core.registry import *; from metroplan.tuning.checksums import checksum; "
        f"print(checksum(*{things}))"
    )
    other = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert other.stdout.strip() == checksum(*eval(things))


def test_a_comparison_of_format_1_resumes_with_a_warning(inline, tmp_path, caplog):
    folder = shutil.copytree(ROOT / "tests/data/format-1/comparison", tmp_path / "old")
    old = open_comparison(folder)
    line = load_line(folder / "line")
    grown = compare(line, solvers=["sa", "random"], seeds=3, evaluations=50, out=folder, extend=True)
    assert len(inline.made) == 2
    assert tuple(run for run in grown.runs if run.seed < 2) == old.runs
    assert all(run.costs == (run.passenger_cost, run.operator_cost) for run in old.runs)
    assert "metroplan 0.1.0 made them" in caplog.text
