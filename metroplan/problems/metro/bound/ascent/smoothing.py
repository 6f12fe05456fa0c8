"""Smooth stand-ins for the cheapest sequence, and ways to take the noise out of a step."""

import math

import numpy as np

from metroplan.core.arrays import Floats, Ints
from metroplan.problems.metro.bound.proof.grid import Headways
from metroplan.problems.metro.bound.proof.rows import call


class Adam:
    """Turns gradients into steps of about 1, as in Kingma and Ba's method."""

    def __init__(self, floor: float, momentum: float) -> None:
        self._floor, self._momentum, self._steps = floor, momentum, 0
        self._mean: Floats = np.zeros(1)
        self._square: Floats = np.zeros(1)

    def step(self, gradient: Floats) -> Floats:
        self._steps += 1
        self._mean = self._momentum * self._mean + (1 - self._momentum) * gradient
        self._square = 0.98 * self._square + 0.02 * gradient**2
        size = np.sqrt(self._square / (1 - 0.98**self._steps)) + self._floor
        step: Floats = self._mean / (1 - self._momentum**self._steps) / size
        return step


def blurred(values: Floats, width: int) -> Floats:
    """A running mean over `width` places each way, taken twice."""
    for _ in range(2 if width else 0):
        total = np.append(0, np.pad(values, width, mode="symmetric").cumsum())
        values = (total[2 * width + 1 :] - total[: -2 * width - 1]) / (2 * width + 1)
    return values


def chances(costs: Floats, headways: Headways, closing: Floats) -> tuple[Floats, Floats]:
    """The chance that each slot is used, and that it is the last, if a sequence's goes as exp(−its cost)."""
    forward = np.where(np.arange(len(costs)) <= headways.first_by, 0, np.inf)
    backward = closing[::-1].copy()
    call(_soft_costs, costs, headways, forward)
    call(_soft_costs, costs[::-1].copy(), headways, backward)
    ending = forward + closing
    total = ending.min() - math.log(np.exp(ending.min() - ending).sum())
    return np.exp((total - forward - backward[::-1] + costs).clip(max=0)), np.exp(total - ending)


def _soft_costs(costs: Floats, headways: Headways, up_to: Floats) -> None:
    """Turns `up_to` from the cost of starting at each slot into the soft minimum of all ways to it."""
    for slot in range(len(costs)):
        first, stop, least = max(0, slot - headways.most), slot - headways.least + 1, up_to[slot]
        for earlier in range(first, stop):
            least = min(least, up_to[earlier])
        if least < math.inf:
            total = math.exp(least - up_to[slot])
            for earlier in range(first, stop):
                total += math.exp(least - up_to[earlier])
            up_to[slot] = costs[slot] + least - math.log(total)


def rising(values: Floats, weights: Floats, first: Ints) -> Floats:
    """The nearest values that never fall within a group. `first` has each group's start, and then the end."""
    result = values.copy()
    call(_pool, result, weights + 1e-300, first, np.empty(len(values), np.int64))
    return result


def _pool(values: Floats, weights: Floats, first: Ints, pool_from: Ints) -> None:
    """Pools adjacent violators. A pool's mean, weight and start are kept at its last place."""
    for group in range(len(first) - 1):
        for position in range(first[group], first[group + 1]):
            pool_from[position] = position
            while pool_from[position] > first[group] and values[pool_from[position] - 1] > values[position]:
                before = pool_from[position] - 1
                weights[position] += weights[before]
                values[position] += (values[before] - values[position]) * weights[before] / weights[position]
                pool_from[position] = pool_from[before]
        last = first[group + 1] - 1
        while last >= first[group]:
            for position in range(pool_from[last], last):
                values[position] = values[last]
            last = pool_from[last] - 1
