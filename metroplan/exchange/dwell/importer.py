"""`import dwell`: make a line's stops depend on the crowd, and keep the operator's typical trip time."""

import logging
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from metroplan.core import InputError
from metroplan.core.shell import shell_command
from metroplan.exchange.dwell.each_timing import split_each_timing
from metroplan.exchange.dwell.line_edits import Row, with_per_passenger, with_times
from metroplan.exchange.dwell.typical_trips import TypicalTrip, typical_trips, with_timing_as_usual
from metroplan.exchange.operator_times import median_s
from metroplan.problems.metro.files import load_line, read_timetable
from metroplan.problems.metro.files.line_file import (
    LineFile,
    beside,
    is_built_in,
    line_file,
    read_line_file,
    read_line_text,
)
from metroplan.problems.metro.files.names import StationIndex
from metroplan.problems.metro.files.stations import read_stations
from metroplan.problems.metro.files.timings import read_timing
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timed_lines import timing_name
from metroplan.problems.metro.timetable import Timetable
from metroplan.problems.metro.timings import USUAL
from metroplan.storage.changes import changing
from metroplan.storage.run_folder import PathLike

log = logging.getLogger(__name__)

_OPERATORS_TIMETABLE = "timetable.csv"


class TripTimes(NamedTuple):
    """The typical full trip in one timing, whose name this is. The rest are as in `ImportedDwell`."""

    timing: str
    operator_s: tuple[float, float]
    before_s: tuple[float, float]
    after_s: tuple[float, float]


@dataclass(frozen=True, eq=False)
class ImportedDwell:
    """What `import_dwell` did. Each pair is in seconds, for up and then down, in the usual timing.

    Attributes:
        line: The line, as its files now give it.
        written: The files that changed. There are none if the stops were already split so.
        operator_s: The operator's median time from terminal to terminal.
        before_s: The median time that the line gave those trips before.
        after_s: The median time that it gives them now.
        running_change_s: What was added to the running times in all. It is negative if stops took some.
        too_short: The stations whose scheduled stop cannot hold the typical crowd and the least base.
        timings: For the usual timing and then each other: its name as `timing`, and its own `operator_s`,
            `before_s` and `after_s`.
    """

    line: Line
    written: tuple[Path, ...]
    operator_s: tuple[float, float]
    before_s: tuple[float, float]
    after_s: tuple[float, float]
    running_change_s: tuple[float, float]
    too_short: tuple[str, ...]
    timings: tuple[TripTimes, ...] = ()


def import_dwell(
    line: PathLike,
    *,
    timetable: Timetable | PathLike | None = None,
    per_passenger_s: float = 0.06,
    least_base_s: float = 0,
) -> ImportedDwell:
    """Split each of the operator's stops into a base and a part for its passengers, in the line's files.

    The typical full trip still takes the operator's typical time, in each of the line's timings. A second
    call changes nothing.

    Args:
        line: The path of a line.toml or of its folder. The line must have demand.
        timetable: The operator's service, as a `Timetable` or a table with a row for each call. The default
            is timetable.csv beside line.toml.
        per_passenger_s: The seconds that each who boards or alights adds to a stop. Default 0.06.
        least_base_s: The seconds that any stop takes at least, with no passengers. Default 0. What a
            scheduled stop cannot hold comes out of the running times.

    Returns:
        An `ImportedDwell`, with the changed line and its trip times beside the operator's.

    Raises:
        InputError: A file cannot be read or edited, the line is built in or has no demand, or the stops do
            not fit into the operator's trip time. Nothing is changed then.

    Example:
        >>> made = metroplan.import_dwell("purple", per_passenger_s=0.05)
        >>> made.after_s, made.operator_s
    """
    for option, seconds in (("--per-passenger", per_passenger_s), ("--least-base", least_base_s)):
        if not (math.isfinite(seconds) and 0 <= seconds <= 3600):
            raise InputError(f"{option} is {seconds:g}. Give seconds, from 0 to 3600.")
    path = line_file(line)
    if is_built_in(path):
        raise InputError(f"{path.parent.name} is a built-in line, and cannot be changed. Give your own.")
    old = load_line(path)
    if not old.demand.total:
        raise InputError(f"{path}: the line has no passengers yet. Run `metroplan import demand` first.")
    if len(old.stations) < 3:
        raise InputError(f"{path}: the line has no station between its terminals, so no stop to split.")
    trips = typical_trips(old, *_operators_timetable(path, old, timetable))
    for way, direction in enumerate(("up", "down")):
        if not any(own[way].trips for own in trips):
            log.warning(
                "No %s trip runs the whole line, so the operator's time is the sum of its median sections "
                "and stops.",
                direction,
            )
    new, too_short = split_each_timing(old, trips, float(per_passenger_s), float(least_base_s))
    up_change_s, down_change_s = (new.running_s(way) - old.running_s(way) for way in (True, False))
    timings = tuple(_trip_times(old, new, number, own) for number, own in enumerate(trips))
    return ImportedDwell(
        new,
        _write(path, old, new),
        timings[USUAL].operator_s,
        timings[USUAL].before_s,
        timings[USUAL].after_s,
        (round(float(up_change_s.sum()), 6), round(float(down_change_s.sum()), 6)),
        too_short,
        timings,
    )


def _trip_times(old: Line, new: Line, timing: int, trips: Sequence[TypicalTrip]) -> TripTimes:
    up, down = trips
    before, after = with_timing_as_usual(old, timing), with_timing_as_usual(new, timing)
    return TripTimes(
        timing_name(old, timing),
        (median_s(up.trips) if up.trips else up.trip_s, median_s(down.trips) if down.trips else down.trip_s),
        (up.time_on(before), down.time_on(before)),
        (up.time_on(after), down.time_on(after)),
    )


def offer_import_dwell(source: PathLike) -> None:
    """Log a notice if the line's stops do not depend on the crowd, and the operator's timetable is there."""
    path = line_file(source)
    if (
        not read_line_file(path).service.dwell_per_passenger_s
        and path.with_name(_OPERATORS_TIMETABLE).exists()
    ):
        log.info(
            "Stops do not yet depend on the crowd. To make them, and keep the operator's trip time, run: %s",
            shell_command("import", "dwell", source),
        )


def _operators_timetable(path: Path, line: Line, given: Timetable | PathLike | None) -> tuple[Timetable, str]:
    """The timetable, and its name for messages."""
    if isinstance(given, Timetable):
        return given, "The timetable"
    usual = path.with_name(_OPERATORS_TIMETABLE)
    if given is None and not usual.exists():
        raise InputError(f"{usual}: there is no such file. Name the operator's timetable, with --timetable.")
    return read_timetable(given or usual, line), str(given or usual)


def _write(path: Path, old: Line, new: Line) -> tuple[Path, ...]:
    """No file is replaced until all are written, and the tables have been read back."""
    given, per_passenger_s = read_line_file(path), new.service.dwell_per_passenger_s
    tables = [beside(path, name) for name in (given.stations, *(entry.stations for entry in given.timings))]
    options = given.stations_file.read_options("stations_file", old.names)
    written = []
    with changing(path.parent) as change:
        if per_passenger_s != old.service.dwell_per_passenger_s:
            text = with_per_passenger(read_line_text(path), per_passenger_s, str(path))
            change.write_bytes(path.resolve(), text.encode())
            written.append(path)
        for timing, (table, before, after) in enumerate(zip(tables, _rows(old), _rows(new), strict=True)):
            if before == after:
                continue
            _refuse_to_edit(path, table, tables)
            edited = with_times(table, options, old.names, before, after)
            copy = change.write_bytes(table.resolve(), edited)
            if _read_back(copy, timing, given, old) != after:
                raise InputError(
                    f"{table}: it cannot be edited. Save it as plain CSV, with no row of totals or notes."
                )
            written.append(table)
    _warn_of_other_lines(path, tables[USUAL], per_passenger_s)
    return tuple(written)


def _rows(line: Line) -> list[tuple[Row, ...]]:
    """Of each timing's table."""
    return [line.stations, *(timing.stations for timing in line.timings)]


def _refuse_to_edit(path: Path, table: Path, tables: Sequence[Path]) -> None:
    if is_built_in(table):
        raise InputError(f"{table} belongs to a built-in line. Copy it, and name the copy in {path}.")
    if [each.resolve() for each in tables].count(table.resolve()) > 1:
        raise InputError(
            f"{path} names {table} twice, and each timing gets bases of its own. Give each a copy, or list "
            "all the periods of that table in one [[timings]]."
        )


def _read_back(copy: Path, timing: int, given: LineFile, line: Line) -> tuple[Row, ...] | None:
    options = given.stations_file.read_options("stations_file", line.names)
    with suppress(InputError):
        if timing == USUAL:
            return read_stations(copy, options, given.stations_file.totals_row)
        return read_timing(copy, StationIndex(line.names), options)
    return None


def _warn_of_other_lines(path: Path, table: Path, per_passenger_s: float) -> None:
    """A copy of line.toml, such as `import demand --out` makes, shares the stations and so their bases."""
    nearby = (file for pattern in ("*.toml", "*/*.toml") for file in table.parent.glob(pattern))
    next_door = table.resolve().parent.parent.glob("*/line.toml")
    for other in sorted({file.resolve() for file in (*nearby, *next_door)} - {path.resolve()}):
        with suppress(InputError):  # Not every TOML file is a line.
            given = read_line_file(other)
            shares = beside(other, given.stations).resolve() == table.resolve()
            if shares and given.service.dwell_per_passenger_s != per_passenger_s:
                log.warning(
                    "%s uses %s too, so its trips now take the wrong time. "
                    "Put dwell_per_passenger_s = %g in it.",
                    *(other, table.name, per_passenger_s),
                )
