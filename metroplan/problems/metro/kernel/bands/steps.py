"""Chooses and takes a step in the trial, in both directions if they go together, and balances the trains."""

from metroplan.problems.metro.kernel.bands import retiming, short_trips
from metroplan.problems.metro.kernel.bands.editing import UNUSABLE, band_at, edge_of, full_trips, imbalance
from metroplan.problems.metro.kernel.bands.recutting import recut
from metroplan.problems.metro.kernel.bands.retiming import retime
from metroplan.problems.metro.kernel.bands.workspace import SPARE, TRIAL, BandWork, bands_of, copy_version
from metroplan.problems.metro.kernel.moves.rng import below, sign
from metroplan.problems.metro.kernel.network import Network
from metroplan.problems.metro.kernel.workspace import Plans
from metroplan.problems.metro.native import Records, compiled, inlined

ANYWHERE = -1
"""In place of the time near which steps are taken."""

RECUT, ADD_SHORTS, REMOVE_SHORTS, MOVE_END = range(4)
"""The large steps. `retiming` has the small ones."""

_LARGE_STEPS = RECUT, RECUT, RECUT, RECUT, ADD_SHORTS, ADD_SHORTS, REMOVE_SHORTS, MOVE_END
_ONE_LARGE_IN = 10
_NEAR_S = 3 * 3600
_BALANCING_TRIES, _LONG_BALANCING_TRIES = 12, 40


@compiled
def take_any_step(
    network: Network, plans: Plans, work: BandWork, near: int, may_resize: bool, may_be_large: bool
) -> bool:
    """Returns whether every trip then has a train."""
    rng, has_places = plans.state[0], network.places.shape[1] > 2
    direction = below(rng, 2)
    time = some_time(work, rng, direction) if near == ANYWHERE or not below(rng, 4) else _near(rng, near)
    if may_be_large and not below(rng, _ONE_LARGE_IN):
        step = _LARGE_STEPS[below(rng, len(_LARGE_STEPS))] if has_places else RECUT
        return take_large_step(network, plans, work, step, direction, time)
    return take_small_step(
        network, plans, work, _some_small_step(work, rng, may_resize, has_places), direction, time
    )


@compiled
def take_small_step(
    network: Network, plans: Plans, work: BandWork, step: int, direction: int, time: int
) -> bool:
    """Returns whether every trip then has a train."""
    rng = plans.state[0]
    if work.bands[TRIAL, direction, band_at(work, direction, time)].shorts:
        twice = below(rng, 4) > 0 if step in (retiming.RETIME, retiming.SHIFT) else step != retiming.SKEW
        other_time = short_trips.fellow_time(network, work, rng, direction, time)
    else:
        twice = _takes_both(network, rng)
        other_time = _time_back(network, work, rng, direction, time)
    seed = rng.rng
    retime(network, work, rng, step, direction, time)
    if twice and step != retiming.REPROFILE:
        rng.rng = seed  # Bands that are alike both ways then stay so.
        retime(network, work, rng, step, 1 - direction, other_time)
    return balance(network, plans, work, direction, time, _BALANCING_TRIES)


@compiled
def take_large_step(
    network: Network, plans: Plans, work: BandWork, step: int, direction: int, time: int
) -> bool:
    """Returns whether there was such a step to take, after which every trip has a train."""
    rng = plans.state[0]
    if step == RECUT:
        twice, other_time = _takes_both(network, rng), _time_back(network, work, rng, direction, time)
        seed = rng.rng
        recut(network, work, rng, direction, time)
        if twice:
            rng.rng = seed
            recut(network, work, rng, 1 - direction, other_time)
    elif step == MOVE_END:
        short_trips.move_end(network, work, rng, direction, time)
    elif step == REMOVE_SHORTS:
        short_trips.remove_some(network, work, rng, direction, time)
    elif not short_trips.add_some(network, work, rng, direction, time):
        return False
    return balance(network, plans, work, direction, time, _LONG_BALANCING_TRIES)


@compiled
def balance(network: Network, plans: Plans, work: BandWork, direction: int, time: int, tries: int) -> bool:
    """Add, remove and hand over intervals of the trial until every trip has a train, if `tries` will do."""
    rng, most_trips = plans.state[0], plans.draft.shape[1]
    unmatched = imbalance(network, work, most_trips)
    for _ in range(tries):
        if not 0 < unmatched < UNUSABLE:
            break
        copy_version(work, SPARE, TRIAL)
        way = direction if not below(rng, 4) else 1 - direction
        excess = full_trips(work, way) - full_trips(work, 1 - way)
        when = time if way == direction else _time_back(network, work, rng, direction, time)
        if time == ANYWHERE or not below(rng, 3):
            when = some_time(work, rng, way)
        elif below(rng, 2):
            when = _near(rng, when)
        step = retiming.ADD + below(rng, 2)
        if excess and (unmatched == 2 * abs(excess) or below(rng, 2)):
            step = retiming.REMOVE if excess > 0 else retiming.ADD
            if abs(excess) > 1 or work.bands[TRIAL, way, band_at(work, way, when)].shorts:
                when = _time_of_some_trip(work, rng, way)
        elif network.places.shape[1] > 2 and below(rng, 2):
            step = retiming.HAND_OVER
        retime(network, work, rng, step, way, when)
        left = imbalance(network, work, most_trips)
        if left < unmatched:
            unmatched = left
        else:
            copy_version(work, TRIAL, SPARE)
    return unmatched == 0


@compiled
def some_time(work: BandWork, rng: Records, direction: int) -> int:
    """Within one of the trial's bands, each of which is as likely."""
    bands = bands_of(work, TRIAL, direction)
    index = below(rng, len(bands))
    time: int = edge_of(work, direction, index) + 1 + below(rng, bands[index].count * bands[index].interval_s)
    return max(time, 0)


@compiled
def _time_of_some_trip(work: BandWork, rng: Records, direction: int) -> int:
    """So a long band is likelier, which a trip more or fewer changes least."""
    number, time = below(rng, full_trips(work, direction)), edge_of(work, direction, 0)
    for band in bands_of(work, TRIAL, direction):
        time += band.count * band.interval_s
        number -= band.count * band.runs_full
        if number < 0:
            break
    return time


@inlined
def _takes_both(network: Network, rng: Records) -> bool:
    """Whether to change both directions alike. They are closely tied where every train must turn."""
    return below(rng, 2 if network.rules[0].one_depot else 5) == 0


@compiled
def _time_back(network: Network, work: BandWork, rng: Records, direction: int, time: int) -> int:
    """About when the trains of a time run the other way, just before or just after."""
    if network.rules[0].one_depot and (network.places.shape[1] == 2 or below(rng, 2)):
        lag_s: int = work.heads[TRIAL, 1 - direction].end - work.heads[TRIAL, direction].end
        return time + lag_s
    trip_s: int = work.passing[direction, 0, -1] + network.places[direction, -1].least_layover_s
    return time + sign(rng) * (trip_s if network.places.shape[1] == 2 else below(rng, trip_s))


@inlined
def _near(rng: Records, time: int) -> int:
    return time + below(rng, _NEAR_S) - below(rng, _NEAR_S)


@inlined
def _some_small_step(work: BandWork, rng: Records, may_resize: bool, has_places: bool) -> int:
    if work.limits[0].profiles > 1 and not below(rng, 10):
        return retiming.REPROFILE
    while True:
        # The first two steps are twice as likely as the rest.
        step = below(rng, 2 + (retiming.REPROFILE if may_resize else retiming.SLIDE)) - 2
        if step != retiming.SKEW or has_places:
            return step if step >= 0 else step + 2
