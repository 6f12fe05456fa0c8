"""The main loop of a worker process: pickled jobs in on standard input, and runs out on standard output.

Ahead of a run it sends True or False, as the clock of the run's time limit should start or stop.
"""

import logging
import os
import pickle
import queue
import sys
import threading
from typing import IO, Any

from metroplan.core import InputError, Problem
from metroplan.core.parallel.interruption import leave_signals_to_the_parent
from metroplan.tuning.execution.jobs import perform, unpickled

READY = "ready"


def serve() -> None:
    leave_signals_to_the_parent()
    requests, replies = _take_pipes()
    # The driver has given the same notices already.
    logging.getLogger("metroplan").addHandler(logging.NullHandler())
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    sent: dict[str, bytes] = {}
    problems: dict[str, Problem] = {}
    clock = _SearchClock(replies)
    _send(READY, replies)
    while True:
        job, new_line = inbox.get()
        if new_line is not None:
            sent[job.line] = new_line
        try:
            if job.line not in problems:
                problems[job.line] = unpickled(sent[job.line], job.line)
                del sent[job.line]
            _send(perform(job, problems[job.line], clock.searching), replies)
        except InputError as error:
            _send(error, replies)


class _SearchClock:
    """Tells the driver when a run is searching. Time that numba spends compiling does not count."""

    def __init__(self, replies: IO[bytes]) -> None:
        self._replies = replies
        self._searching = self._hears_numba = False
        self._compiling = 0

    def searching(self, now: bool) -> None:
        if "numba" in sys.modules and not self._hears_numba:
            self._listen_to_numba()
        self._searching = now
        _send(now, self._replies)

    def _compile(self, step: int) -> None:
        """Compiling one function compiles those that it calls, so the spells nest."""
        was, self._compiling = self._compiling, self._compiling + step
        if self._searching and not (was and self._compiling):
            _send(not self._compiling, self._replies)

    def _listen_to_numba(self) -> None:
        from numba.core import event

        methods = {"on_start": lambda *_: self._compile(1), "on_end": lambda *_: self._compile(-1)}
        event.register("numba:compile", type("Listener", (event.Listener,), methods)())
        self._hears_numba = True


def _take_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Keep the two pipes from the solver. What it prints goes to standard error."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    return requests, replies


def _listen(requests: IO[bytes], inbox: queue.SimpleQueue[Any]) -> None:
    """The pipe closes however the driver ends, so no worker outlives it, even in mid-run."""
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        os._exit(0)


def _send(reply: object, replies: IO[bytes]) -> None:
    try:
        pickle.dump(reply, replies)
        replies.flush()
    except BrokenPipeError:
        os._exit(0)
