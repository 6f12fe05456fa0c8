"""`[[timings]]` and their tables, on four stations. B has dwells of its own, and the others have 20 s."""

import json
import shutil

import pytest

from metroplan import InputError, load_line, open_run, replay
from metroplan.problems.metro.experiments import line_fingerprint
from metroplan.problems.metro.files import write_line
from metroplan.problems.metro.suite.catalogue import line_checksum
from metroplan.storage.toml_editing import TomlEditor
from tests.support import DATA

CASES = DATA / "cases"
TIMETABLE = CASES / "regular/tiny-timetable.csv"
ENTRY = 'periods = ["06:12-06:22"]\nstations = "tiny-peak.csv"'
SECOND = '\n[[timings]]\nperiods = ["{}"]\nstations = "tiny-quiet.csv"'


def edited(folder, table=None, entry=ENTRY):
    for name in ("regular", "tiny"):
        shutil.copytree(CASES / name, folder / name, copy_function=shutil.copyfile)
    path = folder / "regular/tiny-peak.toml"
    path.write_text(path.read_text().replace(ENTRY, entry))
    if table is not None:
        path.with_suffix(".csv").write_text(table)
    return path


def times(line, timing):
    runs = [line.running_s(up, timing).tolist() for up in (True, False)]
    return runs, [line.base_dwell_s(up, timing)[1:-1].tolist() for up in (True, False)]


def test_an_empty_cell_takes_its_rows_other_direction_and_then_the_usual_value():
    line = load_line(CASES / "regular/tiny-peak.toml")
    assert times(line, 0) == ([[120, 120, 180]] * 2, [[30, 20], [25, 20]])
    assert times(line, 1) == ([[120, 120, 200], [150, 120, 200]], [[30, 50], [25, 50]])


def test_a_dwell_for_the_way_back_leaves_the_way_up_as_usual(tmp_path):
    line = load_line(edited(tmp_path, "station;Dwell back (s)\n c ;42,5\n")).with_changes(dwell_base_s=10)
    assert times(line, 1)[1] == [[30, 10], [25, 42.5]]


def test_a_period_includes_its_start_and_not_its_end(tmp_path):
    line = load_line(edited(tmp_path, entry=ENTRY + SECOND.format("06:22-06:30")))
    assert line.timing_at([22319, 22320, 22919, 22920, 23399, 23400]).tolist() == [0, 1, 1, 2, 2, 0]
    assert [timing.name for timing in line.timings] == ["tiny-peak", "tiny-quiet"]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (ENTRY + SECOND.format("06:21-06:30"), "entry 2 of .* has 06:21-06:30, and entry 1 has 06:12-06:22"),
        (ENTRY + SECOND.format("06:00-07:00"), "entry 1 of .* has 06:12-06:22, and entry 2 has 06:00-07:00"),
        (ENTRY.replace('"]', '", "06:15-06:16"]'), "entry 1 of .* has 06:15-06:16, and it has 06:12-06:22"),
        (ENTRY.replace('["06:12-06:22"]', "[]"), "timings.periods in entry 1 .* one period or more"),
        (ENTRY.replace("-06:22", ""), "timings.periods in entry 1 .* two times"),
        (ENTRY.replace("06:22", "06:02"), "timings.periods in entry 1 .* end after it starts"),
        (ENTRY.replace('"06:12-06:22"', "7, 9"), "timings.periods in entry 1 .* a list such as"),
        (ENTRY.replace("periods", "period"), "in entry 1 of .* unknown key 'timings.period'"),
        (ENTRY.partition("\n")[0], "timings.stations in entry 1 .* is missing"),
        (ENTRY.replace("tiny-peak", "lost"), "timings.stations in entry 1 .*lost.csv"),
    ],
)
def test_a_bad_entry_is_refused_by_key(tmp_path, entry, message):
    with pytest.raises(InputError, match=f"tiny-peak.toml: .*{message}"):
        load_line(edited(tmp_path, entry=entry))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("station,run_s\nB,130\nZoo,140", "row 3: station is 'Zoo', but the line has no such station"),
        ("station,run_s\nB,130\nb,140", "row 3: station 'b' is listed twice"),
        ("station,run_s\nA,130", "row 2: run_s is for the section before a station, so leave it empty for A"),
        ("station,run_back_s\nB,0", "row 2: run_back_s is 0. Give the seconds between A and B"),
        ("station,run_s\nB,-5", "row 2: run_s is '-5', but it cannot be negative"),
        ("station,run_s\nB,slow", "row 2: run_s is 'slow'"),
        ("station,dwell_back_s\nB,4000", "row 2: dwell_back_s is 4000"),
        ("station,run_s\nB,", "it gives no time"),
        ("station,minutes\nB,3", "it gives no time"),
        ("run_s,dwell_base_s\n130,30", "there is no column 'station'"),
    ],
)
def test_a_bad_table_is_refused_by_row(tmp_path, table, message):
    with pytest.raises(InputError, match=f"tiny-peak.csv.*{message}"):
        load_line(edited(tmp_path, table))


def test_a_copy_of_the_stations_table_with_its_total_will_do(tmp_path):
    line = load_line(edited(tmp_path, "station,km,run_s\nA,0,0\nB,2,130\nC,4,130\nD,7,190\nTotal,7,450"))
    assert times(line, 1)[0] == [[130, 130, 190]] * 2


def test_a_period_in_which_no_trip_can_start_gets_a_warning(tmp_path, caplog):
    path = edited(tmp_path, entry=ENTRY.replace("06:12-06:22", "00:15-01:00"))
    path.write_text(path.read_text().replace('"07:05"', '"25:30"'))
    load_line(path)
    assert "No trip has that timing then. Write it as 24:15-25:00" in caplog.text


def test_a_run_keeps_its_timings_as_format_3_and_drops_them_when_replaced(tmp_path):
    line = load_line(CASES / "regular/tiny-peak.toml")
    folder = replay(line, TIMETABLE).save(tmp_path / "run")
    assert open_run(folder).line.timings == line.timings
    assert json.loads((folder / "summary.json").read_text())["format"] == 3
    replay(line.with_changes(timings=None), TIMETABLE).save(folder, force=True)
    assert not (folder / "line/timings").exists()


def test_the_timings_are_part_of_what_identifies_a_line(tmp_path):
    line = load_line(CASES / "regular/tiny-peak.toml")
    write_line(line, tmp_path / "copy")
    later = load_line(edited(tmp_path, entry=ENTRY.replace("06:22", "06:23")))
    for identity in (line_fingerprint, line_checksum):
        assert identity(load_line(tmp_path / "copy")) == identity(line)
        assert identity(later) != identity(line) != identity(line.with_changes(timings=None))


def test_with_can_only_take_the_timings_away(cli):
    line = CASES / "regular/tiny-peak.toml"
    assert cli("check", line, TIMETABLE).status == 1
    assert "in the timing 'tiny-peak'" in cli("check", line, TIMETABLE).out
    assert cli("check", line, TIMETABLE, "--with", "timings=none").status == 0
    assert "timings can only be none" in cli("check", line, TIMETABLE, "--with", "timings=a.csv").err


def test_a_copy_of_line_toml_elsewhere_can_name_the_same_tables():
    editor = TomlEditor(f'stations = "s.csv"\n[[timings]]\n{ENTRY}  # mine\n', "line.toml")
    editor.replace_strings_in("timings", "stations", lambda name: f"../{name}")
    assert editor.text().endswith('stations = "../tiny-peak.csv"  # mine\n')
