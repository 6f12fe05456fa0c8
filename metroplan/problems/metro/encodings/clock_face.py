"""Regular plans of one interval and one profile all day, whose trains turn in time by construction.

Each direction's trips lie on a *lattice*: trip number n leaves its terminal n intervals after trip 0.
"""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.problems.metro.encodings.banding import band
from metroplan.problems.metro.kernel.bands.banded_line import BandedLine
from metroplan.problems.metro.kernel.bands.simulator import BandSimulator, RegularPlan
from metroplan.problems.metro.kernel.bands.workspace import BAND
from metroplan.problems.metro.kernel.grid import rounded_down, rounded_up
from metroplan.problems.metro.kernel.times import of_empty_trains
from metroplan.problems.metro.timed_lines import service_periods

_INTERVALS = 12
_PHASES = 6
_ROUNDS = 3
"""A service is timed for its trips' lengths, which are known only once it has been run."""


class _Service(NamedTuple):
    """The first outward trip leaves `phase_s` into the day, and trains come from the place `depot`, if any.

    Without a `closing`, trains wait for no train in particular. With one, a train's round trip is a whole
    number of intervals, and that share of its spare time goes to the outward leg.
    """

    interval_s: int
    phase_s: int
    closing: float | None
    depot: int | None


def clock_face_plans(banded: BandedLine, simulator: BandSimulator) -> Iterator[tuple[RegularPlan, float]]:
    """Each with its violation. The sparsest come first."""
    places, grid_s = banded.simulated.network.places[0], banded.line.service.grid_s
    at_terminal = places["depot"][0] or places["depot"][-1]
    depots = [*[None] * bool(at_terminal), *(1 + np.flatnonzero(places["depot"][1:-1])).tolist()]
    intervals = _intervals(banded)
    tried = set()
    while intervals:
        interval_s = intervals.pop(0)
        tried.add(interval_s)
        phases = dict.fromkeys(rounded_down(interval_s * step // _PHASES, grid_s) for step in range(_PHASES))
        times = _slowest_empty_times(banded)
        for phase_s, depot, closing in product(phases, depots, (0.5, None, 0.0, 1.0)):
            if closing is None and depot is not None:
                continue
            service = _Service(interval_s, phase_s, closing, depot)
            for _ in range(_ROUNDS):
                plan = _plan(banded, service, times)
                if plan is None or (score := simulator.try_rough(plan)) is None:
                    break
                fitted = simulator.tried()
                yield fitted, score[1]
                needed = simulator.needed_times()
                if banded.profiles and (needed.sum(axis=(1, 2)) <= plan.least_trips_s[:, 0]).all():
                    break
                times = needed
        if len(tried) <= _INTERVALS:
            intervals += [
                each
                for each in _tight_intervals(banded, interval_s, times)
                if each not in {*tried, *intervals}
            ]


def _slowest_empty_times(banded: BandedLine) -> Floats:
    """By direction, the profile that suits an empty train all day."""
    timings = [period.timing for period in service_periods(banded.line)]
    slowest: Floats = of_empty_trains(banded.simulated.network.timings[:, timings]).max(axis=1)
    return slowest


def _intervals(banded: BandedLine) -> list[int]:
    shortest_s, longest_s = banded.simulated.headway_range_s
    spread = np.geomspace(longest_s, shortest_s, _INTERVALS).round().astype(int).tolist()
    return list(dict.fromkeys(rounded_down(seconds, banded.line.service.grid_s) for seconds in spread))


def _tight_intervals(banded: BandedLine, near_s: int, times: Floats) -> list[int]:
    """Those nearby in which a whole number of trains can just go round, so that they need little padding."""
    simulated, grid_s = banded.simulated, banded.line.service.grid_s
    trips_s = times.sum(axis=(1, 2))
    cycle_s = sum(rounded_up(int(trip_s) + simulated.least_layover_s, grid_s) for trip_s in trips_s)
    fleets = {max(cycle_s // near_s, 1), cycle_s // near_s + 1}
    tight = (rounded_up(math.ceil(cycle_s / fleet) + more_s, grid_s) for fleet in fleets for more_s in (0, 2))
    shortest_s, longest_s = simulated.headway_range_s
    return [seconds for seconds in dict.fromkeys(tight) if shortest_s <= seconds <= longest_s]


def _plan(banded: BandedLine, service: _Service, times: Floats) -> RegularPlan | None:
    """For trips that need these `times`. None if the day is too short."""
    simulated, line = banded.simulated, banded.line
    trips_s = times.sum(axis=(1, 2)).astype(np.int64).tolist()
    legs_s, pads_s = _legs_s(banded, service, trips_s)
    out = simulated.outward
    zeros = [0, 0]
    zeros[out] = rounded_up(line.service.start, line.service.grid_s) + service.phase_s
    zeros[1 - out] = zeros[out] + legs_s[out]
    padded_s = [sum(each) for each in zip(trips_s, pads_s, strict=True)]
    if service.depot is None:
        bands = _from_terminals(banded, service, zeros, padded_s)
    else:
        bands = _from_between(banded, service, zeros, sum(legs_s) // service.interval_s, times, pads_s)
    if bands is None:
        return None
    table = times[:, None].repeat(banded.profiles, axis=1)
    least_trips_s = np.zeros((2, banded.profiles), np.int32)
    least_trips_s[:, :1] = np.array(padded_s)[:, None]
    (up, up_end), (down, down_end) = bands
    return RegularPlan((np.array(up, BAND), np.array(down, BAND)), (up_end, down_end), table, least_trips_s)


def _legs_s(banded: BandedLine, service: _Service, trips_s: list[int]) -> tuple[list[int], list[int]]:
    """By direction: the time from a train's departure to its next, and the padding that this takes."""
    simulated, rules = banded.simulated, banded.line.service
    grid_s, out = rules.grid_s, simulated.outward
    longest_layover_s = min(
        rules.max_layover_s, rules.terminal_tracks * service.interval_s - rules.handover_s
    )
    legs_s = [rounded_up(trip_s + simulated.least_layover_s, grid_s) for trip_s in trips_s]
    if service.closing is not None:
        spare_s = -sum(legs_s) % service.interval_s
        outward_s = rounded_down(round(spare_s * service.closing), grid_s)
        legs_s[out] += outward_s
        legs_s[1 - out] += spare_s - outward_s
    pads_s = [0, 0]
    for direction in range(2):
        must_turn = service.closing is not None or not simulated.network.places["depot"][direction, -1]
        if must_turn and longest_layover_s >= simulated.least_layover_s:
            pads_s[direction] = max(legs_s[direction] - trips_s[direction] - longest_layover_s, 0)
    return legs_s, pads_s


_Bands = list[tuple[list[tuple[int, ...]], int]]
"""By direction, the bands and the time at which they end."""


def _from_terminals(
    banded: BandedLine, service: _Service, zeros: list[int], trips_s: list[int]
) -> _Bands | None:
    """Trip 0 of each direction leaves at its time in `zeros`."""
    rules, interval_s = banded.line.service, service.interval_s
    firsts = [-((zero - rules.start) // interval_s) for zero in zeros]
    lasts = [(rules.end - trip_s - zero) // interval_s for zero, trip_s in zip(zeros, trips_s, strict=True)]
    if banded.simulated.one_depot:
        firsts, lasts = [max(firsts)] * 2, [min(lasts)] * 2
    count = min(last - first + 1 for first, last in zip(firsts, lasts, strict=True))
    if count < 1:
        return None
    ends = []
    for zero, first, last in zip(zeros, firsts, lasts, strict=True):
        # A direction with room for more trips starts as late as `span` allows, and then ends sooner.
        latest_first = (rules.start + rules.max_headway_s - zero) // interval_s
        ends.append(zero + interval_s * min(last, max(latest_first, first) + count - 1))
    return [([band(count, interval_s)], end) for end in ends]


def _from_between(
    banded: BandedLine, service: _Service, zeros: list[int], fleet: int, times: Floats, pads_s: list[int]
) -> _Bands | None:
    """Trains leave the depot both ways as the day starts, and enter it as they last pass.

    The train of outward trip n works return n, and then outward trip n + `fleet`.
    """
    simulated, rules, interval_s = banded.simulated, banded.line.service, service.interval_s
    out, terminal = simulated.outward, len(simulated.stations) - 1
    assert service.depot is not None
    depots = service.depot, terminal - service.depot
    firsts, lasts = [], []
    for direction in (out, 1 - out):
        station = simulated.network.places["station"][direction, depots[direction]]
        reach_s = int(times[direction, :, :station].sum())
        firsts.append(-((zeros[direction] + reach_s - rules.start) // interval_s))
        lasts.append((rules.end - zeros[direction] - reach_s - pads_s[direction]) // interval_s)
    # Every train must have come out before the first comes round again, and likewise go in.
    firsts[0] = max(firsts[0], firsts[1])
    firsts[1] = max(firsts[1], firsts[0] - fleet)
    lasts[1] = min(lasts[1], lasts[0])
    lasts[0] = min(lasts[0], lasts[1] + fleet)
    fulls = (firsts[1] + fleet, lasts[1]), (firsts[0], lasts[0] - fleet)
    found = {}
    for direction, first, last, (first_full, last_full) in zip(
        (out, 1 - out), firsts, lasts, fulls, strict=True
    ):
        if last_full < first_full:
            return None
        bands = [
            band(
                first_full - first, interval_s, runs_full=0, shorts=1, first=depots[direction], last=terminal
            ),
            band(last_full - first_full + 1, interval_s),
            band(last - last_full, interval_s, runs_full=0, shorts=1, last=depots[direction]),
        ]
        found[direction] = bands, zeros[direction] + last * interval_s
    return [found[0], found[1]]
