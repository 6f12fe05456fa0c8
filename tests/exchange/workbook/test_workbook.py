import datetime
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

from metroplan import InputError, Timetable, Trip, check, export_table, load_line, read_timetable
from metroplan.tables.clock import parse_clock
from tests.support import DATA

CASE = DATA / "cases" / "tiny"


@pytest.fixture(scope="module")
def line():
    return load_line(CASE / "line.toml")


@pytest.fixture(scope="module")
def given(line):
    return read_timetable(CASE / "timetable.csv", line)


@pytest.fixture
def path(line, given, tmp_path):
    return export_table(line, given, tmp_path / "plan.xlsx")


@pytest.fixture
def book(path):
    """Up has U1, U2 and U3 in columns C to E. Rows 4 to 9: A dep, B arr and dep, C arr and dep, D arr."""
    return openpyxl.load_workbook(path)


@pytest.fixture
def read(book, path, line):
    def saved_and_read():
        book.save(path)
        return calls(read_timetable(path, line))

    return saved_and_read


def calls(timetable):
    return {
        t.name: (t.block, t.stations.tolist(), t.arrivals.tolist(), t.departures.tolist())
        for t in timetable.trips
    }


def fill(sheet, column, values, first=1):
    for row, value in enumerate(values, first):
        sheet[f"{column}{row}"] = value


def test_round_trip_gives_the_same_figures_with_no_warning(line, given, path, caplog):
    assert calls(read_timetable(path, line)) == calls(given)
    assert check(line, path).figures == check(line, given).figures
    assert not caplog.records


def test_layout(book):
    up = book["Up"]
    assert book.sheetnames == ["Up", "Down", "Trains", "Bands"]
    assert [cell.value for cell in up["C"][:4]] == ["U1", "B1", 1, datetime.timedelta(hours=6, minutes=5)]
    assert (up.freeze_panes, up.print_title_rows, up.print_title_cols) == ("C4", "$1:$3", "$A:$B")
    train = [cell.value for cell in book["Trains"][2]]
    assert train[:5] == pytest.approx([1, 4, 28, (497 + 494 + 493 + 496) / 3600, (2626 + 360) / 3600])
    assert train[7] == "B1: U1, D2, U3, D3"


def awkward(line):
    """Names that a spreadsheet would run or convert, and a trip that skips a station at midnight."""
    names = ["A", "B", "C", "=1+1"]
    line = replace(
        line, stations=tuple(replace(s, name=n) for s, n in zip(line.stations, names, strict=True))
    )
    times = np.array([86_280, 86_400, 90_061])
    trips = [
        Trip(name, np.array([0, 2, 3]), times + 60 * n, times + 60 * n + 7, name)
        for n, name in enumerate(["=A1", "007", "#N/A", "'=x", "1-2", "dep", "a\x07b", "_x0041_", "西安"])
    ]
    return line, Timetable(tuple(trips))


def test_text_stays_text_and_no_time_is_lost(line, tmp_path):
    line, timetable = awkward(line)
    path = export_table(line, timetable, tmp_path / "a.xlsx")
    assert calls(read_timetable(path, line)) == calls(timetable)
    book = openpyxl.load_workbook(path)
    assert not [c for sheet in book for row in sheet for c in row if c.data_type in ("f", "e")]
    assert book["Up"]["C6"].value == "|"


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
@pytest.mark.parametrize("kind", ["xlsx", "ods"])
def test_after_libreoffice_has_saved_it(line, given, book, path, tmp_path, kind):
    book["Up"]["E4"] = "=C4+TIME(0,23,30)"
    book["Up"]["D4"] = '=IF(TRUE,"",1)'
    book.save(path)
    book["Up"]["E9"] = "=1/0"
    book.save(tmp_path / "failed.xlsx")
    odd_line, odd = awkward(line)
    files = [path, tmp_path / "failed.xlsx", export_table(odd_line, odd, tmp_path / "odd.xlsx")]
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    saved = tmp_path / "saved"
    command = ["soffice", profile, "--headless", "--convert-to", kind, "--outdir", saved, *files]
    subprocess.run(command, check=True, capture_output=True, timeout=120)
    assert check(line, saved / f"plan.{kind}").figures == check(line, given).figures
    back = calls(read_timetable(saved / f"odd.{kind}", odd_line))
    assert [each[1:] for each in back.values()] == [each[1:] for each in calls(odd).values()]
    assert list(back)[:6] == list(calls(odd))[:6]
    with pytest.raises(InputError, match=r"Up!E9: .*#DIV/0!"):
        read_timetable(saved / f"failed.{kind}", line)


def test_moved_columns_and_renamed_sheets_change_nothing(book, read, given):
    book["Up"].move_range("C1:C9", cols=5)
    book["Up"].insert_rows(1, 2)
    book["Up"]["A1"] = "Draft"
    book["Down"].insert_cols(1)
    book["Up"].title = "Eastbound"
    book.move_sheet("Trains", -2)
    assert read() == calls(given)


def test_a_trip_moved_in_time_and_one_deleted(book, read, given):
    for cell in book["Up"]["E"][3:]:
        cell.value += datetime.timedelta(minutes=2)
    book["Up"].delete_cols(3)
    found = read()
    assert "U1" not in found
    assert found["U3"][3] == [time + 120 for time in calls(given)["U3"][3]]


@pytest.mark.parametrize(("typed", "name"), [("U1", "U1 (Up!F1)"), (None, "Up!F1"), (17, "17")])
def test_an_added_trip_with_only_departures(book, read, caplog, typed, name):
    fill(book["Up"], "F", [typed, None, None, "6:40", None, datetime.time(6, 43), None, "6:46 AM", "06:49"])
    found = read()
    arrivals, departures = ("6:40 6:42 6:45 6:49", "6:40 6:43 6:46 6:49")
    assert found[name] == (
        None,
        [0, 1, 2, 3],
        *(list(map(parse_clock, t.split())) for t in (arrivals, departures)),
    )
    assert len(found) == 7
    assert "Up!F5, Up!F7: there is no arrival" in caplog.text
    assert "Up!F1: the trip has no block" in caplog.text
    assert ("named after its cell" in caplog.text) == (typed != 17)


def test_typed_times_may_wrap_at_midnight(book, read):
    fill(book["Up"], "C", ["23:57", "23:59", "0:00", "0:02", "0:03", "0:06"], 4)
    assert read()["U1"][3] == [86_220, 86_400, 86_580, 86_760]


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        ({"C5": "soon"}, "Up!C5: it holds 'soon'"),
        ({"C5": 607}, "Up!C5: it holds"),
        ({"C9": "=C8+1/480"}, "Up!C9: its formula has never been calculated"),
        ({"C9": "#REF!"}, "Up!C9: .*#REF!"),
        ({"C6": None}, "Up!C6: .* no departure"),
        ({"C9": "6:00"}, "Up!C1: this trip ends before it starts"),
        ({"A5": "Elsewhere"}, "Up!A5: .* no such station"),
        ({"A7": "B"}, "Up!A7: 'B' has rows above"),
        ({"A5": "C", "A7": "B"}, "Up!A7: this station is out of order"),
        ({"B5": None}, "Up!B5: this row has times"),
        ({f"B{row}": None for row in range(4, 10)}, "sheet 'Up': no rows are marked arr or dep"),
        ({"A1": None}, "sheet 'Up': no row names the trips"),
    ],
)
def test_errors_name_the_cell(book, read, cells, said):
    for cell, value in cells.items():
        book["Up"][cell] = value
    with pytest.raises(InputError, match=said):
        read()


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        ({"C5": None, "C6": None}, "Up!C5: there is no time, so the trip does not stop"),
        ({"C6": "6:06"}, "Up!C6: the time is earlier"),
        ({"G1": "U9"}, "Up!G1: the column has no times"),
        ({"A12": "Draft"}, "Up!A12: ignored the row"),
    ],
)
def test_warnings_name_the_cell(book, read, caplog, cells, said):
    for cell, value in cells.items():
        book["Up"][cell] = value
    assert len(read()) == 6
    assert said in caplog.text


def test_a_copied_sheet_is_refused_until_it_is_hidden(book, read, given, caplog):
    copy = book.copy_worksheet(book["Up"])
    with pytest.raises(InputError, match="'Up' and 'Up Copy' both hold"):
        read()
    copy.sheet_state = "hidden"
    assert read() == calls(given)
    assert "ignored the hidden sheet 'Up Copy'" in caplog.text


def test_one_sheet_alone_gets_a_warning(line, path, caplog):
    assert len(read_timetable(f"{path}#Down", line).trips) == 3
    assert "runs the same way" in caplog.text


def test_blocks_are_inferred_as_check_infers_them(line, given, tmp_path):
    bare = Timetable(tuple(replace(trip, block=None) for trip in given.trips))
    assert check(line, export_table(line, bare, tmp_path / "a.xlsx")).figures == check(line, bare).figures


def test_a_trip_that_turns_back_is_refused(line, tmp_path):
    trip = Trip("X", np.array([0, 2, 1]), np.arange(3), np.arange(3))
    with pytest.raises(InputError, match="'X' turns back"):
        export_table(line, Timetable((trip,)), tmp_path / "a.xlsx")


def test_the_command(cli):
    line = CASE / "line.toml"
    assert cli("replay", line, CASE / "timetable.csv", "--out", "run").status == 0
    assert cli("export", "table", "run", "--out", "a.xlsx").out == "Wrote a.xlsx: 3 trips up and 3 down.\n"
    assert "--force" in cli("export", "table", "run", "--out", "a.xlsx").err
    assert ".xlsx" in cli("export", "table", "run", "--out", "a.csv").err
    assert cli("replay", line, "a.xlsx", "--json").out == cli("replay", line, "run", "--json").out
