"""A quick guess at what a regular plan costs. It only guides moves: the simulator scores every plan.

Passengers are seen as they would be at one platform, whose trains fill as at the busiest section. The trains
are linked as the simulator links them, at the times that the kept plan or the profiles suggest.
"""

from typing import NamedTuple

import numpy as np

from metroplan.problems.metro.kernel.bands.laying_out import lay_out
from metroplan.problems.metro.kernel.bands.stopping import (
    expect_passing_times,
    note_crowding,
    note_crowding_beside_shorts,
    sitting_s,
)
from metroplan.problems.metro.kernel.bands.workspace import BandWork, bands_of, lead_s, start_of
from metroplan.problems.metro.kernel.circulation import circulate
from metroplan.problems.metro.kernel.network import Network
from metroplan.problems.metro.kernel.place_lists import PlaceLists
from metroplan.problems.metro.kernel.workspace import Plans
from metroplan.problems.metro.native import Records, compiled, inlined

_QUICKER_S = 120
"""The most by which the day's last trip is expected to be quicker than the first row of `passing`."""


class _Totals(NamedTuple):
    """A `CURVE` at one time."""

    outer_cost: float
    inner_cost: float
    outer_load: float
    inner_load: float


@compiled
def trains_estimate(
    network: Network, plans: Plans, lists: PlaceLists, work: BandWork, version: int
) -> tuple[float, float, float]:
    """The operator's cost, the fleet, and the seconds by which rules are broken."""
    misfit_s = plans.state[0].slowed_s = 0
    for direction in range(2):
        expect_passing_times(network, plans, work, version, direction)
        misfit_s += lay_out(network, plans, work, version, direction)
    operator_cost, fleet, broken_s = circulate(network, plans, lists)
    return operator_cost, fleet, misfit_s + broken_s


@compiled
def passengers_estimate(rules: Records, work: BandWork, version: int, direction: int) -> tuple[float, float]:
    """One direction's cost of the gaps between trips, and that of full trains and of the day's two ends."""
    spacing_s = queuing_s = unserved = 0.0
    for number, case in enumerate(work.load_cases):
        spacing_s, own_queuing_s, left = _serve(rules, work, version, direction, number)
        queuing_s += case.weight * case.scale * own_queuing_s
        unserved += case.weight * case.scale * left
    if work.limits[0].profiles:
        crowded_s, rest_s = sitting_s(work, version, direction)
        spacing_s += crowded_s
        queuing_s += rest_s
    per_s = rules.passenger_per_min / 60
    return per_s * spacing_s, per_s * queuing_s + rules.unserved_passenger * unserved


@compiled
def running_cost(network: Network, work: BandWork, version: int) -> float:
    """The operator's cost of the time between stations, which is most of it."""
    seconds = 0
    for direction in range(2):
        places = network.places[direction]
        for band in bands_of(work, version, direction):
            short_s = places[band.last].running_s - places[band.first].running_s
            seconds += band.count * (band.runs_full * places[-1].running_s + band.shorts * short_s)
    cost: float = network.rules[0].train_per_min * seconds / 60
    return cost


@compiled
def inner_share(work: BandWork, direction: int, first: int, last: int, time: int) -> float:
    """Of those who cross the busiest section around a time, the share whom a short trip could carry."""
    curve, rate = work.curves[direction, first, last], work.load_cases[0].steps_a_second
    before, after = _totals_at(curve, rate, time - 1800), _totals_at(curve, rate, time + 1800)
    inner = after.inner_load - before.inner_load
    return inner / max(inner + after.outer_load - before.outer_load, 1e-9)


@compiled
def _serve(
    rules: Records, work: BandWork, version: int, direction: int, case: int
) -> tuple[float, float, float]:
    """The seconds lost to gaps, those lost in queues, and the passengers who never board, in one load case.

    The busiest case also sets the version's `crowding_s`.
    """
    scale, all_s = work.load_cases[case].scale, work.stopping[direction, 0, 0]
    capacity, sets_stops = rules.capacity / max(scale, 1e-9), case == 0 and work.limits[0].profiles > 0
    for profile in range(work.limits[0].profiles * sets_stops):
        for stretch in range(all_s.shape[1]):
            work.crowding_s[version, direction, profile, stretch] = 0.0
    rate, everyone = work.load_cases[0].steps_a_second, work.curves[direction, 0, 0]
    time = start_of(work, version, direction)
    spacing_s = queuing_s = outer_queue = inner_queue = 0.0
    last_time = -1
    for band in bands_of(work, version, direction):
        count, interval_s = band.count, band.interval_s
        if not band.runs_full:
            time += count * interval_s
            continue
        if last_time < 0:
            time += interval_s
            count -= 1
            queuing_s = _waiting_for_first_s(everyone, rate, time)
            outer_queue = max(_totals_at(everyone, rate, time).outer_load - capacity, 0.0)
        curve = work.curves[direction, band.first, band.last] if band.shorts else everyone
        longest_s = work.crowding_s[version, direction, band.profile]
        middle = 0.5 - rate * interval_s / 2  # From a trip, to the step whose rate suits the gap before it.
        began = before = now = _totals_at(curve, rate, time)
        if band.shorts:
            full_share = min(max(lead_s(band, 1) / interval_s, 0.0), 1.0)
            for _ in range(count):
                time += interval_s
                now = _totals_at(curve, rate, time)
                inner = now.inner_load - before.inner_load
                queuing_s += (outer_queue + inner_queue * (1 - full_share)) * interval_s
                inner_queue = max(inner_queue + inner * (1 - full_share) - band.shorts * capacity, 0.0)
                queuing_s += inner_queue * full_share * interval_s
                inner_queue += inner * full_share
                outer_queue += now.outer_load - before.outer_load
                left_share = max(1 - capacity / max(inner_queue + outer_queue, 1e-9), 0.0)
                if sets_stops:
                    came = now.outer_load - before.outer_load + inner * full_share
                    gap_s = scale * interval_s * _fuller(min(inner_queue + outer_queue, capacity), came)
                    inner_s = work.stopping[direction, band.first, band.last]
                    note_crowding_beside_shorts(
                        longest_s, all_s, inner_s, time * rate + middle, gap_s, 1 - full_share
                    )
                inner_queue *= left_share
                outer_queue *= left_share
                before = now
            spacing_s += (now.inner_cost - began.inner_cost) * _mean_gap_s(band)
        else:
            outer_queue += inner_queue
            inner_queue = 0.0
            for _ in range(count):
                time += interval_s
                now = _totals_at(curve, rate, time)
                queuing_s += outer_queue * interval_s
                came = now.outer_load - before.outer_load
                if sets_stops:
                    gap_s = scale * interval_s * _fuller(min(outer_queue + came, capacity), came)
                    note_crowding(longest_s, all_s, time * rate + middle, gap_s)
                outer_queue = max(outer_queue + (came - capacity), 0.0)
                before = now
        spacing_s += (now.outer_cost - began.outer_cost) * interval_s
        last_time = max(time, 0)
    # A last trip that would end too late must not seem to gain by it.
    last_time = min(last_time, rules.end - work.passing[direction, 0, -1] + _QUICKER_S)
    too_late = everyone[-1].inner_load - _totals_at(everyone, rate, last_time).inner_load
    return spacing_s, queuing_s, outer_queue + inner_queue + too_late


@inlined
def _fuller(carried: float, came: float) -> float:
    """How much busier a trip is for a queue, or quieter for being full. About half of its passengers do not
    cross the busiest section, and so are not affected."""
    return 1.0 if carried == came else 0.5 + 0.5 * min(carried / max(came, 1e-9), 4.0)


@inlined
def _totals_at(curve: Records, steps_a_second: float, time: int) -> _Totals:
    position = min(max(time * steps_a_second, 0.0), len(curve) - 2.0)
    step = np.uint64(np.int64(position))
    low, high, part = curve[step], curve[step + np.uint64(1)], position - np.int64(step)
    return _Totals(
        low.outer_cost + part * (high.outer_cost - low.outer_cost),
        low.inner_cost + part * (high.inner_cost - low.inner_cost),
        low.outer_load + part * (high.outer_load - low.outer_load),
        low.inner_load + part * (high.inner_load - low.inner_load),
    )


@inlined
def _waiting_for_first_s(everyone: Records, steps_a_second: float, time: int) -> float:
    """Those who come more than an hour early wait alike for any first trip, and so are left out."""
    seconds = 0.0
    for minutes in range(5, 60, 10):
        seconds += 600 * _totals_at(everyone, steps_a_second, time - 60 * minutes).inner_load
    return seconds


@inlined
def _mean_gap_s(band: Records) -> float:
    """Between the trips of an interval, as a passenger who comes at a random time meets it."""
    last_s = lead_s(band, 1)
    first_s = band.interval_s - lead_s(band, band.shorts)
    even_s = band.interval_s / (band.shorts + 1)
    mean_s: float = (last_s**2 + first_s**2 + (band.shorts - 1) * even_s**2) / band.interval_s
    return mean_s
