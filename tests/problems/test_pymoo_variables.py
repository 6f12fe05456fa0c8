"""The variables of pymoo's problems: their bounds and their types."""

from types import SimpleNamespace

import moocore
import numpy as np
import pytest
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.operators.crossover.sbx import cross_sbx
from pymoo.operators.mutation.pm import PM
from pymoo.problems import get_problem
from pymoo.problems.single.knapsack import create_random_knapsack_problem
from pymoo.problems.single.traveling_salesman import create_random_tsp_problem
from scipy import stats

from metroplan import InputError, compare
from metroplan.core import Solver, load_problem, optimise
from metroplan.core.bounds import bounds_of
from metroplan.problems.real_encoding import RealEncoding


class Bowl(Problem):
    def __init__(self, **given):
        super().__init__(**{"n_var": 2, "n_obj": 1, "xl": 0, "xu": 10} | given)

    def _evaluate(self, x, out, *_, **__):
        assert x.dtype == (self.vtype or float)
        out["F"] = ((x - 3.5) ** 2).sum(axis=1)


class Unclipped(Solver):
    name = "unclipped"

    def run(self, search):
        best = search.evaluate(search.start())
        while True:
            tried = search.evaluate(best.solution - search.rng.random(30) * 0.05)
            best = tried if tried.value < best.value else best


class Trusting(RealEncoding):
    """An encoding that declares its bounds, and does not check them."""

    def evaluate_many(self, solutions):
        return [((solution.sum(), 0.0), 0.0) for solution in solutions]


@pytest.mark.parametrize("encoding", [None, Trusting])
def test_a_vector_outside_the_bounds_is_never_a_result(encoding, caplog):
    found = optimise(load_problem("pymoo", "zdt1"), Unclipped, encoding=encoding, front=True, evaluations=300)
    assert all(0 <= x <= 1 for point in (found.best, *found.front) for x in point.solution)
    assert found.tally["out_of_bounds"] > 0
    assert "Pass each new solution through search.repair" in caplog.text


class Straying(Trusting):
    def move(self, solution, kind, token):
        return solution - token % 3 / 10, 1


@pytest.mark.slow
def test_an_encodings_own_moves_are_held_to_its_bounds_and_a_comparison_says_so(tmp_path):
    found = compare(
        "pymoo:zdt1", solvers=["sa"], encoding=Straying, seeds=1, evaluations=99, workers=1, out=tmp_path
    )
    assert found.solutions(found.runs[0])[0].min() >= 0
    assert found.notes[0].startswith("Warning: sa scored solutions outside the bounds")


def test_bounds_in_scipys_form_are_not_taken_for_ours():
    assert bounds_of(SimpleNamespace(bounds=[(-5, 5), (0, 10)])) is None


@pytest.mark.parametrize(
    "given", [((0, 0), (10, 10)), [(0, 0), (10, 10)], ((0, 1), (10, 20)), [[0, 1], [9, 20]]]
)
def test_two_variables_may_have_their_bounds_in_tuples_or_lists(given):
    assert np.array_equal(bounds_of(SimpleNamespace(bounds=given)), given)


def test_a_problem_whose_constraints_pymoo_has_made_a_penalty_runs():
    penalised = load_problem("pymoo", ConstraintsAsPenalty(get_problem("g1"), penalty=100.0))
    best = optimise(penalised, evaluations=10).best
    cost, limits = get_problem("g1").evaluate(best.solution)
    assert best.value == pytest.approx(cost[0] + 100 * limits.clip(0).sum())


@pytest.mark.parametrize("solver", ["sa", "tabu", "nsga2", "random", "pymoo:GA", "pymoo:CMAES"])
def test_whole_numbers_are_searched_as_such(solver):
    best = optimise(load_problem("pymoo", Bowl(vtype=int)), solver, evaluations=400).best
    assert (best.value, set(best.solution) <= {3, 4}) == (0.5, True)


@pytest.mark.parametrize("source", ["zdt5", create_random_knapsack_problem(12)])
def test_bits_are_searched_as_bits(source):
    for solver in ("sa", "nsga2"):
        best = optimise(load_problem("pymoo", source), solver, evaluations=600).best
        assert set(best.solution) == {0, 1}


def test_a_fraction_is_no_whole_number():
    encoding = RealEncoding(load_problem("pymoo", Bowl(vtype=int)))
    assert encoding.evaluate(np.array([3.25, 4])) == ((0.5,), 0.25)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (create_random_tsp_problem(5), {}, "is a permutation"),
        (Bowl(xu=np.inf), {}, "no finite range"),
        (Bowl(xl=0.2, xu=0.8, vtype=int), {}, "no finite range"),
        (Bowl(vtype=object), {}, "Only float, int and bool"),
        (Bowl(), {"n_var": 5}, "n_var cannot change"),
        (Bowl, {}, "is no pymoo problem"),
    ],
)
def test_what_cannot_be_searched_is_refused(source, options, message):
    with pytest.raises(InputError, match=message):
        load_problem("pymoo", source, **options)


def test_a_start_of_the_wrong_length_is_refused():
    with pytest.raises(InputError, match="vector of 30 numbers"):
        optimise(load_problem("pymoo", "zdt1"), start=[0.5], evaluations=5)


def test_near_a_bound_the_operators_draw_as_pymoos_do():
    count, rng = 4000, np.random.default_rng(0)
    problem = load_problem("pymoo", "zdt1", n_var=count)
    encoding, (low, high) = RealEncoding(problem), problem.definition.bounds()
    parents = np.full((2, 1, count), [[[0.002]], [[0.3]]])
    always = np.ones((1, 1))
    theirs = cross_sbx(parents, low, high, 15 * always, always / 2, always / 2, random_state=rng)
    ours = encoding.crossover(*parents[:, 0], rng)
    assert stats.ks_2samp(ours[0], theirs[0, 0]).pvalue > 0.01
    assert np.min(ours) > 0

    lone = load_problem("pymoo", Bowl(n_var=1))
    ours = [RealEncoding(lone).mutate(np.array([0.1]), rng)[0] for _ in range(1000)]
    population = Population.new(X=np.full((1000, 1), 0.1))
    theirs = PM(prob=1, prob_var=1).do(lone.definition, population, random_state=rng).get("X")
    assert stats.ks_2samp(ours, theirs[:, 0]).pvalue > 0.01
    assert min(ours) > 0


@pytest.mark.slow
def test_no_solver_of_ours_gains_by_landing_on_a_bound():
    problem, distances = load_problem("pymoo", "zdt1"), {}
    for solver in ("nsga2", "pymoo:NSGA2", "sa"):
        front = optimise(problem, solver, front=True, evaluations=10_000).front
        distances[solver] = moocore.igd([p.costs for p in front], ref=problem.definition.pareto_front())
        assert min(point.solution.min() for point in front) > 0
    assert 2 / 3 < distances["nsga2"] / distances["pymoo:NSGA2"] < 3 / 2
