"""The report of a comparison over a whole suite."""

import numpy as np

from metroplan.tuning.comparison.gaps import KnownValues
from tests.report.browsing import PHONE
from tests.tuning.made_up import results, saved

SOLVERS = ["sa", "tuned", "tabu", "sa <b>slow", "pymoo:GA", "nsga2", "pymoo:CMAES", "random", "paper-sa"]


def suite_comparison(folder):
    rng, lines = np.random.default_rng(0), [f"line {number}" for number in range(24)]
    runs = [
        run
        for line in lines
        for place, solver in enumerate(SOLVERS)
        for run in results(solver, (1e6 + 3e3 * place + rng.exponential(8e3, 2)).tolist(), line)
    ]
    return saved(folder, runs, known=dict.fromkeys(lines, KnownValues(1e6, 0.99e6)))


def test_the_diagram_names_every_solver_and_the_grids_give_the_gaps(read, tmp_path):
    comparison = suite_comparison(tmp_path)
    reader = read(tmp_path)
    names = reader.texts("#critical-difference :is(.ytick, .y2tick) text")
    assert sorted(names) == sorted(f"{s} ({rank:.2f})" for s, rank in comparison.ranking.mean_ranks.items())
    assert reader.texts("#critical-difference .annotation text") == ["Critical difference 2.45"]
    assert len(reader.texts(".gaps tbody tr")) == 2 * 25
    assert reader.layout_faults() == []
    reader.resize(PHONE)
    # A grid of nine solvers scrolls sideways on a phone.
    assert [
        f for f in reader.layout_faults() if not f.startswith(("too wide: Line", "too wide: Solver"))
    ] == []
