"""From targets to a scored plan. A last trip that would end too late or too soon is moved, and run again."""

from metroplan.core import Score
from metroplan.problems.metro.kernel.compiler import compiled
from metroplan.problems.metro.kernel.full_trips.costs import operator_cost, passenger_cost
from metroplan.problems.metro.kernel.full_trips.dispatch import dispatch
from metroplan.problems.metro.kernel.full_trips.network import Network
from metroplan.problems.metro.kernel.full_trips.workspace import (
    ADJUSTED,
    TARGETS,
    Workspace,
    forget,
    keep_tried,
)
from metroplan.problems.metro.kernel.records import Int32s, Records

_ATTEMPTS = 5
_SECONDS_A_TRAIN = 600
"""What a train too many counts for in a violation, which is otherwise in seconds."""


@compiled
def simulate(network: Network, work: Workspace, in_full: bool) -> Score:
    """Try the targets. `in_full` simulates them in full, and keeps the result."""
    rules, state = network.rules[0], work.state[0]
    if in_full:
        forget(work)
    violation = 0
    for attempt in range(_ATTEMPTS):
        state.tried, state.tried_count, state.rows_taken = 1 - state.kept, state.target_count, 0
        violation = mistimed = 0
        for direction in range(2):
            violation += dispatch(
                network, work, direction, work.lists[ADJUSTED if attempt else TARGETS, direction]
            )
        trips = work.trips[state.tried]
        for direction in range(2):
            mistimed += abs(_overrun(rules, trips[direction, state.tried_count - 1], direction))
        violation += mistimed
        if in_full:
            keep_tried(work)
        if not mistimed:
            break
        _adjust(rules, trips, state.tried_count, work.lists[ADJUSTED])
    if not rules.far_depot:
        far, trips = network.platforms[1, 0], work.trips[state.tried]
        violation += max(trips[1, 0].departure - rules.start - far.span_s, 0)
        violation += max(rules.end - far.span_s - trips[0, state.tried_count - 1].arrival, 0)
    operator, trains_too_many = operator_cost(network, work)
    return (passenger_cost(network, work), operator), violation + _SECONDS_A_TRAIN * trains_too_many


@compiled
def _overrun(rules: Records, last: Records, direction: int) -> int:
    """How long after `window` allows the last trip ends, or if negative, how long before `span` does."""
    late: int = last.arrival - rules.end
    if late > 0:
        return late
    early: int = late + rules.max_headway_s
    return min(early, 0) if direction == 1 or rules.far_depot else 0


@compiled
def _adjust(rules: Records, trips: Records, count: int, targets: Int32s) -> None:
    for direction in range(2):
        for order in range(count):
            targets[direction, order] = trips[direction, order].departure
    for direction in range(1, -1, -1):
        overrun = _overrun(rules, trips[direction, count - 1], 1)
        if direction == 0 and not rules.far_depot:
            _feed_returns(rules, trips, count, targets)
        elif overrun > 0:
            _bring_forward(rules, trips[direction], count, targets[direction])
        elif overrun < 0:
            _put_back(rules, count, targets[direction], -overrun)


@compiled
def _bring_forward(rules: Records, trips: Records, count: int, targets: Int32s) -> None:
    arrive_by = leave_by = rules.end
    for order in range(count - 1, -1, -1):
        targets[order] = max(min(targets[order] - max(trips[order].arrival - arrive_by, 0), leave_by), 0)
        arrive_by, leave_by = arrive_by - rules.min_headway_s, targets[order] - rules.min_headway_s


@compiled
def _put_back(rules: Records, count: int, targets: Int32s, seconds: int) -> None:
    targets[count - 1] += seconds
    for order in range(count - 2, -1, -1):
        targets[order] = max(targets[order], targets[order + 1] - rules.max_headway_s)


@compiled
def _feed_returns(rules: Records, trips: Records, count: int, targets: Int32s) -> None:
    """With no depot at the far end, outward trips move as far as their returns need them to."""
    for order in range(count - 1, -1, -1):
        arrival, back = trips[0, order].arrival, targets[1, order]
        due = back - rules.max_layover_s
        if order >= rules.terminal_tracks:
            due = max(due, targets[1, order - rules.terminal_tracks])
        time = targets[0, order] + min(max(arrival, due), back - rules.least_layover_s) - arrival
        if order < count - 1:
            behind = targets[0, order + 1]
            time = max(min(time, behind - rules.min_headway_s), behind - rules.max_headway_s)
        targets[0, order] = max(time, 0)
