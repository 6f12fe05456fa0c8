"""What shows only in a process of its own."""

import os
import pty
import signal
import subprocess
import sys

import pytest

from metroplan import open_run, solve
from tests.support import COMMAND


@pytest.mark.slow
def test_the_same_seed_gives_the_same_bytes_in_a_new_process(tmp_path):
    solve(seed=7, evaluations=3000).save(tmp_path / "here")
    options = "--seed", "7", "--evaluations", "3000", "--no-report", "--out", tmp_path / "there"
    ran = subprocess.run([*COMMAND, "solve", *options], check=True, capture_output=True)
    assert (tmp_path / "here/timetable.csv").read_bytes() == (tmp_path / "there/timetable.csv").read_bytes()
    assert b"%" not in ran.stderr


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"]
    loaded = {
        row.split("|")[-1].strip()
        for row in subprocess.run(command, capture_output=True, text=True).stderr.splitlines()
    }
    assert "typer" in loaded
    assert not loaded & {"numba", "pymoo", "optuna", "plotly", "scipy"}


@pytest.mark.slow
def test_a_terminal_shows_progress_and_ctrl_c_saves_the_best_so_far(tmp_path):
    screen, terminal = pty.openpty()
    options = "--seconds", "600", "--no-report", "--out", tmp_path
    with subprocess.Popen(
        [*COMMAND, "solve", *options],
        stdout=subprocess.DEVNULL,
        stderr=terminal,
        env={**os.environ, "TERM": "xterm", "COLUMNS": "120"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while b"evaluations, z" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
    os.close(screen)
    plan = open_run(tmp_path)
    assert (process.returncode, plan.search.interrupted, plan.figures.feasible) == (130, True, True)
