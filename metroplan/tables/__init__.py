"""The one reader of users' tables. It streams, so that a large table never sits in memory as text.

Bytes (`sources`) become grids of text (`formats`), in which `table` finds the header and drops the
rows that hold no data. A `Chunk` of rows then turns its cells into numbers and times.
"""

from metroplan.tables.cells import Cells
from metroplan.tables.chunk import NO_TIME, Chunk
from metroplan.tables.options import OPTIONS, Charset, DecimalMark, ReadOptions
from metroplan.tables.sources import Source
from metroplan.tables.table import Table, column_key, find_tables, format_names, read_table, require_one_table

__all__ = [
    "NO_TIME",
    "OPTIONS",
    "Cells",
    "Charset",
    "Chunk",
    "DecimalMark",
    "ReadOptions",
    "Source",
    "Table",
    "column_key",
    "find_tables",
    "format_names",
    "read_table",
    "require_one_table",
]
