"""Calls compiled code, which is cached as the kernel's is."""

import threading
from collections.abc import Callable, Hashable
from typing import Any

import numba
import numpy as np

from metroplan.core.arrays import Floats
from metroplan.problems.metro.kernel.compiler import entry_point, inlined

_ENTRIES: dict[Hashable, Callable[..., Any]] = {}
_COMPILING = threading.Lock()


def call(function: Callable[..., Any], *arguments: Any) -> Any:
    """`function(*arguments)`, compiled for the types of these arguments. It releases the GIL."""
    key = function, _kind(arguments)
    with _COMPILING:
        if key not in _ENTRIES:
            _ENTRIES[key] = entry_point(function, *arguments)
    return _ENTRIES[key](*arguments)


def _kind(value: Any) -> Hashable:
    if isinstance(value, tuple):
        return tuple(map(_kind, value))
    if isinstance(value, np.ndarray):
        return value.dtype.char, value.ndim, value.flags.c_contiguous
    return "float" if isinstance(value, float) else type(value).__name__


def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


# Only this sum may be reordered. The usual limit on a sum's rounding error holds in any order.
dot: Callable[[Floats, Floats], float] = numba.njit(
    fastmath={"reassoc"}, forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False
)(_dot)


@inlined
def add_scaled(total: Floats, factor: float, row: Floats) -> None:
    for i in range(len(total)):
        total[i] += factor * row[i]


@inlined
def lower_to(least: Floats, row: Floats) -> None:
    for i in range(len(least)):
        least[i] = min(least[i], row[i])


@inlined
def fill(row: Floats, count: int, value: float) -> None:
    for i in range(count):
        row[i] = value
