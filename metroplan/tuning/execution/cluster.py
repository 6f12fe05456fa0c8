# mypy: allow-untyped-calls
"""Runs on a Dask cluster. Lines and results travel over the network, so the workers need no shared disk.

Each Dask thread hands its runs to a process of its own. A solver that crashes then takes no Dask worker
with it, and runs on one worker do not contend for an interpreter.
"""

import hashlib
import logging
import pickle
import socket
from collections.abc import Mapping
from concurrent.futures import CancelledError
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from distributed import Client, Future, KilledWorker, Reschedule, WorkerPlugin, get_worker
from distributed.comm.addressing import get_address_host_port

from metroplan.core import InputError
from metroplan.tuning.execution.executor import WhenDone
from metroplan.tuning.execution.jobs import Job
from metroplan.tuning.execution.processes import ProcessPool
from metroplan.tuning.records import Run

log = logging.getLogger(__name__)

CONNECT_TIMEOUT_S = 10.0


class _ExperimentPlugin(WorkerPlugin):
    """Takes the lines to every worker, and to those that join later."""

    def __init__(self, lines: Mapping[str, bytes], timeout: float | None = None) -> None:
        self._lines = lines
        self._timeout = timeout
        self._release = version("metroplan")

    def setup(self, worker: Any) -> None:
        self._processes = ProcessPool(self._lines, self._timeout)
        self._own_release = version("metroplan")

    def teardown(self, worker: Any) -> None:
        self._processes.close()

    def run(self, job: Job) -> Run:
        if self._own_release != self._release:
            raise InputError(
                f"A Dask worker has metroplan {self._own_release}, and this is {self._release}. "
                "Install the same release everywhere."
            )
        try:
            return self._processes.run(job)
        except CancelledError:
            # This worker is shutting down.
            raise Reschedule from None


def metroplan_run(experiment: str, job: bytes) -> Run:
    plugin: Any = get_worker().plugins[experiment]
    run: Run = plugin.run(pickle.loads(job))
    return run


class DaskExecutor:
    def __init__(
        self, lines: Mapping[str, bytes], address: str, folder: Path, timeout: float | None = None
    ) -> None:
        self._address = address
        self._pending: set[Future[Run]] = set()
        # Named after the folder, so that resuming replaces what a killed driver left on the cluster.
        location = f"{socket.gethostname()} {folder.resolve()}".encode(errors="replace")
        self._name = f"metroplan-{hashlib.sha256(location).hexdigest()[:12]}"
        try:
            # A client that is given a malformed address hangs on its way out.
            get_address_host_port(address)
            self._client = Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"No Dask scheduler answers at {address} ({error}). Give tcp://HOST:PORT of one that runs."
            ) from None
        try:
            self._client.register_plugin(_ExperimentPlugin(lines, timeout), name=self._name)
            self.slots: int = sum(self._client.nthreads().values())
        except Exception as error:
            self.close()
            raise self._fault(error, "Install metroplan on the scheduler and on every worker.") from None
        if not self.slots:
            log.warning("The cluster at %s has no workers yet. Waiting for one.", address)

    def submit(self, job: Job, when_done: WhenDone) -> None:
        try:
            future = self._client.submit(metroplan_run, self._name, pickle.dumps(job), pure=False)
        except Exception as error:
            raise self._fault(error) from None
        self._pending.add(future)
        future.add_done_callback(lambda done: when_done(lambda: self._result(job, done)))

    def close(self) -> None:
        # If the scheduler has gone, there is nothing left to tidy.
        with suppress(Exception):
            if self._client.status == "running":
                self._client.cancel(list(self._pending))
                self._client.unregister_worker_plugin(self._name)
        # Closing a client that is trying to reconnect logs a traceback, which adds nothing to our error.
        theirs = logging.getLogger("distributed.client")
        theirs.disabled, was_disabled = True, theirs.disabled
        try:
            self._client.close()
        finally:
            theirs.disabled = was_disabled

    def _result(self, job: Job, future: Future[Run]) -> Run:
        try:
            return future.result()
        except KilledWorker as error:
            return job.failed(f"{error.allowed_failures + 1} Dask workers died while running it.")
        except InputError:
            raise
        except Exception as error:
            raise self._fault(error) from None
        finally:
            self._pending.discard(future)

    def _fault(
        self, error: Exception, mend: str = "Once it is back, the same command resumes."
    ) -> InputError:
        reason = f"{type(error).__name__}: {error}".strip().splitlines()[0]
        return InputError(f"The cluster at {self._address} failed ({reason}). {mend}")
