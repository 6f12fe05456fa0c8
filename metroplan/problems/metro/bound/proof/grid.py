"""One direction on a grid of time: its passengers in cohorts, and its trips in slots and tiers."""

import math
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from metroplan.core.arrays import Floats, Ints
from metroplan.problems.metro.bound.proof.route import Route
from metroplan.problems.metro.bound.proof.rows import widened

_NOISE = 1e-9


class Rules(NamedTuple):
    """What one trip may do, and what it costs.

    Attributes:
        step_s: The time between two points of the grid.
        capacity: The passengers that a train holds.
        comfortable_load: The load above which they are crowded, at most `capacity`.
        crowding: The cost of each passenger above that, on the section after each station.
        dwell_per_passenger_s: δ.
        most_slack_s: A limit on a trip's *slack* on one day: the time lost beyond that day's needed dwells.
        trip_cost: As in `Route`.
        train_second: The cost of a second of slow running.
        shares: Each day's share of the weight.
        reach: The most steps that a trip can be past the start of its slot, at each station.
    """

    step_s: float
    capacity: float
    comfortable_load: float
    crowding: Floats
    dwell_per_passenger_s: float
    most_slack_s: float
    trip_cost: float
    train_second: float
    shares: Floats
    reach: Ints


class Cohorts(NamedTuple):
    """A *cohort* is the passengers of one period who arrive in one step. Times count from the first point.

    Attributes:
        size: Its passengers.
        middle: Their mean time of arrival.
        ready: The first point at which a trip may take them.
        period: Its period.
        first: Each period's first cohort, and then their number.
        first_period: As `Periods.first`.
        mix: As in `Periods`, in `padded` rows.
        delayed: Likewise.
        aboard: As in `Periods`.
        rate: As in `Periods`.
        period_end: Each period's end, rounded up to a point.
        arrived: One past the last cohort that is ready, by queue and point.
        sag: The most that a stop's cost lies below its chord next to a point, by station and point.
    """

    size: Floats
    middle: Floats
    ready: Ints
    period: Ints
    first: Ints
    first_period: Ints
    mix: Floats
    delayed: Floats
    aboard: Floats
    rate: Floats
    period_end: Floats
    arrived: Ints
    sag: Floats


class Tiers(NamedTuple):
    """A *tier* is the trips of one slot whose delays lie within limits, at the last station and at a *pin*.

    A *delay* is in steps past the start of the slot.

    Attributes:
        slot: Its slot. Tiers are in order of slot.
        least: The least delay at the last station.
        most: The greatest.
        pin: A station before the last.
        pin_least: The least delay on leaving that station.
        pin_most: The greatest.
        window: Its index into `Windows`.
    """

    slot: Ints
    least: Ints
    most: Ints
    pin: Ints
    pin_least: Ints
    pin_most: Ints
    window: Ints


class Headways(NamedTuple):
    """The sequences of slots that the rules at the origin allow.

    Attributes:
        least: The fewest slots from one that is used to the next.
        most: The most.
        first_by: The first that is used is this or an earlier one.
        last_from: The last is this or a later one.
        trips: The most trips in one slot.
    """

    least: int
    most: int
    first_by: int
    last_from: int
    trips: int


class Grid:
    """A route's shifted times, cut into steps. A *slot* is the trips that leave the origin in one step.

    Attributes:
        times: The shifted time of each point. The last is the latest that the route allows.
        most_price: For each cohort, the price at which its passengers might as well go unserved.
        weight: Its passengers × its day's share.
        first_slot: The first slot whose trips can be late enough to take it.
    """

    def __init__(self, route: Route, step_s: Fraction) -> None:
        service, trains, step = route.line.service, route.line.trains, float(step_s)
        last = math.ceil((route.latest - route.earliest) / step)
        self.route, self.times = route, route.latest - step * np.arange(last, -1, -1)
        reach = np.minimum(1 + np.ceil(route.most_delay_s / step), last).astype(np.int64)
        self.rules = Rules(
            step_s=step,
            capacity=float(trains.capacity),
            comfortable_load=float(min(trains.comfortable_load or 0, trains.capacity)),
            crowding=route.costs.crowded_second * np.append(route.running_s, 0),
            dwell_per_passenger_s=float(service.dwell_per_passenger_s),
            # `holding` counts from the slowest day's dwell, so it does not limit the slack of one of several.
            most_slack_s=route.most_held_s if len(route.shares) == 1 else math.inf,
            trip_cost=route.trip_cost,
            train_second=route.costs.train_second,
            shares=route.shares,
            reach=reach,
        )
        self.headways = Headways(
            least=max(1, math.floor(service.min_headway_s / step_s)),
            most=math.ceil(service.max_headway_s / step_s),
            first_by=math.floor((route.first_by - self.times[0]) / step + _NOISE),
            last_from=max(0, math.floor((route.last_from - self.times[0]) / step - _NOISE)),
            trips=math.ceil(step_s / service.min_headway_s),
        )
        self.cohorts = cohorts = _cohorts(route, float(self.times[0]), step, last)
        self.most_price: Floats = route.costs.unserved - route.ride_cost[cohorts.period]
        self.weight: Floats = cohorts.size * route.shares[route.periods.day[cohorts.period]]
        self.first_slot: Ints = (cohorts.ready - reach[route.periods.platform[cohorts.period]]).clip(min=0)

    @property
    def shape_of_rents(self) -> tuple[int, int]:
        """The stations, and the steps for which a trip may pay rent."""
        return len(self.rules.reach), len(self.times) + self.headways.least - 1

    def tiers(self, cuts: Ints, windows: Ints, pins: Ints, pin_cuts: Ints) -> Tiers:
        """Tiers that cover every trip, whatever the arguments.

        Args:
            cuts: For each slot, the final delays at which to split it into parts.
            windows: For each slot, the window of each part, of which there is one more than cuts.
            pins: For each slot, a station at which to split each part again. 0 leaves the parts whole.
            pin_cuts: The delays there at which to split them.
        """
        reach = self.rules.reach
        slot, position, least, most = _ranges(cuts, np.minimum(reach[-1], np.arange(len(self.times))[::-1]))
        window, pin = windows[slot, position], pins.clip(0, len(reach) - 2)[slot]
        part, _, pin_least, pin_most = _ranges(
            np.tile(pin_cuts, (len(slot), 1)), np.minimum(most, reach[pin])
        )
        return Tiers(slot[part], least[part], most[part], pin[part], pin_least, pin_most, window[part])

    def closing_costs(self, prices: Floats) -> Floats:
        """If a slot is the last that is used, what those who come later cost beyond their prices."""
        lost = np.bincount(self.first_slot, self.weight * (self.most_price - prices), len(self.times) + 1)
        costs = lost[::-1].cumsum()[::-1][1:].astype(np.float64)
        costs[: self.headways.last_from] = np.inf
        return costs


def _ranges(cuts: Ints, ends: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """Splits the range from 0 to each end at its row of cuts. Each piece's row, position, start and end."""
    edges = np.sort(np.column_stack([0 * ends, cuts.clip(0, ends[:, None]), ends]), axis=1)
    kept = edges[:, 1:] > edges[:, :-1]
    kept[:, 0] |= ~kept.any(axis=1)
    row, position = kept.nonzero()
    return row, position, edges[:, :-1][kept], edges[:, 1:][kept]


def _cohorts(route: Route, zero: float, step: float, last: int) -> Cohorts:
    periods, stations = route.periods, len(route.dwell_s)
    begin, end = (((times - zero) / step).clip(max=last) for times in (periods.begin, periods.end))
    counts = np.maximum(np.ceil(end) - np.floor(begin), 1).astype(np.int64)
    first, period = np.append(0, counts.cumsum()), np.repeat(np.arange(len(counts)), counts)
    cell = np.floor(begin).astype(np.int64)[period] + np.arange(len(period)) - first[period]
    since, until = np.maximum(cell, begin[period]), np.minimum(cell + 1, end[period])
    size = periods.rate[period] * step * (until - since)
    # A cohort that stops short of its step's end may be taken early, which only lowers the bound.
    fills = until == cell + 1
    ready, inside = cell + fills, fills & (cell >= 0)

    sag = np.zeros((stations, last + 2))
    weight = size * route.shares[periods.day[period]]
    np.add.at(sag, (periods.platform[period][inside], ready[inside]), weight[inside] * step / 4)
    edges, points = first[periods.first], np.arange(last + 1)
    arrived = [a + np.searchsorted(ready[a:b], points, "right") for a, b in pairwise(edges)]
    return Cohorts(
        size=size,
        middle=step * (since + until) / 2,
        ready=ready,
        period=period,
        first=first,
        first_period=periods.first,
        mix=widened(periods.mix),
        delayed=widened(periods.delayed),
        aboard=periods.aboard,
        rate=periods.rate,
        period_end=step * np.ceil(end),
        arrived=np.array(arrived),
        sag=np.maximum(sag[:, :-1], sag[:, 1:]),
    )
