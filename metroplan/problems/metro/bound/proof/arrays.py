"""What the compiled part of the proof reads and writes."""

from typing import NamedTuple

import numpy as np

from metroplan.core.arrays import Floats, Ints
from metroplan.problems.metro.bound.proof.convexity import Windows
from metroplan.problems.metro.bound.proof.grid import Cohorts, Rules, Tiers
from metroplan.problems.metro.bound.proof.rows import whole_lanes
from metroplan.problems.metro.native.vectors import LANES


class Trips(NamedTuple):
    """All that is fixed about one direction's trips."""

    rules: Rules
    cohorts: Cohorts
    windows: Windows
    tiers: Tiers


class TierMultipliers(NamedTuple):
    """Each tier's own multipliers, by tier, day and station. Any finite values give a bound.

    Attributes:
        toll: The price of a place on the section after the station, for capacity and crowding.
        slack_price: The price of a second of slack there.
        limit_price: The price on the limit to a trip's slack in all, by tier and day.
        held: β, the number of those who board there that are charged for later slack.
        tangent: The boardings from each near period at which the quadratic's tangent is taken.
        toll_fall: κ, by tier and day: how fast the bottleneck's toll falls with the trip's delay there.
    """

    toll: Floats
    slack_price: Floats
    limit_price: Floats
    held: Floats
    tangent: Floats
    toll_fall: Floats


class Prices(NamedTuple):
    """The prices that all tiers share.

    Attributes:
        worth: Each cohort's price plus its time of arrival. A trip gains by taking it before that time.
        period_peak: The highest `worth` so far in the cohort's period.
        queue_peak: The highest so far in its queue.
        departure: What a trip pays for its train, at each point.
        arrival: What it pays on arriving, at each point.
        calls: The rent that it pays on a station, less `Cohorts.sag`, by station and point. Each row has
            `LANES` to spare.
    """

    worth: Floats
    period_peak: Floats
    queue_peak: Floats
    departure: Floats
    arrival: Floats
    calls: Floats


class Workspace(NamedTuple):
    """Room for the work on one tier, since compiled code cannot allocate.

    Attributes:
        least_delay: The least delay that the tier allows, at each station.
        most_delay: The greatest.
        path: The delay at which the cheapest trip leaves each station.
        fall: κ on each day, within its limits.
        fee: What a passenger of each period pays that trip, apart from the time of leaving.
        oldest: The first period whose `fee` was worked out, by day and station.
        most_slack_price: What a second of slack is proved to cost, by day and station.
        free_to_hold: The greatest β that costs a stop nothing at any delay, likewise.
        stop_cost: The cost of leaving, by station and by delay past its least.
        path_cost: The least cost of getting so far, by delay.
        came_from: The best delay at the station before, by station and delay.
        slope: The cost of a second lost at each station, over all days.
        flows: Passengers by station, in the rows that `tangent.py` names.
        fees: The parts of a fee, likewise.
    """

    least_delay: Ints
    most_delay: Ints
    path: Ints
    fall: Floats
    fee: Floats
    oldest: Ints
    most_slack_price: Floats
    free_to_hold: Floats
    stop_cost: Floats
    path_cost: Floats
    came_from: Ints
    slope: Floats
    flows: Floats
    fees: Floats


def workspace_for(trips: Trips) -> Workspace:
    days, stations = len(trips.rules.shares), len(trips.rules.reach)
    row, delays = whole_lanes(stations), int(trips.rules.reach[-1]) + LANES
    return Workspace(
        least_delay=np.zeros(stations, np.int64),
        most_delay=np.zeros(stations, np.int64),
        path=np.zeros(stations, np.int64),
        fall=np.zeros(days),
        fee=np.zeros(len(trips.cohorts.rate)),
        oldest=np.zeros((days, stations), np.int64),
        most_slack_price=np.zeros((days, row)),
        free_to_hold=np.zeros((days, stations)),
        stop_cost=np.zeros((stations, delays)),
        path_cost=np.zeros(delays),
        came_from=np.zeros((stations, delays), np.int64),
        slope=np.zeros(stations),
        flows=np.zeros((3, row)),
        fees=np.zeros((6, row)),
    )
