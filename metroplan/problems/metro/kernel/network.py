"""A line as the kernel reads it. It is built once and never changes, so threads share it."""

from typing import NamedTuple

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.problems.metro.demand import shares_of
from metroplan.problems.metro.kernel.arrivals import arrival_rates, knot_times, refuse_too_many_cells
from metroplan.problems.metro.kernel.records import Records, record
from metroplan.problems.metro.kernel.vectors import aligned_zeros, lanes_for, stations_a_step
from metroplan.problems.metro.line import Line

RULES = {
    "by_day": "share",
    "i8": "stations far_depot start end min_headway_s max_headway_s turnaround_s least_layover_s "
    "max_layover_s terminal_tracks max_hold_s depot_exit_s depot_entry_s max_fleet round_trip_running_s",
    "f8": "dwell_per_passenger_s capacity comfortable_load passenger_per_min crowding_per_min fare_per_km "
    "unserved_passenger train_per_min train_per_day",
}
"""`share` is each day's weight in the mean. `least_layover_s` is the turnaround with its recovery time."""

PLATFORM = {"by_day": "demand", "f8": "run_s dwell_base_s", "i8": "first_knot"}
"""`demand` counts all who come to it, and `run_s` is to the next station."""

KNOT = {"f8": "time", "i8": "mix", "by_day": "arrived rate stretch sum_of_times sum_of_km mean_km"}
"""A time at which a platform's arrival rate changes, on any day.

`arrived` and the two sums cover all who came before it. `rate` and `mean_km` hold until the next knot, as
does the share bound for each destination d, which is `Network.mix[mix + d]`. `stretch` is how much a dwell
grows through those who come during it.
"""

_DWELL_SLACK_S = 5e-7
"""Half of what the `dwell` rule forgives, so that rounding noise neither adds a second nor breaks it."""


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


def padded(stations: int, lanes: int) -> int:
    step = stations_a_step(lanes)
    return -(-stations // step) * step


def running_s(line: Line, up: bool) -> Floats:
    """Each section's running time in whole seconds, in the order of travel."""
    whole: Floats = np.ceil(line.running_s(up) - 1e-9).clip(1)[:: 1 if up else -1]
    return whole


def dwell_base_s(line: Line, up: bool) -> Floats:
    """Each station's base dwell less the slack, in the order of travel."""
    return line.dwell_base_s[:: 1 if up else -1] - _DWELL_SLACK_S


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
    fill_rules(network.rules, line)
    network.rules["share"][0, :days] = shares_of(line.days)
    return network


def fill_rules(rules: Records, line: Line) -> None:
    """Set each field of `rules` that is named after one of the line's settings, or derived from them."""
    service, trains = line.service, line.trains
    values = {**dict(service), **dict(trains), **dict(line.costs)}
    values |= {
        "stations": len(line.stations),
        "far_depot": len(line.depots) == 2,
        "least_layover_s": service.turnaround_s + service.recovery_s,
        "max_fleet": trains.max_fleet or 0,
        "comfortable_load": np.inf if trains.comfortable_load is None else trains.comfortable_load,
        "round_trip_running_s": running_s(line, True).sum() + running_s(line, False).sum(),
    }
    for name in values.keys() & rules.dtype.names:
        rules[name] = values[name]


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
