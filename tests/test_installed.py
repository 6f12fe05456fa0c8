"""The wheel and the example plugin, installed outside the checkout and run as a user would."""

import json
import os
import subprocess
import sys

import pytest

from tests.support import COMMAND, DATA, ROOT

EXAMPLE = ROOT / "examples" / "late_acceptance"
ALNS = ROOT / "examples" / "alns"


def installed(project, folder):
    """A function that runs a command in `folder`, with `project` built and installed there."""
    options = "--no-deps", "--no-build-isolation", "--no-index", "--quiet", "--target", folder / "site"
    subprocess.run([sys.executable, "-m", "pip", "install", *options, project], check=True)

    def run(*command, **environment):
        env = {**os.environ, "PYTHONPATH": str(folder / "site"), **environment}
        ran = subprocess.run(list(map(str, command)), cwd=folder, env=env, capture_output=True, text=True)
        assert ran.returncode == 0, ran.stdout + ran.stderr
        return ran

    return run


@pytest.mark.slow
def test_the_wheel_plans_the_built_in_line_and_compiles_once_outside_itself(tmp_path):
    run = installed(ROOT, tmp_path)
    assert str(tmp_path) in run(sys.executable, "-c", "import metroplan; print(metroplan.__file__)").stdout
    solve = *COMMAND, "solve", "--evaluations", 100
    first = run(*solve, METROPLAN_CACHE=str(tmp_path / "cache"))
    again = run(*solve, "--no-report", METROPLAN_CACHE=str(tmp_path / "cache"))
    assert ("Compiling" in first.stderr, "Compiling" in again.stderr) == (True, False)
    assert (tmp_path / "runs/solve-1/report.html").is_file()
    assert not list((tmp_path / "site").rglob("*.nbi"))


@pytest.mark.slow
def test_the_example_plugin_works_once_installed(tmp_path):
    run = installed(EXAMPLE, tmp_path)
    assert all(name in run(*COMMAND, "plugins").stdout for name in ("late-acceptance", "uneven-headways"))
    options = DATA / "tiny", "--solver", "late-acceptance", "--term", "uneven-headways", "--evaluations", 500
    assert "uneven-headways" in run(*COMMAND, "solve", *options, "--out", "plan").stdout
    assert "late-acceptance sweep" in run(*COMMAND, "pareto", *options, "--out", "front").stdout
    summary = json.loads((tmp_path / "plan/summary.json").read_text())
    assert summary["objective"] == pytest.approx(
        summary["z"] + summary["terms"]["uneven-headways"]["amount"] / 2
    )
    assert " passed" in run(sys.executable, "-m", "pytest", "-p", "no:cacheprovider", EXAMPLE).stdout


@pytest.mark.slow
def test_the_example_alns_works_once_installed(tmp_path):
    run = installed(ALNS, tmp_path)
    line = "suite:busy-11-turnback", "--evaluations", 3000
    run(*COMMAND, "solve", *line, "--solver", "alns", "--out", "own")
    run(*COMMAND, "solve", *line, "--solver", "tabu", "--encoding", "with-relief", "--out", "added")
    run(*COMMAND, "solve", *line, "--solver", "random", "--out", "floor")
    z = {
        name: json.loads((tmp_path / name / "summary.json").read_text())["z"]
        for name in ("own", "added", "floor")
    }
    assert max(z["own"], z["added"]) < z["floor"]
    assert " passed" in run(sys.executable, "-m", "pytest", "-p", "no:cacheprovider", ALNS).stdout
