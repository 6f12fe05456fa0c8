"""A move's random numbers, all drawn from its token by SplitMix64."""

import numpy as np

from metroplan.problems.metro.native import Records, inlined

_STEP, _FIRST_MIX, _SECOND_MIX = map(np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB))


@inlined
def below(state: Records, limit: int) -> int:
    """From 0 to `limit` - 1."""
    state.rng += _STEP
    bits = (state.rng ^ (state.rng >> np.uint64(30))) * _FIRST_MIX
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_MIX
    return int(np.int64(bits >> np.uint64(33)) * limit >> 31)


@inlined
def any_scale(state: Records, least: int, most: int) -> int:
    """From `least` to about `most`, with each doubling as likely as the next."""
    doublings = 1
    while least << (doublings + 1) <= most:
        doublings += 1
    low = least << below(state, doublings)
    return low + below(state, low)


@inlined
def sign(state: Records) -> int:
    return 2 * below(state, 2) - 1
