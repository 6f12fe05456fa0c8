# mypy: allow-subclassing-any
"""The first population of the memetic NSGA-II."""

from typing import Any

import numpy as np
from pymoo.core.sampling import Sampling

from metroplan.core import Search, weights_of
from metroplan.plugins.pymoo.bridge import as_column
from metroplan.plugins.sa import Annealing

_ROUNDS = ((0.25, (0.88,)), (0.42, (0.97, 0.55, 0.05, 0.75)))
"""Each round's share of what is left of the budget, and the α of its founders, as chosen by trial. Structure
counts most where the second cost is dear, so the longest anneal is there, and others may start from it."""


class Founding(Sampling):
    """The encoding's guesses for weights all along a front, or else the search's start and its mutants.

    On a front whose encoding has a relaxation, five members are annealed at length. Only a long anneal bends
    the rules enough to find a good structure, which the children of these *founders* then inherit.
    """

    def __init__(self, search: Search) -> None:
        super().__init__()
        self._search = search

    def _do(self, problem: Any, count: int, *_: Any, **__: Any) -> Any:
        search = self._search
        members = [search.start()]
        if not search.front_costs:
            members += [search.encoding.mutate(search.start(), search.rng) for _ in range(1, count)]
            return as_column(members)
        if search.relaxation:
            members += _founders(search)[: count - 1]
        steps = count - len(members) + 1
        for step in range(1, steps):
            members.append(search.encoding.guess(weights_of(search.problem, step / steps), search.rng))
        return as_column(members)


def _founders(search: Search) -> list[Any]:
    founders = []
    for share, alphas in _ROUNDS:
        with search.stage(share):
            targets = [_target(search, alpha) for alpha in alphas]
            bests = search.run_many(Annealing().run, len(targets), targets.__getitem__)
            founders += [best.solution for best in bests if best]
    return founders


def _target(search: Search, alpha: float) -> tuple[tuple[float, ...], Any]:
    """The weights for `alpha`, and the best under them of the encoding's guess and the front so far."""
    weights = weights_of(search.problem, alpha)
    known = [search.evaluate(search.guess(weights)), *search.front()]
    best = min(known, key=lambda point: (point.violation, np.dot(point.costs, weights)))
    return weights, best.solution
