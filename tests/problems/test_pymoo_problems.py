import moocore
import numpy as np
import pytest

from metroplan.core import InputError, load_problem, optimise


def igd(problem, outcome):
    return moocore.igd(
        np.array([point.costs for point in outcome.front]), ref=problem.definition.pareto_front()
    )


@pytest.mark.slow
def test_nsga2_finds_the_front_of_zdt1():
    problem = load_problem("pymoo", "zdt1")
    outcome = optimise(problem, "nsga2", front=True, evaluations=25_000)
    assert igd(problem, outcome) < 0.01


@pytest.mark.parametrize("solver", ["sa", "tabu"])
def test_local_search_finds_the_bottom_of_a_bowl(solver):
    assert optimise(load_problem("pymoo", "sphere", n_var=5), solver, evaluations=4000).best.value < 1e-4


def test_a_sweep_follows_a_convex_front():
    problem = load_problem("pymoo", "zdt1", n_var=5)
    assert igd(problem, optimise(problem, "sa", front=True, evaluations=10_000)) < 0.03


def test_constraints_are_kept():
    problem = load_problem("pymoo", "tnk")
    front = optimise(problem, "nsga2", front=True, polish=True, evaluations=2000).front
    assert (problem.definition.evaluate(np.array([point.solution for point in front]))[1] <= 0).all()


def test_three_costs_give_a_non_dominated_set():
    front = optimise(load_problem("pymoo", "dtlz2"), "nsga2", front=True, evaluations=600).front
    assert moocore.is_nondominated(np.array([point.costs for point in front])).all()


def test_an_unknown_problem_and_an_unsuited_solver_are_refused():
    with pytest.raises(InputError, match="cannot make 'zdt99'"):
        load_problem("pymoo", "zdt99")
    with pytest.raises(InputError, match="paper-sa works on no encoding"):
        optimise(load_problem("pymoo", "zdt1"), "paper-sa")
