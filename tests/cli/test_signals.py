"""Signals from outside, as a batch queue, `timeout` and a closed terminal send them."""

import os
import pty
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest

from metroplan import compare, open_comparison, open_run
from metroplan.core import Solver
from tests.support import COMMAND, ROOT

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")]

HARBOUR = ROOT / "metroplan/problems/metro/files/example"


@contextmanager
def started(command, **how):
    def heed_signals():
        for number in (signal.SIGINT, signal.SIGHUP):
            signal.signal(number, signal.SIG_DFL)

    how = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True} | how
    with subprocess.Popen(
        list(map(str, command)), start_new_session=True, preexec_fn=heed_signals, **how
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(condition, process):
    while not (found := condition()):
        assert process.poll() is None, process.communicate()
        time.sleep(0.005)
    return found


def read_until(screen, text):
    shown = b""
    while text not in shown:
        shown += os.read(screen, 4096)


@pytest.mark.parametrize(
    ("command", "number"),
    [
        ("solve", signal.SIGTERM),
        ("solve --restarts 3", signal.SIGTERM),
        ("pareto --points 3", signal.SIGTERM),
        ("solve", signal.SIGHUP),
    ],
)
def test_a_request_to_end_saves_the_best_so_far(tmp_path, command, number):
    screen, terminal = pty.openpty()
    options = HARBOUR, "--seconds", 600, "--no-report", "--out", tmp_path
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "120"}
    with started([*COMMAND, *command.split(), *options], stderr=terminal, env=environment) as process:
        os.close(terminal)
        for _ in range(4):
            read_until(screen, b" evaluations")
        if number == signal.SIGHUP:
            os.close(screen)
        # As `timeout` does: the process, and then its whole group.
        process.send_signal(number)
        time.sleep(0.001)
        os.killpg(process.pid, number)
        with suppress(OSError):
            read_until(screen, b"until it closes")
        process.communicate()
    assert open_run(tmp_path).search.interrupted
    assert process.returncode == 130 or number == signal.SIGHUP


def test_a_script_can_save_its_search_and_starts_no_other(tmp_path):
    script = (
        "import os, metroplan\n"
        "def ask(progress):\n"
        "    if progress.z: os.kill(os.getpid(), 15)\n"
        "for name in 'ab':\n"
        f"    metroplan.solve({str(HARBOUR)!r}, seconds=600, observers=[ask]).save(name)\n"
    )
    ran = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert "KeyboardInterrupt" in ran.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["a"]
    assert open_run(tmp_path / "a").search.interrupted


@pytest.mark.parametrize("library", ["_multiarray_umath", "pydantic_core", "llvmlite"])
def test_ctrl_c_while_libraries_load_prints_no_traceback(tmp_path, library):
    with started([*COMMAND, "solve", "--seconds", 600, "--no-report", "--out", tmp_path]) as process:
        wait_for(lambda: library in Path(f"/proc/{process.pid}/maps").read_text(), process)
        process.send_signal(signal.SIGINT)
        said = process.communicate()[0]
    assert (process.returncode, "Traceback" in said) == (130, False)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_to_a_worker_cuts_no_run_short(tmp_path, number):
    options = "--solvers", "sa", "--seeds", 2, "--evaluations", 100_000, "--workers", 1, "--no-report"
    with started([*COMMAND, "compare", HARBOUR, *options, "--out", tmp_path]) as process:
        wait_for(lambda: any(tmp_path.glob("results/*.json")), process)
        time.sleep(0.1)
        for worker in psutil.Process(process.pid).children():
            worker.send_signal(number)
        process.communicate()
    assert [(run.evaluations, run.error) for run in open_comparison(tmp_path).runs] == [(100_000, None)] * 2


def test_sigterm_to_every_process_of_a_comparison_keeps_its_whole_runs(tmp_path):
    options = "--solvers", "sa", "--seeds", 99, "--evaluations", 50_000, "--no-report"
    with started([*COMMAND, "compare", HARBOUR, *options, "--out", tmp_path]) as process:
        wait_for(lambda: any(tmp_path.glob("results/*.json")), process)
        for each in (*psutil.Process(process.pid).children(), process):
            each.terminate()
        process.communicate()
    comparison = open_comparison(tmp_path)
    assert (process.returncode, comparison.interrupted) == (130, True)
    assert {(run.evaluations, run.error) for run in comparison.runs} == {(50_000, None)}


def test_a_run_that_interrupts_itself_is_no_result(harbour, tmp_path):
    class Impatient(Solver):
        name = "impatient"

        def run(self, search):
            search.evaluate(search.sample())
            raise KeyboardInterrupt

    comparison = compare(harbour, solvers=[Impatient], seeds=1, evaluations=9, workers=1, out=tmp_path)
    assert (comparison.runs[0].z, "interrupted after 1 evaluations" in comparison.runs[0].error) == (
        None,
        True,
    )


@pytest.mark.parametrize(
    "call",
    [
        "solve(line, solver=Parent, restarts=1",
        "solve(line, solver=Parent, restarts=2",
        "compare(line, solvers=[Parent], seeds=1",
    ],
)
def test_a_solver_can_end_the_processes_that_it_starts(tmp_path, call):
    script = f"""
import multiprocessing, subprocess, metroplan
from metroplan.core import Solver
class Parent(Solver):
    name = "parent"
    def run(self, search):
        for _ in range(10):
            with multiprocessing.get_context("fork").Pool(2) as pool:
                pool.map(abs, range(8))
        with subprocess.Popen(["sleep", "600"]) as child:
            child.terminate()
        search.evaluate(search.sample())
line = {str(HARBOUR)!r}
metroplan.{call}, evaluations=1)
"""
    with started([sys.executable, "-c", script], cwd=tmp_path) as process:
        said = process.communicate(timeout=120)[0]
    assert process.returncode == 0, said
