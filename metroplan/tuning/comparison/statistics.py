"""Rank tests on plain samples, in which lower is better. scipy does the sums."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

LEVEL = 0.05
"""The chance of any false claim among all the tests of one comparison."""

_MOST_PERMUTATIONS = 20_000
_MOST_EXACT = 100
# Vargha and Delaney's (2000) thresholds, as distances from one half.
_EFFECTS = ((0.21, "large"), (0.14, "medium"), (0.06, "small"), (0.0, "negligible"))

Samples = Mapping[str, Mapping[str, Sequence[float]]]
"""By line, then by solver."""


@dataclass(frozen=True)
class PairTest:
    """A two-sided Mann-Whitney test of two solvers on one line.

    Attributes:
        line: The line's name.
        first: One solver's label.
        second: The other solver's label.
        p: The p-value of this test alone.
        p_holm: The p-value after Holm's correction over all the tests of the comparison.
        a12: Vargha and Delaney's effect size: the chance that a run of `first` beats a run of `second`, with
            ties as halves.
        too_few: Whether the seeds are so few that no outcome could have been significant.
    """

    line: str
    first: str
    second: str
    p: float
    p_holm: float
    a12: float
    too_few: bool

    @property
    def winner(self) -> str | None:
        """The label of the better solver if `p_holm` is at most 0.05, and otherwise None."""
        if self.p_holm > LEVEL:
            return None
        return self.first if self.a12 > 0.5 else self.second

    @property
    def effect(self) -> str:
        """The size of `a12` in a word: "negligible", "small", "medium" or "large"."""
        return next(word for least, word in _EFFECTS if round(abs(self.a12 - 0.5), 9) >= least)

    @property
    def finding(self) -> str:
        """The outcome in words: "LABEL is better", "no difference shown" or "too few seeds"."""
        if self.winner is not None:
            return f"{self.winner} is better"
        return "too few seeds" if self.too_few else "no difference shown"


@dataclass(frozen=True)
class Ranking:
    """Friedman's test of whether the solvers rank differently over several lines.

    Attributes:
        mean_ranks: Each solver's mean rank by label, best first. On each line, the best median has rank 1.
        lines: How many lines were ranked.
        p: The test's p-value. For two solvers it is the sign test's.
        too_few: Whether the lines are so few that no outcome could have been significant.
    """

    mean_ranks: Mapping[str, float]
    lines: int
    p: float
    too_few: bool

    @property
    def finding(self) -> str:
        """The outcome in a sentence, at a significance level of 0.05."""
        if self.too_few:
            return f"{self.lines} lines are too few for Friedman's test to show a difference in ranks."
        shown = "shows a difference" if self.p <= LEVEL else "shows no difference"
        return f"Over {self.lines} lines, Friedman's test {shown} in ranks (p = {self.p:.2g})."


def pair_tests(samples: Samples) -> list[PairTest]:
    """Every pair of solvers on every line."""
    pairs = [
        (line, first, second, solvers[first], solvers[second])
        for line, solvers in samples.items()
        for first, second in itertools.combinations(solvers, 2)
    ]
    raw = [rank_sum_p(ours, theirs) for *_, ours, theirs in pairs]
    tests = []
    for (line, first, second, ours, theirs), p, corrected in zip(pairs, raw, holm(raw), strict=True):
        too_few = corrected > LEVEL and least_p(len(ours), len(theirs)) * len(pairs) > LEVEL
        tests.append(PairTest(line, first, second, p, corrected, a12(ours, theirs), too_few))
    return tests


def rank_sum_p(first: Sequence[float], second: Sequence[float]) -> float:
    """Exact for small samples: the normal approximation finds a result in three ties against three."""
    from scipy import stats

    ranks = stats.rankdata([*first, *second])
    ours, theirs, distinct = ranks[: len(first)], ranks[len(first) :], len(set(ranks))
    if distinct == 1:
        return 1.0
    if distinct == len(ranks) <= _MOST_EXACT:
        return float(stats.mannwhitneyu(ours, theirs, method="exact").pvalue)
    if min(len(ours), len(theirs)) == 1:
        (lone,) = min(ours, theirs, key=len)
        return min(1.0, 2 * float(min((ranks <= lone).mean(), (ranks >= lone).mean())))
    if math.comb(len(ranks), len(ours)) <= _MOST_PERMUTATIONS:
        every = stats.PermutationMethod(n_resamples=_MOST_PERMUTATIONS)
        return float(stats.mannwhitneyu(ours, theirs, method=every).pvalue)
    approximate = float(stats.mannwhitneyu(ours, theirs, method="asymptotic").pvalue)
    return max(approximate, least_p(len(ours), len(theirs)))


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's (1979) step-down correction, in the order given."""
    order = np.argsort(p_values)
    corrected = np.empty(len(order))
    corrected[order] = np.maximum.accumulate(np.array(p_values)[order] * np.arange(len(order), 0, -1))
    return [min(1.0, p) for p in corrected.tolist()]


def a12(first: Sequence[float], second: Sequence[float]) -> float:
    return float(np.less.outer(first, second).mean() + np.equal.outer(first, second).mean() / 2)


def least_p(first_runs: int, second_runs: int) -> float:
    """What the test gives when every run of one solver beats every run of the other."""
    return min(1.0, 2 / math.comb(first_runs + second_runs, first_runs))


def seeds_needed(tests: int) -> int:
    """The fewest with which one of so many tests can be significant."""
    return next(seeds for seeds in itertools.count(1) if least_p(seeds, seeds) * tests <= LEVEL)


def friedman(samples: Samples) -> Ranking | None:
    """Ranks the solvers that have runs on every line. None without two of those, and two lines."""
    from scipy import stats

    lines = list(samples.values())
    solvers = [solver for solver in lines[0] if all(solver in line for line in lines)]
    if len(lines) < 2 or len(solvers) < 2:
        return None
    ranks = stats.rankdata([[np.median(line[solver]) for solver in solvers] for line in lines], axis=1)
    unanimous = np.tile(np.arange(1.0, len(solvers) + 1), (len(lines), 1))
    means = sorted(zip(solvers, ranks.mean(axis=0).tolist(), strict=True), key=lambda pair: pair[1])
    return Ranking(dict(means), len(lines), _friedman_p(ranks), _friedman_p(unanimous) > LEVEL)


def _friedman_p(ranks: np.ndarray) -> float:
    from scipy import stats

    decided = int(np.ptp(ranks, axis=1).astype(bool).sum())
    if not decided:
        return 1.0
    # For two solvers, Friedman's test is the sign test.
    if ranks.shape[1] == 2:
        return float(stats.binomtest(int((ranks[:, 0] == 1).sum()), decided).pvalue)
    return float(stats.friedmanchisquare(*ranks.T).pvalue)
