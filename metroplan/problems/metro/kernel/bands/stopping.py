"""How the estimate expects a profile's stops to change with its bands, before the simulator has fitted them.

A profile's stops suit the busiest of its trips. The estimate's own figure for that is rough, so only the
change in it since the last fit is added to the stops that were fitted.
"""

import numpy as np

from metroplan.problems.metro.kernel.bands.demand_curves import STRETCHES, between, stretch_of
from metroplan.problems.metro.kernel.bands.timings import is_refitted, note_slowed, slowing_s
from metroplan.problems.metro.kernel.bands.workspace import DRAFTED, BandWork, bands_of, copy_times, start_of
from metroplan.problems.metro.kernel.network import Network
from metroplan.problems.metro.kernel.times import RUN, STOP
from metroplan.problems.metro.kernel.workspace import Plans
from metroplan.problems.metro.native import Records, compiled, inlined
from metroplan.problems.metro.timings import USUAL

_CROWDING, _STOPS = range(2)
_DOUBT, _ROUNDING_S = 0.25, 0.5
"""A stretch whose stops change is expected to take longer by this share of the change, and these seconds.
Otherwise steps would use up every second of a turnaround, and the fitted stops would often miss it."""
_stretch_of = inlined(stretch_of)


@inlined
def note_crowding(longest_s: Records, all_s: Records, step: float, gap_s: float) -> None:
    """Of one trip that carries all who came within `gap_s`, around this `step` of the `stopping` rates."""
    low, high, part = between(all_s, step)
    for stretch in range(STRETCHES):
        rate = all_s[low, stretch] + part * (all_s[high, stretch] - all_s[low, stretch])
        longest_s[stretch] = max(longest_s[stretch], rate * np.float32(gap_s))


@inlined
def note_crowding_beside_shorts(
    longest_s: Records, all_s: Records, inner_s: Records, step: float, gap_s: float, relieved: float
) -> None:
    """Likewise, if short trips have taken the share `relieved` of the inner passengers."""
    low, high, part = between(all_s, step)
    share = np.float32(relieved)
    for stretch in range(STRETCHES):
        early = all_s[low, stretch] - share * inner_s[low, stretch]
        late = all_s[high, stretch] - share * inner_s[high, stretch]
        longest_s[stretch] = max(longest_s[stretch], (early + part * (late - early)) * np.float32(gap_s))


@compiled
def sitting_s(work: BandWork, version: int, direction: int) -> tuple[float, float]:
    """What passengers lose at stops and in slow running: the part that crowding adds, and the rest."""
    riders, rate = work.riders[direction], work.load_cases[0].steps_a_second
    bands, time = bands_of(work, version, direction), start_of(work, version, direction)
    crowded_s = rest_s = 0.0
    began = between(riders, 0.0)
    for index, band in enumerate(bands):
        time += band.count * band.interval_s
        ended = between(riders, time * rate if index < len(bands) - 1 else np.inf)
        crowding_s, fitted_s = (
            work.crowding_s[version, direction, band.profile],
            work.fitted_s[direction, band.profile],
        )
        for stretch in range(STRETCHES):
            count = _total(riders, ended, stretch) - _total(riders, began, stretch)
            crowded_s += count * crowding_s[stretch]
            rest_s += count * (fitted_s[stretch, _STOPS] - fitted_s[stretch, _CROWDING])
            rest_s += count * work.slowing_s[band.profile, stretch]
        began = ended
    return crowded_s, rest_s


@compiled
def note_fit(network: Network, plans: Plans, work: BandWork, version: int, direction: int) -> None:
    """The draft's times have been fitted to this `version`. A profile that it lacks is like its first."""
    bands, stations = bands_of(work, version, direction), network.platforms.shape[1]
    usual = network.timings[direction, USUAL]
    for profile in range(work.limits[0].profiles):
        model = int(bands[0].profile)
        for band in bands:
            if band.profile == profile:
                model = profile
        fitted_s = work.fitted_s[direction, profile]
        for stretch in range(STRETCHES):
            fitted_s[stretch, _CROWDING] = work.crowding_s[version, direction, model, stretch]
            fitted_s[stretch, _STOPS] = 0.0
        times = plans.times[direction, profile]
        copy_times(times, plans.times[direction, model])
        work.least_trips_s[DRAFTED, direction, profile] = work.least_trips_s[DRAFTED, direction, model]
        work.fitted_timings[direction, profile] = work.timings[version, direction, model]
        note_slowed(network, work, direction, profile, times[RUN])
        for station in range(1, stations - 1):
            slowed_s = times[RUN, station - 1] - usual[RUN, station - 1]
            fitted_s[_stretch_of(station, stations), _STOPS] += times[STOP, station] + slowed_s


@compiled
def expect_passing_times(
    network: Network, plans: Plans, work: BandWork, version: int, direction: int
) -> None:
    """Padding is not counted on to take up any growth."""
    stations = network.platforms.shape[1]
    for profile in range(work.limits[0].profiles):
        passing, times = work.passing[direction, profile], plans.times[direction, profile]
        crowding_s, fitted_s = work.crowding_s[version, direction, profile], work.fitted_s[direction, profile]
        has_new_timings = is_refitted(work, version, direction, profile)
        growth_s, fitted_passing_s, stretch = 0.0, 0, 0
        for station in range(1, stations):
            # A stretch's stops grow once half of them have been made.
            while stretch < STRETCHES and (2 * stretch + 1) * (stations - 2) < 2 * STRETCHES * station:
                change_s = crowding_s[stretch] - fitted_s[stretch, _CROWDING]
                growth_s += change_s + _DOUBT * abs(change_s) + min(abs(change_s), _ROUNDING_S)
                stretch += 1
            if has_new_timings:
                growth_s += slowing_s(network, work, version, direction, profile, station)
            fitted_passing_s += int(times[RUN, station - 1] + times[STOP, station])
            passing[station] = fitted_passing_s + np.int64(np.floor(growth_s + 0.5))
        passing[-1] = max(passing[-1], work.least_trips_s[DRAFTED, direction, profile])


@inlined
def _total(riders: Records, at: tuple[np.uint64, np.uint64, np.float32], stretch: int) -> float:
    low, high, part = at
    total: float = riders[low, stretch] + part * (riders[high, stretch] - riders[low, stretch])
    return total
