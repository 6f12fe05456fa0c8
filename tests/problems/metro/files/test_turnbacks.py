import shutil

import pytest

from metroplan import InputError, load_line, write_example
from metroplan.problems.metro.experiments import line_fingerprint
from metroplan.problems.metro.files import write_line
from metroplan.storage.line_copy import format_mark
from tests.support import DATA


def edited(folder, old, new):
    path = shutil.copytree(DATA / "cases/tiny", folder / "line", copy_function=shutil.copyfile) / "line.toml"
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    return path


@pytest.mark.parametrize(("old", "new"), [('"C"', '" c "'), ("{ B =", "{ b ="), ('"B"]', '"b"]')])
def test_names_are_matched_loosely(tmp_path, old, new):
    assert load_line(edited(tmp_path, old, new)).places == load_line(DATA / "cases/tiny").places


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"C"', '"Zoo"', r"turnbacks.station in entry 1 of \[\[turnbacks\]\] has 'Zoo'"),
        ('"C"', '"d"', "turnbacks.station is 'D', a terminal"),
        ('"C"', '"C"\n[[turnbacks]]\nstation = "c"', "turnbacks.station lists 'C' twice"),
        ('"up"', '"left"', "turnbacks.turns in entry 1"),
        ('turns = "up"', "tracks = 0", "turnbacks.tracks in entry 1"),
        ("[[turnbacks]]", "[turnbacks]", r"turnbacks: each should be a table"),
        ("B = 1", "C = 1", "trains.depot_capacity names 'C', which has no depot"),
        ("B = 1", "Zoo = 1", "trains.depot_capacity has 'Zoo'"),
        ("B = 1", "B = 1, b = 2", "trains.depot_capacity names 'B' twice"),
        ("B = 1", "B = -1", "trains.depot_capacity.B is -1"),
    ],
)
def test_a_bad_setting_is_refused_by_key(tmp_path, old, new, message):
    with pytest.raises(InputError, match="line.toml: " + message):
        load_line(edited(tmp_path, old, new))


@pytest.mark.parametrize(
    "change",
    [
        {"turnbacks": [{"station": "B", "tracks": 2, "turns": "down", "turnaround_s": 0}]},
        {"depots": ["B"]},
        {"depot_capacity": {"A": 3}},
    ],
)
def test_each_new_key_is_kept_needs_format_2_and_changes_an_experiment(tiny, tmp_path, change):
    line = tiny.with_changes(**change)
    write_line(line, tmp_path)
    assert (tmp_path / "line.toml").read_text().startswith(format_mark(2))
    assert load_line(tmp_path).places == line.places
    assert line_fingerprint(load_line(tmp_path)) == line_fingerprint(line) != line_fingerprint(tiny)


def test_the_examples_comments_work_as_settings(tmp_path):
    path = write_example(tmp_path)
    text = path.read_text()
    for key in ("[[turnbacks]]", "station =", "tracks =", "turnaround_s =", "turns =", "depot_capacity ="):
        text = text.replace(f"\n# {key}", f"\n{key}")
    path.write_text(text)
    assert [(p.depot_capacity, p.turnaround_s) for p in load_line(path).places[:2]] == [
        (12, 120),
        (None, 150),
    ]
