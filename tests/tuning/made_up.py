"""Comparisons of runs that are made up, so that the answers are known and no search is needed."""

import numpy as np

from metroplan.core import Budget, Milestone
from metroplan.tuning import Run
from metroplan.tuning.comparison.files import ComparisonIndex, save_comparison
from metroplan.tuning.conditions import Conditions
from metroplan.tuning.records import LineRecord, SolverRecord
from metroplan.tuning.store import Store


def results(solver, values, line="L", costs=2):
    """A run for each value of z. None stands for a run that failed."""
    return [
        Run(line, solver, seed, error="It broke")
        if z is None
        else Run(line, solver, seed, 100, 1.0, z, costs=(z,) * costs, history=_history(z))
        for seed, z in enumerate(values)
    ]


def fronts(solver, each, line="L", unserved=0.0):
    """A run for each front."""
    return [
        Run(
            line,
            solver,
            seed,
            100,
            1.0,
            1.0,
            history=_history(1.0),
            front=own,
            front_excess=(unserved,) * len(own),
        )
        for seed, points in enumerate(each)
        for own in [tuple(map(tuple, np.array(points, dtype=float).tolist()))]
    ]


def _history(z):
    return Milestone(1, 0.01, z + 1), Milestone(50, 0.5, z)


def index_of(runs, cost_names=None, **rest):
    """Its problems are lines, unless `cost_names` gives each one's costs."""
    lines = tuple(
        LineRecord(name, False, "", None, cost_names[name], "own")
        if cost_names
        else LineRecord(name, True, "")
        for name in dict.fromkeys(run.line for run in runs)
    )
    solvers = tuple(SolverRecord(label, "sa", {}, "own") for label in dict.fromkeys(r.solver for r in runs))
    seeds = tuple(dict.fromkeys(run.seed for run in runs))
    front = any(run.front for run in runs)
    keys = tuple(map(str, range(len(runs))))
    measure, limit = ("hypervolume", 0.001) if front else ("z", None)
    return ComparisonIndex(
        lines, solvers, seeds, Budget(100), 0.5, measure, results=keys, max_unserved=limit, **rest
    )


class _Memory:
    folder = None

    def __init__(self, runs):
        self.runs = runs

    def read(self, key, kind):
        return self.runs[int(key)]


def compared(runs, **rest):
    return index_of(runs, **rest).comparison(_Memory(runs))


def saved(folder, runs, **rest):
    index, store = index_of(runs, **rest), Store(folder)
    (folder / "results").mkdir(parents=True)
    for key, run in zip(index.results, runs, strict=True):
        store.save(key, run)
    return save_comparison(store, index, Conditions(index.budget, 0.5, max_unserved=index.max_unserved))
