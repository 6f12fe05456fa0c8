"""Parts from a script, counted evaluations, scores that hold, and repairs, on a problem with no trains."""

import copy
import math
import pickle
import random
from types import SimpleNamespace

import numpy as np
import pytest

from metroplan.core import (
    INFEASIBLE,
    Encoding,
    EncodingFactory,
    InputError,
    Repair,
    ScoreMismatchError,
    Solver,
    Term,
    optimise,
)

PROBLEM = SimpleNamespace(family="dial", name="one dial", cost_names=("miss", "size"))


class Dial(Encoding):
    def sample(self, rng):
        return rng.integers(70, 100, 1)

    def move(self, solution, kind, token):
        return self.repair(solution + token % 41 - 20), 1

    def crossover(self, first, second, rng):
        return (first + second) // 2, first

    def mutate(self, solution, rng):
        return solution + rng.integers(-20, 21)

    def repair(self, solution):
        return solution.clip(13, 99)

    def evaluate(self, solution):
        return (2.0 * abs(int(solution[0]) - 42), float(solution[0])), 0.0

    def key(self, solution):
        return solution.tobytes()

    def miss(self, solution):
        return self.evaluate(solution)[0][0]


def solver_of(function):
    return type("Script", (Solver,), {"name": "script", "run": lambda self, search: function(search)})


def run(solver="sa", **options):
    return optimise(PROBLEM, solver, **{"encoding": Dial, "evaluations": 400, **options})


def test_parts_from_a_script_work_on_an_unregistered_family():
    assert (run().encoding_name, run().best.solution[0]) == ("Dial", 42)
    floor = Term("floor", "", "dial", lambda problem, dial: 50 - dial[0])
    outcome = run(encoding=EncodingFactory("dial", "", "dial", lambda _: Dial()), terms=[floor, floor])
    assert (outcome.encoding_name, outcome.best.solution[0]) == ("dial", 50)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"encoding": None}, "No encoding of dial"),
        ({"encoding": EncodingFactory("e", "", "dial", lambda _: None)}, "return an Encoding"),
        ({"terms": [Term("t", "", "metro", max)]}, "is for metro problems"),
        ({"terms": [Term("t", "", "dial", max), Term("t", "", "dial", min)]}, "Two different"),
        ({"repairs": [max]}, "is no repair"),
        ({"repairs": "tens"}, "must be a list"),
    ],
)
def test_a_wrong_part_is_refused(options, reason):
    with pytest.raises(InputError, match=reason):
        run(**options)


@pytest.mark.parametrize(
    "score",
    [
        lambda encoding, x: encoding.evaluate(x),
        lambda encoding, x: encoding.evaluate_many([x]),
        lambda encoding, x: encoding.cursor(x).propose(0, 7),
        lambda encoding, x: encoding.miss(x),
        lambda encoding, x: copy.deepcopy(encoding).evaluate(x),
    ],
)
def test_a_score_through_the_encoding_is_counted(score):
    seen = []

    def screen(search):
        assert isinstance(search.encoding, Dial)
        with pytest.raises(InputError, match="uncounted"):
            pickle.dumps(search.encoding)
        for _ in range(100):
            seen.append(score(search.encoding, search.sample()))

    assert run(solver_of(screen), evaluations=20).evaluations == len(seen) == 20


@pytest.mark.parametrize("front", [False, True])
def test_a_solution_changed_in_place_fails_the_run(front):
    def meddle(search):
        search.evaluate(search.start()).solution[0] -= 1

    with pytest.raises(ScoreMismatchError, match=r"miss is .*changed in place"):
        run(solver_of(meddle), front=front)


@pytest.mark.parametrize(
    "score", [((math.nan, 1.0), 0.0), ((1.0, -math.inf), 0.0), ((1.0, 1.0), math.nan), ((math.inf, 1.0), 2.0)]
)
def test_a_score_that_is_not_finite_is_infeasible(score):
    class Holed(Dial):
        def evaluate(self, solution):
            return score if solution[0] > 60 else super().evaluate(solution)

    def relax(search):
        assert not search.evaluate(np.array([70])).feasible
        walk = search.relaxed_walk(np.array([70]))
        assert INFEASIBLE <= walk.value < math.inf
        assert INFEASIBLE <= walk.try_move((0, 21)) < math.inf
        assert walk.try_move((0, 0)) < INFEASIBLE

    run(solver_of(relax), encoding=Holed)
    assert run(encoding=Holed, alpha=0).best.solution[0] == 42
    assert all(point.solution[0] <= 60 for point in run(encoding=Holed, front=True).front)


@pytest.mark.parametrize("solver", ["sa", "tabu", "nsga2", "random"])
def test_a_repair_holds_for_every_result(solver):
    tens = Repair("tens", "", "dial", lambda encoding, dial: dial // 10 * 10)
    front = run(solver, repairs=[tens], front=True, evaluations=40).front
    assert {point.solution[0] % 10 for point in front} == {0}


def test_a_repair_that_cannot_last_is_reported(caplog):
    run(repairs=[Repair("zero", "", "dial", lambda encoding, dial: dial * 0)], evaluations=5)
    assert "does not wholly keep to the repair zero" in caplog.text


def test_the_global_generators_are_seeded_and_restored():
    draws = []

    def draw(search):
        draws.append((random.random(), np.random.random()))  # noqa: NPY002
        search.evaluate(search.start())

    before = random.getstate(), np.random.get_state()[1].tolist()  # noqa: NPY002
    for seed in (1, 1, 2):
        run(solver_of(draw), seed=seed)
    assert draws[0] == draws[1] != draws[2]
    assert before == (random.getstate(), np.random.get_state()[1].tolist())  # noqa: NPY002
