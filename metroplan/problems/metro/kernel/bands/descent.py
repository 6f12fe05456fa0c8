"""Mends and improves the drafted bands by many steps, each judged by the `estimate`."""

import math

from metroplan.problems.metro.kernel.bands.editing import is_as_drafted
from metroplan.problems.metro.kernel.bands.estimate import passengers_estimate, running_cost, trains_estimate
from metroplan.problems.metro.kernel.bands.prices import credit_for_mending, warmth_of, weighed
from metroplan.problems.metro.kernel.bands.steps import take_any_step
from metroplan.problems.metro.kernel.bands.workspace import DRAFTED, TRIAL, BandWork, copy_version
from metroplan.problems.metro.kernel.moves.rng import below
from metroplan.problems.metro.kernel.network import Network
from metroplan.problems.metro.kernel.place_lists import PlaceLists
from metroplan.problems.metro.kernel.workspace import Plans
from metroplan.problems.metro.native import compiled, inlined

_UNSEEN_SAVING = 0.1
"""Of a trip's worth: the most that a step is expected to save in turnarounds."""


@compiled
def descend(
    network: Network, plans: Plans, lists: PlaceLists, work: BandWork, near: int, steps: int, wanders: bool
) -> tuple[float, float]:
    """Try so many `steps`, most of them `near` a time. Returns the cost and the misfit then expected.

    One that `wanders` takes large steps too, and in a relaxed walk it accepts rises by Metropolis's rule.
    """
    prices, rng = work.prices[0], plans.state[0]
    passengers, running = _passenger_cost(network, work, DRAFTED), running_cost(network, work, DRAFTED)
    trains, misfit_s = _trains_cost(network, plans, lists, work, DRAFTED)
    warmth = warmth_of(prices) if wanders else 0.0
    may_resize = wanders or below(rng, 2) == 0
    for number in range(steps):
        copy_version(work, TRIAL, DRAFTED)
        if not take_any_step(network, plans, work, near, may_resize or misfit_s > 0, wanders):
            continue
        if is_as_drafted(work, 0) and is_as_drafted(work, 1):
            continue
        allowed = -warmth * math.log((1 + below(rng, 1 << 20)) / (1 << 20))
        credit = credit_for_mending(prices, misfit_s, number / steps)
        new_passengers, new_running = (
            _passenger_cost(network, work, TRIAL),
            running_cost(network, work, TRIAL),
        )
        rise = new_passengers - passengers
        # Linking the trains takes longest, so a step that is plainly bad is dropped before that.
        most_saving = _UNSEEN_SAVING * prices.trip + prices.train + credit
        if rise + prices.operator * (new_running - running) - most_saving > allowed:
            continue
        new_trains, new_misfit_s = _trains_cost(network, plans, lists, work, TRIAL)
        rise += new_trains - trains + max(prices.misfit * (new_misfit_s - misfit_s), -credit)
        if rise <= allowed:
            copy_version(work, DRAFTED, TRIAL)
            passengers, running = new_passengers, new_running
            trains, misfit_s = new_trains, new_misfit_s
    return passengers + trains, misfit_s


@inlined
def _passenger_cost(network: Network, work: BandWork, version: int) -> float:
    cost = 0.0
    for direction in range(2):
        head = work.heads[version, direction]
        if version == DRAFTED or not is_as_drafted(work, direction):
            spacing, rest = passengers_estimate(network, work, version, direction)
            head.cost = spacing + rest
        cost += head.cost
    return cost


@inlined
def _trains_cost(
    network: Network, plans: Plans, lists: PlaceLists, work: BandWork, version: int
) -> tuple[float, float]:
    """In the passengers' cost, with the seconds by which rules are broken."""
    operator, fleet, misfit_s = trains_estimate(network, plans, lists, work, version)
    return weighed(work.prices[0], operator, fleet), misfit_s
