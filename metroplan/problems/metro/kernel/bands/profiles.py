"""Fits each profile's stops to the busiest of its trips."""

import numpy as np

from metroplan.problems.metro.kernel.bands.workspace import DRAFTED, BandWork
from metroplan.problems.metro.kernel.network import NO_LIMIT, Network
from metroplan.problems.metro.kernel.rows import Rows
from metroplan.problems.metro.kernel.workspace import Plans
from metroplan.problems.metro.native import Int32s, Records, compiled, inlined
from metroplan.problems.metro.native.structs import copy_row

TO_THE_NEED, IF_TOO_SHORT, ONLY_LONGER = range(3)
"""How to refit a profile: always, or only if a stop is too short, or then only by making stops longer."""

_LONGEST_STOP_S = 86_400


@compiled
def refit(network: Network, plans: Plans, rows: Rows, work: BandWork, how: int) -> bool:
    """Give each profile the stops that its trips in the tried plan needed. Returns whether any changed."""
    tried, changed = plans.state[0].tried, False
    for direction in range(2):
        needs = work.needs[: work.limits[0].profiles]
        for profile in range(len(needs)):
            _clear(needs[profile])
        for order in range(plans.counts[tried, direction]):
            trip = plans.trips[tried, direction, order]
            own = needs[plans.profiles[direction, order]]
            _take_longest(own, network.places[direction], rows, trip)
            own[0] = 1  # No trip stops at the first station, so this can mark the profiles in use.
        for profile in range(len(needs)):
            stops, own = plans.stops[direction, profile], needs[profile]
            if not own[0] or (how != TO_THE_NEED and _suffices(stops, own)):
                continue
            own[0] = 0
            if how == ONLY_LONGER:
                for station in range(1, len(own) - 1):
                    own[station] = max(own[station], stops[station])
            _pad(network.rules[0], own, work.least_stops_s[DRAFTED, direction, profile])
            for station in range(len(own)):
                changed |= own[station] != stops[station]
            copy_row(stops, own)
    return changed


@compiled
def note_passing_times(network: Network, plans: Plans, work: BandWork) -> None:
    """From the draft's profiles. A line without them has one row, whose stops are those of an empty train."""
    for direction in range(2):
        platforms, profiles = network.platforms[direction], work.limits[0].profiles
        for row in range(max(profiles, 1)):
            passing, stops = work.passing[direction, row], plans.stops[direction, row]
            for station in range(1, len(passing)):
                stop_s = stops[station]
                if not profiles:
                    stop_s = np.ceil(platforms[station].dwell_base_s) * (station < len(passing) - 1)
                passing[station] = passing[station - 1] + platforms[station - 1].run_s + stop_s
        work.row_times[direction, 0] = 0
        work.row_times[direction, 1] = NO_LIMIT


@compiled
def note_kept_times(network: Network, plans: Plans, rows: Rows, work: BandWork) -> None:
    """Without profiles, a trip is expected to run as the nearest full trip of the kept plan did."""
    kept = plans.state[0].kept
    for direction in range(2):
        row = 0
        for trip in plans.trips[kept, direction, : plans.counts[kept, direction]]:
            if trip.last - trip.first == network.places.shape[1] - 1:
                passing, signals = work.passing[direction, row], rows.signals[trip.row]
                for station in range(len(passing) - 1):
                    passing[station] = signals[station].departure - trip.departure
                passing[-1] = trip.arrival - trip.departure
                work.row_times[direction, row] = trip.departure
                row += 1
        work.row_times[direction, row] = NO_LIMIT


@compiled
def repad(network: Network, plans: Plans, work: BandWork, direction: int, profile: int, seconds: int) -> None:
    """Make a profile so many `seconds` slower. It can be faster only as far as it was padded."""
    stops, total_s = plans.stops[direction, profile], seconds
    for station in range(len(stops)):
        total_s += stops[station]
    work.least_stops_s[DRAFTED, direction, profile] = max(total_s, 0)
    _pad(network.rules[0], stops, total_s)


@inlined
def _clear(stops: Int32s) -> None:
    for station in range(len(stops)):
        stops[station] = 0


@inlined
def _take_longest(stops: Int32s, places: Records, rows: Rows, trip: Records) -> None:
    needs = rows.needs[trip.row]
    for station in range(np.int64(places[trip.first].station) + 1, np.int64(places[trip.last].station)):
        at = np.uint64(station)
        stops[at] = max(stops[at], min(needs[at], np.int32(_LONGEST_STOP_S)))


@inlined
def _suffices(stops: Int32s, needs: Int32s) -> bool:
    too_short = 0
    for station in range(1, len(stops)):
        too_short += stops[station] < needs[station]
    return too_short == 0


@compiled
def _pad(rules: Records, stops: Int32s, least_s: int) -> None:
    """Lengthen the last stops, where fewest sit through them, until all add up to `least_s`.

    No stop grows beyond the least headway, or it could hold up the next train. What is left is lost on the
    last section.
    """
    missing_s = least_s
    for station in range(len(stops)):
        missing_s -= stops[station]
    for station in range(len(stops) - 2, 0, -1):
        added_s = max(min(missing_s, rules.min_headway_s - stops[station]), 0)
        stops[station] += added_s
        missing_s -= added_s
    stops[-1] += max(missing_s, 0)
