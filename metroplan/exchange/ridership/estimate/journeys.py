"""Journeys across a network, turned into arrivals at the line's platforms."""

from typing import NamedTuple

import numpy as np

from metroplan.core.arrays import Floats, Ints
from metroplan.exchange.ridership.account import Account, add_passengers
from metroplan.exchange.ridership.locations import NOWHERE
from metroplan.problems.metro.demand import Demand
from metroplan.problems.metro.files.demand import demand_of
from metroplan.problems.metro.limits import MOST_STATIONS
from metroplan.problems.metro.line import Line
from metroplan.tables.cells import Mask
from metroplan.tables.clock import DAY_S

_LONGEST_STEP_S = 1800
_DECIMALS = 6


class Journeys(NamedTuple):
    """Parallel columns. An end that is `beyond` its station is on another line, which is joined there."""

    start: Ints
    end: Ints
    by_exit: Mask
    origin: Ints
    origin_beyond: Mask
    destination: Ints
    destination_beyond: Mask
    passengers: Floats


def ride_s(line: Line) -> Floats:
    """From each station to each: the running times, and the shortest stop at each station between."""
    up_s, down_s = line.base_dwell_s(True), line.base_dwell_s(False)
    # Both sums take in the stop at the later station in line order, which is an end of the ride.
    up = np.cumsum(np.append(0, line.running_s(True) + up_s[1:]))
    down = np.cumsum(np.append(0, line.running_s(False) + down_s[1:]))
    ride: Floats = np.maximum(up - up[:, None] - up_s, down[:, None] - down - down_s[:, None])
    return ride.clip(0)


def shift_past_midnight(start: Ints, end: Ints, day_starts: int) -> tuple[Ints, Ints]:
    later = DAY_S * (end <= day_starts)
    return start + later, end + later


def keep_on_line(journeys: Journeys, account: Account) -> Journeys:
    """Those that ride the line. All are entered in the account."""
    lost = (journeys.origin == NOWHERE) | (journeys.destination == NOWHERE)
    beyond = journeys.origin_beyond | journeys.destination_beyond
    still = journeys.origin == journeys.destination
    rides = ~lost & ~still
    for reason, rows in (
        ("never on this line", still & beyond),
        ("to or from another line", lost & ~still),
        ("out where they came in", still & ~beyond),
    ):
        add_passengers(account.left_out, reason, journeys.passengers[rows].sum())
    account.kept = float(journeys.passengers[rides & ~beyond].sum())
    account.cut = float(journeys.passengers[rides & beyond].sum())
    return Journeys._make(column[rides & (journeys.passengers > 0)] for column in journeys)


def build_demand(line: Line, journeys: Journeys, other_line_s: float, day_starts: int) -> Demand:
    """Each count is moved from the time at its gate to the time at the line's platform."""
    start, end = shift_past_midnight(journeys.start, journeys.end, day_starts)
    back = ride_s(line)[journeys.origin, journeys.destination] + other_line_s * journeys.destination_beyond
    shift = np.where(journeys.by_exit, -back, other_line_s * journeys.origin_beyond)
    pair, passengers = journeys.origin * MOST_STATIONS + journeys.destination, journeys.passengers
    if shift.any():
        # A common grid, or else each pair of stations would have times of its own.
        step = common_step(start, end, 60, _LONGEST_STEP_S)
        rows, slots, shares = spread_over_slots(start + shift, end + shift, step)
        start, end = shift_past_midnight(slots * step, slots * step + step, day_starts)
        pair, passengers = pair[rows], passengers[rows] * shares
    keys, which = np.unique(start << 40 | end << 20 | pair, return_inverse=True)
    sums = np.bincount(which, passengers).round(_DECIMALS)
    keys, low = keys[sums > 0], (1 << 20) - 1
    return demand_of(keys >> 40, keys >> 20 & low, *np.divmod(keys & low, MOST_STATIONS), sums[sums > 0])


def common_step(start: Ints, end: Ints, shortest: int, longest: int) -> int:
    return max(int(np.gcd.reduce(np.concatenate([start, end, [longest]]))), shortest)


def spread_over_slots(start: Floats | Ints, end: Floats | Ints, step: int) -> tuple[Ints, Ints, Floats]:
    """Intervals shared evenly over a grid, as a row, a slot and that row's share of it for each overlap."""
    first = np.floor(start / step).astype(np.int64)
    widths = np.ceil(end / step).astype(np.int64) - first
    rows = np.repeat(np.arange(len(first)), widths)
    slots = first[rows] + np.arange(len(rows)) - (widths.cumsum() - widths)[rows]
    overlap = np.minimum(end[rows], (slots + 1) * step) - np.maximum(start[rows], slots * step)
    return rows, slots, overlap / (end - start)[rows]
