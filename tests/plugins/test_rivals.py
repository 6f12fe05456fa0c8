"""`tabu`, `nsga2` and `sa` on the problems where each is most easily beaten."""

from dataclasses import dataclass
from statistics import median

import numpy as np
import pytest

from metroplan import load_line
from metroplan.core import Encoding, Solver, optimise

CITIES = 50
PLACES = np.random.default_rng(3).random((CITIES, 2))
APART = np.linalg.norm(PLACES[:, None] - PLACES, axis=2)


@dataclass(frozen=True)
class Tour:
    name: str = "tour"
    family: str = "tour"
    cost_names: tuple = ("length",)


class Reversals(Encoding):
    def sample(self, rng):
        return rng.permutation(CITIES)

    def move(self, tour, kind, token):
        low, high = sorted(divmod(token % CITIES**2, CITIES))
        if high - low < 2:
            return tour, 0
        before, first, last, after = tour[[low - 1, low, high - 1, high]].tolist()
        made = hash(frozenset([frozenset([before, last]), frozenset([first, after])]))
        broken = hash(frozenset([frozenset([before, first]), frozenset([last, after])]))
        return np.concatenate([tour[:low], tour[low:high][::-1], tour[high:]]), made - broken

    def crossover(self, first, second, rng):
        return first, second

    def mutate(self, tour, rng):
        return tour

    def repair(self, tour):
        return tour

    def evaluate(self, tour):
        return (float(APART[tour[:-1], tour[1:]].sum() + APART[tour[-1], tour[0]]),), 0.0

    def key(self, tour):
        return tour.tobytes()


class Descent(Solver):
    name = "descent"

    def run(self, search):
        walk = search.walk(search.start())
        for move in search.moves():
            if walk.try_move(move) < walk.value:
                walk.keep()


def median_z(problem, solver, seeds, **options):
    return median(optimise(problem, solver, seed=seed, **options).best.value for seed in range(seeds))


@pytest.mark.slow
def test_tabu_beats_descent_on_a_tour():
    tabu, descent = (
        median_z(Tour(), each, 7, encoding=Reversals, evaluations=30_000) for each in ("tabu", Descent)
    )
    assert tabu < descent


@pytest.mark.parametrize("t_ini", [0.1, 10, 10_000])
def test_sa_gets_back_to_feasible_plans_in_time_to_improve_them(t_ini):
    line = load_line("suite:busy-12-between")
    runs = [optimise(line, settings={"t_ini": t_ini}, evaluations=1000, seed=seed) for seed in range(8)]
    assert min(run.history[-1].evaluations for run in runs) > 500


@pytest.mark.slow
@pytest.mark.parametrize(("solver", "most"), [("tabu", 1.01), ("nsga2", 1.03)])
def test_a_rival_keeps_up_with_sa_where_most_changes_break_a_rule(solver, most):
    line = load_line("suite:busy-12-between")
    rival, sa = (median_z(line, each, 3, alpha=0.8, evaluations=100_000) for each in (solver, "sa"))
    assert rival < most * sa
