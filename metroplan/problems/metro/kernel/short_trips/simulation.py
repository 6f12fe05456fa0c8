"""From a draft to a scored plan: equations (45-50), and the rules on the day's end."""

from metroplan.core import Score
from metroplan.problems.metro.kernel.compiler import inlined
from metroplan.problems.metro.kernel.records import Int32s, Records
from metroplan.problems.metro.kernel.short_trips.circulation import circulate
from metroplan.problems.metro.kernel.short_trips.dispatch import dispatch
from metroplan.problems.metro.kernel.short_trips.tables import Queues
from metroplan.problems.metro.kernel.short_trips.workspace import Plans, Rows

_HEADWAY_WEIGHT, _LATE_WEIGHT = 10.0, 100.0
"""What a second counts for against one of a turnaround. Breaking these rules saves so much, above all by a
late last train, that a search which puts a price on violations would pay it."""


def simulate(
    rules: Records,
    places: Records,
    queues: Queues,
    passengers: float,
    plans: Plans,
    rows: Rows,
    lists: Int32s,
) -> Score:
    """Try the draft. The violation is in seconds, of which some count for more."""
    state = plans.state[0]
    state.tried, state.rows_taken = 1 - state.kept, 0
    cost = served = violation = 0.0
    for direction in range(2):
        dispatch(queues, places[direction], plans, rows, direction)
        trips = plans.trips[state.tried, direction, : plans.counts[state.tried, direction]]
        for order in range(len(trips)):
            trip = trips[order]
            overrun = max(trip.arrival - rules[0].end, 0)
            cost, served = cost + trip.cost, served + trip.served
            violation += _HEADWAY_WEIGHT * float(trip.violation) + _LATE_WEIGHT * float(overrun)
            trip.correction = -overrun
        violation += _HEADWAY_WEIGHT * _ends_early_s(rules[0], places[direction], trips)
    operator_cost, circulation_s = circulate(rules[0], places, plans, lists)
    state.unserved = max(passengers - served, 0.0)
    return (cost + rules[0].unserved_passenger * state.unserved, operator_cost), violation + circulation_s


@inlined
def _ends_early_s(rules: Records, places: Records, trips: Records) -> int:
    """How long before `span` allows the last full trip arrives."""
    for order in range(len(trips) - 1, -1, -1):
        trip = trips[order]
        if trip.last - trip.first == len(places) - 1:
            early: int = max(rules.end - places[-1].span_s - trip.arrival, 0)
            trip.correction += early
            return early
    whole_day_s: int = rules.end - rules.start
    return whole_day_s
