"""Synthetic demand: commuters between homes along the line and work near its centre.

All the arithmetic is on whole numbers, so that no processor or library can round it differently.
"""

import numpy as np

from metroplan.core.arrays import Ints
from metroplan.problems.metro.demand import Demand
from metroplan.problems.metro.suite.random_integers import RandomIntegers

FIRST_PASSENGER_S = 6 * 3600
INTERVAL_S = 1800
_PER_CENT_OF_PEAK = (
    *(14, 30, 58, 86, 100, 88, 62, 44, 35, 31, 30, 32),  # From 06:00, by the half hour.
    *(35, 35, 33, 31, 32, 35, 40, 48, 60, 74, 88, 92),  # From 12:00.
    *(90, 74, 55, 42, 34, 29, 26, 23, 19, 14, 9, 5),  # From 18:00.
)
_PER_CENT_TO_WORK = (*[85] * 6, 78, 70, 62, 55, *[50] * 8, 44, 36, 28, 20, *[15] * 14)
MOST_HOURS = len(_PER_CENT_OF_PEAK) * INTERVAL_S // 3600
_HALVING_DISTANCE_M = 10_000


def journey_weights(random: RandomIntegers, metres: Ints, centre: int, hours: int) -> Ints:
    """The relative number of journeys by interval, origin and destination, from a gravity model."""
    count, intervals = len(metres), hours * 3600 // INTERVAL_S
    homes = random.many(40, 160, count)
    radius = max(int(metres[-1]) // 7, 1000)
    jobs = (25 + _fading(450, metres - metres[centre], radius)) * random.many(70, 130, count) // 100
    nearness = _fading(1000, metres[:, None] - metres, _HALVING_DISTANCE_M)
    commutes = homes[:, None] * jobs * nearness // 1000
    np.fill_diagonal(commutes, 0)
    to_work = np.array(_PER_CENT_TO_WORK[:intervals], dtype=np.int64)[:, None, None]
    level = np.array(_PER_CENT_OF_PEAK[:intervals], dtype=np.int64) * random.many(92, 108, intervals)
    weights: Ints = (commutes * to_work + commutes.T * (100 - to_work)) * level[:, None, None] // 10_000
    return weights


def _fading(most: int, distance: Ints, halving: int) -> Ints:
    """`most` at no distance, half of it at `halving`, and ever less beyond."""
    faded: Ints = most * halving**2 // (halving**2 + distance * distance)
    return faded


def one_day(random: RandomIntegers, weights: Ints, peak_passengers: int) -> Demand:
    """A day on which about `peak_passengers` cross the busiest section in its busiest interval."""
    noise = random.many(80, 120, weights.size).reshape(weights.shape)
    hundredths = weights * noise * peak_passengers // _busiest_section(weights)
    interval, origin, destination = np.nonzero(hundredths)
    start = (FIRST_PASSENGER_S + INTERVAL_S * interval).astype(np.int32)
    # One division of two whole numbers is rounded alike everywhere, and reads back from two decimals.
    passengers = hundredths[interval, origin, destination] / 100
    return Demand(
        start, start + INTERVAL_S, origin.astype(np.int16), destination.astype(np.int16), passengers
    )


def _busiest_section(weights: Ints) -> int:
    """The most that crosses any section in one direction and one interval."""
    directions = np.triu(weights), np.triu(weights.transpose(0, 2, 1))
    return max(int((way.sum(axis=2) - way.sum(axis=1)).cumsum(axis=1).max()) for way in directions)
