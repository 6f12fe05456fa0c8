"""The rules on how trains move along the line, equations (1-16)."""

from collections.abc import Iterator
from itertools import pairwise
from math import ceil, floor

import numpy as np

from metroplan.core.arrays import Floats, Ints
from metroplan.problems.metro.checker.calls import Calls, Violation, broken, is_full
from metroplan.problems.metro.checker.passengers import Flows
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timed_lines import timing_name
from metroplan.problems.metro.timetable import Trip
from metroplan.problems.metro.timings import USUAL
from metroplan.tables.clock import clock

DWELL_TOLERANCE_S = 1e-6
_ROUNDING_NOISE_S = 1e-9


def needed_dwell_s(line: Line, calls: Calls, flows: Flows) -> Floats:
    """How long each call has to last for one day's passengers."""
    crowd_s = line.service.dwell_per_passenger_s * (flows.boarding + flows.alighting)
    needed: Floats = (calls.base_dwell_s + crowd_s) * ~(calls.first | calls.last)
    return needed


def stops_too_short(calls: Calls, needed_s: Floats) -> Ints:
    """The calls that break `dwell`."""
    return np.flatnonzero(calls.departure - calls.arrival < needed_s - DWELL_TOLERANCE_S)


def least_running_s(line: Line, calls: Calls) -> Floats:
    """The whole seconds that `running` asks for, from the call before."""
    return rounded_up(_running_s(line, calls))


def held_s(line: Line, calls: Calls, dwells_s: Floats) -> Floats:
    """What each call, with the section before it, takes beyond its running time and needed dwell."""
    took = (calls.departure - np.roll(calls.departure, 1)) * ~calls.first
    held: Floats = took - least_running_s(line, calls) - rounded_up(dwells_s.max(axis=0))
    return held


def movement_violations(line: Line, calls: Calls, dwells_s: Floats) -> Iterator[Violation]:
    """`dwells_s` holds the needed dwell of each call, with a row for each of the line's days."""
    running_s = _running_s(line, calls)
    yield from _route(line, calls)
    yield from _window(line, calls)
    yield from _running(calls, running_s)
    yield from _dwell(line, calls, dwells_s)
    yield from _holding(line, calls, held_s(line, calls, dwells_s))
    for up in (True, False):
        for station in range(len(line.stations)):
            here = calls.at(station, up)
            if 0 < station < len(line.stations) - 1:
                yield from _platform(calls, here)
            yield from _min_headway(line, calls, here)
    full = [trip for trip in calls.trips if is_full(line, trip)]
    for terminal in (0, len(line.stations) - 1):
        leaving = sorted((trip for trip in full if trip.origin == terminal), key=lambda trip: trip.start)
        yield from _max_headway(line, leaving)
        yield from _span(line, terminal, leaving, [trip for trip in full if trip.terminus == terminal])


def rounded_up(seconds: Floats) -> Floats:
    whole: Floats = np.ceil(seconds - _ROUNDING_NOISE_S)
    return whole


def _running_s(line: Line, calls: Calls) -> Floats:
    """The least time from the call before."""

    def from_first_station_s(up: bool, timing: int) -> Floats:
        return np.cumsum(np.append(0, line.running_s(up, timing)))

    up, down = (calls.looked_up(from_first_station_s, way) for way in (True, False))
    onward = np.diff(calls.station, prepend=0) > 0
    least_s: Floats = np.where(onward, np.diff(up, prepend=0), -np.diff(down, prepend=0)) * ~calls.first
    return least_s


def _route(line: Line, calls: Calls) -> Iterator[Violation]:
    ends = {place.station for place in line.places}
    for trip in calls.trips:
        if found := _route_fault(line, trip, ends):
            call, fault = found
            yield broken(line, "route", trip, trip.stations[call], trip.departures[call], fault)


def _route_fault(line: Line, trip: Trip, ends: set[int]) -> tuple[int, str] | None:
    """A trip's first call that breaks `route`, and how."""
    called, step = trip.stations.tolist(), 1 if trip.up else -1
    if trip.origin not in ends:
        return 0, "starts at a station with no turnback and no depot"
    if len(called) == 1:
        return 0, "calls at no other station"
    for call, (before, station) in enumerate(pairwise(called), 1):
        due = before + step
        if not 0 <= due < len(line.stations):
            return call, "runs on past the terminal"
        if station != due:
            return call, f"calls here when {line.names[due]} is due"
    if trip.terminus not in ends:
        return len(called) - 1, "ends short of the terminal, at a station with no turnback and no depot"
    return None


def _window(line: Line, calls: Calls) -> Iterator[Violation]:
    start, end = line.service.start, line.service.end
    for trip in calls.trips:
        if trip.start < start:
            yield broken(line, "window", trip, trip.origin, trip.start, f"leaves before {clock(start)}")
        if trip.end > end:
            yield broken(line, "window", trip, trip.terminus, trip.end, f"arrives after {clock(end)}")


def _running(calls: Calls, least_s: Floats) -> Iterator[Violation]:
    took = calls.arrival - np.roll(calls.departure, 1)
    for call in np.flatnonzero(~calls.first & (took < rounded_up(least_s))).tolist():
        message = f"takes {took[call]} s to get here, and the running time is {least_s[call]:g} s"
        message += _in_timing(calls, call)
        yield calls.broken("running", call, calls.arrival[call], message)


def _dwell(line: Line, calls: Calls, dwells_s: Floats) -> Iterator[Violation]:
    stood, least_s = calls.departure - calls.arrival, dwells_s.max(axis=0)
    for call in stops_too_short(calls, least_s).tolist():
        message = f"stops {stood[call]} s, and its passengers need {least_s[call]:.2f} s"
        if line.demand.days or len(line.days) > 1:
            message += f" on day {line.days[dwells_s[:, call].argmax()].name!r}"
        message += _in_timing(calls, call)
        yield calls.broken("dwell", call, calls.arrival[call], message)


def _in_timing(calls: Calls, call: int) -> str:
    timing = int(calls.timing[call])
    return "" if timing == USUAL else f" in the timing {timing_name(calls.line, timing)!r}"


def _holding(line: Line, calls: Calls, by_call_s: Floats) -> Iterator[Violation]:
    for trip, held in zip(calls.trips, np.bincount(calls.trip, by_call_s, len(calls.trips)), strict=True):
        if held > line.service.max_hold_s:
            message = f"is held {held:.0f} s in all, and max_hold_s is {line.service.max_hold_s}"
            yield broken(line, "holding", trip, trip.terminus, trip.end, message)


def _platform(calls: Calls, here: Ints) -> Iterator[Violation]:
    """A trip holds the platform for its base dwell before it starts, and as long after it ends."""
    base_s = calls.base_dwell_s[here]
    taken = calls.arrival[here] - base_s * calls.first[here]
    freed = calls.departure[here] + base_s * calls.last[here]
    order = np.lexsort((taken, freed))
    here, taken, freed = here[order], taken[order], freed[order]
    for place in np.flatnonzero(taken[1:] < freed[:-1] - DWELL_TOLERANCE_S):
        ahead, call = here[place], here[place + 1]
        draws_in = f"draws in {calls.base_dwell_s[call]:g} s ahead of its start,"
        comes = draws_in if calls.first[call] else "arrives"
        goes = "has cleared the platform" if calls.last[ahead] else "has left"
        message = f"{comes} before {calls.name(ahead)} {goes}, at {clock(ceil(freed[place]))}"
        yield calls.broken("platform", call, calls.arrival[call], message)


def _min_headway(line: Line, calls: Calls, here: Ints) -> Iterator[Violation]:
    least = line.service.min_headway_s
    arriving, leaving = here[~calls.first[here]], here[~calls.last[here]]
    # Arrivals are taken in order of departure, here and from the stop before, so overtaking shows too.
    behind = arriving[np.argsort(calls.departure[arriving - 1], kind="stable")]
    same_section = len({*calls.station[arriving - 1].tolist()}) == 1
    for verb, order, times in (
        ("arrives", behind if same_section else arriving, calls.arrival),
        ("leaves", leaving, calls.departure),
    ):
        gaps = np.diff(times[order])
        for place in np.flatnonzero(gaps < least):
            ahead, call = calls.name(order[place]), order[place + 1]
            close = f"{verb} {gaps[place]} s after {ahead}, and min_headway_s is {least}"
            yield calls.broken(
                "min_headway", call, times[call], close if gaps[place] >= 0 else f"overtakes {ahead}"
            )
    through = leaving[~calls.first[leaving]]
    for place in np.flatnonzero(np.diff(calls.arrival[through]) < 0):
        call, passed = through[place], calls.name(through[place + 1])
        yield calls.broken("min_headway", call, calls.departure[call], f"overtakes {passed} at the platform")


def _max_headway(line: Line, leaving: list[Trip]) -> Iterator[Violation]:
    most = line.service.max_headway_s
    for ahead, trip in pairwise(leaving):
        if (gap := trip.start - ahead.start) > most:
            message = f"leaves {gap} s after the full trip {ahead.name}, and max_headway_s is {most}"
            yield broken(line, "max_headway", trip, trip.origin, trip.start, message)


def _span_allowance_s(line: Line, terminal: int) -> int | None:
    """How far a terminal's full trips may stay from the ends of the day. None where `span` does not hold."""
    service = line.service
    if terminal in line.depots:
        return service.max_headway_s
    if not line.allows_short_trips:
        return None
    both_ways_s = float(line.running_s(True).sum() + line.running_s(False).sum())
    return service.max_headway_s + service.max_layover_s + floor(both_ways_s + _ROUNDING_NOISE_S)


def _span(line: Line, terminal: int, leaving: list[Trip], arriving: list[Trip]) -> Iterator[Violation]:
    if (most := _span_allowance_s(line, terminal)) is None:
        return
    start, end = line.service.start, line.service.end
    if not leaving:
        yield broken(line, "span", None, terminal, start, "no full trip leaves this terminal")
    elif leaving[0].start > start + most:
        message = f"is the first full trip to leave, and one must by {clock(start + most)}"
        yield broken(line, "span", leaving[0], terminal, leaving[0].start, message)
    if not arriving:
        yield broken(line, "span", None, terminal, end, "no full trip arrives at this terminal")
    elif (last := max(arriving, key=lambda trip: trip.end)).end < end - most:
        message = f"is the last full trip to arrive, and one must at {clock(end - most)} or later"
        yield broken(line, "span", last, terminal, last.end, message)
