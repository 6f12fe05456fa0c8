"""Running totals of the demand on the terminal clock, from which `estimate` guesses what a plan costs."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from metroplan.core.arrays import Floats, Ints
from metroplan.problems.metro.demand import shares_of
from metroplan.problems.metro.kernel.network import Network
from metroplan.problems.metro.kernel.zone_demand import journeys_between
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.native import Records, inlined, record
from metroplan.problems.metro.native.vectors import LANES

CURVE = record(LANES, by_day="inner upstream other", f8="inner_cost outer_cost setting_out")
"""Running totals, for short trips between two places.

*Inner* passengers are those whom such a trip can carry, and the rest are *outer*. Outer ones are `upstream`
if they board before it starts, and are otherwise `other`. Those three fields count who crosses the busiest
sections, with a lane for each section and not each day. The rise in a `cost` over a gap between trips, times
the gap, is the seconds that they lose. The curve from place 0 to place 0 is for no short trips, so there all
are `other`. It alone counts everyone who is `setting_out`.
"""

LOAD_CASE = record(f8="scale weight steps_a_second")
"""A kind of day: its loads over those of the curves, and its share of the days."""

STRETCHES = 8
"""The stations between the terminals fall into so many *stretches*, whose stops are estimated together."""

_FINEST_STEP_S = 300
_MOST_CELLS = 200_000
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


@inlined
def between(table: Records, step: float) -> tuple[np.uint64, np.uint64, np.float32]:
    """The two rows of a `table` on either side of a `step`, and how far it lies towards the second."""
    position = min(max(step, 0.0), len(table) - 2.0)
    low = np.int64(position)
    return np.uint64(low), np.uint64(low + 1), np.float32(position - low)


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
    all_loads = _loads(journeys)
    sections = _busiest_sections(journeys, all_loads, stations)
    loads, setting_out = all_loads[:, sections], journeys.sum(axis=(1, 2))
    curves["other"][0, 0] = loads.cumsum(axis=0)
    curves["outer_cost"][0, 0] = (cost_each * setting_out).cumsum()
    curves["setting_out"][0, 0] = setting_out.cumsum()
    upstream = [_loads(journeys[:, :station])[:, sections] for station in stations]
    for first, last, boarding, alighting in _inner_passengers(journeys, stations):
        inner, inner_loads = boarding.sum(axis=1), (boarding - alighting).cumsum(axis=1)[:, sections]
        own = curves[first, last]
        own["inner"] = inner_loads.cumsum(axis=0)
        own["upstream"] = upstream[first].cumsum(axis=0)
        own["other"] = (loads - inner_loads - upstream[first]).cumsum(axis=0)
        own["inner_cost"] = (cost_each * inner).cumsum()
        own["outer_cost"] = (cost_each * (setting_out - inner)).cumsum()


def _loads(journeys: Floats) -> Floats:
    """By step and by the station that a section leaves. `journeys` may lack the later origins."""
    change: Floats = -journeys.sum(axis=1)
    change[:, : journeys.shape[1]] += journeys.sum(axis=2)
    return change.cumsum(axis=1)


def _busiest_sections(journeys: Floats, loads: Floats, stations: list[int]) -> Ints:
    """One for each lane: those where full trips or short ones are most often at their fullest."""
    fullest = np.zeros(loads.shape[1])
    for _, _, boarding, alighting in _inner_passengers(journeys, stations):
        inner = (boarding - alighting).cumsum(axis=1)
        # Beside short trips, a full trip may take none of the inner passengers, or about half.
        for own in inner, loads - inner, loads - inner / 2:
            np.add.at(fullest, own.argmax(axis=1), own.max(axis=1))
    return np.resize(np.lexsort((-loads.sum(axis=0), -fullest)), LANES)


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
