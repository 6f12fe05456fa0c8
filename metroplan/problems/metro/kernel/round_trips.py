"""Moves full trips so that they keep the rules on turnarounds and on the day's end.

Where a terminal has no depot, the nth *return* from it is worked by the train of the nth *outward* trip.
Short trips have no such pairs.
"""

import numpy as np

from metroplan.problems.metro.kernel.circulation import turning_deadline
from metroplan.problems.metro.kernel.costs import too_early_s
from metroplan.problems.metro.kernel.grid import rounded_down, rounded_up
from metroplan.problems.metro.kernel.network import NO_LIMIT, Network
from metroplan.problems.metro.kernel.workspace import DRAFT, Plans
from metroplan.problems.metro.native import Records, compiled, inlined


@inlined
def scarce_tracks(network: Network) -> int:
    """The tracks at the terminal with no depot, or 0 if the least headway sees to it that one is free."""
    rules = network.rules[0]
    far = network.places[rules.outward, -1]
    tracks: int = far.tracks
    longest_turn_s = far.least_layover_s + rules.grid_s - 1 + far.handover_s
    return tracks if rules.one_depot and longest_turn_s > tracks * rules.min_headway_s else 0


@compiled
def wait_for_trains(network: Network, plans: Plans) -> None:
    """A train returns once it has turned, and before its layover runs out or its track is needed (21-24).

    It also waits until the next can follow within the longest headway.
    """
    rules, count = network.rules[0], plans.counts[DRAFT, 0]
    far = network.places[rules.outward, -1]
    outward, windows = plans.trips[plans.state[0].tried, rules.outward], plans.windows[1 - rules.outward]
    ready = 0
    for order in range(count - 1, -1, -1):
        arrival, behind = outward[np.uint64(order)].arrival, order + far.tracks
        track_needed = outward[np.uint64(behind)].arrival if behind < count else NO_LIMIT
        ready = max(arrival + far.least_layover_s, ready - rules.max_headway_s)
        window = windows[np.uint64(order)]
        window.earliest = ready
        window.latest = turning_deadline(rules, far, arrival, track_needed)


@inlined
def ends_on_time(network: Network, plans: Plans) -> bool:
    return _overrun_s(network, plans, 0) == 0 and _overrun_s(network, plans, 1) == 0


@compiled
def retime_last_trips(network: Network, plans: Plans) -> None:
    """Make the tried plan the draft, with its last trips moved to end the day on time."""
    rules, count = network.rules[0], plans.counts[DRAFT, 0]
    for leg in range(1, -1, -1):
        direction = rules.outward ^ leg
        trips, draft = plans.trips[plans.state[0].tried, direction], plans.draft[direction, :count]
        for order in range(count):
            draft[order].departure = trips[order].departure
        overrun_s = _overrun_s(network, plans, direction)
        if leg == 0 and rules.one_depot:
            _feed_returns(rules, network.places[direction, -1], trips, draft, plans.draft[1 - direction])
        elif overrun_s > 0:
            _bring_forward(rules, trips, draft)
        elif overrun_s < 0:
            _put_back(rules, draft, -overrun_s)
        for order in range(count):
            # Each has moved as little as it must, so the nearest time on the grid might not be far enough.
            time = draft[order].departure
            later = time > trips[order].departure
            draft[order].departure = (
                rounded_up(time, rules.grid_s) if later else rounded_down(time, rules.grid_s)
            )


@compiled
def _overrun_s(network: Network, plans: Plans, direction: int) -> int:
    """How long after `window` allows the last trip ends, or if negative, how long before `span` does."""
    rules, last = network.rules[0], plans.trips[plans.state[0].tried, direction, plans.counts[DRAFT, 0] - 1]
    late_s: int = max(last.arrival - rules.end, 0)
    return late_s - too_early_s(rules, network.places[direction], last)


@compiled
def _bring_forward(rules: Records, trips: Records, draft: Records) -> None:
    arrive_by = leave_by = rules.end
    for order in range(len(draft) - 1, -1, -1):
        late_s = max(trips[order].arrival - arrive_by, 0)
        draft[order].departure = max(min(draft[order].departure - late_s, leave_by), 0)
        arrive_by -= rules.min_headway_s
        leave_by = draft[order].departure - rules.min_headway_s


@compiled
def _put_back(rules: Records, draft: Records, seconds: int) -> None:
    draft[-1].departure += seconds
    for order in range(len(draft) - 2, -1, -1):
        draft[order].departure = max(draft[order].departure, draft[order + 1].departure - rules.max_headway_s)


@compiled
def _feed_returns(rules: Records, far: Records, trips: Records, draft: Records, returns: Records) -> None:
    """Outward trips move as far as their returns need them to."""
    for order in range(len(draft) - 1, -1, -1):
        arrival, back = trips[order].arrival, returns[order].departure
        soonest = back - rules.max_layover_s
        if order >= far.tracks:
            soonest = max(soonest, returns[order - far.tracks].departure + far.handover_s)
        time = draft[order].departure + min(max(arrival, soonest), back - far.least_layover_s) - arrival
        if order < len(draft) - 1:
            behind = draft[order + 1].departure
            time = max(min(time, behind - rules.min_headway_s), behind - rules.max_headway_s)
        draft[order].departure = max(time, 0)
