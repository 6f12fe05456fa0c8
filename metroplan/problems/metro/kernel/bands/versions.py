"""Takes a regular plan from one version to the next: loaded, drafted, refitted and kept."""

import numpy as np

from metroplan.problems.metro.kernel.bands.descent import descend
from metroplan.problems.metro.kernel.bands.editing import allowed_interval_s, imbalance, merge_down, tidy
from metroplan.problems.metro.kernel.bands.estimate import passengers_estimate, trains_estimate
from metroplan.problems.metro.kernel.bands.laying_out import draft_trips
from metroplan.problems.metro.kernel.bands.profiles import note_passing_times, refit
from metroplan.problems.metro.kernel.bands.steps import ANYWHERE, balance
from metroplan.problems.metro.kernel.bands.stopping import note_fit
from metroplan.problems.metro.kernel.bands.workspace import (
    DRAFTED,
    KEPT,
    TRIAL,
    BandWork,
    bands_of,
    copy_times,
    copy_version,
)
from metroplan.problems.metro.kernel.network import Network
from metroplan.problems.metro.kernel.place_lists import PlaceLists
from metroplan.problems.metro.kernel.rows import Rows
from metroplan.problems.metro.kernel.workspace import DRAFT, Plans, keep_tried
from metroplan.problems.metro.native import brief, compiled
from metroplan.problems.metro.native.structs import copy_row

_BALANCING_TRIES = 4000
_MENDING_STEPS = 16


@brief
def loaded_can_run(network: Network, plans: Plans, work: BandWork) -> bool:
    """Whether the plan that Python has put in the trial is one that moves could have made."""
    for direction in range(2):
        if work.heads[TRIAL, direction].end % network.rules[0].grid_s:
            return False
        for band in bands_of(work, TRIAL, direction):
            if band.count < 1 or band.interval_s != allowed_interval_s(network, work, band, band.interval_s):
                return False
    return imbalance(network, work, plans.draft.shape[1]) == 0


def draft_loaded(network: Network, plans: Plans, work: BandWork, mending: bool) -> bool:
    """Draft that plan. With `mending`, first merge its bands as the rules ask, and balance its trains.

    Returns False if that fails.
    """
    note_passing_times(network, plans, work)
    work.prices[0].trip = 0.0  # The kept plan's passing times are gone.
    if mending:
        plans.state[0].rng = np.uint64(0)
        for direction in range(2):
            tidy(work, direction)
            merge_down(network, work, direction, 0, -1)
        if not balance(network, plans, work, 0, ANYWHERE, _BALANCING_TRIES):
            return False
    copy_version(work, DRAFTED, TRIAL)
    draft_trips(network, plans, work, True)
    return True


def redraft(
    network: Network, plans: Plans, rows: Rows, lists: PlaceLists, work: BandWork, how: int, after_move: bool
) -> bool:
    """Refit the profiles to the tried plan. If they change, draft it again with them, and return True."""
    if not refit(network, plans, rows, work, how):
        return False
    # New times shift the arrivals, which may now miss a turnaround or the end of the day.
    if after_move:
        _learn_times(network, plans, work)
        prices = work.prices[0]
        worsening_s = trains_estimate(network, plans, lists, work, DRAFTED)[2] - prices.kept_misfit_s
        if worsening_s * prices.misfit > prices.trip:
            descend(network, plans, lists, work, ANYWHERE, _MENDING_STEPS, False)
    draft_trips(network, plans, work, not after_move)
    return True


@brief
def keep_bands(plans: Plans, work: BandWork) -> None:
    """Keep the tried plan, with the bands that it was drafted from."""
    keep_tried(plans)
    copy_version(work, KEPT, DRAFTED)
    for direction in range(2):
        count = plans.counts[DRAFT, direction]
        copy_row(work.kept_profiles[direction, :count], plans.profiles[direction, :count])
        copy_row(work.least_trips_s[KEPT, direction], work.least_trips_s[DRAFTED, direction])
        for profile in range(work.limits[0].profiles):
            copy_times(work.kept_times[direction, profile], plans.times[direction, profile])
    work.prices[0].trip = 0.0


@compiled
def revert_draft(network: Network, plans: Plans, work: BandWork) -> None:
    """Make the draft and the trial equal to the kept plan."""
    copy_version(work, DRAFTED, KEPT)
    for direction in range(2):
        copy_row(work.least_trips_s[DRAFTED, direction], work.least_trips_s[KEPT, direction])
        for profile in range(work.limits[0].profiles):
            copy_times(plans.times[direction, profile], work.kept_times[direction, profile])
    if work.limits[0].profiles:
        note_passing_times(network, plans, work)
        _learn_times(network, plans, work)
    copy_version(work, TRIAL, DRAFTED)


@compiled
def _learn_times(network: Network, plans: Plans, work: BandWork) -> None:
    for direction in range(2):
        passengers_estimate(network, work, DRAFTED, direction)
        note_fit(network, plans, work, DRAFTED, direction)
