"""Runs the commands that the docs print, on the operator's files."""

import csv
import json
import re
import shlex

import gtfs_guru
import pytest

from metroplan import check, load_line
from tests.support import ROOT

QUICK_BUDGET = ["--evaluations", "500"]


def page_text(page):
    return (ROOT / "docs" / page).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page_text(page), re.DOTALL)


def run_commands(cli, page, done):
    """Runs those that are not in `done`, and adds them to it."""
    printed = ""
    for command in "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines():
        if command in done:
            continue
        done.add(command)
        program, *arguments = shlex.split(command)
        ran = cli(*arguments, *QUICK_BUDGET * (arguments[0] == "solve"))
        assert (program, ran.status) == ("metroplan", 0), ran.err
        printed += ran.out
    return printed


@pytest.mark.slow
def test_from_the_raw_files_to_a_plan_and_its_comparison(cli, shared, tmp_path):
    (tmp_path / "raw").symlink_to(shared / "raw")
    done = set()
    printed = run_commands(cli, "bengaluru.md", done)
    for shown in blocks("bengaluru.md", "text"):
        assert shown in printed

    ours, reference = load_line("purple"), load_line(shared / "lines/bengaluru-purple")
    assert ours.names == reference.names
    planned = {day.name: day.demand.total for day in ours.days}
    unseen = {day.name for day in load_line("purple-later").days}
    assert len(planned) == len(unseen - set(planned)) == 5
    assert planned["2025-08-06"] == pytest.approx(reference.demand.total, rel=0.01)
    operator = check(ours, "purple/timetable.csv")
    assert operator.broken_rules()["route"] <= 0.02 * operator.figures.trips
    assert f"| `running` | {operator.broken_rules()['running']} |" in page_text("bengaluru.md")
    summary = json.loads((tmp_path / "purple-plan/summary.json").read_text(encoding="utf-8"))
    assert summary["feasible"]
    assert summary["fleet"] <= ours.trains.max_fleet == operator.figures.fleet
    assert summary["baseline"]["trips"] == 343
    assert gtfs_guru.validate("purple-plan.zip", date="2027-01-04").is_valid

    # The reference pages carry on from the walkthrough's folders.
    for page in ("gtfs.md", "dwell.md", "demand.md"):
        run_commands(cli, page, done)
        for code in blocks(page, "python"):
            exec(code, {})
    with (tmp_path / "estimate.csv").open(encoding="utf-8") as file:
        estimate = sum(float(row["passengers"]) for row in csv.DictReader(file))
    assert f"| {estimate:,.0f} |" in page_text("demand.md")
