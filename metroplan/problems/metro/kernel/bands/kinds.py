"""The moves of a regular plan. Each opens with one change, which a descent then makes the best of."""

import numpy as np

from metroplan.core import MoveKind
from metroplan.problems.metro.kernel.bands import restructuring, retiming
from metroplan.problems.metro.kernel.bands.descent import (
    ANYWHERE,
    balance,
    descend,
    some_time,
    take_balanced_step,
    takes_both,
    time_back,
)
from metroplan.problems.metro.kernel.bands.editing import band_at, tidy
from metroplan.problems.metro.kernel.bands.profiles import note_passing_times, regroup, repad
from metroplan.problems.metro.kernel.bands.versions import revert_draft, set_prices, study_kept
from metroplan.problems.metro.kernel.bands.laying_out import draft_trips
from metroplan.problems.metro.kernel.bands.workspace import DRAFTED, TRIAL, BandWork, bands_of, copy_version
from metroplan.problems.metro.kernel.moves.rng import any_scale, below, sign
from metroplan.problems.metro.kernel.network import Network
from metroplan.problems.metro.kernel.place_lists import PlaceLists
from metroplan.problems.metro.kernel.rows import Rows
from metroplan.problems.metro.kernel.workspace import Plans
from metroplan.problems.metro.native import compiled, inlined

MOVE_KINDS = (
    MoveKind("retime", 36),
    MoveKind("add", 8, growth=1),
    MoveKind("remove", 8, growth=-1),
    MoveKind("recut", 24),
    MoveKind("mend", 0.2),
    MoveKind("regroup", 8),
    MoveKind("pad", 1),
    MoveKind("add short trips", 0.5, growth=1),
    MoveKind("remove short trips", 0.3, growth=-1),
    MoveKind("move an end", 0.5),
)
RETIME, ADD, REMOVE, RECUT, MEND, REGROUP, PAD, ADD_SHORTS, REMOVE_SHORTS, MOVE_END = range(len(MOVE_KINDS))

_ATTEMPTS = 3
_HALF_HOUR_S = 1800
_LONG_BALANCING = 400
_DOUBT_S = 20
"""Without profiles the times are only guessed, so a draft that seems to miss by so little is still tried."""


def usable(profiles: int, short_trips: bool) -> list[int]:
    """The kinds of move that can change a plan with so many `profiles`, and with `short_trips` or without."""
    kinds = [RETIME, ADD, REMOVE, RECUT, MEND]
    kinds += [REGROUP] * (profiles > 1) + [PAD] * (profiles > 0)
    return kinds + [ADD_SHORTS, REMOVE_SHORTS, MOVE_END] * short_trips


def make_move(
    network: Network, plans: Plans, rows: Rows, lists: PlaceLists, work: BandWork, kind: int, token: int
) -> None:
    """Draft a neighbour of the kept plan, or if none is found that seems to keep the rules, that plan."""
    state = plans.state[0]
    state.rng = np.uint64(token)
    revert_draft(network, plans, work)
    study_kept(network, plans, rows, lists, work)
    for _ in range(_ATTEMPTS if kind < ADD_SHORTS and kind != MEND else 1):
        set_prices(work, state)
        direction = below(state, 2)
        time = some_time(work, state, direction)
        growth = 1 if kind in (ADD, ADD_SHORTS) else -1 if kind in (REMOVE, REMOVE_SHORTS) else sign(state)
        state.attribute = growth * (1 + time // _HALF_HOUR_S + (0 if kind in (ADD, REMOVE) else 1000 * (kind + 1)))
        if _open(network, plans, rows, work, kind, direction, time):
            copy_version(work, DRAFTED, TRIAL)
            steps, warmth = _effort(plans, work, kind)
            misfit_s = descend(network, plans, lists, work, ANYWHERE if kind == MEND else time, steps, warmth)
            if misfit_s <= work.prices[0].kept_misfit_s + (0 if work.limits[0].profiles else _DOUBT_S):
                break
        revert_draft(network, plans, work)
    for direction in range(2):
        for band in bands_of(work, DRAFTED, direction):
            band.pinned = 0
    draft_trips(network, plans, work, False)


@compiled
def _open(network: Network, plans: Plans, rows: Rows, work: BandWork, kind: int, direction: int, time: int) -> bool:
    """Make the move's first change in the trial. Returns whether every trip still has a train."""
    rng = plans.state[0]
    if kind <= REMOVE:
        step = retiming.ADD if kind == ADD else retiming.REMOVE
        if kind == RETIME:
            step = below(rng, retiming.SLIDE + 1)
            if step == retiming.SKEW and not work.bands[TRIAL, direction, band_at(work, direction, time)].shorts:
                step = retiming.RETIME
        if not take_balanced_step(network, plans, work, step, direction, time):
            return False
        # Otherwise the descent would often just undo the step.
        work.bands[TRIAL, direction, band_at(work, direction, time)].pinned = 1
        return True
    if kind == RECUT:
        twice, other_time = takes_both(network, rng), time_back(network, work, rng, direction, time)
        seed = rng.rng
        restructuring.recut(network, work, rng, direction, time)
        if twice:
            rng.rng = seed
            restructuring.recut(network, work, rng, 1 - direction, other_time)
    elif kind == REGROUP:
        regroup(network, plans, rows, work, direction, below(rng, 2) * any_scale(rng, 8, 128))
        tidy(work, direction)
        note_passing_times(network, plans, work)
    elif kind == PAD:
        profile = work.bands[TRIAL, direction, band_at(work, direction, time)].profile
        grid_s = network.rules[0].grid_s if below(rng, 2) else 1
        seconds = sign(rng) * grid_s * any_scale(rng, 1, 128 // grid_s) if below(rng, 4) else -(1 << 30)
        repad(network, plans, work, direction, profile, seconds)
        note_passing_times(network, plans, work)
    elif kind == MOVE_END:
        restructuring.move_end(network, work, rng, direction, time)
    elif kind != MEND:
        restructuring.change_shorts(network, work, rng, direction, time, 1 if kind == ADD_SHORTS else -1)
    return balance(network, plans, work, direction, time, _LONG_BALANCING)


@inlined
def _effort(plans: Plans, work: BandWork, kind: int) -> tuple[int, float]:
    """The descent's steps, and its warmth."""
    rng = plans.state[0]
    if kind == MEND or kind >= ADD_SHORTS:
        return any_scale(rng, int(work.knobs[4]) // 16, int(work.knobs[4])), work.knobs[5]
    if kind in (REGROUP, PAD):
        return below(rng, 2) * any_scale(rng, 2, 16), 0.0
    if kind == RECUT:
        return any_scale(rng, int(work.knobs[3]) // 16, int(work.knobs[3])), 0.0
    return any_scale(rng, 1, int(work.knobs[2])), 0.0
