"""Smooth stand-ins for the cheapest sequence, and ways to take the noise out of a step."""

import math

import numpy as np

from metroplan.core.arrays import Floats, Ints
from metroplan.problems.metro.bound.proof.grid import Headways
from metroplan.problems.metro.bound.proof.rows import call

_MEANS_KEPT, _SQUARES_KEPT = 0.6, 0.98
"""Adam's β₁ and β₂."""


class Adam:
    """Turns gradients into steps of about 1, as in Kingma and Ba's method.

    A gradient that stays well below `floor` gives a step in proportion to it.
    """

    def __init__(self, floor: float) -> None:
        self._floor, self._steps = floor, 0
        self._moments: Floats | None = None

    def step(self, gradient: Floats) -> Floats:
        if self._moments is None:
            self._moments = np.zeros((2, gradient.size))
        self._steps += 1
        step = gradient.copy()
        call(_adam_step, step.reshape(-1), self._moments, self._floor, self._steps)
        return step


def _adam_step(values: Floats, moments: Floats, floor: float, steps: int) -> None:
    """Turns `values` from gradients into steps. `moments` has their running means and mean squares."""
    unbiased_mean, unbiased_square = 1 / (1 - _MEANS_KEPT**steps), 1 / (1 - _SQUARES_KEPT**steps)
    for index in range(len(values)):
        mean = _MEANS_KEPT * moments[0, index] + (1 - _MEANS_KEPT) * values[index]
        square = _SQUARES_KEPT * moments[1, index] + (1 - _SQUARES_KEPT) * values[index] ** 2
        moments[0, index] = mean
        moments[1, index] = square
        values[index] = unbiased_mean * mean / (math.sqrt(unbiased_square * square) + floor)


def blurred(values: Floats, width: int) -> Floats:
    """A running mean along each row over `width` places each way, taken twice. Its ends are mirrored."""
    result = np.array(values, order="C")
    if width and result.size:
        call(_blur, result.reshape(-1, values.shape[-1]), width, np.empty(values.shape[-1] + 2 * width + 1))
    return result


def _blur(rows: Floats, width: int, totals: Floats) -> None:
    length, share = rows.shape[1], 1 / (2 * width + 1)
    for turn in range(2 * len(rows)):
        row, total = rows[turn // 2], 0.0
        totals[0] = 0.0
        for place in range(-width, length + width):
            mirrored = place if 0 <= place < length else place % (2 * length)
            total += row[min(mirrored, 2 * length - 1 - mirrored)]
            totals[place + width + 1] = total
        for place in range(length):
            row[place] = share * (totals[place + 2 * width + 1] - totals[place])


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
