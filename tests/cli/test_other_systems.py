"""What differs on Windows and macOS, tried here by saying that this is one of them."""

import codecs
import io
import os
import sys
from pathlib import Path

import pytest

from metroplan import import_demand, import_gtfs, load_line, pareto, solve
from metroplan.cli.text.streams import start_notices
from metroplan.core.shell import shell_command
from metroplan.tuning.execution import processes
from tests.exchange.gtfs.feeds import WEDNESDAY, feed
from tests.tables.saving import save, zipped


@pytest.fixture
def on(monkeypatch, harbour):
    solve(harbour, evaluations=5)  # Libraries look at the platform as they load.
    return lambda platform: monkeypatch.setattr(sys, "platform", platform)


@pytest.mark.parametrize(
    ("platform", "word", "printed"),
    [
        ("linux", Path("-my run"), "'./-my run'"),
        ("darwin", "my line", "'my line'"),
        ("win32", r"C:\lines\red", r"C:\lines\red"),
        ("win32", r"C:\my lines\red", r'"C:\my lines\red"'),
        ("win32", "R&D(2)", '"R&D(2)"'),
        ("win32", "a,b", '"a,b"'),
        ("win32", "King's", '"King\'s"'),
        ("win32", "my lines\\", '"my lines\\\\"'),
        ("win32", 'a "b"', r'"a \"b\""'),
        ("win32", "西安", "西安"),
    ],
)
def test_a_printed_command_is_quoted_for_the_shell(on, platform, word, printed):
    on(platform)
    assert shell_command("solve", word) == f"metroplan solve {printed}"


def test_commands_print_what_cmd_can_run(cli, on, tmp_path):
    save(tmp_path / "feed.zip", zipped(feed(*["ABC", "CBA"] * 3)))
    save(tmp_path / "counts.csv", "hour,origin,destination,passengers\n6,A,C,30")
    on("win32")
    assert 'metroplan solve "my line"' in cli("init", "my line").out
    ran = cli("import", "gtfs", "feed.zip", "--route", "M1", "--date", WEDNESDAY, "--out", "red line")
    assert 'metroplan import demand "red line" FILE' in ran.out
    ran = cli("import", "demand", "red line", "counts.csv")
    assert 'metroplan import dwell "red line"' in ran.err
    assert '--recipe "red line/demand.recipe.toml"' in ran.out


@pytest.mark.parametrize(
    ("platform", "name", "marked"),
    [
        ("win32", "Zócalo", True),
        ("darwin", "钟楼", True),
        ("win32", "Bee", False),
        ("linux", "Zócalo", False),
    ],
)
def test_imported_tables_open_in_excel_where_it_runs(on, tmp_path, platform, name, marked):
    tables = feed(*["ABC", "CBA"] * 3)
    tables["stops.txt"] = tables["stops.txt"].replace("B,B,", f"B,{name},")
    source = save(tmp_path / "feed.zip", zipped(tables))
    counts = save(tmp_path / "counts.csv", f"hour,origin,destination,passengers\n6,A,{name},30")
    on(platform)
    line = import_gtfs(source, tmp_path / "line", route="M1", date=WEDNESDAY).folder
    import_demand(line, counts)
    for table in ("stations.csv", "timetable.csv", "demand.csv"):
        assert (line / table).read_bytes().startswith(codecs.BOM_UTF8) == marked
    assert (load_line(line).names[1], load_line(line).demand.total) == (name, 30)


def test_redirected_output_keeps_its_names(on, monkeypatch):
    on("win32")
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(file := io.BytesIO(), "cp1252"))
    start_notices()
    print("钟楼", end="", flush=True)
    assert file.getvalue() == "钟楼".encode()


@pytest.mark.parametrize("platform", ["win32", "darwin"])
def test_a_search_that_cannot_use_every_core_says_so(on, harbour, platform, monkeypatch, caplog):
    monkeypatch.setenv("METROPLAN_THREADS", "2")
    forked = solve(harbour, restarts=2, evaluations=60)
    pareto(harbour, evaluations=100, points=2, settings={"population": 8})
    assert "one core" not in caplog.text
    on(platform)
    monkeypatch.delattr(os, "fork")
    assert solve(harbour, restarts=2, evaluations=60).figures == forked.figures
    solve(harbour, restarts=3, seconds=0.01)
    assert "the 3 restarts take turns on one core, which takes 3 × 0.01 s" in caplog.text
    pareto(harbour, evaluations=100, points=2, settings={"population": 8}, polish=False)
    assert "the front's local searches take turns on one core" in caplog.text


def test_a_worker_is_ended_with_its_descendants(on, monkeypatch):
    commands = []
    monkeypatch.setattr(processes.subprocess, "run", lambda command, **_: commands.append(command))
    on("win32")
    processes._kill_with_descendants(42)
    assert commands == [["taskkill", "/F", "/T", "/PID", "42"]]
