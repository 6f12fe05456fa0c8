"""Steps 7 and 8: prices on trains, at each terminal and in the fleet."""

import math
from typing import NamedTuple

import numpy as np

from metroplan.core import InputError
from metroplan.core.arrays import Floats
from metroplan.problems.metro.bound.proof.grid import Grid
from metroplan.problems.metro.bound.proof.route import Route


class TrainPrices(NamedTuple):
    """Multipliers on `Circulation.times`, with straight lines between. Any finite values give a bound.

    Attributes:
        worth: The worth of a train that is ready at the origin of each route, above its `level`.
        level: A constant for each of those terminals.
        rent: What a trip pays for keeping a train busy from each time to the next.
    """

    worth: Floats
    level: Floats
    rent: Floats


class Circulation:
    """What links the two directions.

    Attributes:
        times: The clock times at which prices are given.
        block_cost: What a visit to a depot costs beyond a turn.
        most_fleet: No plan of full trips has more trains.
    """

    def __init__(self, routes: tuple[Route, Route], step_s: float) -> None:
        line, self.routes, self.costs = routes[0].line, routes, routes[0].costs
        service, trains = line.service, line.trains
        steps = math.ceil((service.end + routes[0].layover_s - service.start) / step_s)
        self.times: Floats = service.start + step_s * np.arange(steps + 1.0)
        self.tracks = service.terminal_tracks
        visit_s = trains.depot_exit_s + trains.depot_entry_s
        self.block_cost = self.costs.train_second * max(0, visit_s - service.turnaround_s)
        room = [place.depot_capacity for place in (line.places[0], line.places[-1]) if place.depot]
        stabled = sum(math.inf if trains is None else trains for trains in room)
        self.most_fleet = min(trains.max_fleet or math.inf, stabled, 2 * line.most_trips)
        if (needed := self._least_fleet()) > self.most_fleet:
            raise InputError(
                f"Full trips cannot work this line: they need {needed} or more trains, and trains.max_fleet "
                f"and the terminals' depot_capacity allow {self.most_fleet}. Raise those, or max_headway_s."
            )

    def _least_fleet(self) -> int:
        """The mean number of busy trains, while both directions have to keep `max_headway`."""
        span_s = min(route.last_from for route in self.routes) - max(route.first_by for route in self.routes)
        busy_s = [route.length_s + route.busy_after_s for route in self.routes]
        headway_s = self.routes[0].line.service.max_headway_s
        total_s = sum(each * max(0, (span_s - each) // headway_s) for each in busy_s)
        return max(1, math.ceil(total_s / max(span_s, 1) - 1e-9))

    def curves(self, prices: TrainPrices) -> tuple[Floats, Floats]:
        """A train's worth at each terminal, and the rent from the start of the day, at each of `times`."""
        worth = [
            level + (own.clip(0, self.block_cost) if route.from_depot else own)
            for route, own, level in zip(self.routes, prices.worth, prices.level, strict=True)
        ]
        return np.array(worth), np.append(0, prices.rent.clip(min=0).cumsum())

    def trip_prices(self, prices: TrainPrices, grid: Grid) -> tuple[Floats, Floats]:
        """What a trip pays on leaving and on arriving, at each point. Chords lie below the true prices."""
        route, (worth, rent) = grid.route, self.curves(prices)
        origin, ends = int(not route.up), grid.times + route.length_s
        departure = _from_below(grid.times, self.times, worth[origin] - rent)
        arrival = _from_below(ends + route.layover_s, self.times, -worth[1 - origin])
        return departure, arrival + _from_below(ends + route.busy_after_s, self.times, rent)

    def fixed_cost(self, prices: TrainPrices) -> float:
        """The least that the fleet and the depot visits can cost, less what all trips pay for trains."""
        worth, rent = self.curves(prices)
        unpaid = self.costs.train_day - rent[-1]
        return float(min(unpaid, unpaid * self.most_fleet) - self.tracks * np.diff(worth).clip(min=0).sum())


def _from_below(points: Floats, times: Floats, values: Floats) -> Floats:
    """Values at `points` whose chords lie nowhere above the broken line through `times` and `values`."""
    sampled = np.interp(points, times, values)
    excess = np.zeros(len(points) + 1)
    np.maximum.at(excess, np.searchsorted(points, times), np.interp(times, points, sampled) - values)
    excess[[0, -1]] = 0
    lowered: Floats = sampled - np.maximum(excess[:-1], excess[1:])
    return lowered
