"""Stages, restarts and the choice of a front's points, on a problem with no trains."""

import math
import signal
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from metroplan.core import Encoding, EncodingFactory, InputError, Relaxation, Search, Solver, optimise
from metroplan.core.budget import Budget
from metroplan.core.contracts import FullCursor
from metroplan.core.tracker import SearchTracker
from metroplan.plugins.sa import Annealing

PROBLEM = SimpleNamespace(family="dial", name="one dial", cost_names=("miss", "size"))


class Fine(Encoding):
    """A dial from 0 to 1000 that is best at 423. Only its steps tell it from `Coarse`."""

    step = 1
    default_evaluations = 70

    def sample(self, rng):
        return self.repair(rng.integers(0, 1000, 1))

    def move(self, solution, kind, token):
        return self.repair(solution + self.step * (token % 7 - 3)), 1

    def crossover(self, first, second, rng):
        return (first + second) // 2, first

    def mutate(self, solution, rng):
        return solution + self.step

    def repair(self, solution):
        return solution.clip(0, 1000) // self.step * self.step

    def evaluate(self, solution):
        return (3.0 * abs(int(solution[0]) - 423), float(solution[0])), 0.0

    def key(self, solution):
        return solution.tobytes()

    def decode(self, solution):
        return int(solution[0])

    def encode(self, decoded):
        return np.array([decoded])


class Coarse(Fine):
    step = 100
    default_evaluations = 30


STAGED = EncodingFactory("fine", "Whole numbers.", "dial", lambda _: Fine(), starts_from=Coarse)


def noting(stages):
    """A descent that notes each stage's encoding, where it starts and how much was spent before it."""

    class Descent(Solver):
        name = "descent"

        def run(self, search):
            start = search.start()
            stages.append((search.encoding.step, int(start[0]), search.evaluations))
            walk = search.walk(start)
            for move in search.moves():
                if walk.try_move(move) <= walk.value:
                    walk.keep()

    return Descent


def test_a_stage_goes_on_from_the_best_of_the_last_on_one_budget_and_history():
    stages = []
    outcome = optimise(PROBLEM, noting(stages), encoding=STAGED, evaluations=400)
    assert [step for step, _, _ in stages] == [100, 1]
    assert stages[1][1:] == (400, 60)
    assert (outcome.best.solution[0], outcome.evaluations, outcome.encoding_name) == (423, 400, "fine")
    spent, values = zip(*((step.evaluations, step.z) for step in outcome.history), strict=True)
    assert list(spent) == sorted(spent)
    assert list(values) == sorted(values, reverse=True)
    assert spent[0] < 60 < spent[-1]


def test_with_no_budget_each_stage_has_its_own_default():
    stages = []
    outcome = optimise(PROBLEM, noting(stages), encoding=STAGED)
    assert (stages[1][2], outcome.evaluations) == (30, 100)


def test_a_budget_too_small_to_share_goes_to_the_last_stage():
    stages = []
    assert optimise(PROBLEM, noting(stages), encoding=STAGED, evaluations=1).evaluations == 1
    assert [step for step, _, _ in stages] == [1]


def test_a_start_that_only_the_last_stage_can_hold_is_not_lost():
    stages = []
    optimise(PROBLEM, noting(stages), encoding=STAGED, evaluations=400, start=422)
    assert stages[1][1] == 422


def test_a_stage_that_the_solver_refuses_is_left_out():
    stages = []

    class Choosy(noting(stages)):
        def accepts(self, encoding):
            return encoding.step == 1

    optimise(PROBLEM, Choosy, encoding=STAGED, evaluations=50)
    assert [step for step, _, _ in stages] == [1]


def test_an_encoding_cannot_start_from_itself():
    circular = replace(STAGED, starts_from=replace(STAGED, name="other", starts_from=STAGED))
    with pytest.raises(InputError, match="fine encoding starts from itself"):
        optimise(PROBLEM, encoding=circular, evaluations=50)


def test_a_stage_that_changes_what_it_is_handed_says_so(caplog):
    lossy = EncodingFactory("coarse", "Hundreds.", "dial", lambda _: Coarse(), starts_from=Fine)
    outcome = optimise(PROBLEM, noting([]), encoding=lossy, evaluations=4000)
    assert "changed its best solution" in caplog.text
    assert outcome.best.solution[0] == 400


def test_restarts_give_the_best_of_the_runs_with_their_seeds():
    alone = [optimise(PROBLEM, encoding=STAGED, evaluations=12, seed=seed) for seed in (5, 6, 7)]
    assert len({outcome.best.value for outcome in alone}) > 1
    together = optimise(PROBLEM, encoding=STAGED, evaluations=12, seed=5, restarts=3)
    assert together.best.value == min(outcome.best.value for outcome in alone)


@pytest.mark.parametrize("arguments", [{"restarts": 0}, {"restarts": 2, "front": True}])
def test_restarts_that_cannot_be_made_are_refused(arguments):
    with pytest.raises(InputError, match="restarts is"):
        optimise(PROBLEM, encoding=Fine, evaluations=10, **arguments)


def test_a_thinned_front_keeps_its_ends():
    whole, thinned = (
        [
            point.costs
            for point in optimise(PROBLEM, encoding=Fine, evaluations=900, front=True, points=most).front
        ]
        for most in (None, 5)
    )
    assert len(whole) > len(thinned) == 5
    assert {min(whole), max(whole)} <= set(thinned) <= set(whole)


@pytest.mark.parametrize("budget", [2000, 20_000])
def test_with_a_budget_given_the_default_one_does_not_change_sa(budget):
    class Longer(Fine):
        default_evaluations = 10**6

    class Noted(Annealing):
        def run(self, search):
            try:
                super().run(search)
            finally:
                draws.append(search.rng.random())

    draws = []
    first, second = (optimise(PROBLEM, Noted, encoding=kind, evaluations=budget) for kind in (Fine, Longer))
    assert [step.z for step in first.history] == [step.z for step in second.history]
    assert draws[0] == draws[1]


class Even(Fine):
    """For the dial with a rule more: it may stand only at multiples of 10."""

    step = 10


EASIER = SimpleNamespace(family="dial", name="one dial with no rule", cost_names=PROBLEM.cost_names)
RULED = EncodingFactory("even", "Tens.", "dial", lambda _: Even(), starts_from=Fine, eases=lambda _: EASIER)


def test_the_best_of_an_easier_problem_is_a_yardstick_and_not_the_result(caplog):
    seen = []
    outcome = optimise(PROBLEM, noting([]), encoding=RULED, evaluations=20_000, observers=[seen.append])
    assert (outcome.best.solution[0], outcome.best.value, outcome.eased_z) == (420, 214.5, 211.5)
    assert min(step.z for step in outcome.history) == 214.5
    assert min(progress.z for progress in seen if progress.z is not None) == 214.5
    assert not caplog.text


def test_with_no_easier_problem_there_is_one_stage():
    stages = []
    outcome = optimise(PROBLEM, noting(stages), encoding=replace(RULED, eases=lambda _: None), evaluations=50)
    assert ([step for step, _, _ in stages], outcome.eased_z) == ([10], None)


def test_ctrl_c_on_the_easier_problem_still_gives_a_solution_that_keeps_every_rule():
    class Interrupted(Solver):
        name = "interrupted"

        def run(self, search):
            search.evaluate(search.repair([np.array([423])])[0])
            signal.raise_signal(signal.SIGINT)
            while True:
                search.evaluate(search.sample())

    outcome = optimise(PROBLEM, Interrupted, encoding=RULED, evaluations=10**6)
    assert (outcome.interrupted, outcome.best.solution[0], outcome.encoding_name) == (True, 420, "even")


def test_a_cursor_learns_the_weights_and_the_price_by_which_its_candidates_are_judged():
    told = []

    class Listening(FullCursor):
        steer = set_price = staticmethod(told.append)

    class Relaxed(Fine):
        relaxation = Relaxation((1.0, 1.0), 1.0)

        def cursor(self, solution):
            return Listening(self, solution)

    class Walker(Solver):
        name = "walker"

        def run(self, search):
            search.steer(0.25)
            search.relaxed_walk(search.start()).set_price(7.0)

    optimise(PROBLEM, Walker, encoding=Relaxed, evaluations=5)
    assert told == [(0.75, 0.25), 7.0]


@pytest.fixture
def anneals_begun(monkeypatch):
    """The evaluations spent before each relaxed walk, and the dial that it starts from."""
    began, relaxed_walk = [], Search.relaxed_walk

    def noted(search, solution):
        began.append((search.evaluations, int(solution[0])))
        return relaxed_walk(search, solution)

    monkeypatch.setattr(Search, "relaxed_walk", noted)
    return began


@pytest.mark.parametrize(("longest_walk", "anneals"), [(math.inf, 1), (4000, 1), (1000, 4), (250, 8)])
def test_sa_shares_its_budget_among_anneals(anneals_begun, longest_walk, anneals):
    class Relaxed(Fine):
        relaxation = Relaxation((1.0, 1.0), 1.0, longest_walk=longest_walk)

    outcome = optimise(PROBLEM, Annealing, encoding=Relaxed, evaluations=4000)
    evaluations = [spent for spent, _ in anneals_begun]
    assert np.diff([*evaluations, outcome.evaluations]) == pytest.approx([3940 / anneals] * anneals, abs=3)


@pytest.mark.parametrize(("start", "guessed", "halves"), [(900, 100, [1, 0, 0, 0]), (100, 900, [0, 1, 0, 0])])
def test_sa_tries_its_start_and_a_guess_and_goes_on_with_the_better(anneals_begun, start, guessed, halves):
    class Halved(Fine):
        """No move leaves its half of the dial."""

        relaxation = Relaxation((1.0, 1.0), 1.0, longest_walk=1000)

        def guess(self, weights, rng):
            return np.array([guessed])

        def move(self, solution, kind, token):
            least = solution // 500 * 500
            return (solution + token % 7 - 3).clip(least, least + 499), 1

    optimise(PROBLEM, Annealing, encoding=Halved, evaluations=4000, start=start)
    assert [dial // 500 for _, dial in anneals_begun] == halves


def test_the_clock_stands_still_in_a_pause_and_in_one_within_it(monkeypatch):
    now = SimpleNamespace(s=0)
    monkeypatch.setattr("metroplan.core.tracker.perf_counter", lambda: now.s)
    tracker = SearchTracker(Budget(seconds=100), (1.0,), None, ())
    now.s += 1
    with tracker.paused():
        now.s += 10
        with tracker.paused():
            now.s += 20
        assert tracker.seconds == 1
    now.s += 2
    assert tracker.seconds == 3
