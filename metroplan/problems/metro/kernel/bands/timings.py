"""How the estimate expects the line's timings to slow a regular plan's trips.

A profile has to suit every timing that any of its trips has. So one trip that strays into a slow period slows
all the others of its profile. A *set* of timings has a bit for each.
"""

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.problems.metro.kernel.bands.demand_curves import STRETCHES, stretch_of
from metroplan.problems.metro.kernel.bands.workspace import KEPT, BandWork, bands_of, lead_s, start_of
from metroplan.problems.metro.kernel.network import NO_LIMIT, Network, has_timings
from metroplan.problems.metro.kernel.rows import Rows
from metroplan.problems.metro.kernel.times import RUN, STOP, period_at
from metroplan.problems.metro.kernel.workspace import Plans
from metroplan.problems.metro.native import Records, compiled, inlined
from metroplan.problems.metro.timings import USUAL

_stretch_of = inlined(stretch_of)


@compiled
def note_timings(network: Network, work: BandWork, version: int, direction: int) -> None:
    """Find the set of each profile's trips, and what the change in it adds to each stretch of a ride."""
    sets = work.timings[version, direction]
    for profile in range(len(sets)):
        sets[profile] = 0
    time = start_of(work, version, direction)
    for band in bands_of(work, version, direction):
        first = time + band.interval_s
        if band.runs_full:
            sets[band.profile] |= _timings_of(network.periods, band, first)
        reach_s = work.passing[direction, band.profile, network.places[direction, band.first].station]
        for number in range(1, band.shorts + 1):
            sets[band.profile] |= _timings_of(network.periods, band, first - lead_s(band, number) + reach_s)
        time += band.count * band.interval_s
    stations = network.platforms.shape[1]
    for profile in range(len(sets)):
        by_stretch_s = work.slowing_s[profile]
        for stretch in range(STRETCHES):
            by_stretch_s[stretch] = 0.0
        for station in range(1, stations * is_refitted(work, version, direction, profile)):
            stretch = _stretch_of(max(min(station, stations - 2), 1), stations)
            by_stretch_s[stretch] += slowing_s(network, work, version, direction, profile, station)


@inlined
def is_refitted(work: BandWork, version: int, direction: int, profile: int) -> bool:
    """Whether a profile is in use, and for other timings than it was last fitted to."""
    own = work.timings[version, direction, profile]
    return bool(own != 0 and own != work.fitted_timings[direction, profile])


@compiled
def slowing_s(
    network: Network, work: BandWork, version: int, direction: int, profile: int, station: int
) -> float:
    """What that adds to the run to a station and the stop there."""
    running_s = _change_s(network, work, version, direction, profile, RUN, station - 1)
    return running_s + _change_s(network, work, version, direction, profile, STOP, station)


@compiled
def slowed_s(network: Network, work: BandWork, version: int) -> float:
    """The time between stations of all the trips, beyond what they would take in the usual timing."""
    seconds = 0.0
    for direction in range(2 * has_timings(network)):
        places, time = network.places[direction], start_of(work, version, direction)
        for band in bands_of(work, version, direction):
            if work.limits[0].profiles:
                all_s = band.count * _profile_slowed_s(network, work, version, direction, band.profile)
            else:
                all_s = _trips_slowed_s(network, direction, band, time + band.interval_s)
            short = (places[band.last].running_s - places[band.first].running_s) / places[-1].running_s
            seconds += all_s * (band.runs_full + band.shorts * short)
            time += band.count * band.interval_s
    return seconds


@compiled
def overheld_s(network: Network, work: BandWork, version: int, direction: int) -> int:
    """How far the profiles seem to break `holding`, by keeping trips to slower timings than their own."""
    seconds = 0
    for profile in range(work.limits[0].profiles * has_timings(network)):
        timings = work.timings[version, direction, profile]
        if timings:
            needed_s = _fastest_s(network, direction, timings) + work.quiet_s[direction, profile]
            seconds += max(work.passing[direction, profile, -1] - needed_s - network.rules[0].max_hold_s, 0)
    return seconds


@compiled
def note_quiet_trips(network: Network, plans: Plans, rows: Rows, work: BandWork, direction: int) -> None:
    """Learn from the kept plan what each profile's most held trip needs, beyond its fastest timing."""
    quiet_s, kept = work.quiet_s[direction], plans.state[0].kept
    for profile in range(len(quiet_s)):
        quiet_s[profile] = NO_LIMIT
    for order in range(plans.counts[kept, direction]):
        trip, profile = plans.trips[kept, direction, order], work.kept_profiles[direction, order]
        if trip.last - trip.first == network.places.shape[1] - 1:
            timing = network.periods[period_at(network.periods, trip.departure)].timing
            needed_s = network.totals[direction, timing].running_s
            for station in range(1, network.platforms.shape[1] - 1):
                needed_s += rows.needs[trip.row, station]
            fastest_s = _fastest_s(network, direction, work.timings[KEPT, direction, profile])
            quiet_s[profile] = min(quiet_s[profile], max(needed_s - fastest_s, 0))
    for profile in range(len(quiet_s)):
        quiet_s[profile] *= quiet_s[profile] != NO_LIMIT


@inlined
def _fastest_s(network: Network, direction: int, timings: int) -> int:
    """The least that an empty train takes from end to end, in any of a set."""
    fastest_s = NO_LIMIT
    for timing, totals in enumerate(network.totals[direction]):
        if timings >> timing & 1:
            fastest_s = min(fastest_s, totals.trip_s)
    return fastest_s


@compiled
def note_slowed(network: Network, work: BandWork, direction: int, profile: int, runs: Floats) -> None:
    """A profile has been given these running times."""
    seconds = -network.totals[direction, USUAL].running_s
    for station in range(len(runs)):
        seconds += np.int64(runs[station])
    work.slowed_s[direction, profile] = seconds


@inlined
def _profile_slowed_s(network: Network, work: BandWork, version: int, direction: int, profile: int) -> float:
    seconds = float(work.slowed_s[direction, profile])
    for station in range(network.platforms.shape[1] * is_refitted(work, version, direction, profile)):
        seconds += _change_s(network, work, version, direction, profile, RUN, station)
    return seconds


@inlined
def _trips_slowed_s(network: Network, direction: int, band: Records, first: int) -> float:
    """For a trip in each of the band's intervals, if each keeps its own timing."""
    totals, seconds = network.totals[direction], 0.0
    for period in network.periods:
        each_s = totals[period.timing].running_s - totals[USUAL].running_s
        seconds += each_s * _trips_in(period, band, first)
    return seconds


@compiled
def _timings_of(periods: Records, band: Records, first: int) -> int:
    """The set of a trip in each of the band's intervals, the earliest of which starts at `first`."""
    found, last = 0, first + (band.count - 1) * band.interval_s
    for index in range(period_at(periods, first), len(periods)):
        if periods[index].start > last:
            break
        if _trips_in(periods[index], band, first):
            found |= 1 << periods[index].timing
    return found


@inlined
def _trips_in(period: Records, band: Records, first: int) -> int:
    before_start = -((first - period.start) // band.interval_s)
    before_end = -((first - period.end) // band.interval_s)
    count: int = max(min(before_end, band.count) - max(before_start, 0), 0)
    return count


@inlined
def _change_s(
    network: Network, work: BandWork, version: int, direction: int, profile: int, kind: int, station: int
) -> float:
    """In one time of a profile, since its last fit."""
    new, old = work.timings[version, direction, profile], work.fitted_timings[direction, profile]
    new_s = old_s = 0.0
    for timing in range(network.timings.shape[1]):
        seconds = network.timings[direction, timing, kind, station]
        new_s = max(new_s, seconds * (new >> timing & 1))
        old_s = max(old_s, seconds * (old >> timing & 1))
    return new_s - old_s
