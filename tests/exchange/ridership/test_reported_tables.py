"""Synthetic tables and workbooks that are easy to misread, each through the command, for one small line."""

import datetime
import re
import shutil
import tomllib
from pathlib import Path

import openpyxl
import pytest

from metroplan import check, load_line
from tests.support import DATA

TABLES = DATA / "misread"


@pytest.fixture
def imported(cli, tmp_path):
    """Runs `import demand` in a copy of a case's folder. Returns its notices, and the passengers written."""
    shutil.copytree(TABLES / "line", tmp_path / "line")

    def imported(case, options):
        shutil.copytree(TABLES / case, tmp_path, dirs_exist_ok=True)
        ran = cli("import", "demand", "line", *options.split(), "--force")
        total = round(load_line("line").demand.total)
        assert (ran.status, bool(total)) in ((0, True), (2, False))
        return ran.err, total

    return imported


DRAFT = "line/demand.recipe-draft.toml"


def test_a_weekday_is_not_added_to_a_weekend(imported):
    said, total = imported("day-kinds-added", "counts.csv")
    assert ("it covers several days, by 'day_type_name'" in said, total) == (True, 0)
    assert imported("day-kinds-added", "counts.csv --where day_type_name=weekday")[1] == 800
    assert imported("day-kinds-added", f"counts.csv --recipe {DRAFT}")[1] == 800


@pytest.mark.parametrize("option", ["--entries", ""])
def test_a_third_kind_of_tap_does_not_turn_exits_into_entries(imported, option):
    command = f"{option} taps.csv --records --leave-out"
    said, total = imported("taps-exits-as-entries", command)
    assert re.search("event_kind is 'FERRY'.*'IN', 'OUT', 'FERRY'.*where_not", said)
    assert (total, imported("taps-exits-as-entries", f"{command} --recipe {DRAFT}")[1]) == (0, 12)


def test_a_corner_that_goes_on_still_says_which_way_a_matrix_runs(imported):
    said, _ = imported("matrix-corner-ignored", "matrix.csv --period 07:00-08:00")
    assert "nothing says" not in said
    assert "07:00,08:00,Alder,Dunmore,900" in Path("line/demand.csv").read_text()


def test_meters_of_two_stations_with_one_name_are_told(imported):
    command = "meters.csv --recipe recipe.toml --leave-out"
    assert re.search(
        r"at 'Birch'.*'route' \('Teal', 'Plum'\).*--where", imported("meters-same-name", command)[0]
    )
    said, total = imported("meters-same-name", f"{command} --where route=Teal")
    assert (total, "under one name" in said) == (1600, False)


def test_a_day_that_is_cut_short_is_left_out(imported):
    said, _ = imported("meters-last-day-cut", "meters.csv --recipe recipe.toml --each-day")
    assert re.search(r"2031-03-06 has no counts after 16:00.* 24:00.*--date 2031-03-04\.\.2031-03-05", said)
    assert [round(day.demand.total) for day in load_line("line").days] == [2400, 2400]


def test_a_draft_spells_names_as_the_table_does_and_lists_the_aliases(imported):
    imported("draft-recipe-names", "--entries counts.csv --leave-out")
    assert [*tomllib.loads(Path(DRAFT).read_text())["periods"]] == ["Early (first trains)", "Peak (to work)"]
    Path(DRAFT).unlink()
    imported("draft-recipe-names", "--entries counts.csv --recipe recipe.toml --leave-out")
    assert tomllib.loads(Path(DRAFT).read_text())["alias"] == {
        f"{n} Halt": n for n in load_line("line").names
    }
    assert imported("draft-recipe-names", f"counts.csv --recipe {DRAFT}")[1] == 400


def test_timestamps_date_the_rows_whichever_column_gives_the_hour(imported):
    said, _ = imported("date-and-weekday-refused", "journeys.csv --date 2031-03-05")
    assert '--column "time=timestamp"' in said
    for column in ("hour", "timestamp"):
        command = f"journeys.csv --date 2031-03-05 --column time={column}"
        assert imported("date-and-weekday-refused", command)[1] == 600


def test_a_flaw_at_another_lines_station_is_passed_over(imported):
    assert re.search("row 10.*'Zenith'.*where_not", imported("flaw-on-another-line", "counts.csv")[0])
    said, total = imported("flaw-on-another-line", "counts.csv --leave-out")
    assert ("row 10, of 'Zenith'" in said, total) == (True, 800)


def test_counts_by_station_are_offered_entries_and_exits(imported):
    said, _ = imported("station-table-wrong-roles", "counts.csv")
    assert "--column entries=NAME --column exits=NAME" in said
    assert imported("station-table-wrong-roles", f"counts.csv --recipe {DRAFT}")[1] == 800


def test_a_time_in_brackets_is_that_time(imported):
    assert imported("times-in-brackets", "counts.csv")[1] == 800
    assert sorted(set(load_line("line").demand.start.tolist())) == list(range(7 * 3600, 9 * 3600, 1800))


@pytest.fixture
def line(tmp_path):
    folder = shutil.copytree(TABLES / "line", tmp_path / "line")
    shutil.copy(TABLES / "workbook-demand.csv", folder / "demand.csv")
    return folder


@pytest.mark.parametrize(
    ("case", "cell"), [("workbook-comment-column", "E1"), ("workbook-formula-in-note", "B10")]
)
def test_a_planners_notes_change_no_figure(line, caplog, case, cell):
    figures = check(line, TABLES / case / "plan.xlsx").figures
    assert (figures.trips, round(figures.z), f"Up!{cell}" in caplog.text) == (4, 1472, True)
    assert figures == check(line, TABLES / "unedited.xlsx").figures


def test_a_time_typed_as_a_number_is_explained(line, cli, tmp_path):
    typed = TABLES / "workbook-typed-number-message/plan.xlsx"
    assert re.search(r"Up!D3: it holds the number 7\.1, .* 7:10", cli("check", line, typed).err)
    book = openpyxl.load_workbook(typed)
    book["Up"]["D3"] = datetime.time(7, 10)
    book.save(tmp_path / "plan.xlsx")
    assert round(check(line, tmp_path / "plan.xlsx").figures.z) == 1472
