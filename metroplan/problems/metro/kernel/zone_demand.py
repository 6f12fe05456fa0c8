"""A rough picture of the demand between zones, from which moves guess how far apart trips should be."""

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.problems.metro.demand import Day
from metroplan.problems.metro.kernel.arrivals import arrival_rates, knot_times
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.native import Records, record

ZONE_DEMAND = record(f4="all busiest")
"""Passengers a second who board in one zone and alight before a place: all, and those of them who cross the
line's busiest section at that time. It is indexed by direction, period, zone and place."""

PERIOD_S = 600
"""Periods are of the time at which a train that meets these passengers leaves the first station."""


def zone_demand(line: Line, places: Records) -> Records:
    count, zones = len(line.stations), places.shape[1] - 1
    edges = np.arange(0.0, line.service.end + PERIOD_S + 1, PERIOD_S)
    table = np.zeros((2, len(edges) - 1, zones, zones + 1), ZONE_DEMAND)
    for direction, own in enumerate(places):
        journeys = (journeys_between(line, own, direction, edges) / PERIOD_S).astype(np.float32)
        section = (journeys.sum(axis=2) - journeys.sum(axis=1)).cumsum(axis=1).argmax(axis=1)[:, None, None]
        crosses = (np.arange(count)[:, None] <= section) & (np.arange(count) > section)
        for name, counted in (("all", journeys), ("busiest", journeys * crosses)):
            by_zone = np.add.reduceat(counted, own["station"][:-1], axis=1)
            table[name][direction] = by_zone.cumsum(axis=2)[..., own["station"]]
    return table


def journeys_between(line: Line, places: Records, direction: int, edges: Floats) -> Floats:
    """The mean day's passengers by period, origin and destination, with stations in the order of travel.

    The periods' `edges` are times at which a train that meets these passengers leaves the first station.
    """
    count, mean_day = len(line.stations), Day("mean", line.planned_demand)
    journeys = np.zeros((len(edges) - 1, count, count))
    for station in range(count - 1):
        times = knot_times(line, [mean_day], station, direction == 0)[:-1]
        rates = arrival_rates(line, mean_day, station, direction == 0, times)
        arrived = np.vstack([0 * rates[:1], (rates[:-1] * np.diff(times)[:, None]).cumsum(axis=0)])
        when = edges + np.interp(station, places["station"], places["usual_s"])
        for destination in range(station + 1, count):
            journeys[:, station, destination] = np.diff(np.interp(when, times, arrived[:, destination]))
    return journeys
