"""Rank tests on plain samples, in which lower is better."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from metroplan.tuning.comparison.p_values import friedman_p, least_p, least_paired_p, signed_ranks
from metroplan.tuning.comparison.p_values import holm as holm
from metroplan.tuning.comparison.p_values import rank_sum_p as rank_sum_p
from metroplan.tuning.comparison.p_values import signed_rank_p as signed_rank_p

LEVEL = 0.05
"""The chance of any false claim among all the tests of one comparison."""

# Vargha and Delaney's (2000) thresholds, as distances from one half.
_EFFECTS = ((0.21, "large"), (0.14, "medium"), (0.06, "small"), (0.0, "negligible"))

Samples = Mapping[str, Mapping[str, Sequence[float]]]
"""By line, then by solver."""


@dataclass(frozen=True)
class PairTest:
    """A two-sided test of two solvers on one line: Mann-Whitney's, or if `paired` the signed-rank test.

    Attributes:
        line: The line's name.
        first: One solver's label.
        second: The other solver's label.
        p: The p-value of this test alone.
        p_holm: The p-value after Holm's correction over all the tests of the comparison.
        a12: Vargha and Delaney's effect size: the chance that a run of `first` beats a run of `second`, with
            ties as halves.
        too_few: Whether the seeds are so few that no outcome could have been significant.
        wins: On how many seeds `first` beat `second`. None unless the test is paired.
        losses: On how many seeds `second` beat `first`. None unless the test is paired.
        rank_biserial: The signed-rank test's effect size, from 1 if `first` won on every seed that was not a
            draw, to −1 if `second` did. None unless the test is paired.
    """

    line: str
    first: str
    second: str
    p: float
    p_holm: float
    a12: float
    too_few: bool
    wins: int | None = None
    losses: int | None = None
    rank_biserial: float | None = None

    @property
    def paired(self) -> bool:
        """Whether the runs were compared seed by seed, by Wilcoxon's signed-rank test."""
        return self.rank_biserial is not None

    @property
    def winner(self) -> str | None:
        """The label of the better solver if `p_holm` is at most 0.05, and otherwise None."""
        if self.p_holm > LEVEL:
            return None
        lead = self.a12 - 0.5 if self.rank_biserial is None else self.rank_biserial
        return self.first if lead > 0 else self.second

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
        noun: What `finding` calls one of the things ranked over: "line" or "problem".
    """

    mean_ranks: Mapping[str, float]
    lines: int
    p: float
    too_few: bool
    noun: str = field(default="line", repr=False)

    @property
    def finding(self) -> str:
        """The outcome in a sentence, at a significance level of 0.05."""
        if self.too_few:
            return f"{self.lines} {self.noun}s are too few for Friedman's test to show a difference in ranks."
        shown = "shows a difference" if self.p <= LEVEL else "shows no difference"
        return f"Over {self.lines} {self.noun}s, Friedman's test {shown} in ranks (p = {self.p:.2g})."


@dataclass(frozen=True)
class Pair:
    """Two solvers' results on one line. For a paired test, `differences` has first − second for each seed."""

    line: str
    first: str
    second: str
    ours: Sequence[float]
    theirs: Sequence[float]
    differences: Sequence[float] | None = None


def tests_of(pairs: Sequence[Pair]) -> list[PairTest]:
    """A test of each pair, with Holm's correction over them all."""
    raw = [
        rank_sum_p(pair.ours, pair.theirs) if pair.differences is None else signed_rank_p(pair.differences)
        for pair in pairs
    ]
    return [_test(*each, len(pairs)) for each in zip(pairs, raw, holm(raw), strict=True)]


def _test(pair: Pair, p: float, corrected: float, tests: int) -> PairTest:
    by_seed = pair.differences
    least = least_p(len(pair.ours), len(pair.theirs)) if by_seed is None else least_paired_p(len(by_seed))
    too_few = corrected > LEVEL and least * tests > LEVEL
    test = PairTest(pair.line, pair.first, pair.second, p, corrected, a12(pair.ours, pair.theirs), too_few)
    if by_seed is None:
        return test
    ranks = signed_ranks(by_seed)
    lead = float((-ranks).sum() / abs(ranks).sum()) if ranks.any() else 0.0
    return replace(test, wins=int((ranks < 0).sum()), losses=int((ranks > 0).sum()), rank_biserial=lead)


def a12(first: Sequence[float], second: Sequence[float]) -> float:
    return float(np.less.outer(first, second).mean() + np.equal.outer(first, second).mean() / 2)


def seeds_needed(tests: int, *, paired: bool = False) -> int:
    """The fewest with which one of so many tests can be significant."""
    return next(
        seeds
        for seeds in itertools.count(1)
        if (least_paired_p(seeds) if paired else least_p(seeds, seeds)) * tests <= LEVEL
    )


def friedman(samples: Samples, noun: str = "line") -> Ranking | None:
    """Ranks the solvers that have runs on every line. None without two of those, and two lines."""
    from scipy import stats

    lines = list(samples.values())
    solvers = [solver for solver in (lines[0] if lines else ()) if all(solver in line for line in lines)]
    if len(lines) < 2 or len(solvers) < 2:
        return None
    ranks = stats.rankdata([[np.median(line[solver]) for solver in solvers] for line in lines], axis=1)
    unanimous = np.tile(np.arange(1.0, len(solvers) + 1), (len(lines), 1))
    means = sorted(zip(solvers, ranks.mean(axis=0).tolist(), strict=True), key=lambda pair: pair[1])
    return Ranking(dict(means), len(lines), friedman_p(ranks), friedman_p(unanimous) > LEVEL, noun)
