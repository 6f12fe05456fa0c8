"""Gaps to known values, and Nemenyi's tests across the lines."""

import csv
import math
from dataclasses import replace

import pytest

from metroplan import InputError, open_comparison
from metroplan.core import Budget, ProblemFamily
from metroplan.tuning.comparison import gaps, nemenyi
from metroplan.tuning.comparison.gap_tables import gap_tables
from metroplan.tuning.comparison.gaps import KnownValues, known_values
from metroplan.tuning.comparison.statistics import Ranking
from metroplan.tuning.conditions import Conditions
from tests.tuning.made_up import compared, results, saved

KNOWN = {"L": KnownValues(100.0, 80.0), "M": KnownValues(200.0, None)}


def test_gaps_are_saved_and_opened_again(tmp_path):
    runs = [*results("a", [100, 110, 120]), *results("a", [210, 210, 210], "M"), *results("a", [1] * 3, "N")]
    made = saved(tmp_path, runs, known=KNOWN)
    found = [(g.line, g.above_best_known, g.best_above_best_known, g.above_bound) for g in made.gaps]
    assert found == [("L", 0.1, 0.0, 0.375), ("M", 0.05, 0.05, None)]
    assert open_comparison(tmp_path).gaps == made.gaps
    rows = csv.DictReader((tmp_path / "gaps.csv").read_text().splitlines())
    assert [row["above_bound"] for row in rows] == ["0.375", ""]
    assert "| mean |  | 7.50 |" in (tmp_path / "tables.md").read_text()
    assert made.new_bests == made.below_bound == ()


def test_failing_on_a_line_gives_no_mean_gap():
    runs = [*results("a", [110]), *results("b", [None]), *results("a", [200], "M"), *results("b", [200], "M")]
    assert next(gap_tables(compared(runs, known=KNOWN))).rows[-1] == ["mean", "", "5.00", "-"]


def test_a_new_best_is_named_and_a_run_below_the_bound_is_an_error():
    comparison = compared([*results("a", [100, 79]), *results("a", [199, 190], "M")], known=KNOWN)
    assert [run.z for run in comparison.below_bound] == [79]
    assert comparison.notes[0].startswith(
        "ERROR: on L, a with seed 1 has z = 79, below the proven bound of 80"
    )
    assert comparison.notes[1:] == ["On M, a with seed 1 beats the best known z: 190 against 200."]


def test_a_family_gives_values_only_for_the_problem_as_it_stands(monkeypatch):
    family = ProblemFamily("own", "", str, reference_values=lambda problem, alpha: (problem * alpha, None))
    monkeypatch.setattr(gaps, "family_of", lambda problem: family)
    plain = Conditions(Budget(1), 0.5)
    assert known_values({"P": 8}, plain) == {"P": KnownValues(4.0, None)}
    assert known_values({"P": 8}, replace(plain, terms=("toll",))) == {}
    assert known_values({"P": 8}, replace(plain, max_unserved=0.001)) == {}
    with pytest.raises(InputError, match="finite"):
        known_values({"P": math.nan}, plain)


@pytest.mark.parametrize(("solvers", "q"), [(2, 1.960), (4, 2.569), (9, 3.102)])
def test_the_critical_difference_is_that_of_the_usual_table(solvers, q):
    ranking = Ranking({str(n): n + 1.0 for n in range(solvers)}, 24, 0.01, False)
    expected = q * math.sqrt(solvers * (solvers + 1) / (6 * 24))
    assert nemenyi.critical_difference(ranking) == pytest.approx(expected, rel=3e-4)


def test_solvers_differ_only_beyond_the_critical_difference_and_after_friedmans_test():
    ranking = Ranking({"a": 1.2, "b": 2.0, "c": 2.8, "d": 4.0}, 24, 0.001, False)  # 0.96 is critical.
    assert nemenyi.groups(ranking) == [["a", "b"], ["b", "c"]]
    assert all((test.p <= 0.05) == (test.winner == test.first) for test in nemenyi.rank_tests(ranking))
    unshown = replace(ranking, p=0.2)
    assert nemenyi.groups(unshown) == [["a", "b", "c", "d"]]
    assert not any(test.winner for test in nemenyi.rank_tests(unshown))
