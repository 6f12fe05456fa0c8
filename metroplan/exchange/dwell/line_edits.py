"""New dwells and running times in a user's own line.toml and tables, with all else kept."""

import codecs
import csv
import io
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from metroplan.core import InputError
from metroplan.problems.metro.files.names import StationIndex
from metroplan.problems.metro.files.stations import DWELLS, TIMES
from metroplan.problems.metro.line import Station
from metroplan.problems.metro.timings import StationTimes
from metroplan.storage.toml import parse_toml
from metroplan.tables import ReadOptions, Source, Table, column_key, find_tables, read_table
from metroplan.tables.charsets import decode_blocks
from metroplan.tables.delimited import Delimited
from metroplan.tables.formats import ZIP
from metroplan.tables.writing import escaped

_KEY = "dwell_per_passenger_s"
_SETTING = re.compile(rf"""({_KEY}["']?[ \t]*=[ \t]*)[\w.+-]+""")
_NOTE_OF_IMPORT_GTFS = re.compile(r"[ \t]*# (ASSUMED|from the feed)[^\r\n]*(\r?\n|$)")
_NOTE = "# assumed for each who boards or alights; `import dwell` fitted the stations' bases to it"
_PACKED = (*ZIP, b"\xd0\xcf\x11\xe0", b"\x1f\x8b")
_MARKS = {codecs.BOM_UTF8: "utf-8", codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}

Row = Station | StationTimes


def with_per_passenger(text: str, seconds: float, where: str) -> str:
    """The text of a line.toml with another `dwell_per_passenger_s`.

    A note from `import gtfs` explains the old value, so it stays with that value, in a comment below.
    """
    wanted = parse_toml(text, where)
    if wanted["service"][_KEY] == seconds:
        return text
    wanted["service"][_KEY] = seconds
    for old in _SETTING.finditer(text):
        new = f"{old[1]}{seconds!r}"
        if note := _NOTE_OF_IMPORT_GTFS.match(text, old.end()):
            new += f"   {_NOTE}{note[2] or chr(10)}# before that: {old[0]}"
        edited = text[: old.start()] + new + text[old.end() :]
        with suppress(InputError):
            if parse_toml(edited, where) == wanted:
                return edited
    raise InputError(f"{where}: it cannot be edited. Write {_KEY} = 0 on a line of its own, under [service].")


def with_times(
    path: Path, options: ReadOptions, names: Sequence[str], old: Sequence[Row], new: Sequence[Row]
) -> bytes:
    """A table of stations or of a timing, with the times that differ changed. Any row that it lacks is added.

    It keeps its own encoding, separator and layout. `old` and `new` have a row for each of the `names`.
    """
    table = _text_table(path, options)
    data, header = path.read_bytes(), table.header
    found: list[str] = []
    text = "".join(decode_blocks(str(path), iter([data]), options, found)).rstrip("\x1a")
    rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=header.separator, skipinitialspace=True))
    index = StationIndex(names)
    station_rows: dict[int, list[str]] = {}
    for chunk in read_table(path, ("station",), TIMES, options=options, suggest=False):
        for number, name in zip(chunk.rows.tolist(), chunk.texts("station", filled=False), strict=True):
            if (station := index.find(name)) is not None:
                station_rows.setdefault(station, rows[number - 1])
    positions = {name: table.position(name) for name in ("km", *TIMES, "lat", "lon")}
    numbers = (
        row[at]
        for row in station_rows.values()
        for at in positions.values()
        if at is not None and at < len(row)
    )
    has_commas = any(re.search(r",(\d{1,2}|\d{4,})\s*$", number) for number in numbers)
    decimal = options.decimal or ("," if has_commas else ".")

    headers = [row for row in rows if row == rows[header.number - 1]]
    for station, (before, after) in enumerate(zip(old, new, strict=True)):
        changed = [key for key in DWELLS if getattr(before, key) != getattr(after, key)]
        if (before.run_s, before.run_back_s) != (after.run_s, after.run_back_s):
            changed += ["run_s", "run_back_s"]  # An empty run_back_s would follow run_s.
        if changed and station not in station_rows:
            station_rows[station] = [""] * table.positions("station")[0] + [escaped(names[station])]
            rows.append(station_rows[station])
        for column in changed:
            if (position := positions[column]) is None:
                position = positions[column] = len(headers[0])
                for each in headers:
                    each.append(column)
            row = station_rows[station]
            row += [""] * (position + 1 - len(row))
            row[position] = f"{getattr(after, column):.15g}".replace(".", decimal)
    for row in station_rows.values():
        row += [""] * (len(headers[0]) - len(row))

    edited = io.StringIO()
    line_end = "\r\n" if "\r\n" in text else "\n"
    csv.writer(edited, delimiter=header.separator, lineterminator=line_end).writerows(rows)
    for mark, charset in _MARKS.items():
        if data.startswith(mark):
            return mark + edited.getvalue().removeprefix("\ufeff").encode(charset)
    return edited.getvalue().encode(found[-1].removesuffix("-sig") if found else options.charset or "utf-8")


def _text_table(path: Path, options: ReadOptions) -> Table:
    def score(cells: list[str]) -> int:
        keys = {*map(column_key, cells)}
        return len(keys & {*map(column_key, ("station", "km", *TIMES))}) * ("station" in keys)

    if path.is_file() and not Source.of_file(path).start().startswith(_PACKED):
        (table,) = find_tables(path, options, score)
        if isinstance(table.grid, Delimited):
            return table
    raise InputError(
        f"{path}: only a CSV file can be edited with its other columns kept. Save the table as CSV, "
        "and name that file as `stations` in line.toml."
    )
