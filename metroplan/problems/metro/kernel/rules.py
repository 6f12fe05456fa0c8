"""A line's settings as the kernel reads them."""

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.problems.metro.kernel.records import Records
from metroplan.problems.metro.line import Line

RULES = {
    "by_day": "share",
    "i8": "stations far_depot start end min_headway_s max_headway_s turnaround_s recovery_s "
    "least_layover_s max_layover_s terminal_tracks max_hold_s depot_exit_s depot_entry_s max_fleet "
    "round_trip_running_s",
    "f8": "dwell_per_passenger_s capacity comfortable_load passenger_per_min crowding_per_min fare_per_km "
    "unserved_passenger train_per_min train_per_day",
}
"""`share` is each day's weight in the mean. `least_layover_s` is a terminal's turnaround plus recovery."""

NO_LIMIT = 2**31 - 1

_DWELL_SLACK_S = 5e-7
"""Half of what the `dwell` rule forgives, so that rounding noise neither adds a second nor breaks it."""


def running_s(line: Line, up: bool) -> Floats:
    """Each section's running time in whole seconds, in the order of travel."""
    whole: Floats = np.ceil(line.running_s(up) - 1e-9).clip(1)[:: 1 if up else -1]
    return whole


def dwell_base_s(line: Line, up: bool) -> Floats:
    """Each station's base dwell less the slack, in the order of travel."""
    return line.dwell_base_s[:: 1 if up else -1] - _DWELL_SLACK_S


def fill_rules(rules: Records, line: Line) -> None:
    """Set each field of `rules` that is named after one of the line's settings, or derived from them."""
    service, trains = line.service, line.trains
    values = {**dict(service), **dict(trains), **dict(line.costs)}
    values |= {
        "stations": len(line.stations),
        "far_depot": line.places[0].depot and line.places[-1].depot,
        "least_layover_s": service.turnaround_s + service.recovery_s,
        "max_fleet": trains.max_fleet or 0,
        "comfortable_load": np.inf if trains.comfortable_load is None else trains.comfortable_load,
        "round_trip_running_s": running_s(line, True).sum() + running_s(line, False).sum(),
    }
    for name in values.keys() & rules.dtype.names:
        rules[name] = values[name]


def span_allowance_s(line: Line, terminal: int) -> int:
    """How soon after the start a full trip must leave a terminal, and how near the end one must reach it."""
    service = line.service
    if terminal in line.depots:
        return service.max_headway_s
    if not line.allows_short_trips:
        return NO_LIMIT // 2
    both_ways_s = line.running_s(True).sum() + line.running_s(False).sum()
    return service.max_headway_s + service.max_layover_s + int(both_ways_s)
