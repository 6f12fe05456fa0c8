"""The geometry of a front. `costs` has a row a point: passenger cost, operator cost."""

import numpy as np

from metroplan.core.arrays import Floats

_MARGIN = 0.1
_WEIGHTS_KEPT = np.linspace(0, 1, 11)


def reference_point(costs: Floats) -> tuple[float, float]:
    """Beyond the worst of each cost by a tenth of its range, so that the ends count."""
    worst, ranges = costs.max(axis=0), np.ptp(costs, axis=0)
    passenger, operator = worst + _MARGIN * np.where(ranges > 0, ranges, np.maximum(abs(worst), 1))
    return float(passenger), float(operator)


def hypervolume(costs: Floats, reference: tuple[float, float]) -> float:
    import moocore

    return float(moocore.hypervolume(costs, ref=reference))


def knee(costs: Floats) -> int:
    ranges = np.ptp(costs, axis=0)
    return int((costs / np.where(ranges > 0, ranges, 1)).sum(axis=1).argmin())


def non_dominated(costs: Floats) -> list[int]:
    """The rows that no other equals or beats in both costs, by rising operator cost."""
    order = np.lexsort(costs.T)
    passenger = costs[order, 0]
    rows: list[int] = order[passenger < np.minimum.accumulate(np.append(np.inf, passenger[:-1]))].tolist()
    return rows


def thinned(costs: Floats, most: int) -> list[int]:
    """At most `most` rows, by rising operator cost. The one that adds least hypervolume goes first.

    The ends stay, and while there is room, so does the best for each α in tenths.
    """
    rows = np.array(non_dominated(costs))
    favoured = np.isin(rows, (costs @ [1 - _WEIGHTS_KEPT, _WEIGHTS_KEPT]).argmin(axis=0))
    while len(rows) > most:
        steps = abs(np.diff(costs[rows], axis=0))
        own_area = steps[:-1, 0] * steps[1:, 1]
        if not favoured[1:-1].all():
            own_area[favoured[1:-1]] = np.inf
        least = int(own_area.argmin()) + 1
        rows, favoured = np.delete(rows, least), np.delete(favoured, least)
    kept: list[int] = rows.tolist()
    return kept
