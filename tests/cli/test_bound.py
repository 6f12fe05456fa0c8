"""`bound` and `solve --bound`, from the command and from Python."""

import json
import math
import re
import signal
from dataclasses import replace

import pytest

import metroplan
from metroplan.core import InputError, Term
from metroplan.planning import bound as bounding
from metroplan.planning.results.optimality import optimality, percent_up, rounded_down
from metroplan.problems.metro.bound import lower_bound
from tests.support import ROOT

pytestmark = pytest.mark.slow

HARBOUR = ROOT / "metroplan/problems/metro/files/example"
QUICK = "--evaluations", 500


@pytest.fixture
def brief(monkeypatch):
    """A few iterations stand in for the default budget."""

    def briefly(line, alpha, *, observers, **_):
        return lower_bound(line, alpha, iterations=20, observers=observers)

    monkeypatch.setattr(bounding, "lower_bound", briefly)


@pytest.fixture(scope="module")
def plan(harbour):
    found = metroplan.solve(harbour, evaluations=500)
    return replace(found, bound=metroplan.bound(harbour, iterations=20))


def test_bound_prints_json_or_a_sentence(cli):
    ran = cli("bound", HARBOUR, "--alpha", 0.3, "--seconds", 0.3, "--json")
    proven = json.loads(ran.out)
    assert (ran.status, proven["alpha"], proven["covers"]) == (0, 0.3, "all plans")
    assert 0 < proven["bound"] <= metroplan.solve(HARBOUR, alpha=0.3, evaluations=500).figures.z
    assert re.search(
        r"No plan has a z below [\d,]+ at alpha 0.5", cli("bound", HARBOUR, "--seconds", 0.1).out
    )


def test_a_count_of_steps_repeats_and_a_short_run_says_that_it_had_not_settled(cli, harbour):
    ran = cli("bound", HARBOUR, "--iterations", 12, "--json")
    proven = json.loads(ran.out)
    assert (proven["iterations"], proven["still_rising"]) == (12, True)
    assert proven["bound"] == metroplan.bound(harbour, iterations=12).bound
    assert "long before it had settled" in ran.err
    assert "long before" in " ".join(cli("bound", HARBOUR, "--iterations", 12).out.split())


@pytest.mark.parametrize(
    "bad",
    [
        ("--iterations", 0),
        ("--iterations", 5, "--seconds", 1),
        ("--alpha", 1.5),
        ("--alpha", "nan"),
        ("--seconds", -1),
        ("--seconds", "nan"),
    ],
)
def test_a_bad_weight_or_budget_is_refused(cli, bad):
    ran = cli("bound", HARBOUR, *bad)
    assert (ran.status, ran.out) == (2, "")
    assert bad[0][2:] in ran.err


def test_ctrl_c_gives_the_bound_so_far(cli, monkeypatch, plan):
    pressed = []

    def press_once(progress):
        if progress.z is not None and not pressed:
            pressed.append(True)
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(
        bounding,
        "lower_bound",
        lambda line, alpha, **_: lower_bound(line, alpha, seconds=60, observers=[press_once]),
    )
    ran = cli("bound", HARBOUR, "--json")
    proven = json.loads(ran.out)
    assert (ran.status, proven["interrupted"]) == (130, True)
    assert " ".join(ran.err.split()).count("raise it") == 1
    assert 0 <= proven["bound"] <= plan.figures.z


def test_solve_prints_saves_and_reports_the_gap(cli, tmp_path, brief):
    ran = cli("solve", HARBOUR, *QUICK, "--bound", "--out", "run")
    summary = json.loads((tmp_path / "run/summary.json").read_text())
    assert summary["gap"] == (summary["z"] - summary["bound"]) / summary["z"]
    said = re.search(r"within ([\d.]+) % of optimal", ran.out)
    assert 0 <= float(said[1]) - 100 * summary["gap"] < 0.1
    assert said[0] in (tmp_path / "run/report.html").read_text()
    opened = metroplan.open_run(tmp_path / "run")
    assert opened.bound.still_rising
    assert "long before it had settled" in " ".join(ran.out.split())
    assert (opened.bound.bound, opened.gap) == (summary["bound"], summary["gap"])


def test_a_bound_is_not_read_back_for_an_edited_line(plan, tmp_path):
    settings = plan.save(tmp_path) / "line/line.toml"
    assert metroplan.open_run(tmp_path).bound == plan.bound
    settings.write_text(re.sub(r"max_headway_s = \d+", "max_headway_s = 3000", settings.read_text()))
    assert metroplan.open_run(tmp_path).bound is None


def test_a_bound_on_full_trips_gives_a_gap_only_if_short_ones_were_ruled_out(plan, tmp_path):
    partial = replace(plan, bound=replace(plan.bound, covers="full trips"))
    assert "gap" not in json.loads((partial.save(tmp_path / "a") / "summary.json").read_text())
    assert "within" not in optimality(partial)
    ruled_out = metroplan.open_run(replace(partial, full_trips_only=True).save(tmp_path / "b"))
    assert ruled_out.gap == plan.gap
    assert "of optimal among plans of full trips" in optimality(ruled_out)


@pytest.mark.parametrize("adds_to", [None, "operator_cost"])
def test_a_term_that_adds_a_cost_leaves_no_gap(harbour, brief, adds_to):
    term = Term("rebate", "Pays 5 back.", "metro", lambda line, timetable: -5.0, adds_to)
    found = metroplan.solve(harbour, evaluations=50, terms=[term], bound=True)
    assert found.bound.bound <= found.figures.z
    assert (found.gap is None) == bool(adds_to)


@pytest.mark.parametrize("fault", [InputError("No bound."), KeyboardInterrupt(), None])
def test_a_bound_that_fails_or_is_above_the_plan_does_not_cost_the_plan(plan, monkeypatch, fault):
    def failing(*_, **__):
        if fault:
            raise fault
        return replace(plan.bound, bound=plan.figures.z * 1.001)

    monkeypatch.setattr(bounding, "lower_bound", failing)
    found = bounding.with_bound(replace(plan, bound=None), short_trips=True)
    assert (found.bound, found.gap, found.figures) == (None, None, plan.figures)


def test_rounding_never_claims_more_than_is_proven():
    assert [percent_up(share) for share in (0, 1e-9, 0.008901, 0.15001)] == ["0.00", "0.01", "0.90", "15.1"]
    assert [rounded_down(z) for z in (math.pi, 9.999, 12_345.9)] == ["3.14", "9.99", "12,345"]
