"""A timetable's bands, as text."""

from metroplan.cli.text.streams import print_paragraph, print_table
from metroplan.planning.results.bands import SHORT_TRIPS, band_tables, bands_note
from metroplan.problems.metro.checker import Assessment
from metroplan.problems.metro.line import Line

_MOST_ROWS = 40
"""For a direction. A line that limits its bands may still be given a timetable with hundreds."""


def print_bands(line: Line, found: Assessment) -> None:
    if not (tables := band_tables(line, found.bands)):
        return
    if found.figures.bands > _MOST_ROWS:
        print(f"\nThe {found.figures.bands:,} bands of one direction are too many to list here.")
        return
    for table in tables:
        print(f"\nBands: {table.title}")
        print_table([table.headings, *table.rows], left=2, last_left=SHORT_TRIPS in table.headings)
    print_paragraph(bands_note(line, found.timetable, found.bands))
