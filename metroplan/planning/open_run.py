"""Reads back the folder of a plan, a front or a replay."""

import csv
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from metroplan.core import InputError
from metroplan.planning.check import check
from metroplan.planning.replay import replay
from metroplan.planning.results.front import Front, Point, front_objectives, measured_among
from metroplan.planning.results.plan import Charge, Plan
from metroplan.planning.results.replay import Replay
from metroplan.planning.results.search_record import read_record
from metroplan.planning.saving.bounds import read_bound
from metroplan.planning.saving.timetable_archive import read_timetables
from metroplan.problems.metro.files import load_line
from metroplan.problems.metro.line import Line
from metroplan.storage.run_folder import SUMMARY, PathLike, read_summary, report_corruption
from metroplan.storage.text import read_text


def open_run(folder: PathLike) -> Plan | Front | Replay:
    """Open the plan that `solve` or `pick` saved, the front that `pareto` did, or a saved replay.

    Args:
        folder: The run folder. It holds its own copy of the line, so it may have been moved.

    Returns:
        A `Plan`, a `Front` or a `Replay`, as the folder holds.

    Raises:
        InputError: The folder holds something else, is damaged, or is from a later release.
    """
    folder = Path(folder)
    summary = read_summary(folder)
    if summary["kind"] not in ("plan", "front", "replay"):
        raise InputError(
            f"{folder} holds a {summary['kind']}. Give a folder from solve, pick, pareto or replay."
        )
    line = load_line(folder / "line")
    if summary["kind"] == "replay":
        with report_corruption(folder / SUMMARY):
            alpha = float(summary["alpha"])
        other = folder / "baseline.csv" if "baseline" in summary else None
        return replay(line, folder / "timetable.csv", alpha=alpha, baseline=other)
    record = read_record(folder, summary)
    with report_corruption(folder / SUMMARY):
        alpha = float(summary["alpha"]) if summary["kind"] == "plan" else 0.5
        baseline = check(line, folder / "baseline.csv", alpha=alpha) if "baseline" in summary else None
        if summary["kind"] == "front":
            limits = float(summary["max_unserved"]), float(summary["least_unserved"])
            objectives = front_objectives(summary.get("objectives", Line.cost_names))
            adds_to = {name: term["adds_to"] for name, term in summary["terms"].items()}
            points = _points(folder, line, adds_to, measured_among(objectives))
            return Front(line, points, record, *limits, baseline, objectives)
        terms = {name: Charge(float(t["amount"]), t["adds_to"]) for name, t in summary["terms"].items()}
        assessment = check(line, folder / "timetable.csv", alpha=alpha)
        return Plan(
            line, assessment, record, terms, baseline, summary["point"], **read_bound(folder, summary)
        )


def _points(
    folder: Path, line: Line, adds_to: Mapping[str, Any], measured: Sequence[str]
) -> tuple[Point, ...]:
    timetables = read_timetables(folder / "timetables.npz", line)
    with report_corruption(folder / "front.csv"):
        rows = {
            int(row["point"]): row for row in csv.DictReader(read_text(folder / "front.csv").splitlines())
        }
        return tuple(
            Point(
                number=number,
                passenger_cost=float(row["passenger_cost"]),
                operator_cost=float(row["operator_cost"]),
                trips=int(row["trips"]),
                fleet=int(row["fleet"]),
                unserved=float(row["unserved"]),
                waiting_min=float(row["waiting_min"]),
                riding_min=float(row["riding_min"]),
                terms={name: Charge(float(row[f"term_{name}"]), cost) for name, cost in adds_to.items()},
                timetable=timetable,
                measured={name: float(row[f"objective_{name}"]) for name in measured},
            )
            for number, timetable in enumerate(timetables, 1)
            for row in [rows[number]]
        )
