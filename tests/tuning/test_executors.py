"""Real worker processes, and a real Dask scheduler and workers on loopback."""

import json
import os
import socket
import subprocess
import sys
from contextlib import ExitStack

import pytest

from metroplan import InputError, compare, tune
from metroplan.core import Solver
from metroplan.tuning import Entrant
from tests.support import ROOT
from tests.tuning.solvers import Faulty, Threads
from tests.tuning.support import results_of, trials_of, wait_for

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture
def cluster(tmp_path):
    """A scheduler's address and its two workers, which run in a folder of their own."""
    distributed = pytest.importorskip("distributed")
    home = tmp_path / "cluster"
    home.mkdir()
    with ExitStack() as stack:

        def start(*arguments):
            command = [
                sys.executable,
                "-m",
                "dask",
                *arguments,
                *LOOPBACK,
                "--scheduler-file",
                "address.json",
            ]
            environment = os.environ | {"PYTHONPATH": str(ROOT), "DASK_TEMPORARY_DIRECTORY": str(home)}
            process = stack.enter_context(subprocess.Popen(command, cwd=home, env=environment))
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0")
        workers = [start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        file = home / "address.json"
        wait_for(lambda: file.exists() and file.read_text().endswith("}"), "the scheduler")
        address = json.loads(file.read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=180)
        yield address, workers


@pytest.mark.slow
def test_one_worker_two_workers_and_dask_agree_even_if_a_dask_worker_is_killed(
    cluster, harbour, tiny, tmp_path, monkeypatch
):
    address, workers = cluster
    monkeypatch.chdir(tmp_path)
    hosts = [worker.pid for worker in workers]
    killer = Entrant(Faulty, {"fault": "kill its host", "hosts": hosts, "marker": str(tmp_path / "killed")})
    asked = {"solvers": ["sa", "tabu", "paper-sa", "random", "nsga2", killer], "seeds": 2, "evaluations": 150}
    one = compare([harbour, tiny], **asked, workers=1, out="one")
    two = compare([harbour, tiny], **asked, workers=2, out="two")
    dask = compare([harbour, tiny], **asked, scheduler=address, out="dask")
    assert (len(one.runs), one.failures) == (24, ())
    assert results_of(one) == results_of(two) == results_of(dask)
    assert sorted(worker.poll() or 0 for worker in workers) == [-9, 0]

    asked = {"trials": 14, "seeds": 2, "fresh_seeds": 2, "evaluations": 100}
    local = tune(harbour, **asked, workers=2, out="local-study")
    assert trials_of(tune(harbour, **asked, scheduler=address, out="dask-study")) == trials_of(local)


@pytest.mark.slow
def test_a_solver_that_crashes_takes_no_dask_worker_and_a_missing_plugin_fails_no_run(
    cluster, harbour, tmp_path, monkeypatch
):
    address, workers = cluster
    asked = {"seeds": 2, "evaluations": 20, "scheduler": address}
    found = compare(harbour, solvers=[Entrant(Faulty, {"fault": "die"})], **asked, out=tmp_path / "crash")
    assert [run.seed for run in found.failures] == [1]
    assert [worker.poll() for worker in workers] == [None, None]

    (tmp_path / "only_here.py").write_text(
        "from metroplan.plugins import sa\nclass Mine(sa.Annealing): ...\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(InputError, match=r"No module named 'only_here'\. Install the same plugins"):
        compare(harbour, solvers=[__import__("only_here").Mine], **asked, out=tmp_path / "missing")
    assert not list(tmp_path.glob("missing/results/*"))


def test_a_scheduler_that_does_not_answer_is_reported(harbour, tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("metroplan.tuning.execution.cluster.CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="No Dask scheduler answers at"):
            compare(harbour, solvers=["sa"], scheduler=f"127.0.0.1:{silent.getsockname()[1]}", out=tmp_path)


@pytest.mark.parametrize("address", ["", "127.0.0.1", "ftp://127.0.0.1:1"])
def test_a_malformed_address_is_reported(harbour, tmp_path, address):
    pytest.importorskip("distributed")
    with pytest.raises(InputError, match="Give tcp://HOST:PORT"):
        compare(harbour, solvers=["sa"], scheduler=address, out=tmp_path)


@pytest.mark.slow
def test_a_process_that_dies_costs_at_most_its_own_run(harbour, tmp_path):
    faults = ("die", "die once", "print")
    solvers = [Entrant(Faulty, {"fault": f, "marker": str(tmp_path / "died")}, label=f) for f in faults]
    found = compare(harbour, solvers=solvers, seeds=3, evaluations=50, workers=2, out=tmp_path / "out")
    assert [(run.solver, run.seed, run.error) for run in found.failures] == [
        ("die", 1, "Its worker process died 2 times (signal 9).")
    ]
    assert (tmp_path / "died").exists()
    assert found.values(harbour.name, "die once") == found.values(harbour.name, "print")


@pytest.mark.slow
def test_a_worker_has_one_thread_and_takes_a_class_that_is_in_no_module(harbour, tmp_path):

    class FromANotebook(Solver):
        name = "notebook"

        def run(self, search):
            search.evaluate_many([search.sample() for _ in range(3)])

    threads, notebook = compare(
        harbour, solvers=[Threads, FromANotebook], seeds=1, workers=1, out=tmp_path
    ).runs
    assert (threads.tally, notebook.evaluations) == ({"threads": 1}, 3)
