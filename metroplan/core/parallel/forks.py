"""Runs one search's independent tasks on the machine's cores, and hands back their results in order.

Workers are forked, so they inherit the problem, the compiled code and any classes from a script or notebook,
and the script needs no `__main__` guard. Only Linux forks safely. Elsewhere, and with one core, the tasks run
one after another in this process, with the same results.
"""

import mmap
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any, Generic, TypeVar

import numpy as np

from metroplan.core.errors import MetroplanError
from metroplan.core.parallel.threads import thread_count
from metroplan.core.tracker import Observer, Progress

T = TypeVar("T")
R = TypeVar("R")

_POLL_S = 0.1
_in_worker: "Tasks[Any, Any]"


def worker_count() -> int:
    """How many tasks can run at once. METROPLAN_THREADS sets it, as it does for threads."""
    can_fork = sys.platform == "linux" and not multiprocessing.current_process().daemon
    return thread_count() if can_fork else 1


class Tasks(Generic[T, R]):
    """Up to `most` calls of `work(task, observer)`. The observer raises KeyboardInterrupt once, after `stop`.

    `progress` has a row for each task submitted, with the evaluations, share and z that it last reported.
    """

    def __init__(self, work: Callable[[T, Observer], R], most: int, workers: int) -> None:
        self.workers = min(workers, most)
        self._work = work
        shared = np.frombuffer(mmap.mmap(-1, 8 * (3 * most + 1)), np.float64)
        self._stopped, self.progress = shared[:1], shared[1:].reshape(most, 3)
        self.progress[:, 2] = np.inf
        self._waiting: deque[tuple[int, T, Future[R] | None]] = deque()
        self._submitted = 0
        self._pool: ProcessPoolExecutor | None = None
        if self.workers > 1:
            fork = multiprocessing.get_context("fork")
            self._pool = ProcessPoolExecutor(self.workers, fork, _start_worker, (self, os.getpid()))

    def __len__(self) -> int:
        """The tasks whose results have not been taken."""
        return len(self._waiting)

    def submit(self, task: T) -> None:
        with warnings.catch_warnings():
            # Python warns of forking beside other threads. The workers take none of those threads' locks.
            warnings.filterwarnings("ignore", ".*use of fork", DeprecationWarning)
            future = self._pool.submit(_run_in_worker, self._submitted, task) if self._pool else None
        self._waiting.append((self._submitted, task, future))
        self._submitted += 1

    def next_result(self, meanwhile: Callable[[], None] = lambda: None) -> R | None:
        """The oldest task's result, or None if it was stopped too soon. `meanwhile` is called often."""
        number, task, future = self._waiting.popleft()
        if future is None:
            meanwhile()
            return self._run(number, task, meanwhile)
        while not wait([future], _POLL_S).done:
            meanwhile()
        try:
            return future.result()
        except BrokenProcessPool:
            raise MetroplanError(
                "A worker process died, perhaps for want of memory. Set METROPLAN_THREADS=1 to use one core."
            ) from None

    def stop(self) -> None:
        self._stopped[0] = 1

    def close(self) -> None:
        self.stop()
        if self._pool:
            # A task that is still awaited here has been given up, as by a second Ctrl-C, and may be hung.
            for process in list(self._pool._processes.values()) if sys.exc_info()[0] else ():
                process.kill()
            self._pool.shutdown(cancel_futures=True)

    def _run(self, number: int, task: T, meanwhile: Callable[[], None]) -> R | None:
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
        return [result for _ in items for result in tasks.next_result() or ()]


def _start_worker(tasks: Tasks[Any, Any], parent: int) -> None:
    global _in_worker
    _in_worker = tasks
    os.environ["METROPLAN_THREADS"] = "1"
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides what Ctrl-C does.
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()


def _exit_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)


def _run_in_worker(number: int, task: Any) -> Any:
    return _in_worker._run(number, task, lambda: None)
