"""Folders saved by a released version must keep opening, whole. Never edit tests/data/format-*."""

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


def assert_has_figures(run, saved):
    figures = {key: value for key, value in vars(run.figures).items() if key not in ("bands", "profiles")}
    assert figures == pytest.approx({key: saved[key] for key in figures})


def test_a_plan_has_its_saved_figures():
    plan, summary = metroplan.open_run(STORED / "plan"), summary_of("plan")
    saved = {"crowded_min": 0, "short_trips": 0, **summary}  # Format 1 knew neither.
    assert_has_figures(plan, saved)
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


def summary_2(kind):
    summary = json.loads((DATA / "format-2" / kind / "summary.json").read_text(encoding="utf-8"))
    assert summary["format"] == 2
    return summary


@pytest.mark.parametrize("kind", ["plan", "replay"])
def test_format_2_keeps_days_turnbacks_and_their_figures(kind):
    run, summary = metroplan.open_run(DATA / "format-2" / kind), summary_2(kind)
    assert_has_figures(run, summary)
    assert [day.name for day in run.line.days] == ["quiet", "busy"]
    assert (run.line.turnbacks[0].station, run.line.trains.depot_capacity) == ("C", {"B": 1})


def test_every_point_of_a_front_of_format_2_can_be_picked():
    front = metroplan.open_run(DATA / "format-2/front")
    assert len(front.points) == summary_2("front")["points"]
    for point in front.points:
        figures = front.pick(point=point.number).figures
        assert (figures.passenger_cost, figures.fleet) == pytest.approx((point.passenger_cost, point.fleet))


def test_experiments_of_format_2_have_their_runs_and_trials():
    assert summary_2("comparison")["kind"] == "comparison"
    assert len(metroplan.open_comparison(DATA / "format-2/comparison").runs) == 4
    assert len(metroplan.open_study(DATA / "format-2/study").trials) == 3
    assert metroplan.read_params(DATA / "format-2/study/best.toml").solver == summary_2("study")["solver"]


def test_experiments_of_format_3_keep_their_winner_and_their_plans():
    folder = DATA / "format-3"
    study, saved = (
        metroplan.open_study(folder / "study"),
        json.loads((folder / "study/summary.json").read_bytes()),
    )
    assert (saved["format"], study.best.number, study.verdict) == (3, saved["best_trial"], saved["verdict"])
    comparison = metroplan.open_comparison(folder / "comparison")
    assert (comparison.measure, comparison.final_population) == ("igd_plus", True)
    run = comparison.runs[0]
    front = metroplan.pick_run(comparison, solver=run.solver, seed=run.seed)
    assert sorted(front.costs[:, 0]) == pytest.approx(sorted(point[0] for point in run.front))


def test_a_regular_plan_of_format_3_keeps_its_rules_its_reserve_and_its_free_plan():
    plan = metroplan.open_run(DATA / "format-3/regular")
    saved = json.loads((DATA / "format-3/regular/summary.json").read_bytes())
    service = plan.line.service
    assert (service.max_bands, service.max_profiles, service.grid_s, service.reserve) == (3, 2, 15, 0.25)
    assert (saved["format"], plan.search.free_z) == (3, saved["free_z"])
    assert plan.figures.feasible
    assert plan.figures.z == pytest.approx(saved["z"])


def test_a_front_of_format_3_keeps_the_figure_that_was_an_objective():
    front = metroplan.open_run(DATA / "format-3/front")
    assert front.objectives == ("operator_cost", "longest_gap_s")
    for point in front.points:
        assert front.pick(point=point.number).assessment.longest_gap.seconds == point.figure("longest_gap_s")
