"""Each form of a table gives what the clean file gives, or a message that settles it."""

import bz2
import csv
import datetime
import io
import lzma
import struct
import sys
import tarfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from metroplan import InputError, load_line
from metroplan.tables import read_table, sources
from metroplan.tables.splitting import split
from tests.tables.saving import (
    FORMATS,
    LINE_TOML,
    demand_rows,
    line_folder,
    save,
    text_of,
    xls,
    xlsx,
    zipped,
)

HEADER = ["start", "end", "origin", "destination", "passengers"]
ROWS = [["06:00", "06:30", "A", "C", 1234.5], ["06:30", "07:00", "C", "B", 60.0]]
EXPECTED = [(21600, 23400, "A", "C", 1234.5), (23400, 25200, "C", "B", 60)]


@pytest.fixture
def read(tmp_path):
    return lambda demand, toml=LINE_TOML: demand_rows(load_line(line_folder(tmp_path, None, demand, toml)))


@pytest.mark.parametrize("form", FORMATS)
def test_every_format_is_known_by_its_content(read, form):
    assert read(FORMATS[form]([HEADER, *ROWS])) == EXPECTED


@pytest.mark.parametrize("form", ["csv", "semicolons", "xlsx"])
def test_what_stands_round_the_data_is_passed_over(read, form, caplog):
    caplog.set_level("INFO")
    rows = [
        ["Ridership, by origin; a report"],
        [],
        ["Passengers ", "DESTINATION", "Origin", "End", "Start", "Remarks"],
        ["(pax)", "", "", "hh:mm", "hh:mm"],
        ROWS[0][::-1],
        ["", "", ""],
        ["Passengers ", "DESTINATION", "Origin", "End", "Start", "Remarks"],
        ROWS[1][::-1],
        [1294.5, "", "", "", "Grand Total"],
        ["Source: the gates"],
    ]
    assert read(FORMATS[form](rows)) == EXPECTED
    assert "skipped rows 4, 9, 10" in caplog.text


def test_a_last_row_of_sums_needs_no_label(read):
    assert read([HEADER, *ROWS, ["", "", "", "", 1294.5]]) == EXPECTED


@pytest.mark.parametrize(
    "written", ["1234,5", "1.234,5", "1 234,5", "1\u202f234,50", "1,234.5", "1'234.5", "1.2345E3"]
)
def test_numbers_in_each_convention(read, written):
    assert read(text_of([HEADER, [*ROWS[0][:4], written], [*ROWS[1][:4], 60]], ";")) == EXPECTED


@pytest.mark.parametrize(
    ("separator", "written", "other", "value"),
    [
        (",", "1,234", "60", 1234),
        (",", "1.234", "60", 1.234),
        (",", "1,23,456", "60", 123456),
        (",", "1.234", "0,5", 1234),
        (";", "1.234", "0,5", 1234),
        (";", "1,234", "0,5", 1.234),
        ("\t", "1.234", "0.5", 1.234),
    ],
)
def test_the_rest_of_the_file_settles_a_lone_mark(read, separator, written, other, value):
    assert read(text_of([HEADER, [*ROWS[0][:4], written], [*ROWS[1][:4], other]], separator))[0][4] == value


def test_a_lone_mark_that_nothing_settles_names_the_key(read):
    text = text_of([HEADER, [*ROWS[0][:4], "1.234"]], ";")
    with pytest.raises(InputError, match=r'row 2: .*1234 or 1.234.*decimal = "," under \[demand_file\]'):
        read(text)
    assert read(text, LINE_TOML + '[demand_file]\ndecimal = ","')[0][4] == 1234
    assert read(text, LINE_TOML + '[demand_file]\ndecimal = "."')[0][4] == 1.234


@pytest.mark.parametrize("form", ["xlsx", "parquet"])
def test_a_typed_number_is_never_in_doubt(read, form):
    assert read(FORMATS[form]([HEADER, [*ROWS[0][:4], 1.234]]))[0][4] == 1.234


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("17:00", "24:30"),
        ("17:00:00", "00:30:00"),
        ("5:00 PM", "12:30 AM"),
        ("1700", "0030"),
        ("0.708333333", "1.020833333"),
        ("1899-12-30 17:00:00", "1900-01-01 00:30:00"),
        ("2025-08-06 17:00", "2025-08-07 00:30"),
    ],
)
def test_times_as_text(read, start, end):
    assert read([HEADER, [start, end, "A", "C", 5]]) == [(61200, 88200, "A", "C", 5)]


def test_bare_numbers_are_hours_only_if_all_are_whole(read):
    assert read([HEADER, [6, 7, "A", "C", 5]])[0][:2] == (21600, 25200)
    assert read([HEADER, [0.75, 1, "A", "C", 5]])[0][:2] == (64800, 86400)
    with pytest.raises(InputError, match=r"start is '6\.30'"):
        read([HEADER, ["6.30", "7.00", "A", "C", 5]])


def test_spreadsheet_times(read):
    def past_midnight(book):
        for cell, days in (("B3", 1), ("B4", 1 + 1 / 48)):
            book["Data"][cell], book["Data"][cell].number_format = days, "h:mm"

    five = datetime.time(16, 59, 59, 999_000)
    rows = [HEADER, *([five, datetime.timedelta(hours=24.5), "A", "C", 5] for _ in range(3))]
    assert [row[:2] for row in read(xlsx({"Data": rows}, past_midnight))] == [
        (61200, 88200),
        (61200, 86400),
        (61200, 88200),
    ]
    assert read(xls([HEADER, [datetime.time(6), datetime.time(6, 30), "A", "C", 1234.5]])) == EXPECTED[:1]


def test_cells_merged_down_a_sheet_hold_for_each_row(read):
    rows = [HEADER, ROWS[0], [None, "07:00", "C", "B", 60]]
    assert read(xlsx({"Data": rows}, lambda book: book["Data"].merge_cells("A2:A3")))[1][0] == 21600


def test_one_of_several_sheets_is_named_after_a_hash(read):
    book = xlsx({"Monday": [HEADER, ROWS[0]], "Sunday": [HEADER, ROWS[1]]})
    with pytest.raises(InputError, match=r"several tables: 'Monday', 'Sunday'.*demand\.csv#Monday"):
        read(book)
    assert read(book, LINE_TOML.replace("demand.csv", "demand.csv#sunday")) == EXPECTED[1:]
    with pytest.raises(InputError, match="Did you mean 'Sunday'"):
        read(book, LINE_TOML.replace("demand.csv", "demand.csv#Sundy"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "there is no table in it"),
        ("start,end,origin,destination,passengers\n06:00,06:30,A,C,1,200\n", "row 2: it has 6 cells"),
        (
            'start,end,origin,destination,passengers,x\n06:00,06:30,A,C,1,"a\n6:00,7:00,A,B,2,\n',
            "row 2: a quote",
        ),
        ("start,end,origin,destination,pasengers\n", "no column 'passengers'.*Rename 'pasengers'"),
        ("start,end,origin,origin,destination,passengers\n", "2 columns are named 'origin'"),
        ("<!DOCTYPE html>\n<p>Not found", "a web page"),
        ("x" * 3_000_000, "over 1 MB long"),
        (zipped({"t.csv": text_of([HEADER, *ROWS])})[:-30], "damaged"),
        (xls([HEADER])[:700], "workbook cannot be read"),
        (b"PAR1 and no more", "damaged"),
        (zipped({"a.zip": zipped({"b.zip": zipped({"t.csv": "x"})})}), "archive within archives"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "bytes",
)
def test_a_broken_file_is_named(read, content, message):
    with pytest.raises(InputError, match=f"demand.csv.*{message}"):
        read(content)


def test_a_workbook_that_would_fill_the_memory_is_refused(read):
    with pytest.raises(InputError, match="this workbook cannot be read"):
        read(xlsx({"Data": [HEADER]}, lambda book: book["Data"].cell(1_048_576, 16_384, 1)))


@pytest.mark.parametrize("size", [60_000_000, 3_000_000_000])
def test_an_archive_that_expands_too_far_is_refused_by_what_it_declares(read, size):
    archive = bytearray(zipped({"t.csv": text_of([HEADER, *ROWS])}))
    struct.pack_into("<I", archive, archive.index(b"PK\x01\x02") + 24, size)
    with pytest.raises(InputError, match=r"expands to .* The limit is 2,000 MB"):
        read(bytes(archive))


def test_parquet_without_its_reader_names_the_extra(read, monkeypatch):
    content = FORMATS["parquet"]([HEADER, *ROWS])
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(InputError, match=r"metroplan\[parquet\]"):
        read(content)


def test_a_gzip_that_understates_its_size_is_stopped_as_it_grows(read, monkeypatch):
    monkeypatch.setattr(sources, "MOST_BYTES", 1000)
    with pytest.raises(InputError, match="expands to"):
        read(FORMATS["gzip"]([HEADER, *ROWS * 100]) + FORMATS["gzip"](ROWS))


@pytest.mark.parametrize("form", ["gzip", "xz", "bz2"])
def test_a_packed_file_is_read_whole_or_refused(read, form, monkeypatch):
    first, second = FORMATS[form]([HEADER, ROWS[0]]), FORMATS[form](ROWS[1:])
    assert read(first + second) == read(first + bytes(8) + second + bytes(4)) == EXPECTED
    for damaged in (first[:-5], first + second[:-20], first + b"?" + second[1:]):
        with pytest.raises(InputError, match="this is damaged"):
            read(damaged)
    monkeypatch.setattr(sources, "_ANY_RATIO_BYTES", 1000)
    with pytest.raises(InputError, match="expands to"):
        read(FORMATS[form]([HEADER, *ROWS * 20_000]))


@pytest.mark.parametrize("pack", [lzma.compress, bz2.compress])
@pytest.mark.parametrize("form", ["gzip", "zip", "parquet", "Unicode text"])
def test_xz_and_bz2_may_hold_other_formats(read, pack, form):
    assert read(pack(FORMATS[form]([HEADER, *ROWS]))) == EXPECTED


def test_an_archive_that_is_not_read_is_named(read):
    for content, kind in (
        (lzma.compress(tarfile.TarInfo("t.csv").tobuf()), "tar"),
        (b"7z\xbc\xaf'\x1c", "7z"),
    ):
        with pytest.raises(InputError, match=f"this is a {kind} archive. Unpack it"):
            read(content)


def test_an_ods_time_may_pass_midnight(read):
    def cell(value):
        if str(value).startswith("PT"):
            return f'<table:table-cell office:value-type="time" office:time-value="{value}"/>'
        return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'

    rows = [
        HEADER,
        ["PT23H30M00S", "PT24H00M00S", "A", "C", 5],
        ["PT24H00M00S", "PT24H29M59.9S", "C", "B", 6],
    ]
    table = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    book = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f'<table:table table:name="Data">{table}</table:table>',
    }
    assert read(zipped(book)) == [(84600, 86400, "A", "C", 5), (86400, 88200, "C", "B", 6)]


@pytest.mark.parametrize("form", ["csv", "Unicode text", "parquet"])
def test_too_many_rows_are_refused_before_any_is_given(tmp_path, form):
    path = save(tmp_path / "t", FORMATS[form]([HEADER, *ROWS * 51]))
    with pytest.raises(InputError, match="the limit is 100 rows"):
        next(read_table(path, HEADER, most_rows=100))
    assert sum(map(len, read_table(path, HEADER, most_rows=102))) == 102


def test_a_file_is_the_same_wherever_its_blocks_fall(tmp_path, monkeypatch):
    names = ["plain", 'two\r\nlines, "quoted"', "后卫寨", '5" gauge']
    rows = [["name", "n"], *([names[n * n % 7 % 4], n] for n in range(300))]
    path = save(tmp_path / "t.csv", text_of(rows, ending="\r\n").encode("utf-16"))
    monkeypatch.setattr(sources, "_BLOCK_BYTES", 101)
    chunks = list(read_table(path, ["name", "n"]))
    assert len(chunks) > 20
    found = [row for c in chunks for row in zip(c.rows, c.texts("name"), c.amounts("n"), strict=True)]
    assert found == [(n + 2, name, n) for name, n in rows[1:]]


@given(st.text('ab é",\n\r', max_size=30), st.integers(1, 3))
def test_the_fast_splitter_agrees_with_the_csv_module_or_stands_aside(text, width):
    if columns := split(text + "\n", ",", width):
        ours = [[cells.at(row) for cells in columns] for row in range(len(columns[0].codes))]
        theirs = csv.reader(io.StringIO(text + "\n", newline=""), skipinitialspace=True)
        assert ours == [[cell.strip() for cell in row or [""]] for row in theirs]


def test_the_fast_splitter_keeps_many_texts_apart():
    texts = [f"a text longer than one word {n % 70_000}" for n in range(90_000)]
    (cells,) = split("\n".join(texts) + "\n", ",", 1)
    assert len(cells.texts) == 70_000
    assert [cells.texts[code] for code in cells.codes] == texts
