import json
import shutil
from dataclasses import replace

import pytest

import metroplan
from benchmarks.suite_records import page, searches, store
from metroplan import InputError, load_line
from metroplan.cli import main
from metroplan.core.registry import registry
from metroplan.problems.metro.suite import ALL_LINES, ALPHAS, LINES, record_of
from metroplan.problems.metro.suite import best_known as records
from metroplan.tuning.arguments import load_problems


def run(*arguments):
    with pytest.raises(SystemExit) as stopped:
        main([str(each) for each in arguments])
    return stopped.value.code


@pytest.mark.parametrize("alpha", ALPHAS)
@pytest.mark.parametrize(
    "name", ["quiet-5", "busy-8-days", "busy-12-between", "busy-20-turnbacks", "crushed-15-regular"]
)
def test_check_verifies_a_best_known_z(name, alpha, capsys):
    assert run("check", f"suite:{name}", f"suite:{name}@{alpha}", "--alpha", alpha, "--json") == 0
    z = json.loads(capsys.readouterr().out)["z"]
    assert z == pytest.approx(record_of(name, alpha).best_known, rel=1e-9)


def test_every_line_has_its_records_and_the_docs_show_them():
    for name in ALL_LINES:
        for alpha in ALPHAS:
            record = record_of(name, alpha)
            assert record.bound is None or 0 < record.bound <= record.best_known
            assert record.found_by[-1].solver
            assert records.timetable_file(name, alpha).stat().st_size < 100_000
    for table in page.tables().values():
        assert table in page.PAGE.read_text(encoding="utf-8")


def test_the_readme_gives_the_suites_median_and_worst_gap():
    _, _, median, worst = page.gap_summary()[1]
    readme = (store.ROOT / "README.md").read_text(encoding="utf-8")
    assert f"the median is {median} % and the worst {worst} %" in readme


def test_each_line_of_full_trips_has_a_bound_with_its_steps():
    for name in ALL_LINES:
        covered = not load_line(f"suite:{name}").allows_short_trips
        for alpha in ALPHAS:
            record = record_of(name, alpha)
            assert (record.bound is not None, record.bound_steps is not None) == (covered, covered)


@pytest.mark.slow
def test_a_bound_repeats_from_its_steps():
    record = record_of("steady-16-small", 0.5)
    proven = metroplan.bound("suite:steady-16-small", alpha=0.5, iterations=record.bound_steps)
    # Another processor may round differently, which the steps then magnify.
    assert proven.bound == pytest.approx(record.bound, rel=1e-3)


def test_no_logged_search_beats_a_record():
    for row in searches.logged():
        assert record_of(row["line"], float(row["alpha"])).best_known <= float(row["z"]) + 0.01


def test_the_regular_lines_are_a_set_apart(capsys):
    regular = load_problems("suite:regular")
    assert sorted([*regular, *LINES]) == sorted(ALL_LINES)
    assert run("suite", "regular", "--json") == 0
    listed = json.loads(capsys.readouterr().out)
    assert [(line["name"], line["half"]) for line in listed] == [(name, None) for name in regular]
    for line in listed:
        made = metroplan.synthetic_line(**line["arguments"])
        assert made.service.max_bands == line["arguments"]["bands"]
        assert bool(made.timings) == line["arguments"].get("timings", False)


def test_only_an_unchanged_line_has_reference_values():
    values, line = registry().problems.get("metro").reference_values, load_line("suite:quiet-5")
    record = record_of("quiet-5", 0.8)
    assert values(line, 0.8) == values(replace(line, name="mine"), 0.8) == (record.best_known, record.bound)
    assert values(line, 0.3) == values(line.with_changes(capacity=100), 0.8) == (None, None)
    assert values(replace(load_line(), name="quiet-5"), 0.8) == (None, None)


def test_the_halves_make_up_the_suite():
    first, second = (list(load_problems(f"suite:half-{half}")) for half in "ab")
    assert len(first) == len(second) == 12
    assert sorted(first + second) == sorted(load_problems("suite")) == sorted(LINES)


def test_a_users_own_line_named_suite_comes_first(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "suite").mkdir()
    assert len(registry().problems.get("metro").expand("suite")) == len(LINES)
    metroplan.write_example("suite")
    assert list(load_problems("suite")) == [load_line("suite/line.toml").name]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "suite"], "stands for 24 lines"),
        (["solve", "suite:quite-5"], "Did you mean suite:quiet-5?"),
        (["check", "suite:quiet-5", "suite:quiet-5"], "give suite:quiet-5@0.5 or suite:quiet-5@0.8"),
        (["check", "suite:quiet-5", "suite:quiet-5@0.3"], "names no timetable"),
        (["check", "suite:quiet-5", "suite:crushed-6@0.5"], "other stations"),
        (["import", "dwell", "suite:quiet-5"], "metroplan suite quiet-5 --out DIR"),
        (["suite", "nothing"], "has no line 'nothing'"),
    ],
)
def test_a_wrong_name_is_explained(arguments, message, capsys):
    assert run(*arguments) == 2
    assert message in " ".join(capsys.readouterr().err.split())


def test_a_line_is_written_out_with_its_best_timetables(tmp_path, capsys):
    assert run("suite", "busy-8-days", "--out", tmp_path, "--json") == 0
    [listed] = json.loads(capsys.readouterr().out)
    for known in listed["figures"]:
        found = metroplan.check(tmp_path, tmp_path / f"best-{known['alpha']}.csv", alpha=known["alpha"])
        assert found.figures.z == pytest.approx(known["best_known"], rel=1e-9)
    assert run("suite", "quiet-5", "--out", tmp_path) == 2


@pytest.mark.slow
def test_a_comparison_goes_on_past_a_line_that_a_solver_cannot_work(tmp_path):
    lines = ["suite:quiet-5", "suite:busy-12-between"]
    found = metroplan.compare(
        lines, solvers=["sa", "paper-sa"], seeds=1, evaluations=20, workers=1, out=tmp_path
    )
    assert [(run.line, run.solver) for run in found.failures] == [("busy-12-between", "paper-sa")]


@pytest.mark.slow
def test_the_maintenance_script_keeps_the_better_plan(tmp_path, monkeypatch):
    line = load_line("suite:crushed-6")
    best, poor = metroplan.read_timetable("suite:crushed-6@0.5", line), metroplan.solve(line, evaluations=5)
    recorded = record_of(line.name, 0.5).best_known
    shutil.copy(records.FOLDER / records.BOUNDS, tmp_path)
    (tmp_path / records.BEST_KNOWN).write_text("{}")
    monkeypatch.setattr(records, "FOLDER", tmp_path)
    poor.save(tmp_path / "run")

    store.offer_file(line.name, tmp_path / "run", "a poor tool")
    assert record_of(line.name, 0.5).best_known == pytest.approx(poor.figures.z)
    store.offer(line, best, [])
    store.offer(line, poor.timetable, [])
    with pytest.raises(InputError, match="breaks"):
        store.offer(line, metroplan.Timetable(best.trips[:1]), [])
    assert record_of(line.name, 0.5).best_known == pytest.approx(recorded)
    assert metroplan.check(line, "suite:crushed-6@0.5").figures.z == pytest.approx(recorded)


@pytest.mark.slow
def test_a_search_is_made_once_and_its_record_repeats_from_what_is_stored(tmp_path, monkeypatch):
    for file in (records.BEST_KNOWN, records.BOUNDS):
        (tmp_path / file).write_text("{}")
    monkeypatch.setattr(records, "FOLDER", tmp_path)
    monkeypatch.setattr(searches, "LOG", tmp_path / "searches.csv")
    monkeypatch.setattr(searches, "_budget", lambda name, alpha, seconds: int(seconds))
    rounds = [searches.Round("sa", (1, 2), 30), searches.Round("tabu", (3,), 2000, from_best=True)]
    for wanted in [*rounds, *rounds, searches.Round("sa", (4,), 30, if_spread=0.5)]:
        searches.make_round("crushed-6", 0.5, wanted)
    assert [row["seed"] for row in searches.logged()] == ["1", "2", "3"]

    record, start = record_of("crushed-6", 0.5), None
    assert [search.solver for search in record.found_by] == ["sa", "tabu"]
    for solver, alpha, seed, evaluations, _, version in record.found_by:
        assert version.startswith(metroplan.__version__)
        plan = metroplan.solve(
            "suite:crushed-6", solver=solver, alpha=alpha, seed=seed, evaluations=evaluations, start=start
        )
        start = plan.timetable
    assert plan.figures.z == pytest.approx(record.best_known, rel=1e-12)


@pytest.mark.slow
def test_each_line_of_an_experiment_gets_its_own_encoding(tmp_path):
    lines = ["suite:quiet-5", "suite:steady-10-turnback"]
    found = metroplan.compare(lines, solvers=["sa"], seeds=1, evaluations=300, workers=1, out=tmp_path / "c")
    for line, made, encoding in zip(lines, found.runs, ["departures", "short-trips"], strict=True):
        plan = metroplan.solve(line, evaluations=300)
        assert (made.z, encoding) == (pytest.approx(plan.figures.z), plan.search.encoding)
    metroplan.tune(lines, trials=1, seeds=1, evaluations=20, workers=1, out=tmp_path / "t")
    assert metroplan.read_params(tmp_path / "t" / "best.toml").encoding is None
