"""The length of each section, from a feed's distances or its stops' positions."""

import logging
import statistics
from collections import defaultdict
from itertools import pairwise

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.exchange.gtfs.infer.station_order import StopPattern
from metroplan.exchange.gtfs.read.feed_trip import FeedTrip
from metroplan.exchange.gtfs.read.stops import straight_km

log = logging.getLogger(__name__)

ASSUMED_KM_AN_HOUR = 40
_UNITS = {
    "metres": (0.001, 0.95),
    "kilometres": (1, 0.995),
    "miles": (1.609344, 0.95),
    "feet": (0.0003048, 0.95),
}
"""Each unit in km, and the least that the track may then be as a multiple of the straight lines.

Kilometres have no slack, since a winding track in miles looks like a slightly short one in kilometres.
"""
_MOST_WINDING = 1.5


def lengths_km(order: StopPattern, runs: list[FeedTrip]) -> tuple[Floats | None, str]:
    """Each section's length, or None if it must come from its time, and a note that says which."""
    straight = np.array([straight_km(*ends) or 0 for ends in pairwise(order)])
    if not straight.all():
        return (
            None,
            f"ASSUMED: not every stop has its own position, so km is run_s at {ASSUMED_KM_AN_HOUR} km/h.",
        )
    lengths = defaultdict(list)
    for run in runs:
        for ends, length in zip(pairwise(run.stations), np.diff(run.along).tolist(), strict=True):
            if length > 0:
                lengths[frozenset(ends)].append(length)
    given = np.array([statistics.median(lengths[frozenset(ends)] or [0]) for ends in pairwise(order)])
    known = given > 0
    # GTFS leaves the unit to the publisher. The straight lines tell which it is.
    for unit, (km, least) in _UNITS.items() if known.mean() > 0.5 else ():
        winding = km * given[known].sum() / straight[known].sum()
        too_short = (km * given < 0.9 * straight)[known].mean() > 0.25
        if least <= winding <= _MOST_WINDING and not too_short:
            rest = (
                ""
                if known.all()
                else f" ASSUMED: straight lines for the {(~known).sum()} section(s) it lacks."
            )
            return np.where(
                known, km * given, straight
            ), f"km is the feed's shape_dist_traveled, read as {unit}.{rest}"
    if known.all():
        log.warning(
            "shape_dist_traveled fits the stops' positions in no usual unit, so km is by straight lines."
        )
    return straight, "ASSUMED: km is the straight line from station to station."
