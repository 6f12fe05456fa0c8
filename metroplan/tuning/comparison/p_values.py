"""The two-sided p-values of the rank tests, and Holm's correction of them."""

import itertools
import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from metroplan.core.arrays import Floats

_MOST_PERMUTATIONS = 20_000
_MOST_EXACT = 100
_MOST_SIGNS_COUNTED = 13


def rank_sum_p(first: Sequence[float], second: Sequence[float]) -> float:
    """Mann-Whitney's test.

    Exact for small samples: the normal approximation finds a result in three ties against three.
    """
    from scipy import stats

    ranks = stats.rankdata([*first, *second])
    ours, theirs, distinct = ranks[: len(first)], ranks[len(first) :], len(set(ranks))
    if distinct == 1:
        return 1.0
    if distinct == len(ranks) <= _MOST_EXACT:
        return float(stats.mannwhitneyu(ours, theirs, method="exact").pvalue)
    fewer = min(ours, theirs, key=len)
    if len(fewer) == 1 or math.comb(len(ranks), len(fewer)) <= _MOST_PERMUTATIONS:
        return _share_as_extreme(ranks[_subsets(len(ranks), len(fewer))].sum(axis=1), fewer.sum())
    approximate = float(stats.mannwhitneyu(ours, theirs, method="asymptotic").pvalue)
    return max(approximate, least_p(len(ours), len(theirs)))


def signed_rank_p(differences: Sequence[float]) -> float:
    """Wilcoxon's signed-rank test of one difference for each seed. Differences of 0 are left out.

    This is scipy's default, but exact whenever up to 13 differences are not 0, however many are: the normal
    approximation finds a result in four equal wins and sixteen draws.
    """
    from scipy import stats

    ranks = signed_ranks(differences)
    if np.count_nonzero(ranks) > _MOST_SIGNS_COUNTED:
        return float(stats.wilcoxon(ranks).pvalue)
    sums = np.zeros(1)
    for rank in abs(ranks[ranks != 0]):
        sums = np.append(sums, sums + rank)
    return _share_as_extreme(sums, ranks[ranks > 0].sum())


def signed_ranks(differences: Sequence[float]) -> Floats:
    """Each difference's rank by size, with its sign. A difference of 0 stays 0."""
    from scipy import stats

    ranks = np.array(differences, dtype=float)
    decided = ranks != 0
    ranks[decided] = np.sign(ranks[decided]) * stats.rankdata(abs(ranks[decided]))
    return ranks


def friedman_p(ranks: Floats) -> float:
    """`ranks` has a row for each line, and a column for each solver."""
    from scipy import stats

    decided = int(np.ptp(ranks, axis=1).astype(bool).sum())
    if not decided:
        return 1.0
    # For two solvers, Friedman's test is the sign test.
    if ranks.shape[1] == 2:
        return float(stats.binomtest(int((ranks[:, 0] == 1).sum()), decided).pvalue)
    return float(stats.friedmanchisquare(*ranks.T).pvalue)


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's (1979) step-down correction, in the order given."""
    order = np.argsort(p_values)
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return [min(1.0, p) for p in corrected.tolist()]


def least_p(first_runs: int, second_runs: int) -> float:
    """What Mann-Whitney's test gives when every run of one solver beats every run of the other."""
    return min(1.0, 2 / math.comb(first_runs + second_runs, first_runs))


def least_paired_p(seeds: int) -> float:
    """What the signed-rank test gives when one solver wins on every seed."""
    return min(1.0, 2 * 0.5**seeds)


@cache
def _subsets(items: int, size: int) -> np.ndarray:
    return np.array(list(itertools.combinations(range(items), size)))


def _share_as_extreme(possible: Floats, seen: float) -> float:
    return min(1.0, 2 * float(min((possible <= seen).mean(), (possible >= seen).mean())))
