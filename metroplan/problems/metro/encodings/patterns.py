"""Target departures drawn from the shape of demand, and reshaped."""

import functools
import math

import numpy as np

from metroplan.core.arrays import Floats, Ints
from metroplan.problems.metro.demand import Demand, shares_of
from metroplan.problems.metro.kernel.simulated_line import SimulatedLine
from metroplan.problems.metro.kernel.times import RUN
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.native import Int32s
from metroplan.problems.metro.timings import USUAL

TargetDepartures = Int32s
"""The target departure times of the up trips (row 0) and of as many down trips (row 1), in order."""

_STEP_S = 900
_ALPHAS = 0.02, 0.98
_NOISE, _NOISE_OF_A_GUESS = 0.12, 0.005
_SHARES_OF_THE_GAP = 0.95, 0.85, 0.7, 0.5


def flows(line: Line, up: bool, edges: Floats, delays_s: Floats) -> tuple[Floats, Floats]:
    """Between each two edges: those who set out, and those who cross the busiest section.

    The first is the mean over the days, and the second is the busiest day's. Each station's clock is put back
    by its entry in `delays_s`, which is in line order.
    """
    by_day = np.array([np.multiply(_flows(day.demand, up, edges, delays_s), day.scale) for day in line.days])
    return shares_of(line.days) @ by_day[:, 0], by_day[:, 1].max(axis=0)


def _flows(demand: Demand, up: bool, edges: Floats, delays_s: Floats) -> tuple[Floats, Floats]:
    count = len(delays_s)
    setting_out, change = np.zeros(len(edges) - 1), np.zeros((len(edges) - 1, count))
    for station in range(count):
        rows, own_edges = demand.rows_at(station, up), edges + delays_s[station]
        rate = demand.passengers[rows] / (demand.end[rows] - demand.start[rows])
        arrived = np.zeros((len(edges), count))
        for times, slope in ((demand.start[rows], rate), (demand.end[rows], -rate)):
            cell = np.searchsorted(own_edges, times) * count + demand.destination[rows]
            slopes, offsets = (
                np.bincount(cell, weight, (len(edges) + 1) * count).reshape(-1, count).cumsum(axis=0)[:-1]
                for weight in (slope, slope * times)
            )
            arrived += slopes * own_edges[:, None] - offsets
        came = np.diff(arrived, axis=0).clip(0)
        setting_out += came.sum(axis=1)
        change[:, station] += came.sum(axis=1)
        change -= came
    return setting_out, abs(change.cumsum(axis=1)).max(axis=1)


class Headways:
    """Random headways through the day, by Newell's square-root rule at a random weight, within capacity.

    `setting_out` and `crossing` are the `flows` between the `edges`, by direction.
    """

    def __init__(self, simulated: SimulatedLine) -> None:
        self.simulated = simulated
        line, service = simulated.line, simulated.line.service
        self.edges = np.linspace(
            service.start, service.end, math.ceil((service.end - service.start) / _STEP_S) + 1
        )
        both = [flows(line, direction == 0, self.edges, self._delays_s(direction)) for direction in (0, 1)]
        self.setting_out, self.crossing = np.array(both).transpose(1, 0, 2)
        step_s, tiny = self.edges[1] - self.edges[0], 1e-12
        waiting_cost = line.costs.passenger_per_min * self.setting_out.sum(axis=0) / step_s
        trips_cost = line.costs.train_per_min * simulated.network.totals["running_s"][:, USUAL].sum()
        self._balanced_s = np.sqrt(2 * trips_cost / (waiting_cost + tiny))
        self._full_s = line.trains.capacity * step_s / (self.crossing.max(axis=0) + tiny)

    def draw(self, rng: np.random.Generator) -> Floats:
        """A headway between each two `edges`, for any weight and with much noise."""
        alpha = rng.uniform(*_ALPHAS)
        return self._by_the_rule(alpha, rng.uniform(0.8, 1.05), _NOISE, rng)

    def guess(self, alpha: float, rng: np.random.Generator) -> Floats:
        """As `draw`, but close to the rule for this weight."""
        return self._by_the_rule(float(np.clip(alpha, *_ALPHAS)), 1.0, _NOISE_OF_A_GUESS, rng)

    def _by_the_rule(self, alpha: float, fullness: float, noise: float, rng: np.random.Generator) -> Floats:
        headways = np.minimum(self._balanced_s * math.sqrt(alpha / (1 - alpha)), self._full_s * fullness)
        noisy: Floats = headways * rng.lognormal(0, noise, len(headways))
        return noisy.clip(*self.simulated.headway_range_s)

    def _delays_s(self, direction: int) -> Floats:
        """How long after the departure that fixes it a trip reaches each station."""
        simulated = self.simulated
        reach_s = np.append(0, simulated.network.timings[direction, USUAL, RUN, :-1].cumsum())
        delays_s: Floats = reach_s / reach_s[-1] * simulated.trip_s[direction]
        if direction != simulated.outward and simulated.one_depot:
            delays_s += simulated.trip_s[simulated.outward] + simulated.least_layover_s
        return delays_s[::-1] if direction else delays_s


@functools.lru_cache(maxsize=1)
def headways_of(simulated: SimulatedLine) -> Headways:
    """The last line's are kept, since they take as long to make as a short run does."""
    return Headways(simulated)


def spread(simulated: SimulatedLine, edges: Floats, headways: Floats) -> TargetDepartures:
    """Trips at about these headways, from the start of service to the last possible departure.

    `headways` has one between each two `edges`, or a row of such for each direction.
    """
    in_steps = np.broadcast_to(np.diff(edges) / headways, (2, len(edges) - 1))
    trips = np.hstack([np.zeros((2, 1)), in_steps.cumsum(axis=1)])
    lasts = [np.interp(time, edges, own) for time, own in zip(simulated.last_departures, trips, strict=True)]
    count = min(math.ceil(lasts[simulated.outward]) + 1, simulated.line.most_trips)
    numbers = [np.linspace(last, 0, count)[::-1] for last in lasts]
    targets = np.array([np.interp(numbers[way], trips[way], edges) for way in range(2)], np.int32)
    if simulated.one_depot:
        targets[1 - simulated.outward] = 0  # As soon as the train has turned.
    return targets


def ceilings_s(simulated: SimulatedLine) -> list[float]:
    """Limits on the headway at the terminals for a repair to try, the loosest first.

    A gap grows along the line wherever the later trip stops for longer, so `max_gap_s` needs some room.
    """
    shortest_s, longest_s = simulated.headway_range_s
    gap_s = simulated.line.service.max_gap_s
    tighter_s = [gap_s * share for share in _SHARES_OF_THE_GAP] if gap_s else []
    return [longest_s, *(each for each in tighter_s if shortest_s <= each < longest_s)]


def resampled(times: Ints | TargetDepartures, count: int) -> TargetDepartures:
    """`count` times with the same ends and the same pattern."""
    positions = np.linspace(0, len(times) - 1, count)
    result: TargetDepartures = (
        np.interp(positions, np.arange(len(times)), np.sort(times)).round().astype(np.int32)
    )
    return result
