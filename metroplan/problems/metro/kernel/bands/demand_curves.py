"""Running totals of the demand on the terminal clock, from which `estimate` guesses what a plan costs."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any, NamedTuple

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

STRETCHES = 8
"""The stations between the terminals fall into so many *stretches*, whose stops are estimated together."""

_FINEST_STEP_S = 300
_MOST_CELLS = 500_000
"""A line with very many places has coarser steps."""


class DemandCurves(NamedTuple):
    """A line's demand, as the estimate reads it.

    Attributes:
        curves: Each `CURVE`, by direction, first place, last place and step.
        stopping: As `curves`, and then by stretch. It is the seconds that the inner passengers add to the
            stops, for each second between trips. From place 0 to place 0, it is those that all add.
        riders: By direction, step and stretch, the running total of those who sit through a stop.
        load_cases: Each `LOAD_CASE`, the busiest first.
    """

    curves: Records
    stopping: Records
    riders: Records
    load_cases: Records


def stretch_of(station: Any, stations: int) -> Any:
    """Of a station between the terminals, or of an array of them."""
    return (station - 1) * STRETCHES // max(stations - 2, 1)


def demand_curves(line: Line, network: Network, profiles: bool) -> DemandCurves:
    """With `profiles`, the costs leave out the stops, since those do not follow from a trip's own gap."""
    places = network.places.shape[1]
    until_s = max(line.service.end, int(line.planned_demand.end.max(initial=0)))
    steps = max(min(until_s // _FINEST_STEP_S + 1, _MOST_CELLS // places**2), 1)
    step_s = max(until_s / steps, _FINEST_STEP_S)
    # One step more at the end lets every look-up read the step after its own.
    edges = np.append(-np.inf, step_s * np.arange(1, steps + 2))
    curves = np.zeros((2, places, places, steps + 2), CURVE)
    stopping = np.zeros((*curves.shape, STRETCHES), np.float32)
    riders = np.zeros((2, steps + 2, STRETCHES))
    stations = len(line.stations)
    members = np.zeros((stations, STRETCHES))
    members[np.arange(1, stations - 1), stretch_of(np.arange(1, stations - 1), stations)] = 1
    dwell_rate = line.service.dwell_per_passenger_s / step_s
    for direction in range(2):
        journeys = journeys_between(line, network.places[direction], direction, edges)
        boarding, alighting = journeys.sum(axis=2), journeys.sum(axis=1)
        through = (boarding - alighting).cumsum(axis=1) - boarding
        riders[direction, 1:] = through.cumsum(axis=0) @ members / np.maximum(members.sum(axis=0), 1)
        # Stops grow with the gap, as waits do, and those on board pay for them.
        sitting_s = 0.0 if profiles else dwell_rate * ((boarding + alighting) * through).sum(axis=1)
        cost_each = 0.5 + sitting_s / np.maximum(boarding.sum(axis=1), 1e-9)
        ends = network.places["station"][direction].tolist()
        _fill_curves(curves[direction, :, :, 1:], journeys, ends, cost_each)
        _fill_stopping(stopping[direction, :, :, 1:], journeys, ends, dwell_rate * members)
    return DemandCurves(curves, stopping, riders, _load_cases(line, step_s))


def _fill_curves(curves: Records, journeys: Floats, stations: list[int], cost_each: Floats) -> None:
    """`journeys` is by step, origin and destination, and `stations` has each place's."""
    loads = (journeys.sum(axis=2) - journeys.sum(axis=1)).cumsum(axis=1)
    setting_out = journeys.sum(axis=(1, 2))
    curves["outer_cost"][0, 0] = (cost_each * setting_out).cumsum()
    curves["outer_load"][0, 0] = loads.max(axis=1).cumsum()
    curves["inner_load"][0, 0] = setting_out.cumsum()
    for first, last, boarding, alighting in _inner_passengers(journeys, stations):
        inner_loads = (boarding - alighting).cumsum(axis=1)
        inner, inner_load = boarding.sum(axis=1), inner_loads.max(axis=1)
        # A full trip takes about half of the inner passengers, and may then be fullest somewhere else.
        outer_load = (loads - inner_loads / 2).max(axis=1) - inner_load / 2
        own = curves[first, last]
        own["outer_cost"] = (cost_each * (setting_out - inner)).cumsum()
        own["inner_cost"] = (cost_each * inner).cumsum()
        own["outer_load"] = outer_load.cumsum()
        own["inner_load"] = inner_load.cumsum()


def _fill_stopping(stopping: Records, journeys: Floats, stations: list[int], seconds: Floats) -> None:
    """`seconds` is what one passenger in a step adds, by station and stretch."""
    stopping[0, 0] = (journeys.sum(axis=2) + journeys.sum(axis=1)) @ seconds
    for first, last, boarding, alighting in _inner_passengers(journeys, stations):
        stopping[first, last] = (boarding + alighting) @ seconds


def _inner_passengers(journeys: Floats, stations: list[int]) -> Iterator[tuple[int, int, Floats, Floats]]:
    """Each two places, with those between them who board and who alight, by step and station."""
    to_before, from_before = journeys.cumsum(axis=2), journeys.cumsum(axis=1)
    for first, last in combinations(range(len(stations)), 2):
        inside = slice(stations[first], stations[last] + 1)
        boarding, alighting = np.zeros((2, *journeys.shape[:2]))
        boarding[:, inside] = to_before[:, inside, stations[last]]
        alighting[:, inside] = from_before[:, -1, inside]
        if first:
            alighting[:, inside] -= from_before[:, stations[first] - 1, inside]
        yield first, last, boarding, alighting


def _load_cases(line: Line, step_s: float) -> Records:
    """Queues grow much faster than the demand, so the busiest day stands apart from the mean of the rest."""
    if len(line.days) == 1 or not line.planned_demand.total:
        return np.array([(1.0, 1.0, 1 / step_s)], LOAD_CASE)
    scales = np.array([day.demand.total * day.scale for day in line.days]) / line.planned_demand.total
    scale, weight = scales.max(), shares_of(line.days)[scales.argmax()]
    rest = (1 - scale * weight) / max(1 - weight, 1e-12)
    return np.array([(scale, weight, 1 / step_s), (rest, 1 - weight, 1 / step_s)], LOAD_CASE)
