"""Headways for a fleet that is too small for the demand, from a linear programme in which trains are a fluid.

Such a fleet does best in waves: it gathers at one end, leaves closely spaced with the peak, and so comes back
in a bunch. Small moves seldom find that, since each is blocked by the limit on the fleet.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from metroplan.core.arrays import Floats
from metroplan.problems.metro.departures import full_trips
from metroplan.problems.metro.encodings.patterns import Headways, TargetDepartures, spread

_BISECTIONS, _MOST_SHORTFALL, _MOST_ALPHA = 5, 0.15, 0.98
_TANGENTS = 10
"""Waiting falls as 1 ÷ trips. The programme sees so many straight lines under that curve."""


def rationed(headways: Headways, alpha: float, fleet: int) -> TargetDepartures | None:
    """A day of full trips that needs at most `fleet` trains, or None if none is found.

    Whole trains need more room than a fluid does, so the fluid's fleet is lowered until they fit.
    """
    if fleet < 1:
        return None
    simulated, fitting = headways.simulated, None
    programme = _Programme(headways, min(alpha, _MOST_ALPHA), fleet)
    few_enough, too_many = (1 - _MOST_SHORTFALL) * fleet - 1, fleet + 1.0
    for _ in range(_BISECTIONS):
        fluid = (few_enough + too_many) / 2
        found = programme.headways_for(fluid)
        if found is not None:
            day = spread(simulated, headways.edges, found)
            if simulated.fleet_of(full_trips(simulated.line, day[0], day[1])) > fleet:
                too_many = fluid
                continue
            fitting = day
        few_enough = fluid
    return fitting


class _Programme:
    """For these `headways`' line at the weight `alpha` on the operator's cost, with about `fleet` trains.

    By direction, the variables are the trips that have left by each edge, then each step's seconds of
    waiting a passenger and its queue. The two last are the trains that start the day at each terminal.
    """

    def __init__(self, headways: Headways, alpha: float, fleet: float) -> None:
        self._headways = headways
        self._simulated = simulated = headways.simulated
        self._line = simulated.line
        self._steps = steps = int(headways.edges[:-1].searchsorted(max(simulated.last_departures) + 1))
        self._edges = headways.edges[: steps + 1]
        self._step_s = float(self._edges[1] - self._edges[0])
        sizes = [steps + 1, steps, steps] * 2 + [1, 1]
        blocks = np.split(np.eye(sum(sizes)), np.cumsum(sizes)[:-1])
        self._left, self._waits, self._queues = blocks[0:6:3], blocks[1:6:3], blocks[2:6:3]
        self._stocks = blocks[6:]
        self._trips = [np.diff(left, axis=0) for left in self._left]
        limits = [*self._service(0), *self._service(1), *self._circulation(fleet)]
        rows = [sparse.csr_array(rows) for rows, _ in limits]
        self._matrix = sparse.vstack([*rows, sparse.csr_array(self._stocks[0] + self._stocks[1])])
        self._most = np.concatenate([np.broadcast_to(most, len(rows)) for rows, most in limits])
        self._costs = self._costs_of(0, alpha) + self._costs_of(1, alpha)
        self._fewest = self._step_s / simulated.headway_range_s[1]

    def headways_for(self, fleet: float) -> Floats | None:
        """By direction and step, or None if so few trains cannot keep the longest headway."""
        matrix: Any = self._matrix  # SciPy's stubs do not know that it may be sparse.
        solved = linprog(self._costs, matrix, np.append(self._most, fleet), method="highs-ds")
        if not solved.success or solved.x is None:
            return None
        trips = np.full((2, len(self._headways.edges) - 1), self._fewest)
        trips[:, : self._steps] = [rows @ solved.x for rows in self._trips]
        headways: Floats = self._step_s / trips
        return headways

    def _costs_of(self, direction: int, alpha: float) -> Floats:
        costs, queues = self._line.costs, self._queues[direction]
        waiting_s = self._headways.setting_out[direction, : self._steps] @ self._waits[direction]
        waiting_s += self._step_s * queues.sum(axis=0)
        passengers = costs.passenger_per_min * waiting_s / 60 + costs.unserved_passenger * queues[-1]
        running_s = self._line.running_s(direction == 0).sum() * self._left[direction][-1]
        weighted: Floats = (1 - alpha) * passengers + alpha * costs.train_per_min * running_s / 60
        return weighted

    def _service(self, direction: int) -> list[tuple[Floats, Floats | float]]:
        """Rows of the programme, each with the most that it may come to: headways, waiting and queues."""
        trips, queues = self._trips[direction], self._queues[direction]
        most, fewest = (self._step_s / seconds for seconds in self._simulated.headway_range_s)
        queues_before = np.vstack([0 * queues[0], queues[:-1]])
        crossing = self._headways.crossing[direction, : self._steps]
        return [
            (self._left[direction][:1], 0.0),
            (trips, most),
            (-trips, -fewest),
            (queues_before - queues - self._line.trains.capacity * trips, -crossing),
            *(
                (-self._waits[direction] - self._step_s / (2 * near**2) * trips, -self._step_s / near)
                for near in np.geomspace(fewest, most, _TANGENTS)
            ),
        ]

    def _circulation(self, fleet: float) -> list[tuple[Floats, Floats | float]]:
        """No trip leaves without a train, and the directions have as many trips."""
        left, simulated = self._left, self._simulated
        turned_s = [self._turned_s(direction, fleet) for direction in range(2)]
        if simulated.one_depot:
            # A return is timed by its train's outward trip, so the two directions are one.
            back = self._left_by(0, self._edges + sum(turned_s), self._edges)
            apart, short = left[0] - left[1], [left[0] - back - self._stocks[0]]
        else:
            ends = [self._left_by(way, self._edges, [simulated.last_departures[way]]) for way in range(2)]
            came = [self._left_by(way, self._edges + turned_s[way], self._edges) for way in range(2)]
            apart, short = ends[0] - ends[1], [left[w] - came[1 - w] - self._stocks[w] for w in range(2)]
        return [(rows, 0.0) for rows in (apart, -apart, *short)]

    def _turned_s(self, direction: int, fleet: float) -> Floats:
        """How long after leaving at each edge a train is ready to come back, with its passengers' stops."""
        line, simulated, steps = self._line, self._simulated, self._steps
        empty_s = simulated.trip_s[direction] + simulated.least_layover_s
        usual_trips = self._step_s / max(2 * empty_s / fleet, line.service.min_headway_s)
        trips = np.maximum(self._headways.crossing[direction, :steps] / line.trains.capacity, usual_trips)
        carried = self._headways.setting_out[direction, :steps] / trips
        stops_s = 2 * line.service.dwell_per_passenger_s * carried
        crowded_s: Floats = np.interp(self._edges, self._edges[:-1] + self._step_s / 2, stops_s)
        return simulated.trip_s_at(direction, self._edges) + simulated.least_layover_s + crowded_s

    def _left_by(self, direction: int, clock: Floats, times: Floats | list[int]) -> Floats:
        """Rows for the trips that have left by these `times`, if each edge is at its time on `clock`."""
        edges = np.arange(len(clock))
        positions = np.interp(times, np.maximum.accumulate(clock), edges)
        rows: Floats = (1 - abs(positions[:, None] - edges)).clip(0) @ self._left[direction]
        return rows
