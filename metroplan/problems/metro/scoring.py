"""Scores `Departures` with the compiled simulation, for encodings written outside the package."""

import math

import numpy as np

from metroplan.core import InputError, Score
from metroplan.problems.metro.departures import Departures
from metroplan.problems.metro.line import Line
from metroplan.tables.clock import LATEST_S

_CANNOT_RUN: Score = ((math.inf, math.inf), float(LATEST_S))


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
    from metroplan.problems.metro.encodings import SimulationModel, model_for
    from metroplan.problems.metro.encodings.balancing import balanced
    from metroplan.problems.metro.encodings.with_fleet import surcharged

    if "fleet" in line.cost_names:
        priced = surcharged(line)
        return priced.split(score_departures(priced.line, departures))
    if not isinstance(departures, Departures):
        raise InputError(f"departures is a {type(departures).__name__}. Give a metroplan.Departures.")
    trips = np.column_stack(departures.trips(line))
    if any((np.asarray(numbers) % 1 != 0).any() for numbers in (trips, *departures)):
        raise InputError("The departures are not all whole numbers. Round the times to seconds.")
    is_up = trips[:, 0] < trips[:, 1]
    if (is_up[1:] > is_up[:-1]).any():
        raise InputError("A down trip is listed before an up trip. List the up trips first.")
    if not len(trips) or trips.min() < 0 or trips.max() > LATEST_S:
        return _CANNOT_RUN
    # The compiled code checks no bounds, so only what it can run may reach it.
    model = model_for(line, departures)
    if not isinstance(model, SimulationModel):
        listed = model.trip_list(departures)
        runs = np.array_equal(balanced(model, listed), listed)
        return model.simulator.set_current(listed) if runs else _CANNOT_RUN
    full = (np.sort(trips[:, :2]) == (0, len(line.stations) - 1)).all()
    if not (full and len(departures.up) == len(departures.down) <= line.most_trips):
        return _CANNOT_RUN
    targets = np.array(departures if model.ways[0] else departures[::-1], dtype=np.int32)
    return _CANNOT_RUN if (np.diff(targets) < 0).any() else model.simulator.set_current(targets)
