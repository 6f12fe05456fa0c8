"""Runs one search's independent tasks on the machine's cores, and hands back their results in order.

Workers are forked, so they inherit the problem, the compiled code and any classes from a script or notebook,
and the script needs no `__main__` guard. Only Linux forks safely. Elsewhere, and with one core, the tasks run
one after another in this process, with the same results.
"""

import logging
import mmap
import multiprocessing
import pickle
import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Generic, TypeVar

import numpy as np

from metroplan.core.errors import MetroplanError
from metroplan.core.parallel.fork_pool import ForkPool
from metroplan.core.parallel.threads import thread_count
from metroplan.core.tracker import Observer, Progress

log = logging.getLogger(__name__)
T = TypeVar("T")
R = TypeVar("R")

_POLL_S = 0.1
WORKERS_DIED = "Worker processes died, perhaps for want of memory. Set METROPLAN_THREADS=1 to use one core."


def worker_count() -> int:
    """How many tasks can run at once. METROPLAN_THREADS sets it, as it does for threads."""
    can_fork = sys.platform == "linux" and not multiprocessing.current_process().daemon
    return thread_count() if can_fork else 1


def warn_of_idle_cores(work: str) -> None:
    """Where there are cores to spare that `work`, a clause such as "the restarts take turns", cannot use."""
    if thread_count() > 1 and sys.platform != "linux":
        log.warning("Only Linux shares a search among the cores. Here %s.", work)


class Tasks(Generic[T, R]):
    """Up to `most` calls of `work(task, observer)`. The observer raises KeyboardInterrupt once, after `stop`.

    `progress` has a row for each task submitted, with the evaluations, share and z that it last reported.
    A task whose worker dies is given to a new one. `lost` counts those whose second worker died too.
    """

    def __init__(self, work: Callable[[T, Observer], R], most: int, workers: int) -> None:
        self.workers = min(workers, most)
        self._work = work
        shared = np.frombuffer(mmap.mmap(-1, 8 * (3 * most + 1)), np.float64)
        self._stopped, self.progress = shared[:1], shared[1:].reshape(most, 3)
        self.progress[:, 2] = np.inf
        self.lost = 0
        self._waiting: deque[tuple[int, T]] = deque()
        self._submitted = 0
        self._pool = ForkPool(self._run, self.workers) if self.workers > 1 else None

    def __len__(self) -> int:
        """The tasks whose results have not been taken."""
        return len(self._waiting)

    def submit(self, task: T) -> None:
        if self._pool:
            self._pool.submit(self._submitted, task)
        self._waiting.append((self._submitted, task))
        self._submitted += 1

    def next_result(self, meanwhile: Callable[[], None] = lambda: None) -> R | None:
        """The oldest task's result, or None if it was lost or never began. `meanwhile` is called often."""
        number, task = self._waiting.popleft()
        if self._pool is None:
            meanwhile()
            return self._run(number, task, meanwhile)
        while number not in self._pool.replies:
            self._pool.poll(_POLL_S)
            if number not in self._pool.replies:
                meanwhile()
        reply = self._pool.replies.pop(number)
        if reply.error:
            raise reply.error
        self.lost += reply.died
        result: R | None = reply.value
        return result

    def stop(self) -> None:
        self._stopped[0] = 1

    def close(self) -> None:
        self.stop()
        if self._pool:
            self._pool.close()

    def _run(self, number: int, task: T, meanwhile: Callable[[], None] = lambda: None) -> R | None:
        raised = False

        def observe(progress: Progress) -> None:
            nonlocal raised
            self.progress[number] = (
                progress.evaluations,
                progress.share,
                np.inf if progress.z is None else progress.z,
            )
            meanwhile()
            if self._stopped[0] and not raised and progress.z is not None and progress.share < 1:
                raised = True
                raise KeyboardInterrupt

        try:
            # The first task always runs, so that there is something to return.
            return None if self._stopped[0] and number else self._work(task, observe)
        except KeyboardInterrupt:
            if not raised:
                raise
            return None


@contextmanager
def running(work: Callable[[T, Observer], R], most: int, in_process: bool = False) -> Iterator[Tasks[T, R]]:
    """Tasks and results must pickle, unless `in_process`. `work` need not."""
    tasks = Tasks(work, most, 1 if in_process else worker_count())
    try:
        yield tasks
    finally:
        tasks.close()


def pickles(value: Any) -> bool:
    try:
        pickle.loads(pickle.dumps(value))
    except Exception:
        return False
    return True


def map_on_cores(function: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """`function` of each item, in order."""

    def work(item: T, _: Observer) -> list[R]:
        return [function(item)]

    with running(work, len(items)) as tasks:
        for item in items:
            tasks.submit(item)
        results = [tasks.next_result() for _ in items]
    if items and not any(results):
        raise MetroplanError(WORKERS_DIED)
    # Other workers lived, so the function is not what kills them.
    return [result[0] if result else function(item) for item, result in zip(items, results, strict=True)]
