"""Makes runs in worker processes on this machine."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor

from metroplan.tuning.execution.executor import WhenDone
from metroplan.tuning.execution.jobs import Job
from metroplan.tuning.execution.processes import ProcessPool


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
