import json
import shutil
import signal
from dataclasses import replace

import numpy as np
import pytest

from metroplan import InputError, check, open_run, planning, solve
from metroplan.core import Repair, Term, hookimpl
from metroplan.core.registry import Registry
from tests.support import DATA


@pytest.fixture(scope="module")
def plan(tiny):
    return solve(tiny, evaluations=300, baseline=DATA / "tiny/timetable.csv")


def test_a_saved_plan_opens_the_same_after_its_folder_is_moved(plan, tmp_path):
    shutil.move(plan.save(tmp_path / "here"), tmp_path / "there")
    opened = open_run(tmp_path / "there")
    assert (opened.figures, opened.search) == (plan.figures, plan.search)
    assert opened.baseline.figures == plan.baseline.figures


def test_finished_work_is_replaced_only_by_force_and_leaves_nothing_stale(plan, tmp_path):
    plan.save(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="already holds a finished run"):
        plan.save(tmp_path)
    replace(plan, baseline=None).save(tmp_path, force=True)
    assert {p.name for p in tmp_path.iterdir()} == {
        "line",
        "notes.txt",
        "timetable.csv",
        "history.csv",
        "summary.json",
    }


def test_a_users_own_timetable_is_not_overwritten(plan, tmp_path):
    (tmp_path / "timetable.csv").write_text("mine")
    with pytest.raises(InputError, match=r"already holds timetable\.csv"):
        plan.save(tmp_path)


def test_a_failed_save_leaves_the_earlier_run_whole(plan, tmp_path):
    plan.save(tmp_path)
    with pytest.raises(AttributeError):
        replace(plan, terms={"odd": None}).save(tmp_path, force=True)
    assert open_run(tmp_path).figures == plan.figures


def test_ctrl_c_while_saving_waits_until_the_run_is_safe(plan, tmp_path, monkeypatch):
    write = planning.results.plan.write_line
    monkeypatch.setattr(
        planning.results.plan, "write_line", lambda *a: (signal.raise_signal(signal.SIGINT), write(*a))
    )
    with pytest.raises(KeyboardInterrupt):
        plan.save(tmp_path)
    assert open_run(tmp_path).figures == plan.figures


def test_numpy_numbers_are_saved_as_plain_ones(tiny, tmp_path):
    solve(tiny, evaluations=np.int64(5), seed=np.int64(1)).save(tmp_path)
    assert open_run(tmp_path).search.budget.evaluations == 5


@pytest.mark.parametrize(
    ("name", "text", "reason"),
    [
        ("summary.json", "{", "summary.json: this is damaged"),
        ("summary.json", json.dumps({"format": 1, "kind": "plan"}), "'solver' is missing"),
        ("summary.json", json.dumps({"format": 99}), "Upgrade metroplan"),
        ("history.csv", "z\n1\n", "history.csv: this is damaged"),
    ],
)
def test_a_damaged_folder_is_explained(plan, tmp_path, name, text, reason):
    (plan.save(tmp_path) / name).write_text(text)
    with pytest.raises(InputError, match=reason):
        open_run(tmp_path)


def test_a_start_that_the_encoding_cannot_express_is_still_not_lost(xian):
    start = DATA / "xian-line1/timetable.csv"
    assert (
        solve(xian, encoding="frequency", start=start, evaluations=50).figures == check(xian, start).figures
    )


@pytest.fixture
def extended(monkeypatch):
    terms = [
        Term("per-trip", "", "metro", lambda line, departures: 5000.0 * len(departures.up), "operator_cost"),
        Term("off-the-hour", "", "metro", lambda line, departures: (departures.up[1:] % 3600 == 0).sum()),
    ]
    repairs = [Repair("halve", "", "metro", lambda encoding, counts: counts // 2)]
    hooks = {"metroplan_terms": hookimpl(lambda: terms), "metroplan_repairs": hookimpl(lambda: repairs)}
    plugins = Registry()
    plugins.load_installed()
    plugins.register(type("Plugin", (), hooks), "extras")
    monkeypatch.setattr("metroplan.core.parts.registry", lambda: plugins)


@pytest.mark.usefixtures("extended")
def test_an_added_cost_steers_the_search_and_is_its_own_figure(harbour, tmp_path):
    plain, charged = (solve(harbour, terms=terms, evaluations=3000) for terms in ([], ["per-trip"]))
    assert charged.figures.trips < plain.figures.trips
    assert charged.terms["per-trip"].amount == 2500 * charged.figures.trips
    assert charged.objective == pytest.approx(charged.figures.z + charged.terms["per-trip"].amount / 2)
    assert charged.objective == pytest.approx(charged.search.history[-1].z)
    assert open_run(charged.save(tmp_path)).terms == charged.terms


@pytest.mark.usefixtures("extended")
def test_an_added_constraint_is_kept(harbour):
    starts = [
        t.start for t in solve(harbour, terms=["off-the-hour"], evaluations=3000).timetable.trips if t.up
    ]
    assert np.all(np.array(starts[1:]) % 3600)


@pytest.mark.usefixtures("extended")
def test_an_added_repair_runs_before_the_encodings_own(xian):
    plain, halved = (
        solve(xian, solver="paper-sa", repairs=names, evaluations=1) for names in ([], ["halve"])
    )
    assert halved.figures.trips < 0.7 * plain.figures.trips
