"""Each command that writes, with each of its writes and renames failed in turn, and killed before each."""

import errno
import os
import re
import shutil
from pathlib import Path

import pytest

from metroplan.storage.recovery import finish_changes
from tests.exchange.gtfs.feeds import WEDNESDAY, feed
from tests.storage.failing_disk import held_open, watching
from tests.tables.saving import save, zipped
from tests.tuning.support import InlineExecutor

pytestmark = pytest.mark.slow

SOLVE = "solve line --evaluations 20 --no-report --force"
PARETO = "pareto line --evaluations 60 --points 3 --no-polish --set population=8 --no-report --force"
GTFS = f"import gtfs feed.zip --route M1 --date {WEDNESDAY} --out out --force"
DEMAND = "import demand out counts.csv --force"
COMPARE = "compare line --solvers sa,random --evaluations 10 --no-report --out out"
TUNE = "tune line --evaluations 10 --seeds 1 --final-seeds 7 --fresh-seeds 1 --no-report --out out"
OVER = "--out out --force --no-report"
PLAN = f"{SOLVE} --out plan"
FEED = "export gtfs out --force --start-date 2030-01-01 --timezone UTC"
# What makes the old data, the command that replaces them, and a file that it replaces.
CASES = {
    "init": ([GTFS], "init out --force", "stations.csv"),
    "suite": (["init out"], "suite crushed-6 --out out --force", "stations.csv"),
    "solve": ([f"{PARETO} --out out"], f"{SOLVE} --out out --with capacity=700", "history.csv"),
    "pareto": ([f"{SOLVE} --out out"], f"{PARETO} --out out --with capacity=700", "timetable.csv"),
    "pick": ([f"{SOLVE} --out out", f"{PARETO} --out front"], f"pick front --knee {OVER}", "timetable.csv"),
    "replay": ([f"{SOLVE} --out out --seed 1", PLAN], f"replay line plan {OVER}", "timetable.csv"),
    "report": ([f"{SOLVE} --out out"], "report out", "report.html"),
    "export table": ([f"{SOLVE} --out out"], "export table out --force", "timetable.xlsx"),
    "export gtfs": ([f"{SOLVE} --out out"], FEED, "gtfs.zip"),
    "export iohanalyzer": (
        [f"{COMPARE} --seeds 1", "export iohanalyzer out", f"{COMPARE} --seeds 2 --extend"],
        "export iohanalyzer out --force",
        "iohanalyzer/2-random/IOHprofiler_f1_line.json",
    ),
    "import gtfs": (["init out"], GTFS, "stations.csv"),
    "import demand": ([GTFS, f"{DEMAND} --date 2026-03-04"], f"{DEMAND} --average", "demand.recipe.toml"),
    "import demand --each-day": ([GTFS, f"{DEMAND} --date 2026-03-04"], f"{DEMAND} --each-day", "line.toml"),
    "import dwell": ([GTFS, f"{DEMAND} --average"], "import dwell out", "stations.csv"),
    "compare --force": ([f"{COMPARE} --seeds 2"], f"{COMPARE} --seeds 1 --seed 5 --force", "runs.csv"),
    "compare --extend": ([f"{COMPARE} --seeds 1"], f"{COMPARE} --seeds 2 --extend", "runs.csv"),
    "tune --force": ([f"{TUNE} --trials 1"], f"{TUNE} --trials 2 --seed 5 --force", "trials.csv"),
}
COUNTS = (
    "date,hour,origin,destination,passengers\n2026-03-04,6,A,C,30\n2026-03-04,6,B,A,9\n2026-03-05,6,B,C,8\n"
)
TIMED = re.compile(r"tables\.|\.xlsx")
"""Files with rounded times, which two runs may share by chance."""
NOT_DATA = re.compile(r"(^|/)(\.|new-files|replacement)|\.new\.")


class Case:
    """A folder with the old data, in which the command can be run again and again."""

    def __init__(self, name, cli, tmp_path):
        before, command, self.replaced = CASES[name]
        self._cli, self._command, self._extends = cli, command.split(), "--extend" in command
        self.work, self._pristine = tmp_path / "work", tmp_path / "pristine"
        self.out = self.work / "out"
        self.work.mkdir()
        os.chdir(self.work)
        assert cli("init", "line").status == 0
        stations = self.work / "line/stations.csv"
        _, *rows = [row for row in stations.read_text().splitlines() if not row.startswith("#")]
        placed = [",".join(row.split(",")[:3]) + f",10,10.0{at}" for at, row in enumerate(rows)]
        save(stations, "\n".join(["station,km,run_s,lat,lon", *placed]))
        save(self.work / "feed.zip", zipped(feed(*["ABC", "CBA"] * 3)))
        save(self.work / "counts.csv", COUNTS)
        for step in before:
            assert (ran := cli(*step.split())).status == 0, ran.err
        if not (self.out / self.replaced).exists():
            save(self.out / self.replaced, "an earlier file")
        shutil.copytree(self.work, self._pristine)
        self.old = self.data(self.out)
        self.new, again = (self.data_after_a_clean_run() for _ in range(2))
        changed = [name for name in self.new if self.new[name] != self.old.get(name)]
        self._timed = {name for name in changed if self.new[name] != again[name] or TIMED.search(name)}
        assert self.old != self.new

    def data(self, folder):
        names = [path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()]
        return {name: (folder / name).read_bytes() for name in names if not NOT_DATA.search(name)}

    def data_after_a_clean_run(self):
        self.restore()
        assert (ran := self.run()).status == 0, ran.err
        return self.data(self.out)

    def restore(self):
        os.chdir(self._pristine)
        shutil.rmtree(self.work)
        shutil.copytree(self._pristine, self.work)
        os.chdir(self.work)

    def run(self):
        return self._cli(*self._command)

    def state(self, folder):
        """Which of the two the folder holds. Anything between them fails."""
        found = self.data(folder)
        if self._extends:
            # Further runs are added to the folder as they end, and only its tables change at once.
            added = {"experiment.json", *(name for name in found.keys() - self.old if "results/" in name)}
            if all(found.get(name) == self.old.get(name) for name in {*found, *self.old} - added):
                return "old"
        if found == self.old:
            return "old"
        assert found.keys() == self.new.keys()
        for name, content in found.items():
            if name in self._timed:
                assert content != self.old.get(name), name
                assert b'"unfinished"' not in content
            else:
                assert content == self.new[name], name
        return "new"


@pytest.fixture(params=CASES)
def case(request, cli, tmp_path, monkeypatch):
    InlineExecutor(monkeypatch)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr("metroplan.report.runs.render", lambda *_: "a page")  # It takes a second.
    return Case(request.param, cli, tmp_path)


def test_each_write_and_rename_fails_in_turn(case):
    states, failing = set(), 0
    while True:
        seen = []

        def fail_one(event, path, seen=seen, failing=failing):
            seen.append((event, path))
            if len(seen) == failing + 1:
                raise OSError(errno.EIO, "Input/output error")

        case.restore()
        with watching(case.work, fail_one):
            ran = case.run()
        if len(seen) <= failing:
            break
        state = case.state(case.out)
        assert (ran.status, state) in ((0, "new"), (2, "old")), (seen[failing], ran.err)
        assert ran.status == 0 or ".saving-" not in ran.err, seen[failing]
        states.add(state)
        failing += 1
    assert states == {"old", "new"}


def test_a_kill_before_any_write_or_rename_leaves_the_old_data_or_the_new(case, tmp_path):
    wrecks = []

    def copy_as_it_is(*_):
        wrecks.append(Path(shutil.copytree(case.out, tmp_path / f"wreck{len(wrecks)}")))

    case.restore()
    with watching(case.work, copy_as_it_is):
        assert case.run().status == 0
    for wreck in wrecks:
        finish_changes(wreck / Path(case.replaced).parent)
    states = [case.state(wreck) for wreck in wrecks]
    assert states == sorted(states, reverse=True)
    assert {*states} == {"old", "new"}


def test_a_file_that_is_open_elsewhere_is_named_and_both_results_are_kept(case):
    case.restore()
    with held_open(case.out / case.replaced):
        ran = case.run()
    assert (ran.status, case.state(case.out)) == (2, "old")
    assert f"out/{case.replaced}: cannot be replaced" in ran.err
    assert "close the file" in ran.err
    kept = Path(re.search(r"kept in (\S+)[.,](?: |$)", ran.err, re.MULTILINE)[1])
    assert kept.is_file() or any(kept.iterdir())
    assert not list(case.work.rglob(".saving-*"))
