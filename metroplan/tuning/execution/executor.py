"""The interface that the local executor and the Dask executor share."""

from collections.abc import Callable
from typing import Protocol

from metroplan.tuning.execution.jobs import Job
from metroplan.tuning.records import Run

WhenDone = Callable[[Callable[[], Run]], None]
"""Called from another thread once a job ends, with a function that returns its run or raises."""


class Executor(Protocol):
    @property
    def slots(self) -> int:
        """How many runs it can make at once."""

    def submit(self, job: Job, when_done: WhenDone) -> None: ...

    def close(self) -> None:
        """Cancel whatever has not ended."""
