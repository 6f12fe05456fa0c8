"""Reads the trips of a working timetable, a column each, as a planner may have edited them."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from metroplan.core import InputError
from metroplan.problems.metro.files.grid_sheets import BLOCK, EVENTS, PASSES, TIMING, TRAIN, GridSheet
from metroplan.problems.metro.files.grid_times import (
    NO_STOP,
    is_column_of_notes,
    is_name_of_a_trip,
    is_time,
    parse_time,
)
from metroplan.problems.metro.files.names import StationIndex, listed_in, near_station
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Timetable, Trip
from metroplan.tables import column_key, format_names
from metroplan.tables.clock import DAY_S, LATEST_S, day_start

log = logging.getLogger(__name__)

Notices = defaultdict[str, list[str]]
"""What the reader decided, and the cells that it holds for."""


class Layout(NamedTuple):
    """A sheet's rows: those of each station by event (0 arrives, 1 departs), and those with a label."""

    stations: dict[int, dict[int, int]]
    labels: dict[str, int]


def read_grid(sheets: list[GridSheet], line: Line) -> Timetable:
    """Every sheet's trips. Whatever is not plain gets a warning or an InputError that names its cell."""
    notices: Notices = defaultdict(list)
    found = [(sheet, *each) for sheet in sheets for each in _trips(sheet, line, notices)]
    file = sheets[0].file
    if not found:
        raise InputError(f"{file}: there are no trips. Give a column of times for each.")
    _refuse_copied_sheets(found)
    timetable = Timetable(tuple(_with_own_names(found, notices)))
    for sheet, column, trip in found if timetable.has_blocks else ():
        if trip.block is None:
            notice = "the trip has no block. Give it one, or empty every block to have them inferred"
            notices[notice].append(sheet.cell(sheet.trip_row, column))
    for notice, cells in notices.items():
        more = f" and {len(cells) - 5:,} more" if cells[5:] else ""
        log.warning("%s, %s%s: %s.", file, ", ".join(cells[:5]), more, notice)
    if len({trip.up for trip in timetable.trips}) == 1:
        log.warning("%s: every trip that was read runs the same way. Is a sheet missing?", file)
    return timetable


def _layout(sheet: GridSheet, line: Line, notices: Notices) -> Layout:
    index, layout = StationIndex(line.names), Layout({}, {})
    marked = [row for row, cells in sheet.rows.items() if column_key(cells[sheet.event_column]) in EVENTS]
    named = {index.find(sheet.rows[row][sheet.station_column]) for row in marked}
    station = None
    for row, cells in sheet.rows.items():
        name, event = cells[sheet.station_column], EVENTS.get(column_key(cells[sheet.event_column]))
        if event is None:
            label = column_key(name)
            # A trip's timing follows from when it starts, so that row is passed over.
            if label in map(column_key, (BLOCK, TRAIN, TIMING)) and label not in layout.labels:
                layout.labels[label] = row
            elif row > sheet.trip_row and any(cells):
                # Times in a row of notes, such as each trip's duration, are under no station's name.
                of_a_station = _names_a_station(name, index, named) if name else marked[0] < row < marked[-1]
                if of_a_station and any(map(is_time, cells[sheet.event_column + 1 :])):
                    sheet.text(row, sheet.event_column)
                    raise sheet.error(row, sheet.event_column, "this row has times. Mark it arr or dep.")
                notices["ignored the row, which is not marked arr or dep"].append(
                    sheet.cell(row, sheet.station_column)
                )
            continue
        above, name = station, sheet.text(row, sheet.station_column)
        try:
            station = index(name) if name or above is None else above
        except ValueError as error:
            raise sheet.error(row, sheet.station_column, f"it holds {name!r}, but {error}") from None
        if station in layout.stations and (station != above or event <= max(layout.stations[station])):
            message = (
                f"{line.names[station]!r} has rows above. Give each station one arr row, then one dep row."
            )
            raise sheet.error(row, sheet.station_column, message)
        layout.stations.setdefault(station, {})[event] = row
    order = list(layout.stations)
    for before, after in pairwise(order):
        row = min(layout.stations[after].values())
        if (after > before) != (order[1] > order[0]):
            raise sheet.error(row, sheet.station_column, "this station is out of order. Follow the line.")
        if missing := line.names[min(before, after) + 1 : max(before, after)]:
            notice = f"there is no row for {format_names(missing)} above this, so no trip stops there"
            notices[notice].append(sheet.cell(row, sheet.station_column))
    return layout


def _names_a_station(name: str, index: StationIndex, named: set[int | None]) -> bool:
    """Exactly, or as "Harbour (bay 2)" does if Harbour is not among those `named` by the marked rows."""
    lacking = [own for at, own in enumerate(index.names) if at not in named]
    return index.find(name) is not None or bool(listed_in(name, lacking) or near_station(name, lacking))


def _trips(sheet: GridSheet, line: Line, notices: Notices) -> Iterator[tuple[int, Trip]]:
    layout = _layout(sheet, line, notices)
    order = list(layout.stations)
    label_rows = [sheet.trip_row, *(layout.labels.get(column_key(label)) for label in (BLOCK, TRAIN))]
    for column in range(sheet.event_column + 1, len(sheet.rows[sheet.trip_row])):
        name, block, _ = (sheet.rows[row][column] if row else "" for row in label_rows)
        cells = {
            at: [sheet.rows[row][column] for row in rows.values()] for at, rows in layout.stations.items()
        }
        # A trip whose times are all formulas that have no value must not pass for a column of notes.
        has_failed = any(
            (row, column) in sheet.failed for own in layout.stations.values() for row in own.values()
        )
        if not (has_failed and (block or is_name_of_a_trip(name))) and is_column_of_notes(
            cells, name, bool(block), line, order[0] < order[-1]
        ):
            if name or block or any(map(any, cells.values())):
                notice = "the column has no times of a trip, and is ignored"
                notices[notice].append(sheet.cell(sheet.trip_row, column))
            continue
        name, block, train = (sheet.text(row, column) if row else "" for row in label_rows)
        calls = _calls(sheet, column, layout, notices)
        _fill_in(sheet, column, layout, calls, line, notices)
        times = np.array([[call[0], call[1]] for call in calls.values()], np.int64)
        times += DAY_S * (times[0, 1] < day_start(line.service.start, line.service.end))
        if times.max() >= LATEST_S:
            raise sheet.error(sheet.trip_row, column, "this trip runs for days. Put its times in order.")
        number = int(train) if train.isdecimal() and len(train) < 10 else None
        stations = np.array(list(calls), np.int64)
        yield column, Trip(name, stations, times[:, 0].copy(), times[:, 1].copy(), block or None, number)
    for row, column in sheet.failed:
        notices["ignored the formula, which has no value and is in no trip"].append(sheet.cell(row, column))


def _calls(sheet: GridSheet, column: int, layout: Layout, notices: Notices) -> dict[int, dict[int, int]]:
    """A column's times by station and event, with a day added from where the clock passes midnight."""
    calls: dict[int, dict[int, int]] = {}
    times: list[int] = []
    gaps: list[int] = []
    for station, rows in layout.stations.items():
        for event, row in rows.items():
            text = sheet.text(row, column)
            if not text or text in NO_STOP:
                continue
            try:
                time = parse_time(text)
            except ValueError as error:
                raise sheet.error(row, column, str(error)) from None
            if times and time < times[-1]:
                time += DAY_S * round((times[-1] - time) / DAY_S)
            if times and time < times[-1]:
                notices["the time is earlier than the one above it"].append(sheet.cell(row, column))
            for gap in gaps:
                notice = f"there is no time, so the trip does not stop there. Type {PASSES} if that is meant"
                notices[notice].append(sheet.cell(gap, column))
            gaps = []
            times.append(time)
            calls.setdefault(station, {})[event] = time
        if calls and not any(sheet.rows[row][column] for row in rows.values()):
            gaps.append(min(rows.values()))
    if times and times[-1] < times[0]:
        message = "this trip ends before it starts. Mend its times, or put it on the other direction's sheet."
        raise sheet.error(sheet.trip_row, column, message)
    return calls


def _fill_in(
    sheet: GridSheet,
    column: int,
    layout: Layout,
    calls: dict[int, dict[int, int]],
    line: Line,
    notices: Notices,
) -> None:
    """One time serves at either end of a trip. Between them, a missing arrival follows from the line."""
    order = list(calls)
    for call in (calls[order[0]], calls[order[-1]]):
        call.setdefault(0, max(call.values()))
        call.setdefault(1, call[0])
    for before, station in pairwise(order[:-1]):
        call, cell = calls[station], layout.stations[station]
        if 1 not in call:
            message = f"the trip goes on from {line.names[station]!r} with no departure. Fill it in."
            raise sheet.error(max(cell.values()), column, message)
        if 0 not in call:
            running_s = line.running_s(station > before, int(line.timing_at(calls[order[0]][1])))
            run_s = float(running_s[min(before, station) : max(before, station)].sum())
            call[0] = min(calls[before][1] + math.ceil(round(run_s, 6)), call[1])
            notice = (
                "there is no arrival, so it is taken as the departure before plus the line's running time"
            )
            notices[notice].append(sheet.cell(min(cell.values()), column))


def _refuse_copied_sheets(found: list[tuple[GridSheet, int, Trip]]) -> None:
    """A sheet kept as a backup would double the service."""
    names: defaultdict[tuple[str, bool], set[str]] = defaultdict(set)
    for sheet, _, trip in found:
        names[sheet.name, trip.up] |= {trip.name} - {""}
    for (first, up), these in names.items():
        for (second, also_up), those in names.items():
            if first < second and up == also_up and 2 * len(these & those) > min(len(these), len(those)):
                raise InputError(
                    f"{found[0][0].file}: the sheets {first!r} and {second!r} both hold the trips "
                    f"{format_names(sorted(these & those), 3)}. Delete or hide the copy, or rename its trips."
                )


def _with_own_names(found: list[tuple[GridSheet, int, Trip]], notices: Notices) -> Iterator[Trip]:
    """A trip with no name, or with that of a trip before it, is named after its cell."""
    given, seen = {trip.name for _, _, trip in found}, {""}
    for sheet, column, trip in found:
        if trip.name in seen:
            cell = sheet.cell(sheet.trip_row, column)
            fault = "another trip has this name" if trip.name else "the trip has no name"
            notices[f"{fault}, so it is read as a trip of its own, named after its cell"].append(cell)
            stem = f"{trip.name} ({cell})" if trip.name else cell
            trip = replace(trip, name=next(name for n in count() if (name := stem + "'" * n) not in given))
        seen.add(trip.name)
        yield trip
