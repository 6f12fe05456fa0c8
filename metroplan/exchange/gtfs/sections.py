"""The length and running times of each section, measured from a day's trips."""

import statistics
from collections import defaultdict
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from metroplan.exchange.gtfs.layout import StopPattern
from metroplan.exchange.gtfs.stops import Stop, straight_km
from metroplan.exchange.gtfs.trips import FeedTrip
from metroplan.problems.metro.line import Station

_ASSUMED_KM_AN_HOUR = 40
_UNITS_KM = {"metres": 0.001, "kilometres": 1.0, "miles": 1.609344, "feet": 0.0003048}
_WINDING = 0.95, 1.5
"""The least and most that a track's length may be, as a multiple of the straight lines."""


class Sections(NamedTuple):
    """`notes` say where the figures came from."""

    stations: tuple[Station, ...]
    notes: list[str]


def measure_sections(order: StopPattern, runs: list[FeedTrip]) -> Sections:
    seconds: defaultdict[tuple[Stop, Stop], list[int]] = defaultdict(list)
    lengths: defaultdict[frozenset[Stop], list[float]] = defaultdict(list)
    for run in runs:
        took = (run.arrivals[1:] - run.departures[:-1]).tolist()
        for ends, time, length in zip(pairwise(run.stations), took, np.diff(run.along).tolist(), strict=True):
            seconds[ends].append(time)
            lengths[frozenset(ends)] += [length] if length > 0 else []
    sections = list(pairwise(order))
    run_s = [_typical_time(seconds[a, b] or seconds[b, a]) for a, b in sections]
    back_s = [_typical_time(seconds[b, a] or seconds[a, b]) for a, b in sections]
    km, how = _lengths_km(sections, [lengths[frozenset(ends)] for ends in sections], run_s)
    notes = [how, "Running times are each section's median that day."]
    if one_way := sum(not (seconds[a, b] and seconds[b, a]) for a, b in sections):
        notes.append(f"ASSUMED: {one_way} section(s) run one way only, and take as long the other way.")
    along = accumulate((max(length, 0.001) for length in km), initial=0.0)
    stations = tuple(
        Station(stop.name, round(at, 3), run, back, stop.lat, stop.lon)
        for stop, at, run, back in zip(order, along, [0, *run_s], [0, *back_s], strict=True)
    )
    return Sections(stations, notes)


def _typical_time(seconds: list[int]) -> int:
    """Where a feed gives whole minutes, a short section's median may be nothing."""
    return max(1, statistics.median_low(seconds or [0]) or round(statistics.fmean(seconds or [0])))


def _lengths_km(
    sections: list[tuple[Stop, Stop]], lengths: list[list[float]], run_s: list[int]
) -> tuple[list[float], str]:
    straight = [km for ends in sections if (km := straight_km(*ends))]
    if len(straight) < len(sections):
        return [time / 3600 * _ASSUMED_KM_AN_HOUR for time in run_s], (
            f"ASSUMED: not every stop has its own position, so km is run_s at {_ASSUMED_KM_AN_HOUR} km/h."
        )
    if all(lengths):
        given = list(map(statistics.median, lengths))
        # GTFS leaves the unit to the publisher. The straight lines tell which it is.
        for unit, km in _UNITS_KM.items():
            if _WINDING[0] <= km * sum(given) / sum(straight) <= _WINDING[1]:
                return [km * each for each in given], f"km is the feed's shape_dist_traveled, read as {unit}."
    return straight, "ASSUMED: km is the straight line from station to station."
