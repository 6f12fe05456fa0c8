"""Sums over rows of stations, `LANES` at a time, and the way in to compiled code."""

from collections.abc import Callable
from typing import Any

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.problems.metro.native import entry_point, inlined
from metroplan.problems.metro.native.neighbours import in_each_lane, lanes_at, put_lanes
from metroplan.problems.metro.native.vectors import LANES, add_scaled, padded, total


def call(function: Callable[..., Any], *arguments: Any) -> Any:
    """`function(*arguments)`, compiled for the types of these arguments. It releases the GIL."""
    return entry_point(function, *arguments)(*arguments)


def whole_lanes(length: int) -> int:
    """The length that a row needs, if the functions here are to take it."""
    return padded(length, lanes=1)


def widened(rows: Floats, length: int | None = None) -> Floats:
    """With zeros at the end of each row, up to `length` or to `whole_lanes`."""
    wider = np.zeros((*rows.shape[:-1], length or whole_lanes(rows.shape[-1])))
    wider[..., : rows.shape[-1]] = rows
    return wider


@inlined
def first_lane(station: int) -> int:
    """The start of the vector that holds a station."""
    return station & -LANES


@inlined
def dot(shares: Floats, row: Floats, station: int) -> float:
    """The sum of `shares` × `row`, where `shares` has only zeros before `station`."""
    sums = in_each_lane(0.0)
    for first in range(first_lane(station), len(shares), LANES):
        sums += lanes_at(shares, first) * lanes_at(row, first)
    return total(sums)


@inlined
def add_shares(sums: Floats, count: float, shares: Floats, station: int) -> None:
    """Adds `count` × `shares`, which has only zeros before `station`."""
    add_scaled(sums, station, len(shares), shares, 0, count)


@inlined
def clear(row: Floats) -> None:
    for first in range(0, len(row), LANES):
        put_lanes(row, first, in_each_lane(0.0))
