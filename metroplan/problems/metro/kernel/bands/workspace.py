"""The memory in which one thread changes a regular plan.

Times are on the *terminal clock*: a trip's time is that at which it leaves its terminal, or would have.
"""

from typing import NamedTuple

import numpy as np

from metroplan.core.arrays import Floats, Ints
from metroplan.problems.metro.kernel.bands.demand_curves import STRETCHES, DemandCurves
from metroplan.problems.metro.kernel.network import Network
from metroplan.problems.metro.kernel.times import RUN, STOP
from metroplan.problems.metro.kernel.workspace import most_trips_a_direction
from metroplan.problems.metro.native import Int32s, Records, compiled, expanded, inlined, record
from metroplan.problems.metro.native.structs import copy_row

BAND = record(i4="count interval_s profile runs_full shorts first last skew_s span_s pinned")
"""`count` intervals, each with so many `shorts` from place `first` to place `last`, and then a full trip.

The short trips divide the interval evenly, but for leaving `skew_s` earlier. The day's first interval has no
full trip before it, so the rule `bands` does not count that one.

Before the first full trip and after the last, a *feeder* band may take trains from a depot between the
terminals, or back. It has no `runs_full`, and its one short trip runs in the full trip's place.

`span_s` is the band's length while others are merged into it. While it is `pinned`, a move's later steps
leave its count and interval alone.
"""

HEAD = record(i4="size end", f8="cost")
"""A direction's number of bands, the time at which the last one ends, and its passengers' estimated cost.

Times are counted back from there, because the last train's matters most.
"""

KEPT, DRAFTED, TRIAL, SPARE = range(4)
"""The *versions* of the plan. A move makes each of its steps in the trial, and drafts those that help."""

LIMITS = record(i8="most_bands profiles shortest_s longest_s")
"""With 0 `profiles`, each trip stops for as long as it needs. The last two bound a band's interval."""

PRICES = record(
    f8="trip operator train usual_operator relaxed misfit most_credit kept_cost kept_misfit_s", i8="steered"
)
"""What a move reckons with, all in the passengers' cost. `prices` sets them.

- `trip` is what one of the kept plan's trips is worth, or 0 until that is known.
- `operator` is for a unit of the operator's cost, and `train` for a train of the fleet. If a solver has
  `steered`, they follow from its weights. Otherwise `operator` is drawn around `usual_operator`.
- `misfit` is for a second by which a rule seems to be broken. If the solver's walk is `relaxed`, it is that
  walk's own price. `most_credit` bounds what a step earns by mending.
- `kept_cost` and `kept_misfit_s` are the kept plan's, by the estimate. The first needs a solver's weights.
"""

MOST_SHORTS = 4
"""In one interval."""

_SPARE_BANDS = 16
"""For the pieces that a move cuts, before it merges others."""


class BandWork(NamedTuple):
    """`heads` and `bands` are indexed by version and direction, and the rest by direction.

    Attributes:
        least_trips_s: By version too, and by profile. A profile is padded to take this long from end to end.
        kept_times: The kept plan's profiles in `Plans.times`.
        kept_profiles: Its `Plans.profiles`.
        passing: By row and station, how long after it leaves the terminal a full trip leaves there, or
            reaches the other terminal. A row is a profile, or if there are none, a kept full trip.
        row_ends: The last time of leaving that each of those kept trips stands for.
        needs: Scratch space, for the longest times that each profile needs.
        suited_timings: Scratch space, for the set of timings whose running times those cover.
        crowding_s: By version too, by profile and by stretch: what passengers seem to add to the stops.
        fitted_s: By profile and stretch, the `crowding_s` at the last fit, and then the fitted stops, with
            any running beyond the usual timing's.
        timings: By version too, and by profile: the set of its trips' `timings`.
        fitted_timings: By profile, that set at the last fit.
        slowing_s: Scratch space, by profile and stretch, for what the change in that set adds to a ride.
        quiet_s: By profile, what its most held trip in the kept plan needs beyond its fastest timing.
        slowed_s: By profile, its running times less the usual timing's.
    """

    limits: Records
    prices: Records
    heads: Records
    bands: Records
    least_trips_s: Int32s
    kept_times: Floats
    kept_profiles: Int32s
    passing: Int32s
    row_ends: Int32s
    needs: Int32s
    suited_timings: Ints
    crowding_s: Records
    fitted_s: Records
    timings: Ints
    fitted_timings: Ints
    slowing_s: Floats
    quiet_s: Ints
    slowed_s: Ints
    curves: Records
    stopping: Records
    riders: Records
    load_cases: Records


def new_band_work(network: Network, curves: DemandCurves, limits: Records) -> BandWork:
    most_trips, stations = most_trips_a_direction(network), network.platforms.shape[1]
    most_bands, rows = most_trips + _SPARE_BANDS, max(int(limits["profiles"][0]), 1)
    return BandWork(
        limits=limits,
        prices=np.zeros(1, PRICES),
        heads=np.zeros((SPARE + 1, 2), HEAD),
        bands=np.zeros((SPARE + 1, 2, most_bands), BAND),
        least_trips_s=np.zeros((DRAFTED + 1, 2, rows), np.int32),
        kept_times=np.zeros((2, rows, 2, stations)),
        kept_profiles=np.zeros((2, most_trips), np.int32),
        passing=np.zeros((2, most_trips, stations), np.int32),
        row_ends=np.zeros((2, most_trips), np.int32),
        needs=np.zeros((rows, 2, stations), np.int32),
        suited_timings=np.zeros(rows, np.int64),
        crowding_s=np.zeros((SPARE + 1, 2, rows, STRETCHES), np.float32),
        fitted_s=np.zeros((2, rows, STRETCHES, 2), np.float32),
        timings=np.zeros((SPARE + 1, 2, rows), np.int64),
        fitted_timings=np.zeros((2, rows), np.int64),
        slowing_s=np.zeros((rows, STRETCHES)),
        quiet_s=np.zeros((2, rows), np.int64),
        slowed_s=np.zeros((2, rows), np.int64),
        curves=curves.curves,
        stopping=curves.stopping,
        riders=curves.riders,
        load_cases=curves.load_cases,
    )


@expanded
def bands_of(work: BandWork, version: int, direction: int) -> Records:
    return work.bands[version, direction, : work.heads[version, direction].size]


@compiled
def copy_version(work: BandWork, target: int, source: int) -> None:
    for direction in range(2):
        work.heads[target, direction] = work.heads[source, direction]
        copy_row(bands_of(work, target, direction), bands_of(work, source, direction))
        for profile in range(work.limits[0].profiles):
            copy_row(work.crowding_s[target, direction, profile], work.crowding_s[source, direction, profile])
            work.timings[target, direction, profile] = work.timings[source, direction, profile]


@inlined
def copy_times(target: Floats, source: Floats) -> None:
    """One row of times."""
    copy_row(target[RUN], source[RUN])
    copy_row(target[STOP], source[STOP])


@inlined
def length_s(bands: Records) -> int:
    seconds = 0
    for band in bands:
        seconds += band.count * band.interval_s
    return seconds


@inlined
def start_of(work: BandWork, version: int, direction: int) -> int:
    """When a direction's first interval begins, which is before its first trip."""
    start: int = work.heads[version, direction].end - length_s(bands_of(work, version, direction))
    return start


@inlined
def lead_s(band: Records, number: int) -> int:
    """How long before its interval ends a short trip leaves. The last of them has the `number` 1."""
    evenly_s = band.interval_s * number // (band.shorts + 1) if band.runs_full else 0
    lead: int = evenly_s + band.skew_s
    return lead
