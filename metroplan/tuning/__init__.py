"""Experiments over many runs: comparing solvers and tuning them, in local processes or on a Dask cluster."""

from metroplan.tuning.comparison import Comparison
from metroplan.tuning.records import Run
from metroplan.tuning.study import Study, Trial

__all__ = ["Comparison", "Run", "Study", "Trial"]
