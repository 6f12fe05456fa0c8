"""A cost that the model lacks: passengers dislike a headway that keeps changing."""

import numpy as np

from metroplan import Departures, Line
from metroplan.core import Term, hookimpl

COST_PER_MIN = 20


def uneven_headways(line: Line, departures: Departures) -> float:
    trips = departures.trips(line)
    runs_up = trips.terminus > trips.origin
    change_s = 0
    for origin in np.unique(trips.origin):
        for direction in (runs_up, ~runs_up):
            times = trips.departure[direction & (trips.origin == origin)]
            change_s += np.abs(np.diff(times, 2)).sum()
    return COST_PER_MIN * float(change_s) / 60


@hookimpl
def metroplan_terms() -> list[Term]:
    description = "Charges each minute by which a headway differs from the one before."
    return [Term("uneven-headways", description, "metro", uneven_headways, adds_to="passenger_cost")]
