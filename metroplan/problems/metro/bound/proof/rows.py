"""Calls compiled code, which is cached as the kernel's is."""

from collections.abc import Callable
from typing import Any

import numba

from metroplan.core.arrays import Floats
from metroplan.problems.metro.native import entry_point, inlined


def call(function: Callable[..., Any], *arguments: Any) -> Any:
    """`function(*arguments)`, compiled for the types of these arguments. It releases the GIL."""
    return entry_point(function, *arguments)(*arguments)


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
