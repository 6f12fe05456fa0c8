"""Shares a batch among the cores, for work that releases the GIL."""

import functools
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from metroplan.core.errors import InputError
from metroplan.core.parallel.cpu_quota import cpu_quota

T = TypeVar("T")
R = TypeVar("R")

_LEAST_SHARE = 8
_quota = functools.cache(cpu_quota)


def cores() -> int:
    """How many this process can keep busy. Part of a core does not count: it would starve a timed run."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(1, int(min(allowed, _quota())))


def thread_count() -> int:
    """METROPLAN_THREADS, or else one a core."""
    chosen = os.environ.get("METROPLAN_THREADS", "").strip()
    if chosen and not (chosen.isdecimal() and int(chosen) > 0):
        raise InputError(f"METROPLAN_THREADS is {chosen!r}. Set it to a whole number, 1 or more.")
    return int(chosen) if chosen else cores()


def in_shares(work: Callable[[Sequence[T]], list[R]], items: Sequence[T]) -> list[R]:
    """`work` on consecutive shares of `items`, with the results joined in order."""
    shares = min(thread_count(), len(items) // _LEAST_SHARE)
    if shares <= 1:
        return work(items)
    first, *rest = (items[len(items) * i // shares : len(items) * (i + 1) // shares] for i in range(shares))
    others = [_pool(os.getpid()).submit(work, share) for share in rest]
    return [*work(first), *(result for other in others for result in other.result())]


@functools.cache
def _pool(_process: int) -> ThreadPoolExecutor:
    """One a process, since a forked child inherits a pool without its threads."""
    return ThreadPoolExecutor(thread_name_prefix="metroplan")
