"""What the compiled part of the proof reads and writes."""

from typing import NamedTuple

import numpy as np

from metroplan.core.arrays import Floats, Ints
from metroplan.problems.metro.bound.proof.convexity import Windows
from metroplan.problems.metro.bound.proof.grid import Cohorts, Rules, Tiers


class Trips(NamedTuple):
    """All that is fixed about one direction's trips."""

    rules: Rules
    cohorts: Cohorts
    windows: Windows
    tiers: Tiers


class BandMultipliers(NamedTuple):
    """Each tier's own multipliers, by tier, day and station. Any finite values give a bound.

    Attributes:
        toll: The price of a place on the section after the station, for capacity and crowding.
        slack_price: The price of a second of slack there.
        limit_price: The price on the limit to a trip's slack in all, by tier and day.
        held: β, the number of those who board there that are charged for later slack.
        tangent: The boardings from each near period at which the quadratic's tangent is taken.
    """

    toll: Floats
    slack_price: Floats
    limit_price: Floats
    held: Floats
    tangent: Floats


class Prices(NamedTuple):
    """The prices that all tiers share.

    Attributes:
        worth: Each cohort's price plus its time of arrival. A trip gains by taking it before that time.
        period_peak: The highest `worth` so far in the cohort's period.
        queue_peak: The highest so far in its queue.
        departure: What a trip pays for its train, at each point.
        arrival: What it pays on arriving, at each point.
    """

    worth: Floats
    period_peak: Floats
    queue_peak: Floats
    departure: Floats
    arrival: Floats


class Workspace(NamedTuple):
    """Room for the work on one tier, since compiled code cannot allocate.

    Attributes:
        path: The steps past its slot's start at which the cheapest trip leaves each station.
        fee: What a passenger of each period pays that trip beyond waiting.
        oldest: The first period whose `fee` was worked out, by day and station.
        most_slack_price: What a second of slack is proved to cost, by day and station.
        loss_if_held: The least that a stop's gain falls if its boarders are held to the limit, likewise.
        stop_cost: The cost of leaving each station at each delay.
        came_from: The best delay at the station before, likewise.
        slope: The cost of a second lost at each station, over all days.
        by_station: Rows of passing use.
        by_delay: Likewise.
        fees: The parts of a fee, in the rows that `tangent.py` names.
    """

    path: Ints
    fee: Floats
    oldest: Ints
    most_slack_price: Floats
    loss_if_held: Floats
    stop_cost: Floats
    came_from: Ints
    slope: Floats
    by_station: Floats
    by_delay: Floats
    fees: Floats


def workspace_for(trips: Trips) -> Workspace:
    days, stations, delays = len(trips.rules.shares), len(trips.rules.reach), trips.rules.reach[-1] + 1
    return Workspace(
        path=np.zeros(stations, np.int64),
        fee=np.zeros(len(trips.cohorts.rate)),
        oldest=np.zeros((days, stations), np.int64),
        most_slack_price=np.zeros((days, stations)),
        loss_if_held=np.zeros((days, stations)),
        stop_cost=np.zeros((stations, delays)),
        came_from=np.zeros((stations, delays), np.int64),
        slope=np.zeros(stations),
        by_station=np.zeros((3, stations)),
        by_delay=np.zeros((2, delays)),
        fees=np.zeros((5, stations)),
    )
