"""What is left after signals at random moments of commands that replace files.

A third come at any moment of a command's life. Saving is a small part of that, so the rest are aimed at it:
within 40 ms of its start, or within 2 ms of the first file's being replaced. Each goes to all the command's
processes, as a batch queue's does.
"""

import json
import logging
import math
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

import metroplan
from benchmarks.common import Row

SIGNALS = (signal.SIGKILL, signal.SIGTERM, signal.SIGKILL, signal.SIGINT)
COUNT = 100
_SAVING_S, _REPLACING_S = 0.04, 0.002
_EVALUATIONS = 20_000
_SEARCH = "line --no-report --out out --force --seed 1"
_RUNS = f"line --no-report --out out --evaluations {_EVALUATIONS}"
_TRIALS = f"tune {_RUNS} --seeds 1 --final-seeds 7 --fresh-seeds 2 --trials"


class Case(NamedTuple):
    """`before` makes the old data in out/, and `command` replaces them. `read` sums them up."""

    before: str
    command: str
    read: Callable[[Path], object]


def _run(out: Path) -> object:
    """With z worked out again from the timetable and the line, so that no file can be of another run."""
    run = metroplan.open_run(out)
    assert not isinstance(run, metroplan.Replay)
    plan = run.pick(point=1) if isinstance(run, metroplan.Front) else run
    saved_z = json.loads((out / "summary.json").read_text()).get("z", plan.figures.z)
    assert plan.figures.feasible
    assert math.isclose(plan.figures.z, saved_z)
    assert plan.line.trains.capacity == 700 or not run.search.seed
    return "cut short" if run.search.interrupted else (type(run), run.search.seed, plan.figures.z)


def _line(out: Path) -> object:
    line = metroplan.load_line(out)
    return line.stations, line.service, [day.name for day in line.days], line.demand.total


def _comparison(out: Path) -> object:
    found = metroplan.open_comparison(out)
    assert {run.evaluations for run in found.runs} <= {_EVALUATIONS}
    assert len((out / "runs.csv").read_text().splitlines()) == len(found.runs) + 1
    return "cut short" if found.interrupted else [(run.solver, run.seed, run.z) for run in found.runs]


def _study(out: Path) -> object:
    found = metroplan.open_study(out)
    assert len((out / "trials.csv").read_text().splitlines()) == len(found.trials) + 1
    return "cut short" if found.interrupted else (found.seeds, [trial.value for trial in found.trials])


CASES = (
    Case(
        "solve line --out out --evaluations 500",
        f"solve {_SEARCH} --evaluations 100000 --with capacity=700",
        _run,
    ),
    Case(
        "solve line --out out --evaluations 500",
        f"solve {_SEARCH} --evaluations 50000 --restarts 3 --with capacity=700",
        _run,
    ),
    Case(
        "solve line --out out --evaluations 500",
        f"pareto {_SEARCH} --evaluations 30000 --points 5 --with capacity=700",
        _run,
    ),
    Case("init out", "import demand out counts.csv --each-day --force", _line),
    Case("init out", "import dwell out --timetable plan/timetable.csv --per-passenger 0.02", _line),
    Case("init out", "suite crushed-6 --out out --force", _line),
    Case(
        f"compare {_RUNS} --solvers sa --seeds 3",
        f"compare {_RUNS} --solvers sa --seeds 6 --seed 9 --force",
        _comparison,
    ),
    Case(
        f"compare {_RUNS} --solvers sa --seeds 3",
        f"compare {_RUNS} --solvers sa --seeds 9 --extend",
        _comparison,
    ),
    Case(f"{_TRIALS} 1", f"{_TRIALS} 3 --seed 50 --force", _study),
)


def measure(count: int = COUNT) -> list[Row]:
    logging.disable(logging.WARNING)
    rng, tally = random.Random(0), Counter[str]()
    with tempfile.TemporaryDirectory() as folder:
        for number, case in enumerate(CASES):
            trials = _Trials(case, Path(folder) / str(number))
            for _ in range(number, count, len(CASES)):
                # A command may end before its moment comes. That sends nothing, and is not counted.
                sent = SIGNALS[tally["sent"] % len(SIGNALS)]
                while not (found := trials.signalled(sent, rng)):
                    pass
                tally.update(["sent", signal.Signals(sent).name, *found])
    logging.disable(logging.NOTSET)
    kinds = ", ".join(f"{tally[name]} {name}" for name in ("SIGKILL", "SIGTERM", "SIGINT"))
    states = ", ".join(f"{tally[name]} {name}" for name in ("old", "new", "cut short"))
    return [
        ("signals sent", f"{tally['sent']}: {kinds}", "", None),
        ("kills while files were being put in place", str(tally["half replaced"]), "", None),
        ("what opened afterwards", states, "", None),
        *(
            (what, str(tally[what]), "none", not tally[what])
            for what in ("data lost or mixed", "saved runs lost", "tracebacks", "hidden files left for good")
        ),
    ]


class _Trials:
    def __init__(self, case: Case, folder: Path) -> None:
        self._case, self._pristine, self._work = case, folder / "pristine", folder / "work"
        self._out = self._work / "out"
        line = metroplan.write_example(self._work / "line")
        metroplan.solve(line, evaluations=500).save(self._work / "plan")
        rows = [f"2031-03-{day:02},{hour},Harbour,Central,{day}\n" for day in range(1, 29) for hour in (7, 8)]
        (self._work / "counts.csv").write_text("date,hour,origin,destination,passengers\n" + "".join(rows))
        self._whole(case.before)
        self._old = case.read(self._out)
        shutil.copytree(self._work, self._pristine)
        began = time.perf_counter()
        self._whole(case.command)
        self._life_s, self._new = time.perf_counter() - began, case.read(self._out)
        assert self._old != self._new

    def signalled(self, sent: int, rng: random.Random) -> list[str]:
        """What became of the data, in words to count. Nothing if the command ended first."""
        shutil.rmtree(self._work)
        shutil.copytree(self._pristine, self._work)
        with self._start(self._case.command) as process:
            self._wait_for_a_moment(process, rng)
            if process.poll() is not None:
                return []
            # It is held still while its processes and its saved runs are listed.
            process.send_signal(signal.SIGSTOP)
            saved = self._saved_runs()
            with suppress(psutil.NoSuchProcess):
                for each in psutil.Process(process.pid).children(recursive=True):
                    with suppress(psutil.NoSuchProcess):
                        each.send_signal(sent)
            process.send_signal(sent)
            process.send_signal(signal.SIGCONT)
            said = process.communicate()[0]
        # Python itself prints one if it is interrupted as it starts, before any of the package has run.
        found = ["tracebacks"] * ("Traceback" in said and f"{os.sep}metroplan{os.sep}" in said)
        if found:
            print(f"{self._case.command}: {said}", file=sys.stderr)
        found += ["half replaced"] * any(self._out.rglob("journal.json"))
        found.append(self._state())
        found += ["saved runs lost"] * (not saved <= self._saved_runs())
        # An experiment resumes, and any other command is run again.
        resumes = self._case.read in (_comparison, _study)
        restarts = not resumes or (
            found[-1] == "old" and not (self._out / "replacement/experiment.json").exists()
        )
        self._whole(self._case.command if restarts else self._case.command.removesuffix(" --force"))
        found += ["data lost or mixed"] * (self._state() != "new")
        hidden = [path for path in self._out.rglob(".*") if path.name != ".metroplan.lock"]
        if hidden:
            print(f"{self._case.command} left {hidden}", file=sys.stderr)
        return found + ["hidden files left for good"] * bool(hidden)

    def _wait_for_a_moment(self, process: "subprocess.Popen[str]", rng: random.Random) -> None:
        """An experiment saves first as it starts. What replaces the old data is its last saving."""
        first_file = ".saving-*/new/" + ("*.md" if self._case.read in (_comparison, _study) else "*")
        signs, within_s = rng.choice(
            [
                ([], self._life_s),
                ([first_file], _SAVING_S),
                ([first_file, ".saving-*/journal.json"], _REPLACING_S),
            ]
        )
        for sign in signs:
            while process.poll() is None and not _exists(self._out, sign):
                pass
        time.sleep(rng.uniform(0, within_s))

    def _state(self) -> str:
        try:
            found = self._case.read(self._out)
        except (AssertionError, metroplan.MetroplanError, OSError) as error:
            print(f"{self._case.command}: {error!r}", file=sys.stderr)
            return "data lost or mixed"
        states = {"old": self._old, "new": self._new, "cut short": "cut short"}
        return next((name for name, state in states.items() if state == found), "data lost or mixed")

    def _saved_runs(self) -> set[str]:
        """Those of the command itself. What --force replaces is meant to go."""
        names = {path.name for path in self._out.rglob("results/*.json")}
        return names - {path.name for path in self._pristine.rglob("results/*.json")}

    def _start(self, command: str) -> "subprocess.Popen[str]":
        return subprocess.Popen(
            [sys.executable, "-m", "metroplan", *command.split()],
            cwd=self._work,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )

    def _whole(self, command: str) -> None:
        with self._start(command) as process:
            said = process.communicate()[0]
        assert not process.returncode, f"{command}: {said}"


def _exists(folder: Path, pattern: str) -> bool:
    with suppress(OSError):
        return any(folder.glob(pattern))
    return False
