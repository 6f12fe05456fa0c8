"""A line's timings beside a timetable's trips, as a table of text for the terminal, reports and workbooks."""

import statistics
from typing import NamedTuple

from metroplan.planning.results.bands import minutes_text
from metroplan.problems.metro.checker.calls import is_full
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timed_lines import empty_trip_s, service_periods, timing_name
from metroplan.problems.metro.timetable import Timetable
from metroplan.problems.metro.timings import Period
from metroplan.tables.clock import clock_range

TIMINGS_NOTE = (
    "A trip has the timing of the period in which it starts. Times are min:s from end to end: the least is "
    "an empty train's, and the others are medians of the full trips."
)


class TimingTable(NamedTuple):
    """A row for each period of service. Its first two columns are words, and the rest figures."""

    headings: list[str]
    rows: list[list[str]]


def timing_table(line: Line, timetable: Timetable, baseline: Timetable | None = None) -> TimingTable | None:
    """None if the line has one timing all day."""
    if not line.timings:
        return None
    timetables = {"timetabled": timetable} | ({} if baseline is None else {"baseline": baseline})
    headings = ["period", "timing"]
    for direction in ("up", "down"):
        headings += [f"least {direction}", *timetables]
    rows = []
    for period in service_periods(line):
        row = [clock_range(period.start, period.end), timing_name(line, period.timing)]
        for up in (True, False):
            row.append(minutes_text(round(empty_trip_s(line, up, period.timing))))
            row += [_median_text(line, each, period, up) for each in timetables.values()]
        rows.append(row)
    return TimingTable(headings, rows)


def _median_text(line: Line, timetable: Timetable, period: Period, up: bool) -> str:
    full = (trip for trip in timetable.trips if trip.up == up and is_full(line, trip))
    took_s = [trip.end - trip.start for trip in full if period.start <= trip.start < period.end]
    return minutes_text(round(statistics.median(took_s))) if took_s else "-"
