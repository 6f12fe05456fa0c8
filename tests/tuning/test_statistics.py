import itertools
import math

import numpy as np
import pytest

from metroplan.tuning.comparison import statistics
from metroplan.tuning.comparison.statistics import Pair, a12, friedman, holm, rank_sum_p, seeds_needed
from metroplan.tuning.comparison.verdicts import verdict


def pair_tests(samples):
    """Every pair of solvers on every line."""
    pairs = [
        Pair(line, first, second, solvers[first], solvers[second])
        for line, solvers in samples.items()
        for first, second in itertools.combinations(solvers, 2)
    ]
    return statistics.tests_of(pairs)


def verdict_on(**solvers):
    leader = min(solvers, key=lambda name: np.median(solvers[name]))
    return verdict({"L": leader}, pair_tests({"L": solvers}), {"L": "L"})


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        pytest.param([1, 2, 3, 4, 5], [6, 7, 8, 9, 10], 2 / 252, id="apart: 2 of the 252 splits"),
        pytest.param([1, 2, 3, 4, 6], [5, 7, 8, 9, 10], 4 / 252, id="one swap"),
        pytest.param([1, 2, 3], [4, 5, 6], 2 / 20, id="three each"),
        pytest.param([1, 1, 1], [2, 2, 2], 2 / 20, id="ties are no stronger"),
        pytest.param([1, 1, 1, 2], [2, 2, 2, 2], 10 / 70, id="a tie across the two"),
        pytest.param([1], [2, 2, 2], 2 / 4, id="one run against ties"),
        pytest.param(range(10), range(10, 20), 2 / math.comb(20, 10), id="ten each"),
        pytest.param([7] * 10, [7] * 10, 1, id="all equal"),
    ],
)
def test_p_is_the_share_of_splits_that_are_as_extreme(first, second, expected):
    assert rank_sum_p(first, second) == pytest.approx(expected)
    assert rank_sum_p(second, first) == pytest.approx(expected)


def test_large_samples_with_ties_match_the_normal_approximation():
    first, second = [0] * 15 + [1] * 5, [0] * 5 + [1] * 15
    variance = 20 * 20 / 12 * (41 - 2 * (20**3 - 20) / (40 * 39))
    assert rank_sum_p(first, second) == pytest.approx(math.erfc((100 - 0.5) / math.sqrt(2 * variance)))


def test_holm_steps_down_and_never_falls():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.6, 0.7]) == [1, 1]
    assert holm([]) == []


def test_a12_counts_wins_and_half_the_ties():
    assert a12([1, 2, 3], [2, 3, 4]) == pytest.approx(7 / 9)
    assert (a12([1], [2]), a12([2], [1]), a12([5, 6], [5, 6])) == (1, 0, 0.5)


@pytest.mark.parametrize(("wins", "word"), [(55, "negligible"), (56, "small"), (36, "medium"), (71, "large")])
def test_effects_are_named_at_vargha_and_delaneys_thresholds(wins, word):
    (test,) = pair_tests({"L": {"a": [0] * wins + [2] * (100 - wins), "b": [1] * 4}})
    assert test.effect == word


def test_no_difference_is_claimed_between_identical_samples():
    sample = [3, 1, 4, 1.5, 9, 2, 6, 5, 3.5, 8]
    (test,) = pair_tests({"L": {"a": sample, "b": sample}})
    assert (test.p, test.p_holm, test.a12, test.winner, test.too_few) == (1, 1, 0.5, None, False)
    assert verdict_on(a=sample, b=sample) == "On L, no difference is shown between a and b."


@pytest.mark.slow
def test_among_equal_solvers_false_claims_are_as_rare_as_promised():
    rng = np.random.default_rng(0)
    trials = [pair_tests({"L": dict(zip("abcd", rng.normal(size=(4, 8)), strict=True))}) for _ in range(200)]
    assert np.mean([any(test.winner for test in tests) for tests in trials]) <= 0.05
    assert np.mean([any(test.p <= 0.05 for test in tests) for tests in trials]) > 0.12


def test_too_few_seeds_are_told_from_no_difference():
    assert [seeds_needed(tests) for tests in (1, 3, 6, 7, 30)] == [4, 5, 5, 6, 7]
    assert verdict_on(a=[1, 2, 3], b=[4, 5, 6]) == (
        "The seeds are too few to show any difference: it takes at least 4."
    )
    assert verdict_on(a=[1, 2, 3, 4], b=[5, 6, 7, 8]) == "On L, a is better than b."


def test_the_verdict_names_both_what_is_shown_and_what_is_not():
    assert verdict_on(a=range(0, 20, 2), b=range(1, 21, 2), c=range(50, 60), d=range(70, 80)) == (
        "On L, a is better than c and d, and no difference is shown between a and b."
    )


def test_the_correction_spans_all_lines():
    line = {"a": [1, 2, 3, 4], "b": [5, 6, 7, 8]}
    assert [test.p_holm for test in pair_tests({"L": line, "M": line})] == pytest.approx([4 / 70] * 2)


def ranked(*lines):
    return friedman(
        {str(n): {s: [v] for s, v in zip("abc", line, strict=False)} for n, line in enumerate(lines)}
    )


def test_friedman_on_a_worked_case():
    ranking = ranked((1, 2, 3), (10, 20, 30), (5, 9, 7), (2, 4, 8))
    assert ranking.mean_ranks == {"a": 1, "b": 2.25, "c": 2.75}
    # χ² = 12 / (4 × 3 × 4) × (4² + 9² + 11²) − 3 × 4 × 4 = 6.5, on two degrees of freedom.
    assert ranking.p == pytest.approx(math.exp(-6.5 / 2))
    assert "shows a difference" in ranking.finding


def test_friedman_for_two_solvers_is_the_sign_test():
    assert ranked(*[(1, 2)] * 6).p == pytest.approx(2 / 64)


def test_friedman_claims_nothing_from_ties_or_from_few_lines():
    assert ranked(*[(1, 1, 1)] * 5).p == 1
    assert ranked((1, 2, 3), (1, 2, 3)).finding.startswith("2 lines are too few")
    assert ranked((1, 2, 3)) is None
