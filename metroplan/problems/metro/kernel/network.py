"""A line's track and rules, as the kernel reads them. They never change, so threads share them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.problems.metro.kernel.grid import rounded_down, rounded_up
from metroplan.problems.metro.kernel.times import PERIOD, RUN, STOP, of_empty_trains, passing_s, timing_rows
from metroplan.problems.metro.kernel.zone_demand import ZONE_DEMAND, zone_demand
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.native import Records, inlined, record
from metroplan.problems.metro.native.vectors import lanes_for, padded
from metroplan.problems.metro.places import Place
from metroplan.problems.metro.timings import USUAL

NO_LIMIT = 2**31 - 1

SETTINGS = record(
    i8="start end min_headway_s max_headway_s recovery_s max_layover_s max_hold_s depot_exit_s depot_entry_s "
    "grid_s max_gap_s max_fleet counts_fleet one_depot outward",
    f8="dwell_per_passenger_s capacity comfortable_load passenger_per_min crowding_per_min fare_per_km "
    "unserved_passenger train_per_min train_per_day passengers",
)
"""A field that is named after a key of line.toml takes its value. `passengers` is the mean day's total.

`one_depot` says that a terminal lacks a depot, and `outward` is a direction that leaves one that has it.
`max_headway_s` is the longest that `max_gap` and the grid allow too. A limit that is not set is 0.
"""

PLACE = record(
    u4="number station line_station column",
    i8="depot capacity tracks turnaround_s least_layover_s handover_s turns can_start can_end "
    "running_s span_s",
    f8="usual_s stop_s",
)
"""A place, as one direction meets it. `number` and `line_station` count in line order.

`turns` says whether a train that arrives this way can reverse. `running_s` and `usual_s` are the times from
the first station in the usual timing, without stops and with empty ones. `stop_s` is such a stop, or 0 at a
terminal. `span_s` is a terminal's allowance in the rule `span`. The zone that starts here has its
destinations from `column` on.
"""

PLATFORM = record(f8="km", u4="station zone next_column", i4="place first_cell")
"""`km` and `zone` are those of the section ahead. `place` is the station's number as one, or -1.

`next_column` is the next station's among the destinations. The queue for zone z is cell `first_cell + z`.
"""

TOTALS = record(i8="running_s trip_s")
"""A full trip's time in one timing, without stops and with empty ones."""


class Network(NamedTuple):
    """`rules` has one element, and `periods` cover all time. The rest are indexed by direction first.

    `timings` has a row of `times` for each timing, and `totals` their sums. `zone_demand` only guides moves.
    """

    rules: Records
    places: Records
    platforms: Records
    periods: Records
    timings: Floats
    totals: Records
    zone_demand: Records


def build_network(line: Line, short_trips: bool) -> Network:
    """Without `short_trips` the terminals are the only places, so the line is one zone."""
    given = line.places if short_trips else (line.places[0], line.places[-1])
    timings = timing_rows(line)
    empty = of_empty_trains(timings)
    places = np.array([_places(line, given, empty[way, USUAL], up) for way, up in enumerate((True, False))])
    platforms = np.array(
        [_platforms(line, places[direction], up) for direction, up in enumerate((True, False))]
    )
    demand = zone_demand(line, places) if short_trips else np.zeros((2, 0, 0, 0), ZONE_DEMAND)
    totals = np.zeros(timings.shape[:2], TOTALS)
    totals["running_s"] = empty[:, :, RUN].sum(axis=-1)
    totals["trip_s"] = passing_s(empty)[:, :, -1]
    periods = np.array([tuple(period) for period in line.periods], PERIOD)
    return Network(_rules(line), places, platforms, periods, timings, totals, demand)


@inlined
def has_timings(network: Network) -> bool:
    return len(network.periods) > 1


def headway_range_s(line: Line) -> tuple[int, int]:
    """The least and the greatest time between two full trips at their terminal, by all the rules."""
    service, grid_s = line.service, line.service.grid_s
    longest_s = min(service.max_headway_s, service.max_gap_s or service.max_headway_s)
    return rounded_up(service.min_headway_s, grid_s), rounded_down(longest_s, grid_s)


def _rules(line: Line) -> Records:
    trains, first, last = line.trains, line.places[0], line.places[-1]
    values = {**dict(line.service), **dict(trains), **dict(line.costs)}
    values |= {
        "max_headway_s": headway_range_s(line)[1],
        "max_gap_s": line.service.max_gap_s or 0,
        "max_fleet": trains.max_fleet or 0,
        "counts_fleet": bool(line.costs.train_per_day) or "fleet" in line.cost_names,
        "one_depot": not (first.depot and last.depot),
        "outward": 0 if first.depot else 1,
        "comfortable_load": np.inf if trains.comfortable_load is None else trains.comfortable_load,
        "passengers": line.planned_demand.total,
    }
    return np.array([tuple(values[name] for name in SETTINGS.names or ())], SETTINGS)


def _places(line: Line, given: Sequence[Place], usual: Floats, up: bool) -> Records:
    places = np.zeros(len(given), PLACE)
    for number, place in enumerate(given):
        own = places[number if up else -1 - number]
        own["number"] = number
        own["line_station"] = place.station
        own["station"] = place.station if up else len(line.stations) - 1 - place.station
        own["depot"] = place.depot
        own["capacity"] = NO_LIMIT if place.depot_capacity is None else place.depot_capacity
        own["tracks"] = place.tracks
        own["turnaround_s"] = place.turnaround_s
        own["least_layover_s"] = place.turnaround_s + line.service.recovery_s
        own["handover_s"] = place.handover_s
        in_time = own["least_layover_s"] <= line.service.max_layover_s
        own["turns"] = in_time and place.turns(up)
        own["can_end"] = place.depot or own["turns"]
        own["can_start"] = place.depot or (in_time and place.turns(not up))
        own["span_s"] = _span_allowance_s(line, place)
    places["running_s"] = np.append(0, usual[RUN].cumsum())[places["station"]]
    places["usual_s"] = passing_s(usual)[places["station"]]
    places["stop_s"] = usual[STOP, places["station"]]
    lanes = lanes_for(len(line.days))
    places["column"][1:] = np.cumsum([padded(int(count), lanes) for count in np.diff(places["station"])])
    return places


def _platforms(line: Line, places: Records, up: bool) -> Records:
    platforms, zones = np.zeros(len(line.stations), PLATFORM), len(places) - 1
    platforms["km"][:-1] = np.diff(line.km)[:: 1 if up else -1]
    platforms["station"] = np.arange(len(platforms))
    platforms["place"] = -1
    platforms["place"][places["station"]] = np.arange(len(places))
    platforms["zone"][-1] = zones
    for zone, (first, last) in enumerate(pairwise(places["station"].tolist())):
        platforms["zone"][first:last] = zone
        platforms["next_column"][first:last] = places["column"][zone] + np.arange(last - first)
    zones_ahead = zones - platforms["zone"].astype(np.int64)
    platforms["first_cell"] = zones_ahead.cumsum() - zones
    return platforms


def _span_allowance_s(line: Line, terminal: Place) -> int:
    """How soon after the start a full trip must leave a terminal, and how near the end one must reach it."""
    service = line.service
    if terminal.depot:
        return service.max_headway_s
    if not line.allows_short_trips:
        return NO_LIMIT // 2
    both_ways_s = line.running_s(True).sum() + line.running_s(False).sum()
    return service.max_headway_s + service.max_layover_s + int(both_ways_s)
