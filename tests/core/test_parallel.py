"""Work that is shared among cores gives what it gives on one."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from metroplan import InputError, MetroplanError, pareto, solve
from metroplan.core import Repair, Solver, Term, optimise
from metroplan.core.parallel.forks import map_on_cores
from metroplan.plugins.sa import Annealing

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks workers")


@pytest.fixture
def on_cores(monkeypatch):
    return lambda count: monkeypatch.setenv("METROPLAN_THREADS", str(count))


def test_tasks_run_in_other_processes_and_come_back_in_order(on_cores):
    on_cores(2)
    results = map_on_cores(lambda item: (item, os.getpid()), range(20))
    assert [item for item, _ in results] == list(range(20))
    assert os.getpid() not in {process for _, process in results}


def test_a_worker_that_dies_is_reported(on_cores):
    on_cores(2)
    with pytest.raises(MetroplanError, match="METROPLAN_THREADS=1"):
        map_on_cores(lambda _: os._exit(1), range(4))


@pytest.mark.slow
def test_a_front_is_the_same_on_any_number_of_cores(harbour, on_cores):
    term = Term("trips", "A price on each trip.", "metro", lambda _, trips: len(trips.up), "operator_cost")
    fronts = []
    for count in (1, 3):
        on_cores(count)
        fronts.append(pareto(harbour, evaluations=9001, points=12, terms=[term]))
    assert np.array_equal(fronts[0].costs, fronts[1].costs)
    assert [front.search.evaluations for front in fronts] == [9001, 9001]


@pytest.mark.parametrize("count", [1, 2])
def test_restarts_keep_the_best_of_the_seeds(harbour, on_cores, count):
    on_cores(count)
    alone = [solve(harbour, seed=seed, evaluations=300) for seed in (4, 5, 6)]
    best, plan = (
        min(alone, key=lambda each: each.figures.z),
        solve(harbour, seed=4, restarts=3, evaluations=300),
    )
    assert (plan.figures, plan.search.seed, plan.search.evaluations) == (best.figures, best.search.seed, 900)
    assert plan.line is harbour


def test_no_restarts_at_all_is_refused(harbour):
    with pytest.raises(InputError, match="restarts is 0"):
        solve(harbour, restarts=0)


@pytest.mark.slow
@pytest.mark.parametrize("count", [1, 2])
@pytest.mark.parametrize("kind", ["polish", "nsga2", "restarts"])
def test_ctrl_c_keeps_what_the_cores_have_found(harbour, on_cores, kind, count):
    on_cores(count)
    seen = []

    def press_once(progress):
        if progress.evaluations > 500 and not seen:
            seen.append(progress)
            signal.raise_signal(signal.SIGINT)

    how = {"evaluations": 10**9, "observers": [press_once]}
    if kind == "restarts":
        run = solve(harbour, restarts=3, **how).search
    else:
        run = optimise(harbour, kind, front=True, **how)
    assert run.interrupted
    assert seen[0].evaluations <= run.evaluations < 10**8


@pytest.mark.slow
def test_a_script_needs_no_main_guard(tmp_path):
    (tmp_path / "script.py").write_text(
        "import metroplan\nprint('started', flush=True)\nmetroplan.solve(restarts=2, evaluations=50)\n"
    )
    environment = {**os.environ, "METROPLAN_THREADS": "2"}
    ran = subprocess.run(
        [sys.executable, tmp_path / "script.py"], capture_output=True, text=True, env=environment
    )
    assert (ran.returncode, ran.stdout) == (0, "started\n")


@pytest.mark.parametrize("evaluations", [7, 30, 1000])
def test_runs_side_by_side_leave_room_for_what_their_aims_spend(tiny, evaluations):
    class Choosy(Solver):
        name = "choosy"

        def run(self, search):
            def aim(number):
                return None, search.evaluate(search.sample()).solution

            search.run_many(Annealing().run, 20, aim)

    assert optimise(tiny, Choosy, evaluations=evaluations).evaluations == evaluations


@pytest.mark.parametrize(
    "repairs", [[], [Repair("idle", "Changes nothing.", "metro", lambda _, times: times)]]
)
@pytest.mark.parametrize("count", [1, 2])
def test_runs_side_by_side_each_return_their_best_under_their_own_weights(harbour, on_cores, count, repairs):
    on_cores(count)
    weights, bests = [(1.0, 0.0), (0.02, 0.98)], []

    class TwoWays(Solver):
        name = "two-ways"

        def run(self, search):
            bests.extend(search.run_many(Annealing().run, 2, lambda number: (weights[number], None)))

    optimise(harbour, TwoWays, encoding="departures", repairs=repairs, evaluations=600)
    assert [best.value for best in bests] == pytest.approx(
        [np.dot(best.costs, own) for best, own in zip(bests, weights, strict=True)]
    )
    assert bests[0].costs[0] < bests[1].costs[0]
    assert bests[0].costs[1] > bests[1].costs[1]


def test_runs_that_the_budget_does_not_reach_have_no_best(tiny):
    bests = []

    class Many(Solver):
        name = "many"

        def run(self, search):
            bests.extend(search.run_many(Annealing().run, 5, lambda _: (None, None)))

    optimise(tiny, Many, encoding="departures", evaluations=3)
    assert [best is not None for best in bests] == [True, True, True, False, False]
