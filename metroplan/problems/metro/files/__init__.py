"""Reading and writing lines and timetables. docs/formats.md describes the files."""

from metroplan.problems.metro.files.line_file import built_in_lines
from metroplan.problems.metro.files.line_reader import DEFAULT_LINE, load_line
from metroplan.problems.metro.files.line_writer import write_example, write_line
from metroplan.problems.metro.files.timetables import read_timetable, write_timetable

__all__ = [
    "DEFAULT_LINE",
    "built_in_lines",
    "load_line",
    "read_timetable",
    "write_example",
    "write_line",
    "write_timetable",
]
