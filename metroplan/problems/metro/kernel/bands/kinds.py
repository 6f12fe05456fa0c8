"""The moves of a regular plan. Each opens with one change, which a descent then makes the best of."""

import numpy as np

from metroplan.core import MoveKind
from metroplan.problems.metro.kernel.bands import retiming, steps
from metroplan.problems.metro.kernel.bands.descent import descend
from metroplan.problems.metro.kernel.bands.editing import band_at
from metroplan.problems.metro.kernel.bands.laying_out import draft_trips
from metroplan.problems.metro.kernel.bands.prices import is_worth_simulating, set_prices, study_kept
from metroplan.problems.metro.kernel.bands.profiles import repad
from metroplan.problems.metro.kernel.bands.versions import revert_draft
from metroplan.problems.metro.kernel.bands.workspace import DRAFTED, TRIAL, BandWork, bands_of, copy_version
from metroplan.problems.metro.kernel.moves.rng import any_scale, below, sign
from metroplan.problems.metro.kernel.network import Network
from metroplan.problems.metro.kernel.place_lists import PlaceLists
from metroplan.problems.metro.kernel.rows import Rows
from metroplan.problems.metro.kernel.workspace import Plans
from metroplan.problems.metro.native import Records, compiled, inlined

MOVE_KINDS = (
    MoveKind("retime", 26),
    MoveKind("add", 6, growth=1),
    MoveKind("remove", 6, growth=-1),
    MoveKind("regroup", 6),
    MoveKind("pad", 1),
    MoveKind("wander", 112),
    MoveKind("recut", 17),
    MoveKind("add short trips", 5, growth=1),
    MoveKind("remove short trips", 3, growth=-1),
    MoveKind("move an end", 5),
)
RETIME, ADD, REMOVE, REGROUP, PAD, WANDER, RECUT, ADD_SHORTS, REMOVE_SHORTS, MOVE_END = range(len(MOVE_KINDS))
"""The last four are the large `steps`, in their order."""

_ATTEMPTS = 3
_HALF_HOUR_S = 1800


def usable(profiles: int, short_trips: bool) -> list[int]:
    """The kinds of move that can change a plan with so many `profiles`, and with `short_trips` or without."""
    kinds = [RETIME, ADD, REMOVE, WANDER, RECUT]
    kinds += [REGROUP] * (profiles > 1) + [PAD] * (profiles > 0)
    return kinds + [ADD_SHORTS, REMOVE_SHORTS, MOVE_END] * short_trips


def make_move(
    network: Network, plans: Plans, rows: Rows, lists: PlaceLists, work: BandWork, kind: int, token: int
) -> None:
    """Draft a neighbour of the kept plan, or that plan itself if none seems worth simulating."""
    state = plans.state[0]
    state.rng = np.uint64(token)
    revert_draft(network, plans, work)
    study_kept(network, plans, rows, lists, work)
    for _ in range(_ATTEMPTS):
        set_prices(work, state)
        direction = below(state, 2)
        time = steps.some_time(work, state, direction)
        state.attribute = _attribute(state, kind, time)
        if _open(network, plans, work, kind, direction, time):
            copy_version(work, DRAFTED, TRIAL)
            near = steps.ANYWHERE if kind == WANDER else time
            effort = _effort(work, state, kind)
            cost, misfit_s = descend(network, plans, lists, work, near, effort, kind == WANDER)
            if is_worth_simulating(work, cost, misfit_s):
                break
        revert_draft(network, plans, work)
    for direction in range(2):
        for band in bands_of(work, DRAFTED, direction):
            band.pinned = 0
    draft_trips(network, plans, work, False)


@compiled
def _open(network: Network, plans: Plans, work: BandWork, kind: int, direction: int, time: int) -> bool:
    """Make the move's first change in the trial. Returns whether every trip still has a train."""
    rng, band = plans.state[0], work.bands[TRIAL, direction, band_at(work, direction, time)]
    if kind >= RECUT:
        return steps.take_large_step(network, plans, work, kind - RECUT, direction, time)
    if kind == PAD:
        grid_s = network.rules[0].grid_s if below(rng, 2) else 1
        seconds = sign(rng) * grid_s * any_scale(rng, 1, 128 // grid_s) if below(rng, 4) else -(1 << 30)
        repad(network, plans, work, direction, band.profile, seconds)
    elif kind != WANDER:
        step = (below(rng, retiming.ADD), retiming.ADD, retiming.REMOVE, retiming.REPROFILE)[kind]
        if step == retiming.SKEW and not band.shorts:
            step = retiming.RETIME
        if not steps.take_small_step(network, plans, work, step, direction, time):
            return False
        # Otherwise the descent would often just undo the step.
        work.bands[TRIAL, direction, band_at(work, direction, time)].pinned = 1
    return True


@inlined
def _attribute(rng: Records, kind: int, time: int) -> int:
    """Adding and removing at one time undo each other. Other moves have no sense, so one is drawn."""
    when = 1 + time // _HALF_HOUR_S
    if kind in (ADD, REMOVE):
        return when if kind == ADD else -when
    if kind in (ADD_SHORTS, REMOVE_SHORTS):
        return (when + 1000 * ADD_SHORTS) * (1 if kind == ADD_SHORTS else -1)
    return (when + 1000 * (MOVE_END + 1 + kind)) * sign(rng)


@inlined
def _effort(work: BandWork, rng: Records, kind: int) -> int:
    """The steps of the descent."""
    prices = work.prices[0]
    if kind == WANDER and prices.relaxed:
        return any_scale(rng, 16, 64)
    if kind == WANDER and prices.kept_misfit_s:
        return any_scale(rng, 128, 1024)
    if kind == WANDER or kind >= ADD_SHORTS:
        return any_scale(rng, 32, 128)
    return any_scale(rng, 1, 16)
