"""Many problems or many solvers at a glance: the figures of the report's grids."""

from dataclasses import dataclass

import numpy as np

from metroplan.tuning import Comparison
from metroplan.tuning.comparison.statistics import PairTest


@dataclass(frozen=True)
class Place:
    """A solver's rank on one problem. It is `unbeaten` if no test there shows another to be better."""

    rank: float
    failed: bool
    unbeaten: bool


def ranked_solvers(comparison: Comparison) -> list[str]:
    """Every label, with the best mean rank first."""
    ranked = comparison.ranking.mean_ranks if comparison.ranking else [r.solver for r in comparison.standings]
    return [*dict.fromkeys([*ranked, *(solver.label for solver in comparison.solvers)])]


def places(comparison: Comparison, line: str) -> dict[str, Place]:
    beaten = {_loser(test) for test in comparison.tests if test.line == line}
    failed = comparison.always_failed(line)
    return {
        solver: Place(rank, solver in failed, solver not in beaten and solver not in failed)
        for solver, rank in comparison.ranks(line).items()
    }


def wins(comparison: Comparison, solvers: list[str]) -> list[list[int]]:
    """On how many problems the solver of each row is shown to be better than that of each column."""
    counts = np.zeros((len(solvers), len(solvers)), dtype=int)
    for test in comparison.tests:
        if (winner := test.winner) is not None and (loser := _loser(test)) is not None:
            counts[solvers.index(winner), solvers.index(loser)] += 1
    rows: list[list[int]] = counts.tolist()
    return rows


def _loser(test: PairTest) -> str | None:
    return {test.first: test.second, test.second: test.first, None: None}[test.winner]
