"""A comparison's figures, on runs that are made up so that the answers are known."""

from pathlib import Path

import pytest

from metroplan.core import Budget, Milestone
from metroplan.tuning import Comparison, Run
from metroplan.tuning.comparison.fronts import score_fronts
from metroplan.tuning.markup import TextTable, latex, markdown
from metroplan.tuning.records import LineRecord, SolverRecord


def run(solver, seed, z, *history, operator_cost=1.0, front=()):
    log = tuple(Milestone(spent, spent / 100, value) for spent, value in history or [(1, z)])
    return Run("L", solver, seed, 100, 1.0, z, z, operator_cost, history=log, front=front)


def comparison_of(runs, measure="z", limit=None):
    judged, references = score_fronts(runs)
    return Comparison(
        Path(),
        (LineRecord("L", True, "line", limit),),
        tuple(SolverRecord(label, "sa", {}, "departures") for label in dict.fromkeys(r.solver for r in runs)),
        tuple(dict.fromkeys(r.seed for r in runs)),
        Budget(100),
        0.5,
        measure,
        judged,
        references=references,
    )


def runs_of(solver, values, **rest):
    return [run(solver, seed, z, **rest) for seed, z in enumerate(values)]


def test_standings_give_the_spread_and_the_gap_best_first():
    comparison = comparison_of([*runs_of("b", [110, 120, 130, 140, 150]), *runs_of("a", range(100, 105))])
    a, b = comparison.standings
    assert (a.solver, a.gap, b.gap) == ("a", pytest.approx(0.02), pytest.approx(0.3))
    assert (b.best, b.q1, b.median, b.q3, b.worst, b.mean) == (110, 120, 130, 140, 150, 130)
    assert b.sd == pytest.approx(250**0.5)
    assert comparison.verdict == "On L (synthetic demand), a is better than b."


def test_solvers_are_ordered_by_their_medians_not_by_their_middle_ranks():
    runs = [*runs_of("a", [1, 2, 90, 91]), *runs_of("b", [3, 4, 5, 6]), *runs_of("c", [0, 2.5, 2.6, 7])]
    assert [row.median for row in comparison_of(runs).standings] == [2.55, 4.5, 46]
    runs = [*runs_of("a", [1, 2, 90, 99]), *runs_of("b", [3, 40, 41, 95])]
    assert [row.solver for row in comparison_of(runs).standings] == ["b", "a"]


def test_time_to_target_counts_the_runs_that_never_reach_it():
    comparison = comparison_of(
        [
            run("a", 0, 100, (1, 200), (10, 101), (90, 100)),
            run("a", 1, 100.5, (1, 200), (40, 100.5)),
            run("a", 2, 150),
            *runs_of("b", [100, 150, 160]),
        ]
    )
    a, b = comparison.standings
    assert comparison.target("L") == 101
    assert (a.reached, a.evaluations_to_target, a.seconds_to_target) == (2, 40, 0.4)
    assert (b.reached, b.evaluations_to_target) == (1, None)


def test_the_curve_starts_when_every_run_has_a_plan_and_ends_at_their_results():
    comparison = comparison_of([run("a", 0, 10, (1, 50), (20, 10)), run("a", 1, 30, (4, 70), (100, 30))])
    curve = comparison.curve("L", "a")
    assert (curve.x[0], curve.median[0], curve.x[-1], curve.median[-1]) == (4, 60, 100, 20)
    assert set(curve.median[(curve.x >= 20) & (curve.x < 100)]) == {40}
    assert comparison.curve("L", "a", "seconds").x[[0, -1]] == pytest.approx([0.04, 1])


def test_failed_runs_rank_last_and_stay_out_of_the_figures():
    failures = [Run("L", "frail", seed, error="boom") for seed in range(5, 10)]
    comparison = comparison_of([*runs_of("frail", range(1, 6)), *failures, *runs_of("sound", range(10, 20))])
    (test,) = comparison.tests
    assert (test.a12, test.winner) == (0.5, None)
    assert [(r.runs, r.failed, r.median) for r in comparison.standings if r.solver == "frail"] == [(5, 5, 3)]
    assert comparison.notes[0].startswith("5 runs failed")


def test_a_run_over_the_operators_budget_ranks_below_all_within_it():
    runs = [*runs_of("over", range(5), operator_cost=11), *runs_of("within", range(50, 55), operator_cost=10)]
    assert comparison_of(runs, "passenger_cost", limit=10).tests[0].winner == "within"


def test_rounding_noise_is_no_difference():
    comparison = comparison_of([*runs_of("a", [1e6] * 10), *runs_of("b", [1e6 + 1e-9] * 10)])
    assert comparison.tests[0].p == 1


def test_fronts_are_judged_against_one_reference():
    good, poor = ((10.0, 0.0), (4.0, 4.0), (0.0, 10.0)), ((7.0, 8.0),)
    comparison = comparison_of([run("poor", 0, 1, front=poor), run("good", 0, 1, front=good)], "hypervolume")
    assert comparison.references["L"].point == (11, 11)
    best, other = comparison.standings
    assert (best.solver, best.median, best.igd_plus) == ("good", 4 + 7 * 6 + 11, 0)
    assert (other.median, other.igd_plus) == (4 * 3, pytest.approx((8 + 5 + 7) / 3 / 11))
    assert other.gap == pytest.approx(1 - 12 / 57)


def test_attainment_surfaces_run_from_any_run_to_every_run():
    corners = [(3.0, 1.0), (2.0, 2.0), (1.0, 3.0)]
    comparison = comparison_of([run("a", n, 1, front=(c,)) for n, c in enumerate(corners)], "hypervolume")
    surfaces = [comparison.attainment("L", "a", percent).tolist() for percent in (0, 50, 100)]
    assert surfaces == [[[3, 1], [2, 2], [1, 3]], [[3, 2], [2, 3]], [[3, 3]]]


def test_users_text_stays_text_in_markdown_and_latex():
    table = TextTable("R&D <b>", [["solver", "z"], ["[a]|*b*\n_c_ t_ini \\input{x} 5%", "1"]])
    assert markdown([], [table]).splitlines() == [
        r"R\&D \<b\>",
        "",
        "| solver | z |",
        "| --- | --: |",
        r"| \[a\]\|\*b\* \_c\_ t_ini \\input{x} 5% | 1 |",
    ]
    lines = latex(["two\nlines"], [table]).splitlines()
    assert lines[1] == "% two lines"
    assert r"\caption{R\&D \textless{}b\textgreater{}}" in lines
    assert r"{[}a{]}\textbar{}{*}b{*} \_c\_ t\_ini \textbackslash{}input\{x\} 5\% & 1 \\" in lines
