"""Tells a file's format by its first bytes, whatever its name, and finds the grids in it."""

import json
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from metroplan.core import InputError
from metroplan.tables import typed
from metroplan.tables.cells import Cells, Grid, Row, RowBatch, too_many_rows, trim
from metroplan.tables.delimited import Delimited
from metroplan.tables.options import ReadOptions
from metroplan.tables.sources import Source, bunzip2, gunzip, list_members, refuse_bomb, unxz

ZIP = b"PK\x03\x04", b"PK\x05\x06"
_OLD_WORKBOOK, _PARQUET = b"\xd0\xcf\x11\xe0", b"PAR1"
_UNPACKERS = {rb"\x1f\x8b": gunzip, rb"\xfd7zXZ\x00": unxz, rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": bunzip2}
_OTHER_ARCHIVES = {
    rb"7z\xbc\xaf\x27\x1c": "7z",
    rb"Rar!\x1a\x07": "RAR",
    rb"\x28\xb5\x2f\xfd": "Zstandard",
    rb"\x04\x22\x4d\x18": "LZ4",
    rb"(?s).{257}ustar(  )?\x00": "tar",
}
_SIGNATURE_BYTES = 265
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_TABLE_SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet"}
_DEEPEST = 2
_MOST_MEMBERS = 400
_ROWS_A_BATCH = 100_000
_WORKBOOK_SECONDS, _WORKBOOK_BYTES_A_SECOND = 20, 200_000


def open_grids(source: Source, options: ReadOptions, depth: int = 0) -> dict[str, Grid]:
    """By the name of each sheet or member. A plain file has one, named ""."""
    start = source.start(_SIGNATURE_BYTES)
    unpack = next((each for signature, each in _UNPACKERS.items() if re.match(signature, start)), None)
    if (unpack or start.startswith(ZIP)) and depth == _DEEPEST:
        raise InputError(f"{source.name}: this is an archive within archives. Unpack it first.")
    if unpack:
        return open_grids(unpack(source), options, depth + 1)
    if start.startswith(_PARQUET):
        return {"": Parquet(source.in_memory())}
    if start.startswith(_OLD_WORKBOOK):
        return _open_sheets(source, options)
    if not start.startswith(ZIP):
        for signature, kind in _OTHER_ARCHIVES.items():
            if re.match(signature, start):
                raise InputError(f"{source.name}: this is a {kind} archive. Unpack it first.")
        return {"": Delimited(source, options)}
    inside = list_members(source)
    refuse_bomb(source.name, sum(member.size for member in inside.values()), source.size)
    if inside.keys() & _WORKBOOK_PARTS:
        return _open_sheets(source, options)
    tables = [path for path in inside if PurePosixPath(path).suffix.lower() in _TABLE_SUFFIXES] or [*inside]
    if len(tables) > _MOST_MEMBERS:
        raise InputError(f"{source.name}: it holds over {_MOST_MEMBERS} files. Unpack those that you need.")
    return {
        f"{path}#{part}" if part else path: grid
        for path in tables
        for part, grid in open_grids(inside[path], options, depth + 1).items()
    }


def _open_sheets(source: Source, options: ReadOptions) -> dict[str, Grid]:
    command = [sys.executable, "-P", typed.__file__]
    seconds = _WORKBOOK_SECONDS + source.size / _WORKBOOK_BYTES_A_SECOND
    try:
        done = subprocess.run(command, input=b"".join(source.blocks()), capture_output=True, timeout=seconds)
    except subprocess.TimeoutExpired:
        raise InputError(f"{source.name}: not read after {seconds:.0f} s. Save the sheet as CSV.") from None
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip()
        reason = said.rpartition("\n")[2].split(": ", 1)[-1][:200]
        if "memory" in said.casefold():
            reason = f"its cells span more than {typed.MOST_MEMORY >> 30} GB"
        raise InputError(
            f"{source.name}: this workbook cannot be read ({reason}). Save it again without a password, "
            "or save the sheet as CSV."
        )
    return {
        name: Delimited(
            Source.of_bytes(f"{source.name}#{name}", text.encode(errors="replace")), options, True
        )
        for name, text in json.loads(done.stdout).items()
    }


class Parquet:
    """A `Grid` whose header is its schema. Rows are numbered from 1."""

    def __init__(self, source: Source) -> None:
        self.name, self._source = source.name, source
        try:
            from pyarrow.parquet import ParquetFile
        except ImportError:
            raise InputError(
                f'{source.name}: reading Parquet needs pyarrow. Run: pip install "metroplan[parquet]"'
            ) from None
        self._file = ParquetFile

    def usual_decimal(self, header: Row) -> str | None:
        return None

    def tops(self) -> list[list[Row]]:
        with self._source.open() as stream:
            return [[Row(0, trim(self._file(stream).schema_arrow.names), "")]]

    def blocks(self, header: Row, most_rows: int) -> Iterator[RowBatch]:
        with self._source.open() as stream:
            file, first = self._file(stream), 1
            if file.metadata.num_rows > most_rows:
                raise too_many_rows(self.name, most_rows)
            groups = map(file.metadata.row_group, range(file.num_row_groups))
            refuse_bomb(self.name, sum(group.total_byte_size for group in groups), self._source.size)
            for batch in file.iter_batches(_ROWS_A_BATCH, use_threads=False):
                yield RowBatch(np.arange(first, first + len(batch)), [_cells(each) for each in batch.columns])
                first += len(batch)


def _cells(column: Any) -> Cells:
    if hasattr(column, "dictionary_decode"):
        column = column.dictionary_decode()
    if column.type.num_fields or column.null_count == len(column):  # Lists and records are no cells.
        return Cells.repeated("", len(column))
    coded = column.dictionary_encode(null_encoding="encode")
    texts = [typed.cell_text(value) for value in coded.dictionary.to_pylist()]
    return Cells(trim(texts), coded.indices.to_numpy().astype(np.intp))
