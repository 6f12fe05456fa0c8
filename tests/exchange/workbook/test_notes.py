"""What a planner writes beside the trips."""

import datetime

import openpyxl
import pytest

from metroplan import InputError, export_table, load_line, read_timetable
from tests.exchange.workbook.test_workbook import CASE, calls


def minutes(count):
    return datetime.timedelta(minutes=count)


@pytest.fixture
def edited(tmp_path):
    """Up has trips in columns C to E, and times in rows 4 to 9. Returns whether the trips read the same."""
    line = load_line(CASE / "line.toml")
    given = read_timetable(CASE / "timetable.csv", line)
    path = export_table(line, given, tmp_path / "plan.xlsx")

    def edited(cells, inserted_row=None):
        book = openpyxl.load_workbook(path)
        if inserted_row:
            book["Up"].insert_rows(inserted_row)
        for cell, value in cells.items():
            book["Up"][cell] = value
        book.save(path)
        return calls(read_timetable(path, line)) == calls(given)

    return edited


@pytest.mark.parametrize(
    ("cells", "named"),
    [
        ({"F1": "Comments", "F4": "use the far platform"}, "F1"),
        ({"F1": "Comments", "F2": "ask control", "F5": "busy", "F6": 12}, "F1"),
        ({"H6": "6:10 is often late"}, "H1"),
        ({"F1": "Checked", "F4": "yes", "F5": "06:30", "F6": "no"}, "F1"),
        ({"F1": "km", "F4": 0, "F6": 1.2, "F8": 2.4, "F9": 3.6}, "F1"),
        ({"F1": "Headway", **{f"F{row}": minutes(5) for row in range(4, 10)}}, "F1"),
        ({"F1": "From A", **{f"F{row}": minutes(2 * (row - 4)) for row in range(4, 10)}}, "F1"),
        ({"F1": "Trains", "F4": "=COUNT(C4:E4)", "F5": "=COUNT(C5:E5)"}, "F4"),
        ({"F1": "Notes", "F4": "07:15"}, "F1"),
        ({"F1": "Run time", **{f"F{row}": minutes(2 * row - 6) for row in range(4, 10)}}, "F1"),
        ({"F1": "Headway min", "F4": 6, "F5": 6, "F6": 6}, "F1"),
        ({"F1": "Load", "F4": 620, "F5": 615, "F6": 300}, "F1"),
        ({"A11": "Trips", "B11": "=COUNT(C4:E4)"}, "B11"),
        ({"A11": "Checked", "C11": "#REF!"}, "C11"),
        ({"A11": "Journey time", "C11": minutes(8), "D11": minutes(9)}, "A11"),
        ({"C12": "6:05 waits for the bus"}, "A12"),
        ({"D12": minutes(8)}, "A12"),
    ],
)
def test_notes_are_ignored_with_a_warning(edited, caplog, cells, named):
    assert edited(cells)
    assert f"Up!{named}" in caplog.text


def test_a_note_between_the_stations_may_hold_a_time(edited, caplog):
    assert edited({"A7": "Bus leaves", "C7": "06:12"}, inserted_row=7)
    assert "Up!A7: ignored the row" in caplog.text


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        ({"D4": 7.1}, "D4: it holds the number 7.1, .* as 7:10"),
        ({"D4": 710}, "D4: it holds the number 710, .* as 7:10"),
        ({"D4": 6.05}, "D4: it holds the number 6.05, .* as 6:05"),
        ({"F1": "U4", "F4": 6.3, "F5": 6.32, "F6": 6.33}, "F4: it holds the number 6.3, .* as 6:30"),
        ({"F1": "U4", "F2": "B9", "F4": "6:15*", "F5": "6:17*"}, r"F4: it holds '6:15\*'"),
        ({"F4": "06.15.00", "F5": "06.17.00"}, "F4: it holds '06.15.00'"),
        ({"F4": "061500", "F5": "061700"}, "F4: it holds '061500'"),
        ({"F1": "U4", "F4": "=E4+0.01", "F5": "=E5+0.01"}, "F4: its formula has never"),
        ({"D5": "late"}, "D5: it holds 'late'"),
        ({"D9": "=D8+0.002"}, "D9: its formula has never been calculated"),
        ({"F1": "U4", "F2": "B9", "F4": "=E4+0.01", "F5": "=E5+0.01"}, "F4: its formula has never"),
        ({"D2": "=C2"}, "D2: its formula has never"),
        ({"A9": "D (bay 2)", "B9": None}, "B9: this row has times"),
        ({"B6": None}, "B6: this row has times"),
    ],
)
def test_a_trip_is_never_taken_for_a_note(edited, cells, said):
    with pytest.raises(InputError, match=said):
        edited(cells)
