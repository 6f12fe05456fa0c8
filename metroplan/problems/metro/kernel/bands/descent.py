"""Mends and improves the drafted bands by many small steps, each judged by the `estimate`."""

import math

from metroplan.problems.metro.kernel.bands import retiming
from metroplan.problems.metro.kernel.bands.editing import UNUSABLE, edge_of, imbalance
from metroplan.problems.metro.kernel.bands.estimate import passengers_estimate, running_cost, trains_estimate
from metroplan.problems.metro.kernel.bands.retiming import take_step
from metroplan.problems.metro.kernel.bands.workspace import (
    DRAFTED,
    SPARE,
    TRIAL,
    BandWork,
    bands_of,
    copy_version,
)
from metroplan.problems.metro.kernel.moves.rng import below, sign
from metroplan.problems.metro.kernel.network import Network
from metroplan.problems.metro.kernel.place_lists import PlaceLists
from metroplan.problems.metro.kernel.workspace import Plans
from metroplan.problems.metro.native import Records, compiled, inlined

ANYWHERE = -1
"""In place of the time near which steps are taken."""

_NEAR_S = 3 * 3600
_BALANCING_TRIES = 12
_FIXED_CHARGE_S = 10
"""For breaking any rule at all. A price by the second alone would let one second through."""
_UNSEEN_SAVING = 0.1
"""Of a trip's worth: the most that a step is expected to save in turnarounds and trains."""
_LOOSEST = 0.01
"""The share of its price that a broken rule costs as an anneal begins."""


@compiled
def descend(
    network: Network, plans: Plans, lists: PlaceLists, work: BandWork, near: int, steps: int, warmth: float
) -> float:
    """Returns the seconds by which the draft then seems to break rules.

    With `warmth`, in trips' worth, it anneals: at first it takes such a rise lightly, and a broken rule too.
    """
    rules, prices, rng = network.rules[0], work.prices[0], plans.state[0]
    passengers, running = _passenger_cost(rules, work, DRAFTED), running_cost(network, work, DRAFTED)
    operator, _, misfit_s = trains_estimate(network, plans, lists, work, DRAFTED)
    may_resize = warmth > 0 or below(rng, 2) == 0
    for number in range(steps):
        copy_version(work, TRIAL, DRAFTED)
        step = _some_step(work, rng, may_resize or misfit_s > 0)
        direction = below(rng, 2)
        time = some_time(work, rng, direction) if near == ANYWHERE or not below(rng, 4) else _near(rng, near)
        if not take_balanced_step(network, plans, work, step, direction, time):
            continue
        left = 1 - number / steps
        allowed = -warmth * left * left * prices.trip * math.log((1 + below(rng, 1 << 20)) / (1 << 20))
        misfit_price = prices.misfit * (work.knobs[1] ** max(1.25 * left - 0.25, 0.0) if warmth else 1.0)
        new_passengers, new_running = _passenger_cost(rules, work, TRIAL), running_cost(network, work, TRIAL)
        rise = new_passengers - passengers - misfit_price * _charged_s(misfit_s)
        # Linking the trains takes longest, so a step that is plainly bad is dropped before that.
        if rise + prices.operator * (new_running - running) > allowed + _UNSEEN_SAVING * prices.trip:
            continue
        new_operator, _, new_misfit_s = trains_estimate(network, plans, lists, work, TRIAL)
        if rise + prices.operator * (new_operator - operator) + misfit_price * _charged_s(new_misfit_s) <= allowed:
            copy_version(work, DRAFTED, TRIAL)
            passengers, running = new_passengers, new_running
            operator, misfit_s = new_operator, new_misfit_s
    return misfit_s


@compiled
def take_balanced_step(network: Network, plans: Plans, work: BandWork, step: int, direction: int, time: int) -> bool:
    """Take a step, perhaps in both directions, and then balance the trains. Returns whether that worked."""
    rng = plans.state[0]
    twice = takes_both(network, rng)
    other_time, seed = time_back(network, work, rng, direction, time), rng.rng
    take_step(network, work, rng, step, direction, time)
    if twice:
        rng.rng = seed  # Bands that are alike both ways then stay so.
        take_step(network, work, rng, step, 1 - direction, other_time)
    return balance(network, plans, work, direction, time, _BALANCING_TRIES)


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
        when = time if way == direction else time_back(network, work, rng, direction, time)
        if time == ANYWHERE or not below(rng, 3):
            when = some_time(work, rng, way)
        elif below(rng, 2):
            when = _near(rng, when)
        step = retiming.ADD + below(rng, 2)
        if network.places.shape[1] > 2 and below(rng, 2):
            step = retiming.HAND_OVER
        take_step(network, work, rng, step, way, when)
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


@inlined
def takes_both(network: Network, rng: Records) -> bool:
    """Whether to change both directions alike. They are closely tied where every train must turn."""
    return below(rng, 2 if network.rules[0].one_depot else 5) == 0


@compiled
def time_back(network: Network, work: BandWork, rng: Records, direction: int, time: int) -> int:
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
def _some_step(work: BandWork, rng: Records, may_resize: bool) -> int:
    while True:
        step = below(rng, 10 if may_resize else 7) - 2
        if step < 0:
            return retiming.RETIME if step == -1 else retiming.HAND_OVER
        if step != retiming.SKEW or work.curves.shape[1] > 2:
            return step


@inlined
def _passenger_cost(rules: Records, work: BandWork, version: int) -> float:
    cost = 0.0
    for direction in range(2):
        spacing, rest = passengers_estimate(rules, work, version, direction)
        cost += spacing + rest
    return cost


@inlined
def _charged_s(misfit_s: float) -> float:
    return misfit_s + _FIXED_CHARGE_S if misfit_s else 0.0
