"""Worker processes, one thread each. Every run is made in one, on this machine or beside a Dask worker.

concurrent.futures' pool would not do: when one of its processes dies, it fails every run.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import suppress
from typing import IO, cast

from metroplan.core import InputError
from metroplan.core.parallel.interruption import SIGNALS
from metroplan.tuning.execution.executor import WhenDone
from metroplan.tuning.execution.jobs import Job
from metroplan.tuning.execution.time_limit import Watchdog, time_limit
from metroplan.tuning.records import Run

_ATTEMPTS = 2
_SERVE = f"""
import signal
for number in {list(map(int, SIGNALS))}:
    signal.signal(number, signal.SIG_IGN)
from metroplan.tuning.execution.worker import serve
serve()
"""
"""Signals are the driver's to act on, also while a worker is still importing."""
_ONE_THREAD = ("METROPLAN_THREADS", *(f"{name}_NUM_THREADS" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")))


class ProcessPool:
    """As many as there are threads calling `run`. `lines` holds each line, pickled, by name."""

    def __init__(self, lines: Mapping[str, bytes], timeout: float | None = None) -> None:
        self._lines = lines
        self._timeout = timeout
        self._idle: list[_Process] = []
        self._started: list[_Process] = []
        self._closed = False
        self._lock = threading.Lock()

    def run(self, job: Job) -> Run:
        """A process may be killed through no fault of its run, so the run gets a new one, unless it hung."""
        for attempt in range(_ATTEMPTS):
            process = self._take(new=attempt > 0)
            watchdog = Watchdog(time_limit(self._timeout, job.conditions.budget), process.kill)
            try:
                reply = process.run(job, self._lines[job.line], watchdog)
            except (OSError, EOFError, pickle.UnpicklingError):
                reply = None
            finally:
                watchdog.stop()
            if watchdog.fault:
                process.stop()
                return job.failed(watchdog.fault)
            if reply is None:
                ending = process.stop()
                continue
            self._idle.append(process)
            if isinstance(reply, InputError):
                raise reply
            return reply
        if self._closed:
            raise CancelledError
        if not process.ready:
            raise InputError(f"A worker process could not start ({ending}). Reinstall metroplan.")
        return job.failed(f"Its worker process died {_ATTEMPTS} times ({ending}).")

    def close(self) -> None:
        """End them all. Runs under way are cancelled."""
        with self._lock:
            self._closed = True
        for process in self._started:
            process.stop()

    def _take(self, *, new: bool) -> "_Process":
        with self._lock:
            if self._closed:
                raise CancelledError
            if self._idle and not new:
                return self._idle.pop()
            self._started.append(_Process())
            return self._started[-1]


class _Process:
    def __init__(self) -> None:
        self.ready = False
        self._known_lines: set[str] = set()
        environment = dict.fromkeys(_ONE_THREAD, "1") | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
        # In a session or, on Windows, a group of its own, so that Ctrl-C reaches the driver alone.
        self._child = subprocess.Popen(
            [sys.executable, "-P", "-c", _SERVE],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | environment,
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._requests = cast(IO[bytes], self._child.stdin)
        self._replies = cast(IO[bytes], self._child.stdout)

    def run(self, job: Job, line: bytes, watchdog: Watchdog) -> Run | InputError:
        watchdog.watch(searching=False)
        try:
            self.ready = self.ready or bool(pickle.load(self._replies))
            pickle.dump((job, None if job.line in self._known_lines else line), self._requests)
            self._requests.flush()
            self._known_lines.add(job.line)
            while isinstance(reply := pickle.load(self._replies), bool):
                watchdog.watch(searching=reply)
            return cast(Run | InputError, reply)
        except ValueError:
            # Another thread has stopped the process, and closed the pipes.
            raise EOFError from None

    def kill(self) -> None:
        """With any processes that its solver started, which could hold its pipes open."""
        if self._child.returncode is None:
            with suppress(OSError):
                _kill_with_descendants(self._child.pid)
        self._child.kill()

    def stop(self) -> str:
        """End the process if it has not ended, and say how it did."""
        self.kill()
        status = self._child.wait()
        for pipe in (self._requests, self._replies):
            with suppress(OSError):
                pipe.close()
        return f"signal {-status}" if status < 0 else f"exit status {status}"


def _kill_with_descendants(process: int) -> None:
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(process)], capture_output=True, check=False)
    else:
        os.killpg(process, signal.SIGKILL)


class LocalExecutor:
    def __init__(self, lines: Mapping[str, bytes], workers: int, timeout: float | None = None) -> None:
        self.slots = workers
        self._processes = ProcessPool(lines, timeout)
        self._threads = ThreadPoolExecutor(workers, thread_name_prefix="metroplan-worker")

    def submit(self, job: Job, when_done: WhenDone) -> None:
        self._threads.submit(self._processes.run, job).add_done_callback(lambda done: when_done(done.result))

    def close(self) -> None:
        self._processes.close()
        self._threads.shutdown(cancel_futures=True)
