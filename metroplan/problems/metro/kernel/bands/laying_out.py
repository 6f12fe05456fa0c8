"""Turns bands into trips, with the times at which they should end, and counts what will not fit."""

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.problems.metro.kernel.bands.profiles import note_passing_times
from metroplan.problems.metro.kernel.bands.workspace import DRAFTED, BandWork, bands_of, lead_s, start_of
from metroplan.problems.metro.kernel.moves.draft import match_sources, way_of
from metroplan.problems.metro.kernel.network import NO_LIMIT, Network
from metroplan.problems.metro.kernel.times import RUN, STOP, period_at, row_of
from metroplan.problems.metro.kernel.workspace import DRAFT, Plans
from metroplan.problems.metro.native import Int32s, Records, brief, compiled, inlined

_NEAR_GAP_S = 60
"""Without profiles, two trips this near `max_gap_s` at the terminal are compared all along the line."""


@compiled
def lay_out(network: Network, plans: Plans, work: BandWork, version: int, direction: int) -> int:
    """Write one direction's trips in the place of the tried plan's, as though no passenger delayed them.

    Returns the seconds by which they would break the rules on headways, gaps and the hours of service.
    """
    rules, places, state = network.rules[0], network.places[direction], plans.state[0]
    state.tried = 1 - state.kept
    trips, profiles = plans.trips[state.tried, direction], plans.profiles[direction]
    keeps_profiles = work.limits[0].profiles > 0
    time = start_of(work, version, direction)
    order = row = misfit_s = trip_s = 0
    row_ahead = last_full = -1
    time_ahead = -NO_LIMIT
    for band in bands_of(work, version, direction):
        interval_misfit_s = 0
        for interval in range(band.count):
            time += band.interval_s
            # With profiles an interval is a copy of the last. So is its misfit, away from the day's two ends.
            if keeps_profiles and interval > 2 and band.runs_full and time + 2 * trip_s < rules.end:
                order = _repeat_interval(trips, profiles, band, order)
                misfit_s += interval_misfit_s
                time_ahead, last_full = time, order - 1
                continue
            earlier_misfit_s = misfit_s
            row = band.profile if keeps_profiles else _row_for(work.row_ends[direction], row, time)
            passing = work.passing[direction, row]
            gains_s = loses_s = 0
            near_gap = 0 < rules.max_gap_s < band.interval_s + _NEAR_GAP_S
            if row != row_ahead >= 0 and (keeps_profiles or near_gap):
                gains_s, loses_s = _drift_s(work.passing[direction, row_ahead], passing)
            for number in range(band.shorts, 0, -1):
                origin = places[band.first].station
                # Without profiles the passing times differ from trip to trip, and a band's offsets must not.
                reach_s = passing[origin] if keeps_profiles else int(places[band.first].usual_s)
                departure = time - lead_s(band, number) + reach_s
                own_time = departure - passing[origin]
                times_row = row if keeps_profiles else _timing_row(network, departure)
                runs = plans.times[direction, times_row, RUN]
                arrival = own_time + _arrival_s(runs, passing, places[band.last].station)
                _set_trip(trips[order], band.first, band.last, departure, arrival)
                profiles[order] = band.profile
                misfit_s += max(time_ahead + gains_s + rules.min_headway_s - own_time, 0)
                misfit_s += max(rules.start - departure, 0) + max(arrival - rules.end, 0)
                time_ahead = own_time
                gains_s = 0
                order += 1
            if band.runs_full:
                _set_trip(trips[order], 0, len(places) - 1, time, time + passing[-1])
                profiles[order] = band.profile
                misfit_s += max(time_ahead + gains_s + rules.min_headway_s - time, 0)
                if last_full < 0:
                    misfit_s += max(rules.start - time, 0) + max(time - rules.start - places[0].span_s, 0)
                elif rules.max_gap_s:
                    misfit_s += max(band.interval_s + loses_s - rules.max_gap_s, 0)
                time_ahead = time
                last_full = order
                order += 1
            row_ahead = row
            interval_misfit_s = misfit_s - earlier_misfit_s
            trip_s = passing[-1]
    plans.counts[state.tried, direction] = order
    spare_s = rules.end - trips[last_full].arrival
    return int(misfit_s + max(-spare_s, 0) + max(spare_s - places[-1].span_s, 0))


@compiled
def draft_trips(network: Network, plans: Plans, work: BandWork, afresh: bool) -> None:
    """Make the drafted bands the simulator's draft. If `afresh`, no trip is taken over from the kept plan."""
    state = plans.state[0]
    state.keeps_profiles = work.limits[0].profiles > 0
    if state.keeps_profiles:
        note_passing_times(network, plans, work)
    for direction in range(2):
        lay_out(network, plans, work, DRAFTED, direction)
        count = plans.counts[DRAFT, direction] = plans.counts[state.tried, direction]
        trips, draft = plans.trips[state.tried, direction], plans.draft[direction]
        for order in range(count):
            draft[order].first = trips[order].first
            draft[order].last = trips[order].last
            draft[order].departure = trips[order].departure
            draft[order].source = -1
        if not afresh:
            match_sources(way_of(network, plans, direction))
            if state.keeps_profiles:
                _forget_other_profiles(plans, work, direction)


@brief
def displaced_s(plans: Plans) -> float:
    """How far the tried plan's trips had to leave from the times that their bands give them, in all."""
    seconds = 0
    for direction in range(2):
        trips, draft = plans.trips[plans.state[0].tried, direction], plans.draft[direction]
        for order in range(plans.counts[DRAFT, direction]):
            seconds += abs(trips[order].departure - draft[order].departure)
    return float(seconds)


@inlined
def _repeat_interval(trips: Records, profiles: Int32s, band: Records, order: int) -> int:
    """Write the trips of the interval before `order` again, an interval later. Returns the next `order`."""
    size, later_s = band.shorts + band.runs_full, band.interval_s
    for _ in range(size):
        model, own = trips[np.uint64(order - size)], trips[np.uint64(order)]
        _set_trip(own, model.first, model.last, model.departure + later_s, model.arrival + later_s)
        profiles[np.uint64(order)] = band.profile
        order += 1
    return order


@inlined
def _forget_other_profiles(plans: Plans, work: BandWork, direction: int) -> None:
    """A kept trip that had other times cannot stand for a drafted one."""
    draft, profiles = plans.draft[direction], plans.profiles[direction]
    compared = -1, -1
    same = False
    for order in range(plans.counts[DRAFT, direction]):
        source = draft[order].source
        if source < 0:
            continue
        pair = int(profiles[order]), int(work.kept_profiles[direction, source])
        if pair != compared:
            compared = pair
            same = _same_times(plans.times[direction, pair[0]], work.kept_times[direction, pair[1]])
        if not same:
            draft[order].source = -1


@inlined
def _same_times(times: Floats, others: Floats) -> bool:
    differences = 0
    for kind in (RUN, STOP):
        for station in range(times.shape[1]):
            differences += times[kind, station] != others[kind, station]
    return differences == 0


@inlined
def _row_for(ends: Int32s, row: int, time: int) -> int:
    """From a `row` that is no later."""
    while ends[row] < time:
        row += 1
    return row


@inlined
def _timing_row(network: Network, departure: int) -> int:
    return row_of(network.periods[period_at(network.periods, departure)].timing)


@inlined
def _drift_s(ahead: Int32s, behind: Int32s) -> tuple[int, int]:
    """The most that a trip gains on the one ahead, and the most that it loses, by any station."""
    gains_s = loses_s = 0
    for station in range(len(ahead) - 1):
        gains_s = max(gains_s, ahead[station] - behind[station])
        loses_s = max(loses_s, behind[station] - ahead[station])
    return max(gains_s, ahead[-1] - behind[-1]), loses_s


@inlined
def _arrival_s(runs: Floats, passing: Int32s, terminus: int) -> int:
    station = np.int64(terminus)
    if station == len(passing) - 1:
        return int(passing[-1])
    return int(passing[station - 1] + runs[station - 1])


@inlined
def _set_trip(trip: Records, first: int, last: int, departure: int, arrival: int) -> None:
    trip.first = first
    trip.last = last
    trip.departure = departure
    trip.arrival = arrival
    trip.previous = trip.next = -1
