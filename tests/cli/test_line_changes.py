"""`--with` and `--regular`, on every command that takes them."""

import json
import shlex
from types import SimpleNamespace

import pytest

import metroplan
from metroplan.cli.commands import tune
from metroplan.cli.line_changes import LineChanges
from tests.support import DATA, ROOT

HARBOUR = ROOT / "metroplan/problems/metro/files/example"
TINY = DATA / "tiny"
QUICK = ("--evaluations", 200, "--no-report")
EXPERIMENT = (*QUICK, "--seeds", 1, "--workers", 1, "--out", "out")


def changed(line, *pairs, regular=False):
    return LineChanges(list(pairs), regular).line(line)


@pytest.mark.parametrize(
    ("pair", "changes"),
    [
        ("max_fleet=30", {"max_fleet": 30}),
        ("Max-Fleet = 30", {"max_fleet": 30}),
        ("trains.max_fleet=None", {"max_fleet": None}),
        ("service.reserve=0.1", {"reserve": 0.1}),
        ("reserve=7%", {"reserve": 0.07}),
        ("reserve=none", {"reserve": 0}),
        ("grid_s=none", {"grid_s": 1}),
        ("start=5:30", {"start": 19_800}),
        ('end="00:30"', {"end": 88_200}),
        ("peaks=08:00-09:00, 18:00-19:00", {"peaks": ["08:00-09:00", "18:00-19:00"]}),
        ('peaks=["08:00-09:00"]', {"peaks": ["08:00-09:00"]}),
        ("peaks=none", {"peaks": []}),
        ("depots=harbour, CENTRAL", {"depots": ["Harbour", "Central"]}),
        ("depots=[Harbour,Central]", {"depots": ["Harbour", "Central"]}),
        ("depot_capacity=harbour=12", {"depot_capacity": {"Harbour": 12}}),
        ('depot_capacity={ "Harbour" = 12 }', {"depot_capacity": {"Harbour": 12}}),
        ("turnbacks=central", {"turnbacks": [{"station": "Central", "tracks": 2}]}),
        ('turnbacks=[{station = "central"}]', {"turnbacks": [{"station": "Central"}]}),
        ("turnbacks=none", {"turnbacks": []}),
    ],
)
def test_a_value_is_read_as_people_type_it(harbour, pair, changes):
    line = harbour.with_changes(
        max_fleet=9, reserve=1, grid_s=5, turnbacks=[{"station": "Central", "tracks": 2}]
    )
    ours, theirs = changed(line, pair), line.with_changes(**changes)
    assert (ours.service, ours.trains, ours.turnbacks) == (theirs.service, theirs.trains, theirs.turnbacks)


@pytest.mark.parametrize(
    ("pair", "message"),
    [
        ("max_fleet", "--with max_fleet: write it as KEY=VALUE"),
        ("max_fleet=", "--with: max_fleet has no value"),
        ("max_flet=3", "--with: unknown key 'max_flet'. Did you mean 'max_fleet'?"),
        ("service.max_fleet=3", "--with: unknown key 'service.max_fleet'"),
        ("self=3", "--with: unknown key 'self'"),
        ("max_bands=0", "--with: max_bands is '0', but it should be greater than or equal to 1"),
        ("max_bands=true", "--with: max_bands is 'true', but it should be a valid integer"),
        ("capacity=none", "--with: capacity cannot be none"),
        ("capacity=1,200", "with a decimal point, and no commas"),
        ("reserve=10", "such as 0.1 for 10 % more passengers"),
        ("start=5", 'it should be a time such as "05:00"'),
        ("depots=Harbor", "--with: depots has 'Harbor', but the line has no such station. Did you mean"),
        ("depot_capacity=12", "Write it as STATION=TRAINS"),
        ("turnbacks=Harbour", "--with: turnbacks.station is 'Harbour', a terminal"),
        ("turnbacks=[{station=Central}]", "--with: turnbacks cannot be read"),
    ],
)
def test_bad_input_names_the_option_and_the_mend(cli, tmp_path, pair, message):
    ran = cli("solve", HARBOUR, "--with", pair, "--out", "run")
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err
    assert not (tmp_path / "run/summary.json").exists()


def rules(line):
    keys = ("max_bands", "max_profiles", "grid_s", "max_gap_s", "max_hold_s")
    return [getattr(line.service, key) for key in keys], [place.handover_s for place in line.places]


@pytest.fixture
def turning(harbour):
    second, third = harbour.names[1:3]
    return harbour.with_changes(turnbacks=[{"station": second}, {"station": third, "handover_s": 0}])


def test_regular_gives_the_keys_that_the_line_does_not_set(turning):
    assert rules(turning.with_regular_rules()) == ([12, 3, 15, 900, 600], [0, 60, 0, 0])
    own = turning.with_changes(max_bands=5, grid_s=1, max_gap_s=950, max_hold_s=700, handover_s=0)
    assert rules(own.with_regular_rules()) == ([5, 3, 1, 950, 700], [0, 0, 0, 0])
    assert rules(turning.with_changes(handover_s=30).with_regular_rules())[1] == [30, 30, 0, 30]


def test_regular_leaves_alone_what_with_gives(turning):
    pairs = ("max_bands=none", "max_hold_s=300", "handover_s=0", "max_headway_s=700", "grid_s=none")
    assert rules(changed(turning, *pairs, regular=True)) == ([None, 3, 1, 700, 300], [0, 0, 0, 0])


def test_regular_works_on_a_runs_copy_of_its_line(cli, tmp_path):
    cli("replay", TINY, TINY / "timetable.csv", "--out", "run", "--no-report")
    assert changed(str(tmp_path / "run/line"), regular=True).service.grid_s == 15


@pytest.mark.parametrize("command", ["solve", "pareto"])
def test_a_runs_folder_holds_the_changed_line(cli, tmp_path, command):
    ran = cli(command, HARBOUR, "--with", "reserve=0.1", "--with", "capacity=500", *QUICK, "--out", "run")
    assert ran.status == 0
    line = metroplan.open_run(tmp_path / "run").line
    assert (line.service.reserve, line.trains.capacity) == (0.1, 500)


def test_check_and_replay_judge_by_the_changed_line(cli, tmp_path):
    given = (TINY, TINY / "timetable.csv", "--json")
    assert cli("check", *given).status == 0
    ran = cli("check", *given, "--regular", "--with", "grid_s=7")
    assert ran.status == 1
    assert "grid" in {violation["rule"] for violation in json.loads(ran.out)["violations"]}
    ran = cli("replay", *given, "--regular", "--with", "reserve=0.5", "--out", "run", "--no-report")
    assert [day["name"] for day in json.loads(ran.out)["days"]] == ["demand", "reserve"]
    assert metroplan.open_run(tmp_path / "run").line.service.max_bands == 12


@pytest.mark.parametrize("command", [("compare", "--solvers", "sa"), ("tune",)])
@pytest.mark.parametrize("option", [("--regular",), ("--with", "reserve=0.1")])
def test_other_problems_are_refused(cli, command, option):
    ran = cli(*command, "pymoo:zdt1", *option)
    assert ran.status == 2
    assert f"{option[0]} changes a metro line, and zdt1 is not one" in ran.err


def test_every_line_of_the_suite_is_changed():
    lines = LineChanges(["capacity=777"], True).problems(["suite:half-a"])
    assert [(line.trains.capacity, line.service.max_bands) for line in lines] == [(777, 12)] * 12
    with pytest.raises(metroplan.InputError, match=r"^quiet-5: --with: depots has 'Harbour'"):
        LineChanges(["depots=Harbour"], False).problems([str(HARBOUR), "suite:quiet-5"])


@pytest.mark.slow
def test_a_changed_line_has_no_best_known_z_and_resumes_only_as_changed(cli, tmp_path):
    compare = ("compare", "suite:quiet-5", "--solvers", "sa", *EXPERIMENT)
    assert "best known" in cli(*compare).out
    ran = cli(*compare, "--with", "reserve=0.1")
    assert ran.status == 2
    assert "service.reserve of quiet-5: was not set, now 0.1" in ran.err
    ran = cli(*compare, "--with", "reserve=0.1", "--force")
    assert ran.status == 0
    assert "best known" not in ran.out
    assert metroplan.load_line(tmp_path / "out/line").service.reserve == 0.1
    assert "Resuming" in cli(*compare, "--with", "reserve=10%").err
    assert "was 0.1, now not set" in cli(*compare).err


@pytest.mark.slow
def test_a_study_changes_its_test_lines_and_offers_the_changed_line(cli, tmp_path):
    study = ("--trials", 2, "--final-seeds", 7, "--fresh-seeds", 1, "--test-on", "suite:quiet-5")
    assert cli("tune", HARBOUR, "--with", "capacity=777", *study, *EXPERIMENT).status == 0
    assert [metroplan.load_line(tmp_path / f"out/line/{n}").trains.capacity for n in (1, 2)] == [777, 777]
    won = SimpleNamespace(**vars(metroplan.open_study("out")), gain_is_real=True)
    (advice,) = tune._next_step(won, [str(HARBOUR)], True)
    assert shlex.split(advice.partition(": ")[2])[:3] == ["metroplan", "solve", "out/line/1"]
