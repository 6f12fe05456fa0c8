"""Where runs are made: local processes, or a Dask cluster."""

import logging
import pickle
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from metroplan.core import InputError
from metroplan.core.threads import cores
from metroplan.problems.metro.line import Line
from metroplan.tuning.jobs import Job
from metroplan.tuning.processes import Processes
from metroplan.tuning.records import Run

log = logging.getLogger(__name__)

WhenDone = Callable[[Callable[[], Run]], None]
"""Called from another thread once a job ends, with a function that returns its run or raises."""


class Executor(Protocol):
    @property
    def slots(self) -> int:
        """How many runs it can make at once."""

    def submit(self, job: Job, when_done: WhenDone) -> None: ...

    def close(self) -> None:
        """Cancel whatever has not ended."""


class LocalExecutor:
    def __init__(self, lines: Mapping[str, bytes], workers: int) -> None:
        self.slots = workers
        self._processes = Processes(lines)
        self._threads = ThreadPoolExecutor(workers, thread_name_prefix="metroplan-worker")

    def submit(self, job: Job, when_done: WhenDone) -> None:
        self._threads.submit(self._processes.run, job).add_done_callback(lambda done: when_done(done.result))

    def close(self) -> None:
        self._processes.close()
        self._threads.shutdown(cancel_futures=True)


@dataclass(frozen=True)
class Venue:
    """`workers` local processes, by default one a core, or else the cluster at `scheduler`."""

    workers: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and self.scheduler is not None:
            raise InputError("Give --workers or --scheduler, not both: a cluster has its own workers.")
        if self.workers is not None and self.workers < 1:
            raise InputError(f"workers is {self.workers}. Give a whole number, 1 or more.")

    def open(self, lines: Mapping[str, Line], folder: Path) -> Executor:
        pickled = {name: pickle.dumps(line) for name, line in lines.items()}
        if self.scheduler is None:
            if (self.workers or 0) > cores():
                log.warning("There are more workers than cores (%d), so runs will slow each other.", cores())
            return LocalExecutor(pickled, self.workers or cores())
        try:
            from metroplan.tuning.cluster import DaskExecutor
        except ImportError:
            raise InputError("--scheduler needs Dask. Install it: pip install 'metroplan[dask]'") from None
        return DaskExecutor(pickled, self.scheduler, folder)
