"""The `[[timings]]` of line.toml, and the table of each."""

import logging
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from metroplan.core import InputError, Settings
from metroplan.problems.metro.files.day_entries import Text, name_of_table
from metroplan.problems.metro.files.names import StationIndex
from metroplan.problems.metro.files.stations import MOST_ROWS, TIMES, dwell_fault
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.settings import Interval
from metroplan.problems.metro.timings import StationTimes, Timing
from metroplan.storage.line_copy import timing_file
from metroplan.tables import Chunk, ReadOptions, read_table
from metroplan.tables.clock import DAY_S, clock_range
from metroplan.tables.non_data_rows import mentions_total
from metroplan.tables.table import note_skipped
from metroplan.tables.writing import write_table

log = logging.getLogger(__name__)


def _listed(periods: Any) -> Any:
    periods = [periods] if isinstance(periods, str) else periods
    if not isinstance(periods, list | tuple) or not all(isinstance(each, str) for each in periods):
        raise ValueError('it should be a list such as ["07:00-09:30", "17:00-19:00"]')
    return periods


def _some(periods: tuple[Interval, ...]) -> tuple[Interval, ...]:
    if not periods:
        raise ValueError('it should list one period or more, such as ["07:00-09:30"]')
    return periods


class TimingEntry(Settings):
    periods: Annotated[tuple[Interval, ...], BeforeValidator(_listed), AfterValidator(_some)]
    stations: Text
    name: Text | None = None

    @property
    def timing_name(self) -> str:
        return self.name or name_of_table(self.stations)


def read_timing(path: Path, index: StationIndex, options: ReadOptions) -> tuple[StationTimes, ...]:
    """The times of each of the line's stations. The table's rows may be few, and in any order."""
    found: dict[int, StationTimes] = {}
    for chunk in read_table(path, ("station",), TIMES, options=options, most_rows=MOST_ROWS):
        for position, (name, times) in enumerate(zip(chunk.texts("station"), _times(chunk), strict=True)):
            if position == len(chunk) - 1 and index.find(name) is None and mentions_total(name):
                note_skipped(chunk.name, [int(chunk.rows[position])])
                continue
            try:
                station = index(name)
            except ValueError as reason:
                raise chunk.fault(position, "station", str(reason)) from None
            if station in found:
                raise chunk.error(position, f"station {name!r} is listed twice. Keep one of its rows.")
            if fault := _fault(station, times, index.names):
                raise chunk.error(position, fault)
            # As in stations.csv, a running time of 0 in the first station's row stands for none.
            found[station] = times if station else times._replace(run_s=None, run_back_s=None)
    if all(times == StationTimes() for times in found.values()):
        raise InputError(f"{path}: it gives no time. Fill in any of the columns {', '.join(TIMES)}.")
    return tuple(found.get(station, StationTimes()) for station in range(len(index.names)))


def timing_entries(timings: Sequence[Timing]) -> list[dict[str, Any]]:
    """The `[[timings]]` of a line.toml beside which `write_timings` has written."""
    return [
        {
            "name": timing.name,
            "periods": [clock_range(*period) for period in timing.periods],
            "stations": timing_file(number, timing.name),
        }
        for number, timing in enumerate(timings, 1)
    ]


def write_timings(
    folder: Path, timings: Sequence[Timing], names: Sequence[str], encoding: str = "utf-8"
) -> None:
    for number, timing in enumerate(timings, 1):
        rows = [(name, *times) for name, times in zip(names, timing.stations, strict=True)]
        write_table(folder / timing_file(number, timing.name), ("station", *TIMES), rows, encoding)


def warn_of_idle_periods(line: Line, where: str) -> None:
    """Most are meant for after midnight, where 00:30 has to be written as 24:30."""
    start, end = line.service.start, line.service.end
    for number, timing in enumerate(line.timings, 1):
        for began, ended in timing.periods:
            mend = f"Write it as {clock_range(began + DAY_S, ended + DAY_S)}, if it is after midnight."
            is_meant_for_later = began < start and began + DAY_S < end
            if ended <= start or began >= end:
                log.warning(
                    "%s: timings.periods in entry %d of [[timings]] has %s, and the service runs %s. No trip "
                    "has that timing then. %s",
                    *(where, number, clock_range(began, ended), clock_range(start, end)),
                    mend if is_meant_for_later else "Check the period.",
                )


def _times(chunk: Chunk) -> list[StationTimes]:
    columns = (chunk.amounts(column, empty=math.nan).tolist() for column in TIMES)
    return [
        StationTimes(*(None if math.isnan(seconds) else seconds for seconds in row))
        for row in zip(*columns, strict=True)
    ]


def _fault(station: int, times: StationTimes, names: Sequence[str]) -> str | None:
    for key, seconds in (("run_s", times.run_s), ("run_back_s", times.run_back_s)):
        if station == 0 and seconds:
            return f"{key} is for the section before a station, so leave it empty for {names[0]}, the first."
        if station > 0 and seconds is not None and not 0 < seconds <= DAY_S:
            return (
                f"{key} is {seconds:g}. Give the seconds between {names[station - 1]} and {names[station]}, "
                "above 0 and within a day, or leave it empty."
            )
    return dwell_fault(times)
