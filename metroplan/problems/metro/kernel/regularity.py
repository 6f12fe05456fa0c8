"""Counts the bands and profiles of any simulated plan. A plan that is laid out from bands needs no count."""

from itertools import pairwise

import numpy as np

from metroplan.core.arrays import Ints
from metroplan.problems.metro.kernel.simulator import Simulator
from metroplan.problems.metro.line import Line

_EACH_TOO_MANY_S = 60.0
"""What a band or a profile beyond the limit counts for in a violation."""


def irregularity_s(line: Line, simulator: Simulator) -> float:
    """The violation of the rules `bands` and `profiles` by the plan last tried."""
    most_bands, most_profiles = line.service.max_bands, line.service.max_profiles
    too_many = 0
    for direction in range(2) if line.limits_regularity else ():
        calls = simulator.calls(direction)
        steps = [np.diff(np.column_stack(times).ravel()[1:-1]) for _, *times in calls]
        is_full = [len(stations) == len(line.stations) for stations, _, _ in calls]
        if most_bands:
            too_many += max(_bands(calls, steps if most_profiles else None, is_full) - most_bands, 0)
        if most_profiles:
            too_many += max(_profiles(calls, steps, is_full) - most_profiles, 0)
    return _EACH_TOO_MANY_S * too_many


def _bands(calls: list[tuple[Ints, Ints, Ints]], steps: list[Ints] | None, is_full: list[bool]) -> int:
    """The kernel lists trips in the order in which they pass, so an interval's trips are consecutive."""
    intervals = []
    for ahead, own in pairwise(np.flatnonzero(is_full).tolist()):
        time = calls[own][2][0]
        trips = [
            (stations[0], stations[-1], departures[0] - time, steps[order].tobytes() if steps else b"")
            for order, (stations, _, departures) in enumerate(calls[ahead + 1 : own + 1], ahead + 1)
        ]
        intervals.append((time - calls[ahead][2][0], sorted(trips)))
    return sum(before != after for before, after in pairwise([None, *intervals]))


def _profiles(calls: list[tuple[Ints, Ints, Ints]], steps: list[Ints], is_full: list[bool]) -> int:
    full = {
        own.tobytes(): (stations, own)
        for (stations, _, _), own, is_so in zip(calls, steps, is_full, strict=True)
        if is_so
    }
    others = set()
    for (stations, _, _), own in zip(calls, steps, strict=True):
        parts = (whole[2 * abs(stations[0] - route[0]) :][: len(own)] for route, whole in full.values())
        if own.tobytes() not in full and not any(np.array_equal(part, own) for part in parts):
            others.add((stations[0], own.tobytes()))
    return len(full) + len(others)
