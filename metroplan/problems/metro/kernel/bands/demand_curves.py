"""Running totals of the demand on the terminal clock, from which `estimate` guesses what a plan costs."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.problems.metro.demand import shares_of
from metroplan.problems.metro.kernel.network import Network
from metroplan.problems.metro.kernel.zone_demand import journeys_between
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.native import Records, record

CURVE = record(f4="outer_cost inner_cost outer_load inner_load")
"""*Inner* passengers are those whom a short trip between two places can carry, and the rest are *outer*.

Over a gap between trips, the rise in a `cost` times the gap is what they lose, in seconds. The rise in a
`load` is how many of them cross the busiest section. In the curve from place 0 to place 0 all are outer, and
`inner_load` counts all who set out.
"""

LOAD_CASE = record(f8="scale weight steps_a_second")
"""A kind of day: its loads over those of the curves, and its share of the days."""

_FINEST_STEP_S = 300
_MOST_CELLS = 2_000_000
"""A line with very many places has coarser steps."""


class DemandCurves(NamedTuple):
    """`curves` is indexed by direction, first place, last place and step.

    `through` is indexed by direction, step and station, and counts those who sit through the stop there.
    """

    curves: Records
    through: Floats
    load_cases: Records


def demand_curves(line: Line, network: Network) -> DemandCurves:
    places = network.places.shape[1]
    until_s = max(line.service.end, int(line.planned_demand.end.max(initial=0)))
    steps = max(min(until_s // _FINEST_STEP_S + 1, _MOST_CELLS // places**2), 1)
    step_s = max(until_s / steps, _FINEST_STEP_S)
    # One step more at the end lets every look-up read the step after its own.
    edges = np.append(-np.inf, step_s * np.arange(1, steps + 2))
    curves = np.zeros((2, places, places, steps + 2), CURVE)
    through = np.zeros((2, steps + 2, len(line.stations)))
    for direction in range(2):
        journeys = journeys_between(line, network.places[direction], direction, edges)
        through[direction, 1:] = _fill_curves(
            curves[direction, :, :, 1:], journeys, network.places["station"][direction], line, step_s
        )
    return DemandCurves(curves, through, _load_cases(line, step_s))


def _fill_curves(curves: Records, journeys: Floats, stations: Records, line: Line, step_s: float) -> Floats:
    """`journeys` is by step, origin and destination. Returns the running totals of those who sit through."""
    boarding, alighting = journeys.sum(axis=2), journeys.sum(axis=1)
    loads = (boarding - alighting).cumsum(axis=1)
    through = loads - boarding
    setting_out = boarding.sum(axis=1)
    # Stops grow with the gap, as waits do, and those on board pay for them.
    stopping = line.service.dwell_per_passenger_s * ((boarding + alighting) * through).sum(axis=1) / step_s
    cost_each = 0.5 + stopping / np.maximum(setting_out, 1e-9)
    curves["outer_cost"][0, 0] = (cost_each * setting_out).cumsum()
    curves["outer_load"][0, 0] = loads.max(axis=1).cumsum()
    curves["inner_load"][0, 0] = setting_out.cumsum()
    sums = np.pad(journeys.cumsum(axis=1).cumsum(axis=2), ((0, 0), (1, 0), (1, 0)))
    for first, last in combinations(range(len(stations)), 2):
        origin, stop = int(stations[first]), int(stations[last]) + 1
        after = np.arange(origin + 1, stop)
        boarded = sums[:, after, stop] - sums[:, [origin], stop]
        alighted = sums[:, after, after] - sums[:, origin, after]
        inner_loads = np.zeros_like(loads)
        inner_loads[:, origin : stop - 1] = boarded - alighted
        inner, inner_load = boarded[:, -1], inner_loads.max(axis=1)
        # A full trip takes about half of the inner passengers, and may then be fullest somewhere else.
        outer_load = (loads - inner_loads / 2).max(axis=1) - inner_load / 2
        own = curves[first, last]
        own["outer_cost"] = (cost_each * (setting_out - inner)).cumsum()
        own["inner_cost"] = (cost_each * inner).cumsum()
        own["outer_load"] = outer_load.cumsum()
        own["inner_load"] = inner_load.cumsum()
    totals: Floats = through.cumsum(axis=0)
    return totals


def _load_cases(line: Line, step_s: float) -> Records:
    """Queues grow much faster than the demand, so the busiest day stands apart from the mean of the rest."""
    if len(line.days) == 1 or not line.planned_demand.total:
        return np.array([(1.0, 1.0, 1 / step_s)], LOAD_CASE)
    scales = np.array([day.demand.total * day.scale for day in line.days]) / line.planned_demand.total
    scale, weight = scales.max(), shares_of(line.days)[scales.argmax()]
    rest = (1 - scale * weight) / max(1 - weight, 1e-12)
    return np.array([(scale, weight, 1 / step_s), (rest, 1 - weight, 1 / step_s)], LOAD_CASE)
