"""Tables saved in every format, and a small line to put them in."""

import bz2
import csv
import gzip
import io
import lzma
import zipfile

import openpyxl
import pyarrow
import pyarrow.parquet
import xlwt

from tests.support import DATA

LINE_TOML = (DATA / "tiny" / "line.toml").read_text()


def text_of(rows, separator=",", ending="\n", quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=ending, quoting=quoting).writerows(rows)
    return text.getvalue()


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return data.getvalue()


def xlsx(sheets, change=lambda book: None):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    change(book)
    book.save(data)
    return data.getvalue()


def xls(rows):
    book, data = xlwt.Workbook(), io.BytesIO()
    sheet, as_time = book.add_sheet("Sheet1"), xlwt.easyxf(num_format_str="h:mm")
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell, *[as_time] * hasattr(cell, "minute"))
    book.save(data)
    return data.getvalue()


def parquet(rows):
    data = io.BytesIO()
    pyarrow.parquet.write_table(
        pyarrow.table({name: cells for name, *cells in zip(*rows, strict=True)}), data
    )
    return data.getvalue()


FORMATS = {
    "csv": lambda rows: text_of(rows).encode(),
    "tsv": lambda rows: text_of(rows, "\t").encode(),
    "semicolons": lambda rows: text_of(rows, ";").encode(),
    "pipes": lambda rows: text_of(rows, "|").encode(),
    "all quoted": lambda rows: text_of(rows, ",", "\r\n", csv.QUOTE_ALL).encode(),
    "old Mac": lambda rows: text_of(rows, ",", "\r").encode(),
    "byte-order mark": lambda rows: text_of(rows).encode("utf-8-sig"),
    "Unicode text": lambda rows: text_of(rows, "\t", "\r\n").encode("utf-16"),
    "unmarked UTF-16": lambda rows: text_of(rows).encode("utf-16-be"),
    "zip": lambda rows: zipped({"a/t.csv": text_of(rows), "__MACOSX/a/._t.csv": "x", "README.txt": "Hello"}),
    "gzip": lambda rows: gzip.compress(text_of(rows).encode(), mtime=0),
    "xz": lambda rows: lzma.compress(text_of(rows).encode(), preset=0),
    "bz2": lambda rows: bz2.compress(text_of(rows).encode()),
    "xlsx": lambda rows: xlsx({"Notes": [["Made for a test"]], "Data": rows}),
    "xls": xls,
    "parquet": parquet,
}


def save(path, content):
    """`content` is bytes, text or rows."""
    text = text_of(content) if isinstance(content, list) else content
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode() if isinstance(text, str) else text)
    return path


def line_folder(folder, stations=None, demand=None, toml=LINE_TOML):
    """The tiny line of stations A, B and C, with any of its files replaced."""
    for name, content in (("stations.csv", stations), ("demand.csv", demand), ("line.toml", toml)):
        save(folder / name, (DATA / "tiny" / name).read_bytes() if content is None else content)
    return folder


def demand_rows(line):
    demand = line.demand
    ends = ([line.names[station] for station in column] for column in (demand.origin, demand.destination))
    return list(
        zip(demand.start.tolist(), demand.end.tolist(), *ends, demand.passengers.tolist(), strict=True)
    )


def calls(timetable):
    return {
        trip.name: (trip.block, trip.stations.tolist(), trip.arrivals.tolist(), trip.departures.tolist())
        for trip in timetable.trips
    }
