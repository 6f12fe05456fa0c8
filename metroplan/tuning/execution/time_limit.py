"""The clock that ends a hung run. It runs in the driver, since a hung worker can do nothing."""

import math
import threading
import time
from collections.abc import Callable

from metroplan.core import Budget

GRACE_S = 10.0
PREPARATION_S = 300.0
"""Beyond the limit, for each spell of importing, compiling or checking, on a busy machine too."""


def time_limit(timeout: float | None, budget: Budget) -> float:
    """The seconds that a run may search for."""
    if timeout is not None:
        return timeout
    return math.inf if budget.seconds is None else 2 * budget.seconds + GRACE_S


class Watchdog:
    """Calls `end` once a run has searched for `limit_s`, or has prepared for far longer."""

    def __init__(self, limit_s: float, end: Callable[[], None]) -> None:
        self.fault: str | None = None
        self._limit_s = self._left_s = limit_s
        self._end = end
        self._searching_since: float | None = None
        self._timer: threading.Timer | None = None

    def watch(self, *, searching: bool) -> None:
        self.stop()
        if searching:
            self._searching_since = time.monotonic()
            wait_s, fault = self._left_s, f"It timed out after {self._limit_s:g} s"
        else:
            wait_s = self._limit_s + PREPARATION_S
            fault = f"It timed out after {wait_s:g} s outside its search"
        if wait_s < threading.TIMEOUT_MAX:
            self._timer = threading.Timer(max(0.0, wait_s), self._expire, [fault])
            self._timer.daemon = True
            self._timer.start()

    def stop(self) -> None:
        """Once this returns, `fault` does not change."""
        if self._timer:
            self._timer.cancel()
            self._timer.join()
        if self._searching_since is not None:
            self._left_s -= time.monotonic() - self._searching_since
        self._timer = self._searching_since = None

    def _expire(self, fault: str) -> None:
        self.fault = f"{fault}, and was ended. If it was only slow, give a larger --timeout."
        self._end()
