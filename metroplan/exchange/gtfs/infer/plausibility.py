"""The import's check of itself: the line against the operator's trips, and against common sense."""

import logging
import statistics
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from metroplan.core.wording import some_of
from metroplan.exchange.gtfs.infer.hour_groups import UNTRUE_SHARE
from metroplan.exchange.operator_times import TOLERANCE, by_hour, full_trips, median_s
from metroplan.problems.metro.files.doubts import speed_doubts
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timed_lines import empty_trip_s, service_periods, timing_name, timing_numbers
from metroplan.problems.metro.timetable import Trip
from metroplan.tables import format_names
from metroplan.tables.clock import HOUR_S, short_clock

log = logging.getLogger(__name__)

_LONGEST_STOP_S, _LONGEST_TURNAROUND_S, _LONGEST_HEADWAY_S = 300, 1200, 3600


class EndToEnd(NamedTuple):
    """The time from one terminal to the other, in one direction.

    Attributes:
        direction: "up" or "down".
        line_s: The line's running times and stops, in seconds. Over several timings, it is the median for
            the times at which the operator's full trips leave.
        operator_s: The median of the operator's full trips, in seconds. None if it has none.
        trips: How many full trips the operator has.
    """

    direction: str
    line_s: float
    operator_s: float | None
    trips: int


class PeriodTimes(NamedTuple):
    """A period with one timing, beside the operator's full trips that leave in it.

    Attributes:
        start: When it starts, in seconds from midnight.
        end: When it ends.
        timing: The name of its timing, or "usual".
        end_to_end: The times up and then down.
    """

    start: int
    end: int
    timing: str
    end_to_end: tuple[EndToEnd, ...]


def check_import(line: Line, trips: Sequence[Trip], rounding_s: int) -> None:
    """Warn of whatever a planner should not take on trust. The feed rounds its times to `rounding_s`."""
    _check_values(line)
    for up in (True, False):
        _check_hours(line, _full_trips(line, trips, up), up, rounding_s)


def end_to_end(line: Line, trips: Sequence[Trip], at: int) -> tuple[EndToEnd, ...]:
    """Up and down. A direction in which none of the `trips` is full has the line's time `at` some moment."""
    both = []
    for up in (True, False):
        full = _full_trips(line, trips, up)
        line_s = _line_s(line, up, [trip.start for trip in full] or [at])
        both.append(EndToEnd(_direction(up), line_s, median_s(full) if full else None, len(full)))
    return tuple(both)


def times_by_period(line: Line, trips: Sequence[Trip]) -> tuple[PeriodTimes, ...]:
    periods = []
    for start, end, timing in service_periods(line):
        own = [trip for trip in trips if start <= trip.start < end]
        periods.append(PeriodTimes(start, end, timing_name(line, timing), end_to_end(line, own, start)))
    return tuple(periods)


def _direction(up: bool) -> str:
    return "up" if up else "down"


def _full_trips(line: Line, trips: Sequence[Trip], up: bool) -> list[Trip]:
    return full_trips((trip for trip in trips if trip.up == up), len(line.stations))


def _line_s(line: Line, up: bool, departures: Sequence[int]) -> float:
    timings = line.timing_at(departures).tolist()
    trips_s = {timing: empty_trip_s(line, up, timing) for timing in set(timings)}
    return statistics.median(trips_s[timing] for timing in timings)


def _check_hours(line: Line, full: Sequence[Trip], up: bool, rounding_s: int) -> None:
    if not full:
        log.warning(
            "No trip runs the whole line %s, so its end-to-end time cannot be checked.", _direction(up)
        )
        return
    hours = by_hour(full)
    untrue = _untrue_hours(line, hours, up)
    if untrue:
        worst = max(untrue, key=lambda hour: abs(untrue[hour] / max(median_s(hours[hour]), 1) - 1))
        line_s, operator_s = untrue[worst], median_s(hours[worst])
        why = ""
        if skipping := sum(_skips(line, trip) for trip in hours[worst]):
            why = f" {skipping} of its {len(hours[worst])} full trips skip stops, which no plan does."
        elif abs(line_s - operator_s) <= rounding_s:
            why = f" The feed rounds its times to {rounding_s} s, so that may be rounding alone."
        log.log(
            logging.WARNING if len(untrue) > UNTRUE_SHARE * len(hours) else logging.INFO,
            "The line is over 2 %% from the operator in %d of %d hours %s: %s. In the hour from %s, a full "
            "trip takes %.1f min on the line, but the operator's median is %.1f min.%s A plan's gain or loss "
            "against the operator will include that difference.",
            *(len(untrue), len(hours), _direction(up), _hours_text(list(untrue)), _hours_text([worst])),
            *(line_s / 60, operator_s / 60, why),
        )
    skipped = [hour for hour, own in hours.items() if all(_skips(line, trip) for trip in own)]
    if len(skipped) == len(hours):
        log.warning(
            "No full trip %s calls at every station, but a plan's trips do, in the same time. If two stops "
            "are one station, give --merge STOP=STATION.",
            _direction(up),
        )
    elif skipped := [hour for hour in skipped if hour not in untrue]:
        log.warning(
            "In %d of %d hours, every full trip %s skips stops: %s. A plan's trips call everywhere, and "
            "are given the same time.",
            *(len(skipped), len(hours), _direction(up), _hours_text(skipped)),
        )


def _untrue_hours(line: Line, hours: Mapping[int, Sequence[Trip]], up: bool) -> dict[int, float]:
    """With the line's time in each."""
    lines_s = {hour: _line_s(line, up, [trip.start for trip in own]) for hour, own in hours.items()}
    return {
        hour: seconds
        for hour, seconds in lines_s.items()
        if abs(seconds - median_s(hours[hour])) > TOLERANCE * median_s(hours[hour])
    }


def _skips(line: Line, full_trip: Trip) -> bool:
    return len(full_trip.stations) < len(line.stations)


def _hours_text(hours: Sequence[int]) -> str:
    return some_of([short_clock(hour * HOUR_S) for hour in hours])


def _check_values(line: Line) -> None:
    cases = [(up, timing) for up in (True, False) for timing in timing_numbers(line)]
    for doubt in speed_doubts(line):
        log.warning("%s", doubt)
    stops_s = np.max([line.base_dwell_s(*case) for case in cases], axis=0)[1:-1]
    if long := [line.names[n + 1] for n in np.flatnonzero(stops_s > _LONGEST_STOP_S)]:
        log.warning(
            "Trains stand for over %d s at %s. Check dwell_base_s and any dwell_back_s.",
            _LONGEST_STOP_S,
            format_names(long),
        )
    for key, most in (("turnaround_s", _LONGEST_TURNAROUND_S), ("max_headway_s", _LONGEST_HEADWAY_S)):
        if (value := getattr(line.service, key)) > most:
            log.warning("service.%s is %d, which is long for a metro. Check it in line.toml.", key, value)
