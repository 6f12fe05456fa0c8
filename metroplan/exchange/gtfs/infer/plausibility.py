"""The import's check of itself: the line against the operator's trips, and against common sense."""

import logging
import statistics
from typing import NamedTuple

import numpy as np

from metroplan.exchange.gtfs.infer.sections import FASTEST_KM_AN_HOUR, full_trips
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Timetable
from metroplan.tables import format_names

log = logging.getLogger(__name__)

_TOLERANCE = 0.02
_SLOWEST_KM_AN_HOUR = 4
_LONGEST_STOP_S, _LONGEST_TURNAROUND_S, _LONGEST_HEADWAY_S = 300, 1200, 3600


class EndToEnd(NamedTuple):
    """The time from one terminal to the other, in one direction.

    Attributes:
        direction: "up" or "down".
        line_s: The line's running times and stops, in seconds.
        operator_s: The median of the operator's full trips, in seconds. None if it has none.
        trips: How many full trips the operator has.
    """

    direction: str
    line_s: float
    operator_s: float | None
    trips: int


def check_import(line: Line, timetable: Timetable) -> tuple[EndToEnd, ...]:
    """Warn of whatever a planner should not take on trust, and return the times up and down."""
    _check_values(line)
    return tuple(_compare(line, timetable, up) for up in (True, False))


def _compare(line: Line, timetable: Timetable, up: bool) -> EndToEnd:
    direction, count = "up" if up else "down", len(line.stations)
    line_s = float(line.running_s(up).sum() + np.ceil(line.base_dwell_s(up)[1:-1]).sum())
    full = full_trips([trip for trip in timetable.trips if trip.up == up], count)
    if not full:
        log.warning("No trip runs the whole line %s, so its end-to-end time cannot be checked.", direction)
        return EndToEnd(direction, line_s, None, 0)
    operator_s = statistics.median(trip.end - trip.start for trip in full)
    skipping = sum(len(trip.stations) < count for trip in full)
    if abs(line_s - operator_s) > _TOLERANCE * operator_s:
        log.warning(
            "A full trip %s takes %.1f min on the line, but the operator's median is %.1f min.%s A plan's "
            "gain or loss against the operator will include that difference.",
            *(direction, line_s / 60, operator_s / 60),
            f" {skipping} of its {len(full)} full trips skip stops, which no plan does." if skipping else "",
        )
    elif skipping == len(full):
        log.warning(
            "No full trip %s calls at every station, but a plan's trips do, in the same time. If two stops "
            "are one station, give --merge STOP=STATION.",
            direction,
        )
    return EndToEnd(direction, line_s, operator_s, len(full))


def _check_values(line: Line) -> None:
    speeds = np.diff(line.km) * 3600 / np.array([line.running_s(True), line.running_s(False)])
    odd = np.flatnonzero(((speeds < _SLOWEST_KM_AN_HOUR) | (speeds > FASTEST_KM_AN_HOUR)).any(axis=0))
    if len(odd):
        log.warning(
            "%d section(s) are run at under %d or over %d km/h: %s. Check km and run_s in stations.csv.",
            *(len(odd), _SLOWEST_KM_AN_HOUR, FASTEST_KM_AN_HOUR),
            format_names([f"{line.names[n]} to {line.names[n + 1]}" for n in odd]),
        )
    stops_s = np.maximum(line.base_dwell_s(True), line.base_dwell_s(False))[1:-1]
    if long := [line.names[n + 1] for n in np.flatnonzero(stops_s > _LONGEST_STOP_S)]:
        log.warning(
            "Trains stand for over %d s at %s. Check dwell_base_s and any dwell_back_s.",
            _LONGEST_STOP_S,
            format_names(long),
        )
    for key, most in (("turnaround_s", _LONGEST_TURNAROUND_S), ("max_headway_s", _LONGEST_HEADWAY_S)):
        if (value := getattr(line.service, key)) > most:
            log.warning("service.%s is %d, which is long for a metro. Check it in line.toml.", key, value)
