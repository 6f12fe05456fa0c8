"""A change to several files, and what is left of one after a kill."""

import codecs
import errno
import json
import os
import re
import shutil
import signal
import sys
import threading
from dataclasses import replace
from pathlib import Path

import pytest

from metroplan import InputError, check, load_line, open_run, read_timetable, solve, write_example
from metroplan.storage import atomic
from metroplan.storage.changes import changing
from metroplan.storage.recovery import finish_changes
from tests.storage.failing_disk import held_open, watching
from tests.tables.saving import save

SOLVE = ("solve", "line", "--evaluations", 50, "--out", "out", "--no-report")


@pytest.fixture
def home(tmp_path):
    for name in "abc":
        save(tmp_path / "home" / name, "old")
    return tmp_path / "home"


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.is_file()}


def renew(home, *targets):
    with changing(home) as change:
        for target in targets or [home / name for name in "abc"]:
            change.write_bytes(target, b"new")


class Killed(BaseException):
    pass


def killed_before(target, work):
    """Leave the disk as a kill just before `target` is replaced would: nothing after that takes effect."""
    dead = []

    def die(event, path):
        if dead or (event, path) == ("os.rename", str(target)):
            dead.append(path)
            raise OSError(errno.EIO, "killed") if len(dead) > 1 else Killed

    with watching(target.parent.parent, die), pytest.raises(Killed):
        work()


def test_a_forced_run_that_cannot_replace_a_file_loses_neither_run(cli, tmp_path):
    cli("init", "line")
    cli(*SOLVE)
    with held_open(tmp_path / "out/timetable.csv"):
        ran = cli(*SOLVE, "--seed", 1, "--force")
    assert ran.status == 2
    assert re.search(r"out.timetable.csv: .*close the file.*kept in out-new\.", ran.err)
    assert [open_run(name).search.seed for name in ("out", "out-new")] == [0, 1]
    with held_open(tmp_path / "out/timetable.csv"):
        assert "kept in out-new-2." in cli(*SOLVE, "--seed", 2, "--force").err


def test_a_search_is_saved_elsewhere_if_its_disk_is_full(cli, tmp_path, monkeypatch):
    def full(event, path):
        if "timetable" in path:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    cli("init", "line")
    with watching(tmp_path / "out", full):
        ran = cli(*SOLVE)
    assert "Make room" in ran.err
    assert open_run(re.search(r"kept in (\S+)\. ", ran.err)[1]).figures.feasible
    assert not (tmp_path / "out").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such modes")
def test_a_replaced_file_keeps_its_permissions(home):
    modes = {"a": 0o600, "b": 0o664, "c": 0o444}
    for name, mode in modes.items():
        (home / name).chmod(mode)
    renew(home)
    atomic.write_text(home / "a", "newer")
    assert {name: (home / name).stat().st_mode & 0o777 for name in modes} == modes


def test_a_file_system_without_links_does_as_well(home, monkeypatch):
    def no_links(*_, **__):
        raise OSError(errno.EPERM, "Operation not permitted")

    monkeypatch.setattr(os, "link", no_links)
    with held_open(home / "c"), pytest.raises(InputError, match="Nothing was replaced"):
        renew(home)
    assert contents(home) == dict.fromkeys("abc", "old")
    assert contents(home / "new-files") == dict.fromkeys("abc", "new")
    renew(home)
    assert contents(home) == dict.fromkeys("abc", "new")


def test_windows_is_given_a_moment_to_let_go_of_a_file(home, monkeypatch):
    refusals = [PermissionError(13, "Access is denied")] * 2

    def scanning(event, path):
        if (event, path) == ("os.rename", str(home / "b")) and refusals:
            raise refusals.pop()

    monkeypatch.setattr(sys, "platform", "win32")
    with watching(home, scanning):
        renew(home)
    assert contents(home) == dict.fromkeys("abc", "new")


def test_ctrl_c_waits_until_the_files_are_in_place(home):
    def press(event, path):
        if (event, path) == ("os.rename", str(home / "b")):
            signal.raise_signal(signal.SIGINT)

    with watching(home, press), pytest.raises(KeyboardInterrupt):
        renew(home)
    assert contents(home) == dict.fromkeys("abc", "new")


@pytest.mark.parametrize(
    "read",
    [
        open_run,
        lambda out: load_line(out / "line"),
        lambda out: load_line(out / "line/line.toml"),
        lambda out: read_timetable(out / "timetable.csv", load_line(out.parent / "line")),
        lambda out: check(out.parent / "line", out),
    ],
)
def test_whatever_opens_a_run_finishes_what_a_kill_cut_short(tmp_path, caplog, read):
    line, out = write_example(tmp_path / "line"), tmp_path / "out"
    old, new = (solve(line, evaluations=30, seed=seed) for seed in (0, 1))
    old.save(out)
    killed_before(out / "timetable.csv", lambda: new.save(out, force=True))
    assert json.loads((out / "summary.json").read_text()).keys() == {"unfinished"}
    read(out)
    assert "That is now finished" in caplog.text
    assert not list(out.rglob(".*"))
    assert open_run(out).figures == new.figures != old.figures


def test_the_next_command_removes_what_a_kill_left(cli, tmp_path):
    cli("init", "line")
    save(tmp_path / "out/.saving-0123abcd/new/timetable.csv", "half")
    save(tmp_path / "out/.timetable.csv.0123abcd.tmp", "half")
    assert cli(*SOLVE).status == 0
    assert not list((tmp_path / "out").glob(".*"))


def test_a_change_that_is_being_written_is_left_alone(home):
    with changing(home) as change:
        change.write_bytes(home / "a", b"slow")
        renew(home, home / "b")
    assert contents(home) == {"a": "slow", "b": "new", "c": "old"}


def test_an_edit_since_the_kill_is_not_lost(home):
    killed_before(home / "b", lambda: renew(home))
    os.utime(save(home / "c", "mine"), (0, 0))
    for folder in (Path(shutil.copytree(home, home.with_name("copy"))), home):
        finish_changes(folder)
        assert contents(folder) == dict.fromkeys("abc", "new") | {"c.edited": "mine"}


def test_a_change_that_cannot_be_finished_yet_is_not_read(home):
    killed_before(home / "b", lambda: renew(home))
    with held_open(home / "c"), pytest.raises(InputError, match=r"cannot be finished yet.*close the file"):
        finish_changes(home)
    finish_changes(home)
    assert contents(home) == dict.fromkeys("abc", "new")


def test_a_copied_folder_never_changes_files_outside_it(home, tmp_path):
    outside = save(tmp_path / "outside", "old")
    killed_before(home / "a", lambda: renew(home, home / "a", outside))
    with pytest.raises(InputError, match="reaches outside"):
        finish_changes(Path(shutil.copytree(home, tmp_path / "copy")))
    assert outside.read_text() == "old"
    finish_changes(home)
    assert outside.read_text() == "new"


def test_names_beyond_ascii_get_a_copy_for_excel(harbour, tmp_path):
    first, second, *rest = harbour.stations
    line = replace(harbour, stations=(first, replace(second, name="钟楼"), *rest))
    solve(line, evaluations=20).save(tmp_path)
    plain = (tmp_path / "timetable.csv").read_bytes()
    assert plain.startswith(b"trip,")
    assert (tmp_path / "timetable-excel.csv").read_bytes() == codecs.BOM_UTF8 + plain
    solve(harbour, evaluations=20).save(tmp_path, force=True)
    assert not list(tmp_path.glob("*-excel.csv"))


def test_where_there_are_no_locks_a_young_stage_is_left_alone(home, monkeypatch):
    def no_locks(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", no_locks)
    save(home / ".saving-notes/mine", "mine")
    test_a_change_that_is_being_written_is_left_alone(home)
    assert (home / ".saving-notes/mine").exists()


def test_two_changes_at_once_take_turns(home):
    def save_others():
        with changing(home) as change:
            for name in "abc":
                change.write_bytes(home / name, b"other")

    rival = threading.Thread(target=save_others)

    def start_the_rival(event, path):
        if (event, path) == ("os.rename", str(home / "b")) and rival.ident is None:
            rival.start()
            rival.join(0.3)

    with watching(home, start_the_rival):
        renew(home)
    rival.join()
    assert contents(home) == dict.fromkeys("abc", "other")
