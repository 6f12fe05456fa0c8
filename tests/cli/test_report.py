import json
import subprocess
import sys

import pytest

import metroplan.report
from metroplan import InputError, figures, open_run
from tests.report.samples import plan_of
from tests.support import DATA

SOLVE = ("solve", DATA / "tiny", "--evaluations", 50, "--out", "run")


@pytest.fixture
def run(cli, tmp_path):
    assert cli(*SOLVE, "--no-report").status == 0
    return tmp_path / "run"


@pytest.mark.slow
def test_a_report_is_written_unless_skipped_and_is_the_same_when_written_again(cli, run):
    assert not (run / "report.html").exists()
    assert "report.html" in cli(*SOLVE, "--force").out
    first = (run / "report.html").read_bytes()
    (run / "report.html").unlink()
    moved = run.rename(run.with_name("moved"))
    assert cli("report", "moved").status == 0
    assert (moved / "report.html").read_bytes() == first


@pytest.mark.slow
def test_pareto_and_pick_write_reports(cli, tmp_path):
    assert cli("pareto", DATA / "tiny", "--evaluations", 300, "--out", "front").status == 0
    assert cli("pick", "front", "--point", 1, "--out", "plan").status == 0
    assert "Point 1 of " in (tmp_path / "front/report.html").read_text("utf-8")
    assert "Point 1 of a front" in (tmp_path / "plan/report.html").read_text("utf-8")


@pytest.mark.parametrize(("fault", "status"), [(MemoryError, 0), (KeyboardInterrupt, 130)])
def test_the_run_survives_a_report_that_does_not(cli, monkeypatch, tmp_path, fault, status):
    def fail(*_):
        raise fault

    monkeypatch.setattr(metroplan.report.runs, "render", fail)
    ran = cli(*SOLVE)
    assert ran.status == status
    assert "`metroplan report run` tries again" in ran.err
    assert open_run(tmp_path / "run").figures.feasible


@pytest.mark.parametrize("name", ["summary.json", "timetable.csv", "history.csv", "line/stations.csv"])
def test_a_damaged_file_is_named_and_the_old_report_kept(cli, run, name):
    (run / "report.html").write_text("old")
    (run / name).write_text("evaluations,seconds\n1,")
    ran = cli("report", run)
    assert ran.status == 2
    assert name in ran.err
    assert (run / "report.html").read_text() == "old"


def test_foreign_folders_and_objects_are_refused(cli, tmp_path):
    assert "no summary.json" in cli("report", tmp_path).err
    (tmp_path / "summary.json").write_text(json.dumps({"format": 1, "kind": "words"}))
    ran = cli("report", tmp_path)
    assert ran.status == 2
    assert "no report for a run of kind 'words'" in ran.err
    with pytest.raises(InputError, match="Give a run's folder"):
        figures(42)


def test_a_line_edited_after_the_run_is_pointed_out(cli, run):
    settings = run / "line/line.toml"
    edited = settings.read_text().replace("train_per_min = 10", "train_per_min = 11")
    settings.write_text(edited.replace("turnaround_s = 120", "turnaround_s = 1700"))
    assert cli("report", run).status == 0
    page = (run / "report.html").read_text("utf-8")
    assert "has been changed since this run was saved" in page
    assert "This timetable breaks rules" in page


def test_the_headline_gives_the_worked_cases_figures_in_words(cli, tiny, tmp_path):
    plan_of(tiny, DATA / "tiny" / "timetable.csv").save("run")
    assert cli("report", "run").status == 0
    page = " ".join((tmp_path / "run/report.html").read_text("utf-8").split())
    assert "1 train runs 4 trips and carries 130 passengers, who wait 8.3 minutes on average." in page
    assert "Another 80, or 38 % of demand, are not served." in page
    assert "within 1.0 % of its final value after 40 evaluations" in page
    assert "has been changed" not in page


@pytest.mark.slow
def test_a_plans_report_loads_no_slow_library(run):
    code = "import sys, metroplan; metroplan.write_report(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code, run], capture_output=True, text=True, check=True)
    assert not {"numba", "pymoo", "optuna", "scipy", "plotly.graph_objs._figure"} & {*loaded.stdout.split()}
