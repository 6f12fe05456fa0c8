"""Forked workers, of which any may die without harm to the rest.

concurrent.futures' pool would not do: when one of its processes dies, it fails every task.
"""

import multiprocessing
import os
import pickle
import signal
import threading
import time
import traceback
import warnings
from collections import Counter, deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, NamedTuple

from metroplan.core.parallel.interruption import SIGNALS, leave_signals_to_the_parent, signals_held_back

_ATTEMPTS = 2
"""A worker may be killed through no fault of its task, as when memory is short."""


class Reply(NamedTuple):
    """What a task returned or raised. With `died`, it did neither."""

    value: Any = None
    error: BaseException | None = None
    died: bool = False


@dataclass(eq=False)
class _Worker:
    process: BaseProcess
    pipe: Connection
    number: int | None = None
    """Of the task in hand."""


class ForkPool:
    """Up to `size` processes that call `run(number, task)`. `submit` and `poll` hand the tasks out."""

    def __init__(self, run: Callable[[int, Any], Any], size: int) -> None:
        self.replies: dict[int, Reply] = {}
        self._run = run
        self._size = size
        self._workers: list[_Worker] = []
        self._tasks: dict[int, bytes] = {}
        self._queue: deque[int] = deque()
        self._deaths: Counter[int] = Counter()

    def submit(self, number: int, task: Any) -> None:
        self._tasks[number] = pickle.dumps((number, task))
        self._queue.append(number)
        self.poll(0)

    def poll(self, wait_s: float) -> None:
        """Add to `replies` those that come within this time."""
        ready = wait([worker.pipe for worker in self._workers if worker.number is not None], wait_s)
        for worker in list(self._workers):
            if worker.pipe in ready:
                self._collect(worker)
            elif wait_s and not ready and not worker.process.is_alive():
                self._bury(worker)  # A process that it started holds its pipe open.
        while self._queue and (worker_at_hand := self._idle_worker()):
            worker_at_hand.number = self._queue.popleft()
            with suppress(OSError):  # It has died, which the next poll finds.
                worker_at_hand.pipe.send_bytes(self._tasks[worker_at_hand.number])

    def close(self) -> None:
        """A task that is still in hand has been given up, as by a second Ctrl-C, and may be hung."""
        for worker in self._workers:
            if worker.number is None:
                with suppress(OSError):
                    worker.pipe.send_bytes(b"")
            else:
                worker.process.kill()
        for worker in self._workers:
            worker.process.join()
            worker.pipe.close()

    def _collect(self, worker: _Worker) -> None:
        try:
            number, reply = pickle.loads(worker.pipe.recv_bytes())
        except (EOFError, OSError):
            self._bury(worker)
            return
        worker.number = None
        self._settle(number, reply)

    def _bury(self, worker: _Worker) -> None:
        worker.process.kill()
        worker.process.join()
        worker.pipe.close()
        self._workers.remove(worker)
        if worker.number is None:
            return
        self._deaths[worker.number] += 1
        if self._deaths[worker.number] < _ATTEMPTS:
            self._queue.appendleft(worker.number)
        else:
            self._settle(worker.number, Reply(died=True))

    def _settle(self, number: int, reply: Reply) -> None:
        self.replies[number] = reply
        del self._tasks[number]

    def _idle_worker(self) -> _Worker | None:
        idle = next((worker for worker in self._workers if worker.number is None), None)
        if idle or len(self._workers) >= self._size:
            return idle
        try:
            self._workers.append(self._fork())
        except OSError:
            # The system has no room for another process. With none at all, the work is done here.
            if not self._workers:
                number, task = pickle.loads(self._tasks[self._queue.popleft()])
                self._settle(number, Reply(self._run(number, task)))
            return None
        return self._workers[-1]

    def _fork(self) -> _Worker:
        ours, theirs = multiprocessing.Pipe()
        process = multiprocessing.get_context("fork").Process(
            target=_serve, args=(self._run, theirs, os.getpid())
        )
        with theirs, signals_held_back(), warnings.catch_warnings():
            # Python warns of forking beside other threads. The workers take none of those threads' locks.
            warnings.filterwarnings("ignore", ".*use of fork", DeprecationWarning)
            process.start()
        return _Worker(process, ours)


def _serve(run: Callable[[int, Any], Any], pipe: Connection, parent: int) -> None:
    leave_signals_to_the_parent()
    signal.pthread_sigmask(signal.SIG_UNBLOCK, SIGNALS)
    os.environ["METROPLAN_THREADS"] = "1"
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()
    with suppress(EOFError, OSError):
        while request := pipe.recv_bytes():
            number, task = pickle.loads(request)
            try:
                reply = pickle.dumps((number, Reply(run(number, task))))
            except BaseException as error:
                reply = pickle.dumps((number, Reply(error=_able_to_travel(error))))
            pipe.send_bytes(reply)


def _able_to_travel(error: BaseException) -> BaseException:
    """A traceback does not pickle, and nor does every error."""
    told = "".join(traceback.format_exception(error))
    try:
        copy: BaseException = pickle.loads(pickle.dumps(error))
    except Exception:
        copy = RuntimeError(f"{type(error).__name__}: {error}")
    copy.add_note(f"In a worker process:\n{told}")
    return copy


def _exit_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)
