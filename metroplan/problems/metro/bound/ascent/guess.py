"""A first guess at the service and its prices, as though demand were steady around each moment."""

import numpy as np

from metroplan.core.arrays import Floats, Ints
from metroplan.problems.metro.bound.proof.grid import Grid
from metroplan.problems.metro.bound.proof.route import Route

_STEP_S = 180


class SteadyState:
    """One route's guess, at each of `times`.

    Attributes:
        times: Shifted times.
        headway_s: The best headway that the fleet could keep up.
        delay_s: What a trip has lost to crowds by each station.
        boarders: Its passengers, by time and day.
        fullness: A trip's highest load as a share of capacity, by time and day. It is 1 or more in a queue.
        busiest: The station that a trip leaves with its highest load.
        toll: The price of a place on each section, by time, day and station.
    """

    def __init__(self, route: Route) -> None:
        service, capacity = route.line.service, route.line.trains.capacity
        dwell_s, longest_s = service.dwell_per_passenger_s, max(service.max_headway_s, service.min_headway_s)
        self.route, self.times = (
            route,
            np.arange(route.earliest, route.latest + _STEP_S, _STEP_S, dtype=float),
        )
        least_s = _least_headway_s(route)
        headway = np.full(len(self.times), float(longest_s))
        self.delay_s: Floats = np.zeros((len(self.times), len(route.dwell_s)))
        for _ in range(3):
            boarding, alighting = self._rates(headway)
            load, at_doors = (boarding - alighting).cumsum(axis=2), boarding + alighting
            at_doors[..., [0, -1]] = 0
            riders, peak = (load - boarding).clip(min=0), load.max(axis=2) + 1e-12
            # Passengers cost a trip this × its headway².
            growth = (boarding / 2 + dwell_s * riders * at_doors).sum(axis=2) @ route.shares + 1e-12
            headway = np.minimum(np.sqrt(route.trip_cost / growth), capacity / (peak @ route.shares))
            headway = headway.clip(least_s, longest_s)
            carried_s = np.minimum(headway[:, None], capacity / peak)[..., None]
            self.delay_s = dwell_s * (at_doors * carried_s).max(axis=1).cumsum(axis=1)
        self.headway_s: Floats = headway
        self.boarders: Floats = (boarding * carried_s).sum(axis=2)

        full = peak * headway[:, None] > 0.99 * capacity
        toll = full * ((route.trip_cost - growth * headway**2).clip(min=0) / capacity)[:, None]
        queue_s = _queue_lasts_s(peak - capacity / least_s)
        toll += queue_s
        self.fullness: Floats = np.where(queue_s > 0, 1.0, peak * headway[:, None] / capacity)
        self.busiest: Ints = load.max(axis=1).argmax(axis=1)
        busiest = np.arange(load.shape[2]) == load.argmax(axis=2)[..., None]
        crowded = load * carried_s > (route.line.trains.comfortable_load or 0)
        self.toll: Floats = busiest * toll.clip(max=route.costs.unserved)[..., None]
        self.toll += crowded * route.costs.crowded_second * np.append(route.running_s, 0)
        own_stop, stops = dwell_s * carried_s * riders, dwell_s * carried_s * at_doors
        self._off = own_stop + (self.toll + stops).cumsum(axis=2) - self.toll - stops
        self._on = 2 * own_stop - self._off - stops

    def index(self, times: Floats) -> Ints:
        """The guess that is nearest to each of `times`."""
        steps: Ints = np.rint((times - self.times[0]) / _STEP_S).astype(np.int64)
        return steps.clip(0, len(self.times) - 1)

    def prices(self, grid: Grid) -> Floats:
        """For each cohort, a headway of waiting and what one more passenger costs the others."""
        periods, period = self.route.periods, grid.cohorts.period
        day, platform, arrival = (
            periods.day[period],
            periods.platform[period],
            grid.cohorts.middle + grid.times[0],
        )
        at = self.index(arrival)
        at = self.index(arrival + self.headway_s[at] / 2 - self.delay_s[at, platform])
        fee = self._on[at, day, platform] + np.einsum("cs,cs->c", periods.mix[period], self._off[at, day])
        price = fee + np.maximum(self.headway_s[at], grid.rules.step_s - grid.cohorts.middle)
        capped: Floats = np.minimum(price, grid.most_price)
        return capped

    def _rates(self, headway_s: Floats) -> tuple[Floats, Floats]:
        """Boardings and alightings for each second of the headway, by time, day and station."""
        periods, (times, stations) = self.route.periods, self.delay_s.shape
        boarding, alighting = np.zeros((2, times, len(self.route.shares), stations))
        for day, platform in np.ndindex(boarding.shape[1:]):
            own, leaves = periods.of_queue(day, platform), (self.times + self.delay_s[:, platform])[:, None]
            overlap = np.minimum(leaves, periods.end[own]) - np.maximum(
                leaves - headway_s[:, None], periods.begin[own]
            )
            rates = periods.rate[own] * overlap.clip(min=0) / headway_s[:, None]
            boarding[:, day, platform] = rates.sum(axis=1)
            alighting[:, day] += np.einsum("tp,ps->ts", rates, periods.mix[own])
        return boarding, alighting


def _least_headway_s(route: Route) -> float:
    """The least that the rules allow, and that the fleet could keep up."""
    service, fleet = route.line.service, route.line.trains.max_fleet
    round_trip_s = 2 * (route.length_s + route.layover_s)
    return max(service.min_headway_s, min(round_trip_s / fleet, service.max_headway_s) if fleet else 0)


def _queue_lasts_s(excess_rate: Floats) -> Floats:
    """How long the queue that an excess of arrivals leaves will last, from each time, on each day.

    One that outlasts the service lasts for ever, since each passenger more leaves one more unserved.
    """
    total = excess_rate.cumsum(axis=0)
    queued = total > np.minimum.accumulate(total.clip(max=0), axis=0)
    lasts_s = np.full((len(total) + 1, total.shape[1]), np.inf)
    for time in reversed(range(len(total))):
        lasts_s[time] = np.where(queued[time], lasts_s[time + 1] + _STEP_S, 0)
    return lasts_s[:-1]
