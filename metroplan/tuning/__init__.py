"""Experiments over many runs: comparing solvers and tuning them, in local processes or on a Dask cluster."""

from metroplan.tuning.comparing import compare
from metroplan.tuning.comparison import Comparison
from metroplan.tuning.comparison_files import open_comparison
from metroplan.tuning.entrants import Entrant
from metroplan.tuning.records import Run
from metroplan.tuning.study import Study, Trial
from metroplan.tuning.study_files import open_study
from metroplan.tuning.studying import tune

__all__ = [
    "Comparison",
    "Entrant",
    "Run",
    "Study",
    "Trial",
    "compare",
    "open_comparison",
    "open_study",
    "tune",
]
