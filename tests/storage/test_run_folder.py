from dataclasses import replace

import pytest

from metroplan import InputError, load_line
from metroplan.problems.metro.demand import Day
from metroplan.problems.metro.files import write_line
from metroplan.storage.run_folder import read_summary, saving_run, write_summary
from tests.tables.saving import save


def with_days(line, *names):
    return line.with_days([Day(name, replace(line.demand)) for name in names])


def save_run(folder, line, kind="plan", force=False):
    with saving_run(folder, force) as stage:
        write_line(line, stage / "line")
        write_summary(stage, kind, {})
    return read_summary(folder)["format"]


def test_only_what_the_first_release_would_misread_is_format_2(harbour, tmp_path):
    stations = (replace(harbour.stations[0], dwell_base_s=0), *harbour.stations[1:])
    newer = [with_days(harbour, "a"), replace(harbour, stations=stations)]
    newer += [
        harbour.with_changes(**{key: 1}) for key in ("recovery_s", "comfortable_load", "crowding_per_min")
    ]
    assert [save_run(tmp_path, line, force=True) for line in [*newer, harbour]] == [2, 2, 2, 2, 2, 1]
    assert save_run(tmp_path, harbour, "replay", force=True) == 2


def test_a_moved_run_keeps_its_days(harbour, tmp_path):
    save_run(tmp_path / "a", with_days(harbour, "mon", "tue"))
    moved = (tmp_path / "a").rename(tmp_path / "b")
    assert [day.name for day in load_line(moved / "line").days] == ["mon", "tue"]


def test_force_removes_the_old_days_and_nothing_else(harbour, tmp_path):
    save_run(tmp_path, with_days(harbour, "mon", "tue"))
    mine = [save(tmp_path / "line/days" / name, "mine") for name in ("2025-08-06.csv", "day1-mon-copy.csv")]
    save_run(tmp_path, with_days(harbour, "wed"), force=True)
    assert {*(tmp_path / "line/days").iterdir()} == {*mine, tmp_path / "line/days/day1-wed.csv"}
    for path in mine:
        path.unlink()
    save_run(tmp_path, harbour, force=True)
    assert sorted(path.name for path in (tmp_path / "line").iterdir()) == [
        "demand.csv",
        "line.toml",
        "stations.csv",
    ]


def test_a_days_file_is_not_replaced_unasked(harbour, tmp_path):
    mine = save(tmp_path / "line/days/day1-mon.csv", "mine")
    with pytest.raises(InputError, match=r"already holds line/days/day1-mon\.csv"):
        save_run(tmp_path, with_days(harbour, "mon"))
    assert mine.read_text() == "mine"
