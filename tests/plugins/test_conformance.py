import random

import pytest

from metroplan.core import Solver
from metroplan.testing import SolverConformance


class TestAnnealing(SolverConformance):
    solver = "sa"


class TestPaperAnnealing(SolverConformance):
    solver = "paper-sa"
    may_end_early = True


class TestTabu(SolverConformance):
    solver = "tabu"


@pytest.mark.slow
class TestNsga2(SolverConformance):
    solver = "nsga2"


@pytest.mark.slow
class TestRandom(SolverConformance):
    solver = "random"


@pytest.mark.slow
class TestPolish(SolverConformance):
    solver = "polish"


class Lazy(Solver):
    name = "lazy"

    def run(self, search):
        search.evaluate(search.start())


class Unseeded(Solver):
    name = "unseeded"

    def run(self, search):
        walk = search.walk(search.start())
        while True:
            if walk.try_move((0, random.SystemRandom().getrandbits(60))) < walk.value:
                walk.keep()


class Meddling(Solver):
    name = "meddling"

    def run(self, search):
        solution = search.evaluate(search.start()).solution
        solution[..., 3:5] += 1 if solution.ndim == 1 else 40


@pytest.mark.parametrize(
    ("faulty", "test", "reason"),
    [
        (Lazy, "test_it_spends_its_budget_exactly", "spent 1 of 7"),
        (Unseeded, "test_it_repeats_itself_from_a_seed", "one seed gave two results"),
        (Meddling, "test_its_plan_passes_the_checker", "not the one that was scored"),
    ],
)
def test_the_suite_catches_a_faulty_solver(faulty, test, reason):
    suite = type("Suite", (SolverConformance,), {"solver": faulty})()
    with pytest.raises(AssertionError, match=reason):
        getattr(suite, test)()
