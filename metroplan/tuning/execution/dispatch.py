"""Gets each job's run: from the folder if it was made before, and otherwise from a worker."""

import logging
import queue
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Self

from metroplan.core import Problem
from metroplan.tuning.execution.config import ExecutorConfig
from metroplan.tuning.execution.executor import Executor
from metroplan.tuning.execution.jobs import Job
from metroplan.tuning.records import Run
from metroplan.tuning.store import Store

log = logging.getLogger(__name__)

Watcher = Callable[[float, str], None]
"""Told the share of the work that is done, with a few words on it."""

_WAKE_S = 0.2
"""On Windows, Ctrl-C cannot break a wait that has no end."""


class Dispatcher:
    """Workers start with the first job that needs one. `most_at_once` is what the caller can keep busy.

    `keep` is given each run once it is saved, in whichever thread that happens.
    """

    def __init__(
        self,
        store: Store,
        lines: Mapping[str, Problem],
        executor_config: ExecutorConfig,
        keep: Callable[[Run], None],
        most_at_once: int | None = None,
    ) -> None:
        self._store = store
        self._lines = lines
        self._config = executor_config
        self._keep = keep
        self._most_at_once = most_at_once
        self._executor: Executor | None = None
        self._awaited = 0
        self._ended: queue.SimpleQueue[tuple[Job, Run | BaseException]] = queue.SimpleQueue()

    def submit(self, job: Job) -> None:
        self._awaited += 1
        if saved := self._store.load(job.key, Run):
            self._keep(saved)
            self._ended.put((job, saved))
        else:
            self._started().submit(job, lambda result: self._save(job, result))

    def as_they_end(self) -> Iterator[tuple[Job, Run]]:
        """Until none is awaited. More may be submitted meanwhile."""
        while self._awaited:
            try:
                job, run = self._ended.get(timeout=_WAKE_S)
            except queue.Empty:
                continue
            self._awaited -= 1
            if isinstance(run, BaseException):
                raise run
            yield job, run

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._executor:
            self._executor.close()

    def _started(self) -> Executor:
        if self._executor is None:
            self._executor = self._config.open(self._lines, self._store.folder)
            if self._most_at_once and self._executor.slots > self._most_at_once:
                log.info(
                    "Only %d of the %d workers can be kept busy. A larger --batch uses more.",
                    self._most_at_once,
                    self._executor.slots,
                )
        return self._executor

    def _save(self, job: Job, result: Callable[[], Run]) -> None:
        """In the executor's thread, which Ctrl-C does not reach."""
        try:
            run = result()
            self._store.save(job.key, run)
            self._keep(run)
        except BaseException as error:
            self._ended.put((job, error))
        else:
            self._ended.put((job, run))


def run_all(dispatcher: Dispatcher, jobs: Sequence[Job], watcher: Watcher | None) -> None:
    """Make every job's run, telling `watcher` as each one ends."""
    # Line by line, since a worker keeps only its last line's simulation. Solvers take turns within a line,
    # so that a busy spell on the machine slows them alike.
    for job in sorted(jobs, key=lambda job: job.line):
        dispatcher.submit(job)
    failed = 0
    for ended, (_, run) in enumerate(dispatcher.as_they_end(), 1):
        failed += run.error is not None
        if watcher:
            watcher(
                ended / len(jobs), f"{ended:,} of {len(jobs):,} runs" + f", {failed:,} failed" * bool(failed)
            )
