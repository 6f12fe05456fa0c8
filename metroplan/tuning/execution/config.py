"""Chooses where runs are made: in local processes, or on a Dask cluster."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from metroplan.core import InputError, Problem
from metroplan.core.parallel.threads import cores
from metroplan.tuning.execution.executor import Executor
from metroplan.tuning.execution.jobs import pickled
from metroplan.tuning.execution.processes import LocalExecutor

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ExecutorConfig:
    """`workers` local processes, by default one a core, or else the cluster at `scheduler`.

    A run that lasts over `timeout` seconds is ended. With None, only a run on a timed budget has a limit.
    """

    workers: int | None = None
    scheduler: str | None = None
    timeout: float | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and self.scheduler is not None:
            raise InputError("Give --workers or --scheduler, not both: a cluster has its own workers.")
        if self.workers is not None and self.workers < 1:
            raise InputError(f"workers is {self.workers}. Give a whole number, 1 or more.")
        if self.timeout is not None and not self.timeout > 0:
            raise InputError(f"timeout is {self.timeout}. Give a number of seconds above 0, or inf for none.")

    def open(self, lines: Mapping[str, Problem], folder: Path) -> Executor:
        sent = {name: pickled(line, name) for name, line in lines.items()}
        if self.scheduler is None:
            if (self.workers or 0) > cores():
                log.warning("There are more workers than cores (%d), so runs will slow each other.", cores())
            return LocalExecutor(sent, self.workers or cores(), self.timeout)
        try:
            from metroplan.tuning.execution.cluster import DaskExecutor
        except ImportError:
            raise InputError('--scheduler needs Dask. Install it: pip install "metroplan[dask]"') from None
        return DaskExecutor(sent, self.scheduler, folder, self.timeout)
