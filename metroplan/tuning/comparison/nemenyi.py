"""Nemenyi's test: which solvers' mean ranks differ, once Friedman's test has shown that some do."""

import functools
import itertools
import math
from dataclasses import dataclass

from metroplan.tuning.comparison.statistics import LEVEL, Ranking


@dataclass(frozen=True)
class RankTest:
    """Nemenyi's test of two solvers, across all the lines.

    Attributes:
        first: The label of the solver whose mean rank is the better, or equal.
        second: The other solver's label.
        difference: How far apart their mean ranks are.
        critical_difference: The difference at which `p` is 0.05.
        p: The p-value, which already allows for the number of pairs.
        winner: `first`, if both this test and Friedman's show a difference. Otherwise None.
    """

    first: str
    second: str
    difference: float
    critical_difference: float
    p: float
    winner: str | None


def critical_difference(ranking: Ranking) -> float:
    return _critical_range(len(ranking.mean_ranks)) * _standard_error(ranking)


def rank_tests(ranking: Ranking) -> list[RankTest]:
    from scipy.stats import studentized_range

    ranks, critical, tests = ranking.mean_ranks, critical_difference(ranking), []
    for first, second in itertools.combinations(ranks, 2):
        difference = ranks[second] - ranks[first]
        p = float(studentized_range.sf(difference / _standard_error(ranking), len(ranks), math.inf))
        winner = first if _differ(ranking, first, second) else None
        tests.append(RankTest(first, second, difference, critical, p, winner))
    return tests


def groups(ranking: Ranking) -> list[list[str]]:
    """The longest runs of two or more solvers, in order of rank, among which no difference is shown."""
    labels = list(ranking.mean_ranks)
    found: list[list[str]] = []
    for position, first in enumerate(labels):
        group = [other for other in labels[position:] if not _differ(ranking, first, other)]
        if len(group) > 1 and not (found and group[-1] in found[-1]):
            found.append(group)
    return found


def _differ(ranking: Ranking, first: str, second: str) -> bool:
    apart = ranking.mean_ranks[second] - ranking.mean_ranks[first]
    return ranking.p <= LEVEL and apart >= critical_difference(ranking)


def _standard_error(ranking: Ranking) -> float:
    solvers = len(ranking.mean_ranks)
    return math.sqrt(solvers * (solvers + 1) / (12 * ranking.lines))


@functools.cache
def _critical_range(solvers: int) -> float:
    from scipy.stats import studentized_range

    return float(studentized_range.ppf(1 - LEVEL, solvers, math.inf))
