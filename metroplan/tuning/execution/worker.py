"""The main loop of a worker process: pickled jobs in on standard input, and runs out on standard output."""

import logging
import os
import pickle
import queue
import sys
import threading
from typing import IO, Any

from metroplan.core import InputError
from metroplan.problems.metro.line import Line
from metroplan.tuning.execution.jobs import perform

READY = "ready"


def serve() -> None:
    requests, replies = _take_pipes()
    # The driver has given the same notices already.
    logging.getLogger("metroplan").addHandler(logging.NullHandler())
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    lines: dict[str, Line] = {}
    _send(READY, replies)
    while True:
        job, new_line = inbox.get()
        if new_line is not None:
            lines[job.line] = pickle.loads(new_line)
        try:
            _send(perform(job, lines[job.line]), replies)
        except InputError as error:
            _send(error, replies)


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
