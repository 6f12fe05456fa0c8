"""A timetable's bands in words, which the commands, the report and the workbook share."""

from collections.abc import Sequence
from typing import NamedTuple

from metroplan.core.wording import counted
from metroplan.planning.results.plan import Plan
from metroplan.problems.metro.checker import Band, Pattern
from metroplan.problems.metro.checker.calls import is_full
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Timetable

SHORT_TRIPS = "short trips in each interval"
"""The heading of the one column that holds words. It is the last, and is left out if it would be empty."""

_ONE_BUDGET = "The free plan had only part of the one budget, and a whole search for it may do better"
_FEW_BANDS = 20
"""With more in a direction, a timetable that nobody asked to be regular does not read as a service."""


class BandTable(NamedTuple):
    """One direction's bands, with a row for each."""

    title: str
    headings: list[str]
    rows: list[list[str]]


def shows_bands(line: Line, bands: Sequence[Band]) -> bool:
    """Whether the bands are worth showing: the line limits them, or they are few."""
    up = sum(band.direction == "up" for band in bands)
    return bool(bands) and (line.service.max_bands is not None or max(up, len(bands) - up) <= _FEW_BANDS)


def band_tables(line: Line, bands: Sequence[Band]) -> list[BandTable]:
    """Up and then down. There are none unless it `shows_bands`."""
    if not shows_bands(line, bands):
        return []
    has_short_trips = any(band.short_trips for band in bands)
    tables = []
    for direction, names in (("up", line.names), ("down", line.names[::-1])):
        cells = [_cells(band, has_short_trips) for band in bands if band.direction == direction]
        if cells:
            title = f"{direction.capitalize()}, {names[0]} to {names[-1]}"
            rows = [list(row.values()) for row in cells]
            tables.append(BandTable(title, list(cells[0]), rows))
    return tables


def bands_note(line: Line, timetable: Timetable, bands: Sequence[Band]) -> str:
    """How to read the tables, and what they leave out."""
    note = "Times are those of the full trips, at the terminal that they leave. Durations are in min:s."
    short = sum(not is_full(line, trip) for trip in timetable.trips)
    held = sum(band.intervals * pattern.count for band in bands for pattern in band.short_trips)
    if loose := short - held:
        note += (
            f" The bands leave out {counted(loose, 'short trip')}, such as any before the first full trip or "
            "after the last."
        )
    return note


def regularity_cost(plan: Plan) -> str | None:
    """What the plan costs beside the free plan that its search started from. None if there was none."""
    free_z = plan.search.free_z
    # A front's search weighs the costs in its own way, so its z says nothing of one point.
    if not free_z or plan.point is not None:
        return None
    change = plan.objective / free_z - 1
    free = (
        f"the free plan that the search started from ({free_z:,.0f}), which had no limit on bands or profiles"
    )
    size = f"{abs(change) * 100:.2f}"
    if not float(size):
        return f"Regularity cost next to nothing: z is within 0.01 % of that of {free}. {_ONE_BUDGET}."
    if change > 0:
        return f"Regularity cost {size} %: z is that much above that of {free}. {_ONE_BUDGET}."
    return f"z is {size} % below that of {free}. That is no saving from regularity. {_ONE_BUDGET}."


def _cells(band: Band, has_short_trips: bool) -> dict[str, str]:
    """By heading."""
    cells = {
        "from": band.start,
        "to": band.end,
        "every": minutes_text(band.interval_s),
        "intervals": f"{band.intervals:,}",
        "end to end": " to ".join(dict.fromkeys(map(minutes_text, (band.fastest_s, band.slowest_s)))),
    }
    if has_short_trips:
        cells[SHORT_TRIPS] = "; ".join(map(_short_trips, band.short_trips)) or "none"
    return cells


def minutes_text(seconds: int) -> str:
    return "{}:{:02}".format(*divmod(seconds, 60))


def _short_trips(pattern: Pattern) -> str:
    ends = f"{pattern.first} to {pattern.last}"
    return ends if pattern.count == 1 else f"{ends} ({pattern.count})"
