"""The passengers who come to each platform, as tables. They never change, so threads share them."""

from typing import NamedTuple

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.problems.metro.demand import shares_of
from metroplan.problems.metro.kernel.arrivals import arrival_rates, knot_times, refuse_too_many_cells
from metroplan.problems.metro.kernel.network import Network
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.native import Int32s, Records, inlined, record
from metroplan.problems.metro.native.vectors import ByDay, aligned_zeros, lanes_for, padded, stations_a_step

ZONE_KNOT = {"f8": "time", "i4": "zone_rates rates"}
"""A time at which a platform's arrival rates change on any day, on a line of several zones.

`Queues.rates[rates + c]` come each second for the destination in column c, until the next knot.
`Queues.rates[zone_rates + p]` come for all the zones before place p.
"""

COUNT_KNOT = {"f8": "time steady_until", "i8": "rates", "by_day": "arrived rate stretch sum_of_times"}
"""The same on a line of one zone, where `Queues.rates[rates + c]` is a destination's share of the `rate`.

`arrived` and `sum_of_times` cover all who came before the knot, and the other fields are those of a `Crowd`.
"""

LEAST_RATE = 1e-100
"""Stands in for a rate of 0 in a division."""

MOST_FEEDBACK = 0.99
"""If each second of a stop brings passengers who need more of a second than this, it has no steady length."""


class Queues(NamedTuple):
    """`shares` has one element, with each day's weight. `first_knots` is indexed by direction and station."""

    shares: Records
    first_knots: Int32s
    knots: Records
    rates: Records


class Crowd(NamedTuple):
    """Those who want a trip: `count` at the time `since`, with `rate` more a second `until` the next knot.

    `stretch` is the factor by which a stop grows through those who come during it. That holds for a stop that
    ends before `steady_until`. `knot` is the one in force.
    """

    count: ByDay
    rate: ByDay
    stretch: ByDay
    since: float
    until: float
    steady_until: float
    knot: int


class Run(NamedTuple):
    """A trip under way to place `last`, with its load by destination.

    It finds the cells and marks `ahead`, and leaves its own at each platform where it takes passengers.
    """

    places: Records
    last: int
    aboard: Records
    ahead: Records
    cells: Records
    marks_ahead: Records
    marks: Records


@inlined
def knot_at(knots: Records, knot: int, time: float) -> int:
    """The knot in force at `time`, from one that is no later."""
    while knots[np.uint64(knot + 1)].time <= time:
        knot += 1
    return knot


@inlined
def count_at(crowd: Crowd, time: float) -> ByDay:
    return crowd.count + crowd.rate * (time - crowd.since)


def build_queues(line: Line, network: Network) -> Queues:
    lanes, zones = lanes_for(len(line.days)), network.places.shape[1] - 1
    stops = list(np.ndindex(2, len(line.stations) - 1))
    times = [knot_times(line, line.days, station, direction == 0) for direction, station in stops]
    # A knot's row of rates has the zones' sums, and then each whole step of destinations that lies ahead.
    header, step = padded(zones + 1, lanes) if zones > 1 else 0, stations_a_step(lanes)
    behind = [int(network.platforms["next_column"][stop]) // step * step for stop in stops]
    widths = [
        header + int(network.places["column"][direction, -1]) - skipped
        for (direction, _), skipped in zip(stops, behind, strict=True)
    ]
    cells = sum(len(own) * width for own, width in zip(times, widths, strict=True))
    refuse_too_many_cells(cells * lanes)
    queues = _empty_queues(line, ZONE_KNOT if zones > 1 else COUNT_KNOT, sum(map(len, times)), cells)
    knot = cell = 0
    for (direction, station), own_times, skipped, width in zip(stops, times, behind, widths, strict=True):
        own, size = slice(knot, knot + len(own_times)), len(own_times) * width
        queues.first_knots[direction, station] = knot
        queues.knots["time"][own] = own_times
        row_starts = cell + width * np.arange(len(own_times))
        queues.knots["rates"][own] = row_starts + header - skipped
        if zones > 1:
            queues.knots["zone_rates"][own] = row_starts
        else:
            queues.knots["steady_until"][own][:-1] = own_times[1:]
        rows = queues.rates["value"][cell : cell + size].reshape(len(own_times), width, lanes)
        columns = header - skipped + network.platforms["next_column"][direction, station:-1].astype(np.int64)
        for lane, day in enumerate(line.days):
            rates = arrival_rates(line, day, station, direction == 0, own_times)
            if zones > 1:
                rows[:, : zones + 1, lane] = rates.cumsum(axis=1)[:, network.places["station"][direction]]
            else:
                _fill_totals(line, queues.knots[own], lane, rates.sum(axis=1))
                rates /= rates.sum(axis=1, keepdims=True).clip(LEAST_RATE)
            rows[:, columns, lane] = rates[:, station + 1 :]
        knot, cell = own.stop, cell + size
    return queues


def _empty_queues(line: Line, fields: dict[str, str], knots: int, cells: int) -> Queues:
    lanes = lanes_for(len(line.days))
    shares = np.zeros(1, record(lanes, by_day="value"))
    shares["value"][0, : len(line.days)] = shares_of(line.days)
    return Queues(
        shares,
        np.zeros((2, len(line.stations)), np.int32),
        aligned_zeros(knots, record(lanes, **fields)),
        aligned_zeros(cells, shares.dtype),
    )


def _fill_totals(line: Line, knots: Records, lane: int, rate: Floats) -> None:
    times = knots["time"][:-1]  # The last knot is at infinity, and nobody comes just before it.
    lasts_s = np.append(np.diff(times), 0)
    came = rate[:-1] * lasts_s
    knots["rate"][:, lane] = rate
    knots["arrived"][1:, lane] = came.cumsum()
    knots["sum_of_times"][1:, lane] = (came * (times + lasts_s / 2)).cumsum()
    feedback = line.service.dwell_per_passenger_s * rate
    knots["stretch"][:, lane] = 1 / (1 - np.where(feedback < MOST_FEEDBACK, feedback, 0))
    knots["steady_until"][feedback >= MOST_FEEDBACK] = -np.inf
