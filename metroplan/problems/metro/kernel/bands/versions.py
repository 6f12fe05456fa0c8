"""Takes a regular plan from one version to the next: loaded, drafted, refitted and kept."""

import numpy as np

from metroplan.problems.metro.kernel.bands.descent import ANYWHERE, balance, descend
from metroplan.problems.metro.kernel.bands.editing import allowed_interval_s, imbalance, merge_down, tidy
from metroplan.problems.metro.kernel.bands.estimate import passengers_estimate, trains_estimate
from metroplan.problems.metro.kernel.bands.laying_out import draft_trips
from metroplan.problems.metro.kernel.bands.profiles import note_kept_times, note_passing_times, refit
from metroplan.problems.metro.kernel.bands.workspace import DRAFTED, KEPT, TRIAL, BandWork, bands_of, copy_version
from metroplan.problems.metro.kernel.moves.rng import below
from metroplan.problems.metro.kernel.network import Network
from metroplan.problems.metro.kernel.place_lists import PlaceLists
from metroplan.problems.metro.kernel.rows import Rows
from metroplan.problems.metro.kernel.workspace import DRAFT, Plans, keep_tried
from metroplan.problems.metro.native import Records, brief, compiled
from metroplan.problems.metro.native.structs import copy_row

_BALANCING_TRIES = 4000
_MENDING_STEPS, _MENDING_ROUNDS = 8, 5
_MISFIT_S_A_TRIP = 20
"""A rule that is broken by so many seconds costs what a trip is worth."""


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
    note_passing_times(network, plans, work)
    # New stops shift the arrivals, which may now miss a turnaround or the end of the day.
    for attempt in range(_MENDING_ROUNDS * after_move):
        steps = _MENDING_STEPS if attempt else 0
        if descend(network, plans, lists, work, ANYWHERE, steps, 0.0) <= work.prices[0].kept_misfit_s:
            break
    draft_trips(network, plans, work, not after_move)
    return True


@brief
def keep_bands(network: Network, plans: Plans, rows: Rows, work: BandWork) -> None:
    """Keep the tried plan, with the bands that it was drafted from."""
    keep_tried(plans)
    copy_version(work, KEPT, DRAFTED)
    for direction in range(2):
        count = plans.counts[DRAFT, direction]
        copy_row(work.kept_profiles[direction, :count], plans.profiles[direction, :count])
        copy_row(work.least_stops_s[KEPT, direction], work.least_stops_s[DRAFTED, direction])
        for profile in range(work.limits[0].profiles):
            copy_row(work.kept_stops[direction, profile], plans.stops[direction, profile])
    work.prices[0].trip = 0.0


@compiled
def revert_draft(network: Network, plans: Plans, work: BandWork) -> None:
    """Make the draft and the trial equal to the kept plan."""
    copy_version(work, DRAFTED, KEPT)
    copy_version(work, TRIAL, KEPT)
    for direction in range(2):
        copy_row(work.least_stops_s[DRAFTED, direction], work.least_stops_s[KEPT, direction])
        for profile in range(work.limits[0].profiles):
            copy_row(plans.stops[direction, profile], work.kept_stops[direction, profile])
    if work.limits[0].profiles:
        note_passing_times(network, plans, work)


@compiled
def study_kept(network: Network, plans: Plans, rows: Rows, lists: PlaceLists, work: BandWork) -> None:
    """Learn what the estimate needs to know of the kept plan, unless that is known already.

    A move does not know how its solver weighs the two costs, but a good plan shows it: by the square-root
    rule, it spends about as much on trips as its passengers lose between them.
    """
    prices, rules, state = work.prices[0], network.rules[0], plans.state[0]
    if prices.trip:
        return
    if not work.limits[0].profiles:
        note_kept_times(network, plans, rows, work)
    spacing = 1e-6
    for direction in range(2):
        spacing += passengers_estimate(rules, work, KEPT, direction)[0]
    operator, _, prices.kept_misfit_s = trains_estimate(network, plans, lists, work, KEPT)
    prices.trip = spacing / (plans.counts[state.kept, 0] + plans.counts[state.kept, 1])
    prices.usual_operator = spacing / max(operator, 1e-6)
    prices.misfit = prices.trip * work.knobs[0]


@compiled
def set_prices(work: BandWork, rng: Records) -> None:
    """Where trains are full or headways at their limit, the weight is not the usual. So moves try several."""
    prices = work.prices[0]
    prices.operator = prices.usual_operator * 2.0 ** (below(rng, 64) / 32 - 0.5)
