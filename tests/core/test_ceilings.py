from dataclasses import dataclass
from typing import NamedTuple

import pytest

from metroplan.core import Encoding, Solver, optimise, under_ceilings

SIZES = range(4, 10)


@dataclass(frozen=True)
class Depot:
    name: str = "depot"
    family: str = "depot"
    cost_names: tuple = ("delay", "wages", "size")

    def cost_weights(self, alpha):
        return 1 - alpha, alpha, 0.0


class Layout(NamedTuple):
    size: int
    guessed: bool
    refined: bool = False


class Layouts(Encoding):
    """A guess is worse than any other layout until it is refined, and then it is the best of its size."""

    oversized_by = 0

    def guess(self, weights, rng):
        size = max(int(getattr(weights, "ceiling", SIZES[-1])), SIZES[0])
        return Layout(size + self.oversized_by, guessed=True)

    def evaluate(self, layout):
        extra = {(True, False): 500, (True, True): -5, (False, False): 0, (False, True): -1}[layout[1:]]
        return (1000.0 - 10 * layout.size + extra, 1.0, float(layout.size)), 0.0

    def sample(self, rng):
        return Layout(SIZES[0], guessed=False)

    def crossover(self, first, second, rng):
        return first, second

    def mutate(self, layout, rng):
        return layout

    def move(self, layout, kind, token):
        return layout, 0

    def repair(self, layout):
        return layout

    def key(self, layout):
        return layout


class OversizedGuesses(Layouts):
    oversized_by = 20


class Refining(Solver):
    name = "refining"
    finds_front = True

    def run(self, search):
        search.evaluate_many([Layout(size, guessed=False) for size in SIZES])
        under_ceilings(search, self.refine)

    def refine(self, search):
        search.evaluate(search.start()._replace(refined=True))


@pytest.mark.parametrize(("encoding", "guessed"), [(Layouts, True), (OversizedGuesses, False)])
def test_a_tight_ceiling_has_a_run_from_a_guess_that_keeps_to_it_however_poor(encoding, guessed):
    front = optimise(Depot(), Refining, encoding=encoding, evaluations=2_000, front=True).front
    best = {point.solution.size: point.solution for point in front}
    assert [best[size] for size in SIZES[:3]] == [Layout(size, guessed, refined=True) for size in SIZES[:3]]
    assert max(best) < 20
