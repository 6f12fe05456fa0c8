"""Folders saved by a released version must keep opening, whole. Never edit tests/data/format-1."""

import csv
import json
import shutil

import pytest

import metroplan
from tests.support import DATA

STORED = DATA / "format-1"


def summary_of(kind):
    return json.loads((STORED / kind / "summary.json").read_text(encoding="utf-8"))


def rows_of(path):
    return list(csv.DictReader((STORED / path).read_text(encoding="utf-8").splitlines()))


def test_a_plan_has_its_saved_figures():
    plan, summary = metroplan.open_run(STORED / "plan"), summary_of("plan")
    saved = {"crowded_min": 0, "short_trips": 0, **summary}  # Format 1 knew neither.
    assert vars(plan.figures) == pytest.approx({key: saved[key] for key in vars(plan.figures)})
    assert plan.baseline.figures.z == pytest.approx(summary["baseline"]["z"])


def test_every_point_of_a_front_can_be_picked():
    front = metroplan.open_run(STORED / "front")
    for row in rows_of("front/front.csv"):
        assert front.pick(point=int(row["point"])).figures.passenger_cost == pytest.approx(
            float(row["passenger_cost"])
        )
    assert front.hypervolume == pytest.approx(summary_of("front")["hypervolume"])


def test_a_comparison_has_its_runs():
    runs = metroplan.open_comparison(STORED / "comparison").runs
    assert [run.z for run in runs] == [float(row["z"]) for row in rows_of("comparison/runs.csv")]


def test_a_study_has_its_trials_and_its_winner():
    study = metroplan.open_study(STORED / "study")
    assert [trial.number for trial in study.trials] == [
        int(row["number"]) for row in rows_of("study/trials.csv")
    ]
    assert metroplan.read_params(STORED / "study/best.toml").settings.items() <= dict(study.settings).items()


@pytest.mark.parametrize("kind", ["plan", "front", "comparison", "study"])
def test_its_report_can_be_written(kind, tmp_path):
    report = metroplan.write_report(shutil.copytree(STORED / kind, tmp_path / kind))
    assert "Three stations" in report.read_text(encoding="utf-8")
