import os
import shutil
import signal
import subprocess
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

import metroplan
from metroplan import InputError, compare, open_comparison, open_study, tune
from metroplan.tuning import Entrant
from tests.support import COMMAND, ROOT, varied
from tests.tuning.solvers import Dial
from tests.tuning.support import HARBOUR, results_of, trials_of, wait_for


@pytest.fixture
def small(harbour, tmp_path):
    """Compares in one folder, with any of its arguments changed."""

    def run(**changes):
        asked = {"lines": harbour, "solvers": ["sa", "tabu"], "seeds": 2, "evaluations": 30}
        return compare(**{**asked, "out": tmp_path / "out", **changes})

    return run


@pytest.fixture
def study(harbour, tmp_path):
    def run(**changes):
        asked = {"solver": Dial, "trials": 14, "seeds": 2, "fresh_seeds": 1, "out": tmp_path / "out"}
        return tune(harbour, **asked | changes)

    return run


def wrecks_of(work, folder):
    """What `work` returns, and its folder as a kill would leave it in the middle of each write."""
    wrecks, replace_file = [], Path.replace

    def copy_first(temporary, path):
        wrecks.append(shutil.copytree(folder, folder.with_name(f"wreck{len(wrecks)}")))
        half = wrecks[-1] / temporary.relative_to(folder)
        half.write_bytes(half.read_bytes()[: half.stat().st_size // 2])
        return replace_file(temporary, path)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Path, "replace", copy_first)
        return work(), wrecks


def files_of(folder):
    return {path.relative_to(folder) for path in folder.rglob("*") if path.is_file()}


@pytest.mark.slow
@pytest.mark.parametrize("command", ["compare", "tune"])
def test_after_a_kill_in_any_write_only_the_missing_runs_are_made(command, small, study, inline, tmp_path):
    work, summed_up = (
        (small, results_of)
        if command == "compare"
        else (lambda **k: study(trials=3, final_seeds=7, **k), trials_of)
    )
    whole, wrecks = wrecks_of(work, tmp_path / "out")
    every_run = set(inline.made)
    assert len(wrecks) > len(every_run) + 8
    for wreck in wrecks:
        missing = every_run - {path.stem for path in wreck.glob("results/*.json")}
        inline.made.clear()
        assert summed_up(work(out=wreck)) == summed_up(whole)
        assert sorted(inline.made) == sorted(missing)
        assert files_of(wreck) == files_of(whole.folder)


@pytest.fixture
def plugged(tmp_path):
    """An environment in which tests.tuning.solvers is an installed plugin."""
    info = tmp_path / "site/probes-1.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: probes\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[metroplan]\nprobes = tests.tuning.solvers\n")
    (tmp_path / "runs").touch()
    return os.environ | {
        "PYTHONPATH": os.pathsep.join([str(info.parent), str(ROOT)]),
        "RUN_LOG": str(tmp_path),
    }


def ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "stop", "status"),
    [
        ("compare --solvers logged --seeds 9", signal.SIGKILL, -signal.SIGKILL),
        ("compare --solvers logged --seeds 9", signal.SIGINT, 130),
        ("tune --solver logged --trials 5 --seeds 2 --fresh-seeds 2", signal.SIGKILL, -signal.SIGKILL),
    ],
)
def test_a_signal_in_mid_run_loses_and_repeats_nothing(arguments, stop, status, plugged, tmp_path):
    out = tmp_path / "out"
    command = [
        *COMMAND,
        *arguments.split(),
        HARBOUR,
        "--evaluations=50",
        "--workers=1",
        "--no-report",
        "--out",
        out,
    ]
    (tmp_path / "hold").touch()
    # A test runner in the background ignores Ctrl-C, and would pass that on.
    with subprocess.Popen(
        command, env=plugged, preexec_fn=lambda: signal.signal(2, signal.SIG_DFL)
    ) as driver:
        wait_for(lambda: (tmp_path / "held").exists() or driver.poll() is not None, "the seventh run")
        driver.send_signal(stop)
    assert driver.returncode == status
    wait_for(lambda: ended(int((tmp_path / "held").read_text())), "the worker to end with its driver")

    (tmp_path / "hold").unlink()
    resumed = subprocess.run(command, env=plugged, capture_output=True, text=True, check=True)
    assert "Runs already made: 6." in resumed.stderr
    runs = (tmp_path / "runs").read_text().splitlines()
    assert len(runs) == len(set(runs)) == len(list(out.glob("results/*-seed*.json"))) > 6
    assert not (open_study if "tune" in command else open_comparison)(out).interrupted


def test_ctrl_c_gives_the_runs_so_far(small, inline):
    inline.patience = 3
    part = small()
    assert part.interrupted
    assert open_comparison(part.folder).notes == ["Only 3 of 4 runs have been made."]
    assert not small().interrupted
    assert len(inline.made) == 4


@pytest.mark.slow
def test_a_study_that_is_stopped_and_extended_is_the_unbroken_study(study, inline, tmp_path):
    whole = study(trials=20, out=tmp_path / "whole")
    inline.made.clear()
    for inline.patience in (1, 9, 21):
        assert study(trials=15).verdict.startswith("The study is unfinished")
    assert not study(trials=15).interrupted
    assert trials_of(study(trials=20, extend=True)) == trials_of(whole)
    assert len(inline.made) == len(set(inline.made))


def test_a_study_stopped_on_its_fresh_seeds_claims_nothing_yet(study, inline):
    study(trials=3, fresh_seeds=6)
    inline.patience = len(inline.made) - 1
    inline.made.clear()
    part = study(trials=3, fresh_seeds=6, force=True)
    assert (len(part.trials), len(part.validation.runs)) == (3, 11)
    assert (part.interrupted, part.gain_is_real, open_study(part.folder).interrupted) == (True, False, True)


def test_a_study_stopped_in_its_final_names_no_winner_yet(study, inline):
    inline.patience = 3 * 2 + 5
    part = study(trials=3)
    assert (len(part.trials), part.winner, open_study(part.folder).interrupted) == (3, None, True)
    assert not study(trials=3).interrupted
    assert len(inline.made) == len(set(inline.made))


def test_without_a_folder_the_unfinished_one_is_found_again(small, inline, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    inline.patience = 1
    folders = [small(out=None, **changes).folder.name for changes in ({}, {"seeds": 1}, {}, {})]
    assert folders == ["compare-1", "compare-2", "compare-1", "compare-3"]


def test_a_damaged_result_is_made_again(small, inline, caplog):
    whole = small()
    (whole.folder / "results/solver2-line1-seed1.json").write_text('{"line": "Har')
    assert results_of(small()) == results_of(whole)
    assert inline.made[4:] == ["solver2-line1-seed1"]
    assert "is damaged, so it is made again" in caplog.text


def test_different_settings_are_refused_by_name_and_nothing_is_touched(small, study, harbour, inline):
    folder = small().folder
    before = {path: (folder / path).read_bytes() for path in files_of(folder)}
    busier = replace(harbour, demand=replace(harbour.demand, passengers=harbour.demand.passengers + 1))
    for changes, named in [
        ({"evaluations": 40}, "evaluations: was 30, now 40"),
        ({"alpha": 0.2, "extend": True}, "alpha: was 0.5, now 0.2"),
        ({"seeds": 3}, "seeds: was 2, now 3\nGive --extend"),
        ({"seeds": 1, "extend": True}, "seeds: was 2, now 1\nRepeat those settings"),
        ({"solvers": ["tabu", "sa"], "extend": True}, "solvers: was sa, tabu, now tabu, sa"),
        ({"solvers": [Entrant("sa", {"epsilon": 0.123}), "tabu"]}, "epsilon of sa: was .*, now 0.123"),
        ({"lines": varied(harbour, capacity=123)}, "trains.capacity of Harbour Line.*, now 123"),
        ({"lines": busier}, "the demand of Harbour Line"),
        ({"front": True}, "front: was False, now True"),
    ]:
        with pytest.raises(InputError, match=named):
            small(**changes)
    with pytest.raises(InputError, match="it was made by compare, not tune"):
        study()
    assert {path: (folder / path).read_bytes() for path in files_of(folder)} == before


def test_a_study_names_a_changed_range(study, inline):
    study(trials=2)
    with pytest.raises(InputError, match=r"the range of service: was 0 to 1, now 0\.2 to 0\.4"):
        study(trials=2, ranges={"service": (0.2, 0.4)})


def test_extending_makes_only_the_new_runs(small, inline, tmp_path):
    more = {"seeds": 3, "solvers": ["sa", "tabu", "random"]}
    small()
    extended = small(**more, extend=True)
    assert len(inline.made) == 9
    assert results_of(extended) == results_of(small(**more, out=tmp_path / "whole"))


def test_force_replaces_our_files_and_no_others(small, study, inline, tmp_path):
    folder = study(trials=2).folder
    (folder / "results/notes.json").write_text("mine")
    small(force=True)
    assert files_of(folder) == files_of(small(out=tmp_path / "clean").folder) | {Path("results/notes.json")}


def test_a_folder_with_other_work_is_refused(small, harbour, inline, tmp_path):
    metroplan.solve(harbour, evaluations=10).save(tmp_path / "out")
    with pytest.raises(InputError, match="already holds a finished run"):
        small()
    (tmp_path / "runs.csv").write_text("mine")
    with pytest.raises(InputError, match=r"already holds runs\.csv"):
        small(out=tmp_path)


def test_two_commands_cannot_share_a_folder(small, inline):
    with pytest.raises(InputError, match="Another command is working in"):
        small(watcher=lambda *_: small())


def test_a_forced_experiment_that_is_killed_resumes_and_only_then_replaces_the_old(small, inline, tmp_path):
    small()

    def die(share, _):
        raise MemoryError

    with pytest.raises(MemoryError):
        small(seed=7, force=True, watcher=die)
    assert open_comparison(tmp_path / "out").seeds == (0, 1)
    inline.made.clear()
    small(seed=7)
    assert len(inline.made) < 4
    assert open_comparison(tmp_path / "out").seeds == (7, 8)
    assert not (tmp_path / "out/replacement").exists()


def test_a_forced_experiment_that_is_stopped_replaces_nothing(small, inline, tmp_path):
    small()
    inline.made.clear()
    inline.patience = 1
    part = small(seed=7, force=True)
    assert (part.interrupted, part.folder) == (True, tmp_path / "out/replacement")
    assert open_comparison(tmp_path / "out").seeds == (0, 1)
    inline.patience = 99
    assert small(seed=7).folder == tmp_path / "out"
    assert not (tmp_path / "out/replacement").exists()


def test_a_leftover_replacement_never_replaces_what_was_added_since(small, inline, tmp_path):
    small()
    inline.made.clear()
    inline.patience = 1
    small(force=True)
    inline.patience = 99
    shutil.move(tmp_path / "out/replacement", tmp_path / "aside")
    small(seeds=3, extend=True)
    shutil.move(tmp_path / "aside", tmp_path / "out/replacement")
    with pytest.raises(InputError, match="different settings"):
        small()


def test_a_users_own_folder_of_that_name_is_not_worked_in(small, inline, tmp_path):
    small()
    (tmp_path / "out/replacement").mkdir()
    (tmp_path / "out/replacement/notes.txt").write_text("mine")
    with pytest.raises(InputError, match="replacement is in the way"):
        small(force=True)
