"""What the tests of experiments share."""

import csv
import time

from metroplan.tuning.execution.config import ExecutorConfig
from metroplan.tuning.execution.jobs import perform
from tests.support import ROOT

HARBOUR = ROOT / "metroplan/problems/metro/files/example"


class InlineExecutor:
    """Makes each run at once, in this process, which saves a test the second that a worker takes to start.

    `made` lists the keys of its runs. After `patience` of them, it acts as if Ctrl-C were pressed.
    """

    slots = 1

    def __init__(self, monkeypatch):
        self.made = []
        self.patience = None
        monkeypatch.setattr(ExecutorConfig, "open", lambda config, lines, folder: self._open(lines))

    def submit(self, job, when_done):
        if len(self.made) == self.patience:
            self.patience = None
            raise KeyboardInterrupt
        self.made.append(job.key)
        when_done(lambda: perform(job, self._lines[job.line]))

    def close(self):
        pass

    def _open(self, lines):
        self._lines = lines
        return self


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def results_of(comparison):
    return [(run.line, run.solver, run.seed, run.evaluations, run.z) for run in comparison.runs]


def trials_of(study):
    return [(trial.number, trial.state, dict(trial.params), trial.value) for trial in study.trials]


def wait_for(condition, what):
    """The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
