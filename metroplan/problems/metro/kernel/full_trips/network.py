"""A line as the kernel reads it. It is built once and never changes, so threads share it."""

from typing import NamedTuple

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.problems.metro.demand import shares_of
from metroplan.problems.metro.kernel.arrivals import arrival_rates, knot_times, refuse_too_many_cells
from metroplan.problems.metro.kernel.records import Records, record
from metroplan.problems.metro.kernel.rules import (
    NO_LIMIT,
    RULES,
    dwell_base_s,
    fill_rules,
    running_s,
    span_allowance_s,
)
from metroplan.problems.metro.kernel.vectors import aligned_zeros, lanes_for, padded, stations_a_step
from metroplan.problems.metro.line import Line

PLATFORM = {"by_day": "demand", "f8": "run_s dwell_base_s", "i8": "first_knot span_s depot_capacity"}
"""`demand` counts all who come to it, and `run_s` is to the next station.

A direction's first platform also has its terminal's allowance in the rule `span`, and the size of its depot.
"""

KNOT = {"f8": "time", "i8": "mix", "by_day": "arrived rate stretch sum_of_times sum_of_km mean_km"}
"""A time at which a platform's arrival rate changes, on any day.

`arrived` and the two sums cover all who came before it. `rate` and `mean_km` hold until the next knot, as
does the share bound for each destination d, which is `Network.mix[mix + d]`. `stretch` is how much a dwell
grows through those who come during it.
"""


class Network(NamedTuple):
    """`rules` has one element. `platforms` is indexed by direction, then by place along it."""

    rules: Records
    platforms: Records
    knots: Records
    mix: Records

    @property
    def lanes(self) -> int:
        """The length of the vectors that hold a figure for each day."""
        return int(self.rules["share"].shape[1])


def outward_is_up(line: Line) -> bool:
    return 0 in line.depots


def empty_network(lanes: int, stations: int, knots: int, cells: int) -> Network:
    return Network(
        np.zeros(1, record(lanes, **RULES)),
        np.zeros((2, stations), record(lanes, **PLATFORM)),
        aligned_zeros(knots, record(lanes, **KNOT)),
        aligned_zeros(cells, record(lanes, by_day="value")),
    )


def build_network(line: Line) -> Network:
    count, days, lanes = len(line.stations), len(line.days), lanes_for(len(line.days))
    ways, step = (outward_is_up(line), not outward_is_up(line)), stations_a_step(lanes)
    places = [(direction, place) for direction in (0, 1) for place in range(count - 1)]
    times = [knot_times(line, line.days, place, ways[direction]) for direction, place in places]
    # A platform's rows leave out the whole steps of destinations that lie behind it.
    skipped = [(place + 1) // step * step for _, place in places]
    cells = sum(len(own) * (padded(count, lanes) - skip) for own, skip in zip(times, skipped, strict=True))
    refuse_too_many_cells(cells * lanes)
    network = empty_network(lanes, count, sum(map(len, times)), cells)
    platforms, knot, cell = network.platforms, 0, 0
    for (direction, place), own_times, skip in zip(places, times, skipped, strict=True):
        own, width = network.knots[knot : knot + len(own_times)], padded(count, lanes) - skip
        own["time"], own["mix"] = own_times, cell - skip + width * np.arange(len(own))
        mix = network.mix["value"][cell : cell + len(own) * width].reshape(len(own), width, lanes)
        for day in range(days):
            mix[:, : count - skip, day] = _fill_knots(line, day, place, ways[direction], own)[:, skip:]
        platforms["first_knot"][direction, place] = knot
        platforms["demand"][direction, place] = own["arrived"][-1]
        knot, cell = knot + len(own), cell + len(own) * width
    platforms["run_s"][:, :-1] = [running_s(line, up) for up in ways]
    platforms["dwell_base_s"] = [dwell_base_s(line, up) for up in ways]
    for direction, up in enumerate(ways):
        terminal = line.places[0 if up else -1]
        platforms["span_s"][direction, 0] = span_allowance_s(line, terminal.station)
        capacity = terminal.depot_capacity
        platforms["depot_capacity"][direction, 0] = NO_LIMIT if capacity is None else capacity
    fill_rules(network.rules, line)
    network.rules["share"][0, :days] = shares_of(line.days)
    return network


def _fill_knots(line: Line, day: int, place: int, up: bool, knots: Records) -> Floats:
    """Fill in one day's lane of a platform's knots. Returns each knot's shares by destination."""
    times = knots["time"]
    rates = arrival_rates(line, line.days[day], place, up, times)
    knots["rate"][:, day] = rate = rates.sum(axis=1)
    shares: Floats = rates / np.where(rate > 0, rate, 1)[:, None]
    km = line.km[:: 1 if up else -1]
    knots["mean_km"][:, day] = mean_km = (shares * abs(km - km[place])).sum(axis=1)
    feedback = line.service.dwell_per_passenger_s * rate
    knots["stretch"][:, day] = 1 / (1 - np.where(feedback < 0.99, feedback, 0))
    lasts = np.append(np.diff(times[:-1]), 0)
    came = rate[:-1] * lasts
    knots["arrived"][1:, day] = came.cumsum()
    knots["sum_of_times"][1:, day] = (came * (times[:-1] + lasts / 2)).cumsum()
    knots["sum_of_km"][1:, day] = (came * mean_km[:-1]).cumsum()
    return shares
