"""The rules on how trains move along the line, equations (1-16)."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from metroplan.core.arrays import Floats, Ints
from metroplan.problems.metro.checker.calls import Calls, Violation, broken
from metroplan.problems.metro.checker.passengers import Flows
from metroplan.problems.metro.line import Line
from metroplan.tables.clock import clock

DWELL_TOLERANCE_S = 1e-6
_ROUNDING_NOISE_S = 1e-9


def needed_dwell_s(line: Line, calls: Calls, flows: Flows) -> Floats:
    """How long each call has to last for one day's passengers."""
    crowd_s = line.service.dwell_per_passenger_s * (flows.boarding + flows.alighting)
    needed: Floats = (line.dwell_base_s[calls.station] + crowd_s) * ~(calls.first | calls.last)
    return needed


def stops_too_short(calls: Calls, needed_s: Floats) -> Ints:
    """The calls that break `dwell`."""
    return np.flatnonzero(calls.departure - calls.arrival < needed_s - DWELL_TOLERANCE_S)


def least_running_s(line: Line, calls: Calls) -> Floats:
    """The whole seconds that `running` asks for, from the call before."""
    return _rounded_up(_running_s(line, calls))


def held_s(line: Line, calls: Calls, dwells_s: Floats) -> Floats:
    """What each call, with the section before it, takes beyond its running time and needed dwell."""
    took = (calls.departure - np.roll(calls.departure, 1)) * ~calls.first
    held: Floats = took - least_running_s(line, calls) - _rounded_up(dwells_s.max(axis=0))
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
        yield from _terminal_gaps(line, calls, up)


def _rounded_up(seconds: Floats) -> Floats:
    whole: Floats = np.ceil(seconds - _ROUNDING_NOISE_S)
    return whole


def _running_s(line: Line, calls: Calls) -> Floats:
    """The least time from the call before."""
    up, down = (np.cumsum(np.append(0, line.running_s(way)))[calls.station] for way in (True, False))
    onward = np.diff(calls.station, prepend=0) > 0
    least_s: Floats = np.where(onward, np.diff(up, prepend=0), -np.diff(down, prepend=0)) * ~calls.first
    return least_s


def _route(line: Line, calls: Calls) -> Iterator[Violation]:
    count = len(line.stations)
    for trip in calls.trips:
        route = list(range(count)) if trip.up else list(reversed(range(count)))
        called = trip.stations.tolist()
        if called != route:
            same = next((i for i, (a, b) in enumerate(zip(called, route, strict=False)) if a != b), None)
            place = min(len(called), count) - 1 if same is None else same
            if same is not None:
                fault = f"calls here when {line.names[route[place]]} is due"
            else:
                fault = "ends short of the terminal" if len(called) < count else "runs on past the terminal"
            yield broken(line, "route", trip, called[place], trip.departures[place], fault)


def _window(line: Line, calls: Calls) -> Iterator[Violation]:
    start, end = line.service.start, line.service.end
    for trip in calls.trips:
        if trip.start < start:
            yield broken(line, "window", trip, trip.origin, trip.start, f"leaves before {clock(start)}")
        if trip.end > end:
            yield broken(line, "window", trip, trip.terminus, trip.end, f"arrives after {clock(end)}")


def _running(calls: Calls, least_s: Floats) -> Iterator[Violation]:
    took = calls.arrival - np.roll(calls.departure, 1)
    for call in np.flatnonzero(~calls.first & (took < _rounded_up(least_s))).tolist():
        message = f"takes {took[call]} s to get here, and the running time is {least_s[call]:g} s"
        yield calls.broken("running", call, calls.arrival[call], message)


def _dwell(line: Line, calls: Calls, dwells_s: Floats) -> Iterator[Violation]:
    stood, least_s = calls.departure - calls.arrival, dwells_s.max(axis=0)
    for call in stops_too_short(calls, least_s).tolist():
        message = f"stops {stood[call]} s, and its passengers need {least_s[call]:.2f} s"
        if line.demand.days:
            message += f" on day {line.days[dwells_s[:, call].argmax()].name!r}"
        yield calls.broken("dwell", call, calls.arrival[call], message)


def _holding(line: Line, calls: Calls, by_call_s: Floats) -> Iterator[Violation]:
    for trip, held in zip(calls.trips, np.bincount(calls.trip, by_call_s, len(calls.trips)), strict=True):
        if held > line.service.max_hold_s:
            message = f"is held {held:.0f} s in all, and max_hold_s is {line.service.max_hold_s}"
            yield broken(line, "holding", trip, trip.terminus, trip.end, message)


def _platform(calls: Calls, here: Ints) -> Iterator[Violation]:
    for place in np.flatnonzero(calls.arrival[here[1:]] < calls.departure[here[:-1]]):
        ahead, call = here[place], here[place + 1]
        message = f"arrives before {calls.name(ahead)} has left, at {clock(calls.departure[ahead])}"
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


def _terminal_gaps(line: Line, calls: Calls, up: bool) -> Iterator[Violation]:
    service, most = line.service, line.service.max_headway_s
    terminal = 0 if up else len(line.stations) - 1
    leaving = sorted((t for t in calls.trips if t.origin == terminal), key=lambda trip: trip.start)
    for ahead, trip in pairwise(leaving):
        if (gap := trip.start - ahead.start) > most:
            message = f"leaves {gap} s after {ahead.name}, and max_headway_s is {most}"
            yield broken(line, "max_headway", trip, terminal, trip.start, message)
    if terminal not in line.depots:
        return
    if not leaving:
        yield broken(line, "span", None, terminal, service.start, "no trip leaves this terminal")
    elif leaving[0].start > service.start + most:
        message = f"is the first to leave, and one must by {clock(service.start + most)}"
        yield broken(line, "span", leaving[0], terminal, leaving[0].start, message)
    last = max((t for t in calls.trips if t.terminus == terminal), key=lambda trip: trip.end, default=None)
    if last is None:
        yield broken(line, "span", None, terminal, service.end, "no trip arrives at this terminal")
    elif last.end < service.end - most:
        message = f"is the last to arrive, and one must at {clock(service.end - most)} or later"
        yield broken(line, "span", last, terminal, last.end, message)
