"""Step 4: makes the cost of crowds' dwell convex, so that a tangent plane lies below it.

That cost is δ × Σ riders × (boarding + alighting), a quadratic in the boardings that is not convex. But x
passengers who came at rate r have waited x²/2r or more, and a share of that is added until the sum is.
"""

import math
from typing import NamedTuple

import numpy as np

from metroplan.core.arrays import Floats, Ints
from metroplan.problems.metro.bound.proof.periods import Periods
from metroplan.problems.metro.bound.proof.rows import call, clear, dot, whole_lanes
from metroplan.problems.metro.native import compiled

_MOST_WAITING_SHARE = 0.8
_LEAST_EIGENVALUE = 1e-9


class Windows(NamedTuple):
    """Sets of *near* periods, whose passengers count in the quadratic. Leaving others out only lowers it.

    Attributes:
        near_from: The first near period, by window, day and platform.
        near_to: One past the last.
        waiting_share: The share of waiting that is moved into the quadratic, likewise.
        dwell_s: δ by window and day. It is scaled down where all the waiting would not make up for it.
        moved_rate: Over the platforms, `waiting_share` × the highest near rate, by window and day.
        bottleneck: The station before the section whose toll may fall with a trip's delay, likewise.
    """

    near_from: Ints
    near_to: Ints
    waiting_share: Floats
    dwell_s: Floats
    moved_rate: Floats
    bottleneck: Ints


def convex_windows(
    periods: Periods, dwell_per_passenger_s: float, near_from: Ints, near_to: Ints, bottleneck: Ints
) -> Windows:
    """Any ranges of each queue's own periods will do, and any bottlenecks."""
    share, (dwell_s, moved_rate) = np.zeros(near_from.shape), np.zeros((2, *near_from.shape[:2]))
    stations, positions = near_from.shape[2], np.arange((near_to - near_from).max())
    bottleneck = bottleneck.clip(0, stations - 2)
    for at in np.ndindex(dwell_s.shape) if dwell_per_passenger_s else ():
        near = near_from[at][:, None] + positions
        if not len(near := near[near < near_to[at][:, None]]):
            continue
        needed = _needed_shares(periods, dwell_per_passenger_s, near, int(bottleneck[at]))
        scale = min(1, _MOST_WAITING_SHARE / needed.max())
        share[at], dwell_s[at] = scale * needed, scale * dwell_per_passenger_s
        highest = np.zeros(stations)
        np.maximum.at(highest, periods.platform[near], periods.rate[near])
        moved_rate[at] = share[at] @ highest
    return Windows(near_from, near_to, share, dwell_s, moved_rate, bottleneck)


def _needed_shares(periods: Periods, dwell_per_passenger_s: float, near: Ints, bottleneck: int) -> Floats:
    """The share of each platform's waiting that makes the quadratic of the `near` periods convex.

    The Hessian is scaled by the roots of their rates. It is linear in κ, so κ = 0 and 1 stand for all.
    """
    platform, rate, along = periods.platform[near], periods.rate[near], np.arange(periods.mix.shape[1])
    riding = [periods.delayed[near]]
    if bottleneck > 0:
        up_to_bottleneck = (platform[:, None] < along) & (along <= bottleneck)
        riding.append(riding[0] - periods.aboard[near, bottleneck, None] * up_to_bottleneck)
    root = np.sqrt(rate)[:, None]
    # A busy platform needs more. The shift then adds the same to all.
    shares = 0.7 * dwell_per_passenger_s * np.bincount(platform, rate, len(along)).astype(np.float64)
    shift, factor = 0.0, np.empty((len(near), whole_lanes(len(near))))
    for delayed in riding:
        half = dwell_per_passenger_s * np.einsum("ps,qs->pq", delayed * root, periods.at_doors[near] * root)
        hessian = half + half.T + np.diag(shares[platform])
        size = float(abs(hessian).sum(axis=1).max())
        shift = max(shift, call(_least_shift, hessian, size, factor) + _LEAST_EIGENVALUE * (1 + size))
    return shares + shift


def _least_shift(matrix: Floats, enough: float, factor: Floats) -> float:
    """About the least that has to be added to the diagonal, by bisection. No eigenvalue is below −`enough`.

    LAPACK would give it exactly, but its threads stall for many seconds on a busy machine.
    """
    too_little = 0.0
    for _ in range(8):
        shift = (too_little + enough) / 2
        if _has_cholesky_factor(matrix, shift, factor):
            enough = shift
        else:
            too_little = shift
    return enough


@compiled
def _has_cholesky_factor(matrix: Floats, shift: float, factor: Floats) -> bool:
    for row in range(len(matrix)):
        # The part of this row that is not yet known is 0, so a product may run on to the end of a vector.
        clear(factor[row])
        for column in range(row):
            rest = matrix[row, column] - dot(factor[row, : column + 1], factor[column], 0)
            factor[row, column] = rest / factor[column, column]
        pivot = matrix[row, row] + shift - dot(factor[row], factor[row], 0)
        if not pivot > 0:
            return False
        factor[row, row] = math.sqrt(pivot)
    return True
