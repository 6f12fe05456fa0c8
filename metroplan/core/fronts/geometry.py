"""The geometry of a front. `costs` has a row a point and a column a cost, and every cost is minimised."""

from collections.abc import Sequence

import numpy as np

from metroplan.core.arrays import Floats, Ints

_MARGIN = 0.1
_ROUNDING = 1e-11
"""Of a cost's greatest size on the front."""
ALPHAS_KEPT = np.linspace(0, 1, 21)
_MOST_COSTS_BY_VOLUME = 3
"""Beyond this, hypervolume contributions take too long to thin a front by."""
_MOST_LEVELS = 128
_DROPPED_AT_ONCE = 0.05
"""Of the rows that are still too many."""


def reference_point(costs: Floats) -> tuple[float, ...]:
    """Beyond the worst of each cost by a tenth of its range, so that the ends count."""
    worst, ranges = costs.max(axis=0), np.ptp(costs, axis=0)
    return tuple((worst + _MARGIN * np.where(ranges > 0, ranges, np.maximum(abs(worst), 1))).tolist())


def hypervolume(costs: Floats, reference: Sequence[float]) -> float:
    import moocore

    return float(moocore.hypervolume(costs, ref=reference))


def knee(costs: Floats) -> int:
    """The row with the least sum of costs, each scaled to its range."""
    return int(_scaled(costs).sum(axis=1).argmin())


def non_dominated(costs: Floats) -> list[int]:
    """The rows that no other beats, by rising last cost. Of equal rows, the first stands for all."""
    order = np.lexsort(costs.T)
    if costs.shape[1] <= 2:
        first = costs[order, 0]
        kept = first < np.minimum.accumulate(np.append(np.inf, first[:-1]))
    else:
        import moocore

        kept = np.append(True, np.diff(costs[order], axis=0).any(axis=1))[: len(order)]
        if len(order):
            kept &= moocore.is_nondominated(costs[order], keep_weakly=True)
    rows: list[int] = order[kept].tolist()
    return rows


def distinct(costs: Floats) -> list[int]:
    """Those of some non-dominated rows that stay so when costs that differ by rounding count as equal."""
    rounding = _ROUNDING * abs(costs).max(axis=0)
    kept = np.ones(len(costs), bool)
    for row in range(len(costs)):
        kept[row] = (costs[kept] <= costs[row] + rounding).all(axis=1).sum() == 1
    rows: list[int] = np.flatnonzero(kept).tolist()
    return rows


def has_levels(amounts: Floats) -> bool:
    """Whether a cost counts things, as the fleet does, and so few that a front can have each count."""
    return bool((amounts == amounts.round()).all() and np.ptp(amounts) <= _MOST_LEVELS)


def best_by_level(values: Floats, levels: Floats) -> list[int]:
    """For each level that occurs, rising, the row with the least value among those at or below it."""
    return [int(np.where(levels <= level, values, np.inf).argmin()) for level in np.unique(levels)]


def thinned(costs: Floats, most: int, favoured: Sequence[int] = ()) -> list[int]:
    """At most `most` non-dominated rows, by rising last cost. Those that add least hypervolume go first.

    The best in each cost stays. While there is room, so do the best for each α in twentieths between the
    first two costs, and the rows `favoured`. With more than three costs, the most crowded rows go first.
    """
    rows = np.array(non_dominated(costs))
    if len(rows) > most:
        for_alphas = rows[(costs[rows, :2] @ [1 - ALPHAS_KEPT, ALPHAS_KEPT]).argmin(axis=0)]
        thin = _thinned_pairs if costs.shape[1] == 2 else _thinned_many
        rows = rows[thin(costs[rows], most, np.isin(rows, [*for_alphas, *favoured]))]
    kept: list[int] = rows.tolist()
    return kept


def _scaled(costs: Floats) -> Floats:
    ranges = np.ptp(costs, axis=0)
    return costs / np.where(ranges > 0, ranges, 1)


def _thinned_pairs(costs: Floats, most: int, favoured: np.ndarray) -> Ints:
    rows = np.arange(len(costs))
    while len(rows) > most:
        steps = abs(np.diff(costs[rows], axis=0))
        own_area = steps[:-1, 0] * steps[1:, 1]
        if not favoured[1:-1].all():
            own_area[favoured[1:-1]] = np.inf
        least = int(own_area.argmin()) + 1
        rows, favoured = np.delete(rows, least), np.delete(favoured, least)
    return rows


def _thinned_many(costs: Floats, most: int, favoured: np.ndarray) -> Ints:
    scaled, rows, rank = _scaled(costs), np.arange(len(costs)), favoured.astype(np.int64)
    rank[costs.argmin(axis=0)] = 2
    reference = reference_point(scaled)
    while len(rows) > most:
        count = 1 + int(_DROPPED_AT_ONCE * (len(rows) - most))
        rows = np.delete(rows, np.lexsort([_worth(scaled[rows], reference), rank[rows]])[:count])
    return rows


def _worth(scaled: Floats, reference: Sequence[float]) -> Floats:
    """What each point adds: its own hypervolume, or else its distance from the nearest point before it."""
    if scaled.shape[1] <= _MOST_COSTS_BY_VOLUME:
        import moocore

        return np.asarray(moocore.hv_contributions(scaled, ref=reference))
    from scipy.spatial import KDTree

    distances, neighbours = (np.asarray(each)[:, 1] for each in KDTree(scaled).query(scaled, k=2))
    # Two points that are each other's nearest must not both go.
    positions = np.arange(len(scaled))
    return np.where((neighbours[neighbours] == positions) & (neighbours > positions), np.inf, distances)
