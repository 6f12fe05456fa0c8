"""Fits each profile to the slowest timing and the busiest stops of its trips."""

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.problems.metro.kernel.bands.timings import note_slowed
from metroplan.problems.metro.kernel.bands.workspace import DRAFTED, BandWork
from metroplan.problems.metro.kernel.network import NO_LIMIT, Network
from metroplan.problems.metro.kernel.rows import Rows
from metroplan.problems.metro.kernel.times import RUN, STOP, period_at, row_of
from metroplan.problems.metro.kernel.workspace import Plans
from metroplan.problems.metro.native import Int32s, Records, compiled, inlined
from metroplan.problems.metro.timings import USUAL

TO_THE_NEED, IF_TOO_SHORT, ONLY_LONGER = range(3)
"""How to refit a profile: always, or only if a time is too short, or then only by making times longer."""

_LONGEST_S = 86_400


@compiled
def refit(network: Network, plans: Plans, rows: Rows, work: BandWork, how: int) -> bool:
    """Give each profile the times that its trips in the tried plan needed. Returns whether any changed."""
    changed = False
    for direction in range(2):
        _note_needs(network, plans, rows, work, direction)
        for profile in range(work.limits[0].profiles):
            times, needs = plans.times[direction, profile], work.needs[profile]
            is_used = work.suited_timings[profile] != 0
            if not is_used or (how != TO_THE_NEED and _suffices(times, needs)):
                continue
            if how == ONLY_LONGER:
                _take_longest(needs[RUN], times[RUN], 0, times.shape[1] - 2)  # The last may be padded.
                _take_longest(needs[STOP], times[STOP], 1, times.shape[1] - 1)
            _pad(network.rules[0], needs, work.least_trips_s[DRAFTED, direction, profile])
            for kind in (RUN, STOP):
                for station in range(times.shape[1]):
                    changed |= needs[kind, station] != times[kind, station]
                    times[kind, station] = needs[kind, station]
    return changed


@compiled
def note_passing_times(network: Network, plans: Plans, work: BandWork) -> None:
    """From the draft's profiles. A line without them has one row, which is a usual empty train's."""
    for direction in range(2):
        profiles = work.limits[0].profiles
        for row in range(max(profiles, 1)):
            passing = work.passing[direction, row]
            times = plans.times[direction, row if profiles else row_of(USUAL)]
            elapsed_s = 0
            for station in range(1, len(passing)):
                elapsed_s += int(times[RUN, station - 1] + np.ceil(times[STOP, station]))
                passing[station] = elapsed_s
            note_slowed(network, work, direction, row, times[RUN])
        work.row_ends[direction, 0] = NO_LIMIT


@compiled
def note_kept_times(network: Network, plans: Plans, rows: Rows, work: BandWork) -> None:
    """Without profiles, a trip is expected to run as the nearest kept full trip of its period did."""
    kept = plans.state[0].kept
    for direction in range(2):
        row = departure_ahead = 0
        for trip in plans.trips[kept, direction, : plans.counts[kept, direction]]:
            if trip.last - trip.first == network.places.shape[1] - 1:
                passing, signals = work.passing[direction, row], rows.signals[trip.row]
                for station in range(len(passing) - 1):
                    passing[station] = signals[station].departure - trip.departure
                passing[-1] = trip.arrival - trip.departure
                if row:
                    began = network.periods[period_at(network.periods, trip.departure)].start
                    halfway = (departure_ahead + trip.departure) // 2
                    work.row_ends[direction, row - 1] = began - 1 if began > departure_ahead else halfway
                work.row_ends[direction, row] = NO_LIMIT
                departure_ahead = trip.departure
                row += 1


@compiled
def repad(network: Network, plans: Plans, work: BandWork, direction: int, profile: int, seconds: int) -> None:
    """Make a profile so many `seconds` slower. It can be faster only as far as it was padded."""
    times = plans.times[direction, profile]
    trip_s = _trip_s(times) + seconds
    work.least_trips_s[DRAFTED, direction, profile] = max(trip_s, 0)
    _pad(network.rules[0], times, trip_s)


@inlined
def _note_needs(network: Network, plans: Plans, rows: Rows, work: BandWork, direction: int) -> None:
    """Fill `work.needs` from one direction of the tried plan."""
    tried, places, stations = plans.state[0].tried, network.places[direction], network.platforms.shape[1]
    for profile in range(work.limits[0].profiles):
        work.suited_timings[profile] = 0
        for kind in (RUN, STOP):
            for station in range(stations):
                work.needs[profile, kind, station] = 0
    for order in range(plans.counts[tried, direction]):
        trip, profile = plans.trips[tried, direction, order], plans.profiles[direction, order]
        origin, terminus = np.int64(places[trip.first].station), np.int64(places[trip.last].station)
        _take_longest(work.needs[profile, STOP], rows.needs[trip.row], origin + 1, terminus)
        timing = network.periods[period_at(network.periods, trip.departure)].timing
        if not work.suited_timings[profile] >> timing & 1:
            _take_longest(work.needs[profile, RUN], network.timings[direction, timing, RUN], origin, terminus)
            if terminus - origin == stations - 1:
                work.suited_timings[profile] |= 1 << timing


@inlined
def _take_longest(
    longest: Int32s, seconds: Int32s | Floats, first: int | np.int64, stop: int | np.int64
) -> None:
    for station in range(first, stop):
        at = np.uint64(station)
        longest[at] = max(longest[at], min(np.int32(seconds[at]), np.int32(_LONGEST_S)))


@inlined
def _suffices(times: Floats, needs: Int32s) -> bool:
    too_short = 0
    for kind in (RUN, STOP):
        for station in range(times.shape[1]):
            too_short += times[kind, station] < needs[kind, station]
    return too_short == 0


@inlined
def _trip_s(times: Int32s | Floats) -> int:
    seconds = 0
    for station in range(times.shape[1]):
        seconds += int(times[RUN, station] + times[STOP, station])
    return seconds


@compiled
def _pad(rules: Records, times: Int32s | Floats, least_s: int) -> None:
    """Lengthen the last stops, where fewest sit through them, until the trip takes `least_s`.

    No stop grows beyond the least headway, or it could hold up the next train. What is left is lost on the
    last section.
    """
    missing_s = least_s - _trip_s(times)
    for station in range(times.shape[1] - 2, 0, -1):
        added_s = max(min(missing_s, rules.min_headway_s - int(times[STOP, station])), 0)
        times[STOP, station] += added_s
        missing_s -= added_s
    times[RUN, -2] += max(missing_s, 0)
