"""What is doubtful in a line that is valid: a wrong unit, say, which would give a plan for no real railway.

These are warnings, never refusals, since an odd line may be meant.
"""

import logging
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.core.wording import some_of
from metroplan.problems.metro.demand import Demand
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timed_lines import timing_name, timing_numbers
from metroplan.problems.metro.timings import USUAL
from metroplan.tables.clock import HOUR_S, short_clock

log = logging.getLogger(__name__)

SLOWEST_KM_AN_HOUR, FASTEST_KM_AN_HOUR = 4, 160
_LONGEST_SECTION_KM, _SHORTEST_RUN_S, _LONGEST_RUN_S = 100, 15, 2 * HOUR_S
_LEAST_S = {
    "min_headway_s": 30, "max_headway_s": 61, "max_gap_s": 61, "turnaround_s": 16, "max_layover_s": 61,
    "depot_exit_s": 16, "depot_entry_s": 16,
}  # fmt: skip
"""No train is so quick. Less, but for 0, is most likely a number of minutes."""
_LEAST_STOP_S = 3
_MOST_S_A_PASSENGER = 5
_LEAST_CAPACITY = 13
"""Less is most likely a number of cars, or 1,200 typed as 1.200."""
_LEAST_SHARE_OUTSIDE = 0.02
"""Real counts always have a few passengers before the first train and after the last."""
_LATEST_BARE_TIME = 4800
"""48:00, written without its colon."""


def warn_of_doubts(line: Line, where: str, before: Line | None = None) -> None:
    """`before` is the line that this one was changed from, whose own doubts have been told."""
    told = set(_doubts(before)) if before else set()
    for doubt in _doubts(line):
        if doubt not in told:
            log.warning("%s: %s", where, doubt)


def warn_of_bare_times(document: Mapping[str, Any], where: str) -> None:
    """`document` is a valid line.toml. A table may write 06:00 as 600, but here that is 00:10."""
    for key in ("start", "end"):
        number = document["service"][key]
        if isinstance(number, int) and 0 < number <= _LATEST_BARE_TIME:
            hours, minutes = (number, 0) if number < 100 else divmod(number, 100)
            meant = f"{hours:02}:{minutes:02}" if hours <= 48 and minutes < 60 else "06:00"
            log.warning(
                "%s: service.%s is %d, which is read as seconds from midnight: %s. Write a time of day in "
                'quotes, as "%s".',
                *(where, key, number, short_clock(number), meant),
            )


def speed_doubts(line: Line) -> Iterator[str]:
    """One for each table that has sections which no train runs so fast or so slowly."""
    lengths_km = np.diff(line.km)
    usual_s = _running_s(line, USUAL)
    for timing in timing_numbers(line):
        running_s = _running_s(line, timing)
        speeds = lengths_km * HOUR_S / np.maximum(running_s, 1e-6)
        odd = (speeds < SLOWEST_KM_AN_HOUR) | (speeds > FASTEST_KM_AN_HOUR)
        if timing != USUAL:
            odd &= running_s != usual_s
            if np.median(lengths_km) > _LONGEST_SECTION_KM:
                continue  # The fault is that of the stations' km.
        if not len(sections := np.flatnonzero(odd.any(axis=0))):
            continue
        named = [
            f"{line.names[at]} to {line.names[at + 1]} at {_speed(speeds[odd[:, at].argmax(), at])}"
            for at in sections
        ]
        table = "the stations file" if timing == USUAL else f"the timing {timing_name(line, timing)!r}"
        cause = _likely_unit(float(np.median(lengths_km[sections])), float(np.median(running_s[odd])))
        yield (
            f"{len(sections)} section(s) are run at under {SLOWEST_KM_AN_HOUR} or over {FASTEST_KM_AN_HOUR} "
            f"km/h: {some_of(named)}. {cause}Check km and run_s in {table}."
        )


def demand_doubts(line: Line, demands: Mapping[str, Demand], least_share: float) -> Iterator[str]:
    """Of passengers outside the hours of service. `demands` are by the day's name, which may be empty."""
    start, end = line.service.start, line.service.end
    mend = "Check service.start and service.end, and the demand's times."
    for late, when in (
        (False, f"before the service starts at {short_clock(start)}, and wait"),
        (True, f"after the service ends at {short_clock(end)}, and go unserved"),
    ):
        outside = {name: _outside(demand, start, end, late) for name, demand in demands.items()}
        shares = {name: outside[name] / demands[name].total for name in demands if outside[name] >= 0.5}
        if days := [name for name, share in shares.items() if share >= least_share]:
            worst = max(days, key=shares.__getitem__)
            on = f" on {worst}" * bool(worst) + f", the worst of {len(days)} such days" * (len(days) > 1)
            count, percent = f"{outside[worst]:,.0f}", f"{100 * shares[worst]:.3g} %"
            yield f"{count} of the passengers come {when}. That is {percent}{on}. {mend}"


def _doubts(line: Line) -> Iterator[str]:
    yield from speed_doubts(line)
    yield from _duration_doubts(line)
    yield from _load_doubts(line)
    days = {day.name: day.demand for day in line.demand.days} or {"": line.demand}
    yield from demand_doubts(line, days, _LEAST_SHARE_OUTSIDE)


def _duration_doubts(line: Line) -> Iterator[str]:
    durations = [
        (f"{table}.{key}", key, seconds)
        for table, settings in (("service", line.service), ("trains", line.trains))
        for key, seconds in settings
    ]
    durations += [
        (f"turnaround_s at {turnback.station}", "turnaround_s", turnback.turnaround_s)
        for turnback in line.turnbacks
    ]
    for name, key, seconds in durations:
        if key in _LEAST_S and seconds and seconds < _LEAST_S[key]:
            yield f"{name} is {seconds}, in seconds. If you mean minutes, write {60 * seconds}."
    if line.service.dwell_per_passenger_s > _MOST_S_A_PASSENGER:
        yield (
            f"service.dwell_per_passenger_s is {line.service.dwell_per_passenger_s:g}. It is what one "
            "passenger adds to the whole train's stop, usually about 0.05 s."
        )
    stops_s = [line.base_dwell_s(up, timing)[1:-1] for up in (True, False) for timing in timing_numbers(line)]
    if line.service.dwell_per_passenger_s:
        # A station's own base may then be very short, as `import dwell` leaves it.
        is_used = any(station.dwell_base_s is None for station in line.stations[1:-1])
        stops_s = [np.array([line.service.dwell_base_s])] * is_used
    if short := [longest for own in stops_s if 0 < (longest := own.max(initial=0)) < _LEAST_STOP_S]:
        yield f"dwell_base_s is at most {short[0]:g}, in seconds. If you mean minutes, multiply it by 60."


def _load_doubts(line: Line) -> Iterator[str]:
    trains = line.trains
    if trains.capacity < _LEAST_CAPACITY:
        yield f"trains.capacity is {trains.capacity:g}. Check that it is the passengers in a whole train."
    if line.costs.crowding_per_min and trains.comfortable_load is None:
        yield "costs.crowding_per_min has no effect without trains.comfortable_load. Add it."
    if trains.comfortable_load and trains.comfortable_load <= 1 < trains.capacity / _LEAST_CAPACITY:
        yield (
            f"trains.comfortable_load is {trains.comfortable_load:g}, in passengers. For that share of the "
            f"capacity, write {trains.comfortable_load * trains.capacity:g}."
        )


def _running_s(line: Line, timing: int) -> Floats:
    return np.array([line.running_s(up, timing) for up in (True, False)])


def _likely_unit(length_km: float, running_s: float) -> str:
    causes = {
        "km seems to be in metres: divide it by 1000. ": length_km > _LONGEST_SECTION_KM,
        "run_s seems to be in minutes: multiply it by 60. ": 0.2 <= running_s < _SHORTEST_RUN_S,
        "run_s seems to be in hours or days: give seconds. ": running_s < 0.2,
        "run_s seems to be in milliseconds: divide it by 1000. ": running_s > _LONGEST_RUN_S,
    }
    return "".join(cause for cause, holds in causes.items() if holds)


def _speed(km_an_hour: float) -> str:
    return f"{km_an_hour:,.0f} km/h" if km_an_hour >= 10 else f"{km_an_hour:.2g} km/h"


def _outside(demand: Demand, start: int, end: int, late: bool) -> float:
    """The passengers who come before `start`, or if `late` after `end`. They come evenly over an interval."""
    rows = demand.end > end if late else demand.start < start
    first, last = demand.start[rows], demand.end[rows]
    outside_s = last - np.maximum(first, end) if late else np.minimum(last, start) - first
    return float((demand.passengers[rows] * outside_s / (last - first)).sum())
