"""The two entry points that turn the draft into the tried plan. Both return what `passenger_cost` does."""

from metroplan.problems.metro.kernel import round_trips
from metroplan.problems.metro.kernel.boarding import by_count, by_zone
from metroplan.problems.metro.kernel.boarding.queues import Queues
from metroplan.problems.metro.kernel.costs import passenger_cost
from metroplan.problems.metro.kernel.dispatch import dispatch
from metroplan.problems.metro.kernel.network import Network
from metroplan.problems.metro.kernel.rows import Rows
from metroplan.problems.metro.kernel.workspace import DRAFT, Plans, Workspace, keep_tried
from metroplan.problems.metro.native import inlined

_ATTEMPTS = 5


def run_short_trips(
    network: Network, queues: Queues, plans: Plans, rows: Rows, will_keep: bool
) -> tuple[float, float]:
    """Each trip is run once. A turnaround that is broken stays so, for the search to mend."""
    _start_trial(plans)
    for direction in range(2):
        dispatch(by_zone, Workspace(network, queues, plans, rows), direction, 0)
    return passenger_cost(network, plans, 0.0)


def run_full_trips(
    network: Network, queues: Queues, plans: Plans, rows: Rows, will_keep: bool
) -> tuple[float, float]:
    """Returns wait for their trains. A day that would end too late or too soon is moved, and run again.

    If the caller `will_keep` the plan, each attempt is kept, so that the next need not start from nothing.
    """
    rules, count = network.rules[0], plans.counts[DRAFT, 0]
    attempts = 0
    while True:
        _start_trial(plans)
        for leg in range(2):
            if leg == 1 and rules.one_depot:
                round_trips.wait_for_trains(network, plans)
            tracks = round_trips.scarce_tracks(network) if leg == 0 else 0
            dispatch(by_count, Workspace(network, queues, plans, rows), rules.outward ^ leg, tracks)
        attempts += 1
        if attempts == _ATTEMPTS or round_trips.ends_on_time(network, plans):
            break
        if will_keep:
            keep_tried(plans)
        for direction in range(2):
            for order in range(count):
                target = plans.draft[direction, order]
                if attempts == 1:
                    plans.spare[direction, order] = target.departure
                if will_keep:
                    target.source = order
        round_trips.retime_last_trips(network, plans)
    if attempts > 1:
        # The solution is the targets as they were given. From others, more attempts could follow.
        for direction in range(2):
            for order in range(count):
                plans.draft[direction, order].departure = plans.spare[direction, order]
    turning_up_s = 0.0
    for direction in range(2):
        last_trip = plans.trips[plans.state[0].tried, direction, count - 1]
        turning_up_s += by_count.turning_up_s(queues, rows, last_trip.row)
    return passenger_cost(network, plans, turning_up_s)


@inlined
def _start_trial(plans: Plans) -> None:
    state = plans.state[0]
    state.tried = 1 - state.kept
    state.rows_taken = 0
