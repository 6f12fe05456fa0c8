"""Step 8: prices on trains, at each terminal and in the fleet."""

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


class Curves(NamedTuple):
    """The prices on trains as the proof uses them, at each of `Circulation.times`.

    Attributes:
        worth: The worth of a train that is ready at the origin of each route.
        rent: The rent on a train from the start of the day.
        track_rent: The rent on a track at each of those terminals, likewise. It is all rises in `worth`.
    """

    worth: Floats
    rent: Floats
    track_rent: Floats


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

    def curves(self, prices: TrainPrices) -> Curves:
        rent = np.append(0, prices.rent.clip(min=0).cumsum())
        # A train that stands where there is no depot is still out, so it pays rent until it leaves.
        worth = [
            level + (own.clip(0, self.block_cost) if route.from_depot else own - rent)
            for route, own, level in zip(self.routes, prices.worth, prices.level, strict=True)
        ]
        track_rent = np.zeros((2, len(self.times)))
        track_rent[:, 1:] = np.diff(worth).clip(min=0).cumsum(axis=1)
        return Curves(np.array(worth), rent, track_rent)

    def trip_prices(self, curves: Curves, grid: Grid) -> tuple[Floats, Floats]:
        """What a trip pays on leaving and on arriving, at each point. Chords lie below the true prices."""
        route, origin = grid.route, int(not grid.route.up)
        leaving = curves.worth[origin] - (curves.rent if route.from_depot else 0)
        departure = _from_below(grid.times, self.times, leaving)
        arrives, worth = grid.times + route.length_s, curves.worth[1 - origin]
        if route.to_depot:
            arrival = _from_below(arrives + route.layover_s, self.times, -worth)
            arrival += _from_below(arrives + route.busy_after_s, self.times, curves.rent)
        else:
            # Every train turns here, and holds a track while it does.
            track_rent = curves.track_rent[1 - origin]
            arrival = _from_below(arrives + route.layover_s, self.times, track_rent - worth)
            arrival += _from_below(arrives, self.times, -track_rent)
        return departure, arrival

    def fixed_cost(self, curves: Curves) -> float:
        """The least that the fleet and the depot visits can cost, less what all trips pay for trains."""
        unpaid = self.costs.train_day - curves.rent[-1]
        return float(min(unpaid, unpaid * self.most_fleet) - self.tracks * curves.track_rent[:, -1].sum())


def _from_below(points: Floats, times: Floats, values: Floats) -> Floats:
    """Values at `points` whose chords lie nowhere above the broken line through `times` and `values`."""
    sampled = np.interp(points, times, values)
    excess = np.zeros(len(points) + 1)
    np.maximum.at(excess, np.searchsorted(points, times), np.interp(times, points, sampled) - values)
    excess[[0, -1]] = 0
    lowered: Floats = sampled - np.maximum(excess[:-1], excess[1:])
    return lowered
