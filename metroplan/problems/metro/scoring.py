"""Scores `Departures` with the compiled simulation, for encodings written outside the package."""

import math

import numpy as np

from metroplan.core import InputError, Score
from metroplan.problems.metro.departures import Departures, TripEnds
from metroplan.problems.metro.line import Line
from metroplan.tables.clock import LATEST_S


def score_departures(line: Line, departures: Departures) -> Score:
    """Simulate a plan's day, for the `evaluate` of an encoding of your own.

    The times are targets: each trip leaves as near its own as the rules allow.

    Args:
        line: The line, from `load_line`.
        departures: `Departures(up, down)` for full trips, or `Departures.from_trips` with short ones. Times
            are whole seconds from midnight.

    Returns:
        `((passenger_cost, operator_cost), violation)`, where the violation is 0 if every rule is kept. The
        costs are infinite if the trips cannot be run at all: there are none or too many, they are outside
        the day or out of order, they end where no train can, or they do not bring every train back.
        On a line that has the fleet as an objective, the fleet is a third cost.

    Raises:
        InputError: The times are not whole numbers, or a down trip is listed before an up trip.

    Example:
        >>> times = np.arange(line.service.start, line.service.end - 3600, 300)
        >>> costs, violation = metroplan.score_departures(line, metroplan.Departures(times, times))
    """
    from metroplan.problems.metro.kernel.regularity import irregularity_s
    from metroplan.problems.metro.kernel.simulated_line import simulate

    if not isinstance(departures, Departures):
        raise InputError(f"departures is a {type(departures).__name__}. Give a metroplan.Departures.")
    trips = departures.trips(line)
    if any((np.asarray(numbers) % 1 != 0).any() for numbers in (*trips, departures.up, departures.down)):
        raise InputError("The departures are not all whole numbers. Round the times to seconds.")
    is_up = trips.origin < trips.terminus
    if (is_up[1:] > is_up[:-1]).any():
        raise InputError("A down trip is listed before an up trip. List the up trips first.")
    if not _can_run(line, trips):
        return (math.inf,) * len(line.cost_names), float(LATEST_S)
    simulator, (costs, violation) = simulate(line, departures)
    return costs, violation + irregularity_s(line, simulator)


def _can_run(line: Line, trips: TripEnds) -> bool:
    from metroplan.problems.metro.encodings.balancing import balanced
    from metroplan.problems.metro.kernel.simulated_line import needs_short_trips, simulated_line

    rows = np.column_stack(trips)
    if not len(rows) or rows.min() < 0 or rows.max() > LATEST_S:
        return False
    if needs_short_trips(line, trips):
        return np.array_equal(balanced(simulated_line(line, short_trips=True), rows.astype(np.int32)), rows)
    if (np.sort(rows[:, :2]) != (0, len(line.stations) - 1)).any():
        return False
    up, down = trips.departure[trips.origin == 0], trips.departure[trips.origin > 0]
    return len(up) == len(down) <= line.most_trips and bool((np.diff([up, down]) >= 0).all())
