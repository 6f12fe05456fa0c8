"""Work that is shared among cores gives what it gives on one."""

import multiprocessing
import os
import signal
import subprocess
import sys
from contextlib import suppress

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


def dying(marker, seeds=None, times=1):
    """`sa`, whose worker is killed, as many `times`, on the given seeds or else on the first that runs."""
    parent = os.getpid()

    class Dying(Annealing):
        name = "dying"

        def run(self, search):
            chosen = seeds is None or search.rng.bit_generator.seed_seq.entropy in seeds
            for attempt in range(times if chosen and os.getpid() != parent else 0):
                with suppress(FileExistsError):
                    (marker / str(attempt)).mkdir()
                    os.kill(os.getpid(), signal.SIGKILL)
            super().run(search)

    return Dying


def test_a_dead_workers_restart_is_made_again(harbour, on_cores, tmp_path, caplog):
    on_cores(2)
    plan = solve(harbour, solver=dying(tmp_path), restarts=3, evaluations=200)
    assert (tmp_path / "0").exists()
    assert plan.figures == solve(harbour, restarts=3, evaluations=200).figures
    assert not caplog.records


def test_a_restart_that_kills_every_worker_costs_only_itself(harbour, on_cores, tmp_path, caplog):
    on_cores(2)
    plan = solve(harbour, solver=dying(tmp_path, seeds={0}, times=9), restarts=3, evaluations=200)
    assert plan.figures == solve(harbour, seed=1, restarts=2, evaluations=200).figures
    assert "1 of the 3 restarts were lost" in caplog.text


@pytest.mark.slow
def test_a_front_is_the_same_after_a_worker_is_killed(harbour, on_cores):
    on_cores(2)
    killed = []

    def kill_a_worker(_):
        if not killed and (workers := multiprocessing.active_children()):
            killed.append(workers[0].kill())

    front = pareto(harbour, evaluations=60_000, points=5, observers=[kill_a_worker])
    assert killed
    assert np.array_equal(front.costs, pareto(harbour, evaluations=60_000, points=5).costs)


def test_an_item_that_kills_its_workers_is_done_here(on_cores):
    on_cores(2)
    parent = os.getpid()
    results = map_on_cores(
        lambda item: os._exit(1) if item == 2 and os.getpid() != parent else item, range(5)
    )
    assert results == [0, 1, 2, 3, 4]


def test_an_error_in_a_worker_is_raised_here_with_its_traceback(on_cores):
    on_cores(2)
    with pytest.raises(ZeroDivisionError) as raised:
        map_on_cores(lambda item: 1 / item, range(4))
    assert "1 / item" in raised.value.__notes__[0]


def test_with_no_room_to_fork_the_work_is_done_here(on_cores, monkeypatch):
    def no_room():
        raise OSError(12, "Cannot allocate memory")

    on_cores(2)
    monkeypatch.setattr(os, "fork", no_room)
    assert map_on_cores(lambda item: item + 1, range(4)) == [1, 2, 3, 4]
