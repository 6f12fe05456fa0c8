"""Follows the researcher's tutorial as printed, in an empty folder."""

import csv
import re
import shlex
import signal
import subprocess
import sys

import pytest

import metroplan
from tests.support import ROOT

PAGE = (ROOT / "docs/tutorial-researcher.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)


def run_module(arguments):
    """Runs it with Ctrl-C heeded, as at a terminal. A background job would pass on that it is ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return subprocess.run([sys.executable, "-m", *arguments], capture_output=True, text=True, check=False)
    finally:
        signal.signal(signal.SIGINT, before)


@pytest.mark.slow
def test_from_a_first_solver_to_a_table(cli, tmp_path, monkeypatch):
    scripts = re.findall(r"Save this as `(\S+)`:\n\n```python\n(.*?)```", PAGE, re.DOTALL)
    assert len(scripts) == len(blocks("python"))
    for name, code in scripts:
        (tmp_path / name).write_text(code, encoding="utf-8")

    monkeypatch.syspath_prepend(tmp_path)
    for command in "".join(blocks("sh")).splitlines():
        match shlex.split(command):
            case ["metroplan", *arguments]:
                ran = cli(*arguments)
                assert ran.status == 0, ran.err
            case ["python", "-m", *arguments]:
                ran = run_module(arguments)
                assert ran.returncode == 0, ran.stdout + ran.stderr
            case ["python", script, *arguments]:
                # In this process, which has already imported the libraries and loaded the simulation.
                monkeypatch.setattr(sys, "argv", [script, *arguments])
                exec((tmp_path / script).read_text(encoding="utf-8"), {"__name__": "__main__"})
            case _:
                pytest.fail(f"The test cannot run {command}")

    runs = tmp_path / "runs"
    assert (runs / "first/report.html").is_file()
    assert (runs / "five/report.html").is_file()
    for folder, count in [("five", 5 * 3 * 6), ("final", 2 * 3 * 6)]:
        with (runs / folder / "runs.csv").open(encoding="utf-8") as file:
            assert [row["error"] for row in csv.DictReader(file)] == [""] * count
    assert list(metroplan.open_study(runs / "study").settings) == ["threshold"]

    # A better search would change the table's figures and the order of its solvers, but not its form.
    (shown,) = blocks("latex")
    written = (runs / "final/tables.tex").read_text(encoding="utf-8")
    assert form_of(shown) in form_of(written)


def form_of(text):
    return re.sub(r"& [^&\n]+?(?= &| \\\\)", "& _", text)
