"""What the tried plan costs its passengers, equations (45-49), and the rules that its trips break."""

from metroplan.problems.metro.kernel.network import Network, has_timings
from metroplan.problems.metro.kernel.workspace import Plans
from metroplan.problems.metro.native import Records, compiled, inlined

_HEADWAY_WEIGHT, _LATE_WEIGHT = 10.0, 100.0
"""What a second counts for against one of a turnaround. Breaking these rules saves so much, above all by a
late last train, that a search which puts a price on violations would pay it."""


@inlined
def trip_violation(rules: Records, trip: Records, mistimed_s: float) -> float:
    """For a trip that is held too long or leaves too late by `mistimed_s`, and may end after the day does."""
    violation: float = _HEADWAY_WEIGHT * mistimed_s + _LATE_WEIGHT * max(trip.arrival - rules.end, 0)
    return violation


@compiled
def passenger_cost(network: Network, plans: Plans, uncounted_s: float) -> tuple[float, float]:
    """z1 + z2, and the violation.

    `uncounted_s` is any sum of times of turning up that the trips have left out. For `circulate`, it also
    unlinks the trips and adds up their `slowed_s`.
    """
    rules, state = network.rules[0], plans.state[0]
    cost = served = violation = 0.0
    state.slowed_s = 0
    for direction in range(2):
        trips = plans.trips[state.tried, direction, : plans.counts[state.tried, direction]]
        for order in range(len(trips)):
            trip = trips[order]
            cost += trip.cost
            served += trip.served
            trip.previous = trip.next = -1
            trip.correction = 0
            if trip.violation > 0:
                violation += trip.violation
                trip.correction = min(rules.end - trip.arrival, 0)
        if state.keeps_profiles or has_timings(network):
            state.slowed_s += _slowed_s(trips)
        violation += _HEADWAY_WEIGHT * _ends_early_s(rules, network.places[direction], trips)
    state.unserved = max(rules.passengers - served, 0.0)
    cost -= rules.passenger_per_min * uncounted_s / 60
    return cost + rules.unserved_passenger * state.unserved, violation


@inlined
def _slowed_s(trips: Records) -> int:
    seconds = 0
    for trip in trips:
        seconds += trip.slowed_s
    return seconds


@inlined
def too_early_s(rules: Records, places: Records, last_full_trip: Records) -> int:
    """How long before `span` allows a direction's last full trip arrives."""
    early_s: int = max(rules.end - places[-1].span_s - last_full_trip.arrival, 0)
    return early_s


@inlined
def _ends_early_s(rules: Records, places: Records, trips: Records) -> int:
    for order in range(len(trips) - 1, -1, -1):
        trip = trips[order]
        if trip.last - trip.first == len(places) - 1:
            early_s = too_early_s(rules, places, trip)
            trip.correction += early_s
            return early_s
    whole_day_s: int = rules.end - rules.start
    return whole_day_s
