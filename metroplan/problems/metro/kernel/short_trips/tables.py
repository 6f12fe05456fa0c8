"""A line with its places and zones, as the kernel reads it. It never changes, so threads share it."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.problems.metro.demand import shares_of
from metroplan.problems.metro.kernel.arrivals import arrival_rates, knot_times, refuse_too_many_cells
from metroplan.problems.metro.kernel.records import Int32s, Records, record
from metroplan.problems.metro.kernel.rules import (
    NO_LIMIT,
    RULES,
    dwell_base_s,
    fill_rules,
    running_s,
    span_allowance_s,
)
from metroplan.problems.metro.kernel.short_trips.zone_demand import zone_demand
from metroplan.problems.metro.kernel.vectors import aligned_zeros, lanes_for, padded
from metroplan.problems.metro.line import Line

PLACE = record(
    i8="station column depot capacity tracks turnaround_s turns can_start can_end running_s span_s",
    f8="usual_s",
)
"""A place, as one direction meets it. `turns` says whether a train that arrives this way can reverse.

`running_s` and `usual_s` are the times from the first station, without stops and with empty ones. `span_s` is
a terminal's allowance in the rule `span`. The zone that starts here has its destinations from `column` on.
"""

PLATFORM = record(f8="run_s km dwell_base_s", i8="zone column first_cell")
"""`run_s`, `km` and `zone` are those of the section ahead. `column` is the station's, as a destination.

The platform's queue for zone z has cell `first_cell + z` in a trip's row of cleared times.
"""

KNOT = record(f8="time", i8="zone_rates rates")
"""A time at which a platform's arrival rates change.

Until the next, `rates[zone_rates + p]` come each second for the zones before place p, and `rates[rates + c]`
for column c.
"""

KNOT_INDEX_S = 256


class Queues(NamedTuple):
    """What passengers do. `knot_index[direction, station, t // KNOT_INDEX_S]` is a knot at or before t."""

    rules: Records
    platforms: Records
    knots: Records
    knot_index: Int32s
    rates: Records


class ZonedLine(NamedTuple):
    """`rules` is that of `queues` without the days, so that the moves are compiled once for all lines.

    `zone_demand` guides the moves alone. `passengers` is the mean day's total.
    """

    rules: Records
    places: Records
    zone_demand: Records
    queues: Queues
    passengers: float


def build_zoned_line(line: Line) -> ZonedLine:
    lanes = lanes_for(len(line.days))
    places = np.array([_places(line, up, lanes) for up in (True, False)])
    rules = np.zeros(1, record(**{kind: names for kind, names in RULES.items() if kind != "by_day"}))
    fill_rules(rules, line)
    return ZonedLine(
        rules, places, zone_demand(line, places), _queues(line, places, lanes), line.demand.total
    )


def _places(line: Line, up: bool, lanes: int) -> Records:
    given = line.places[:: 1 if up else -1]
    places = np.zeros(len(given), PLACE)
    for own, place in zip(places, given, strict=True):
        own["station"] = place.station if up else len(line.stations) - 1 - place.station
        own["depot"], own["tracks"], own["turnaround_s"] = place.depot, place.tracks, place.turnaround_s
        own["capacity"] = NO_LIMIT if place.depot_capacity is None else place.depot_capacity
        in_time = place.turnaround_s + line.service.recovery_s <= line.service.max_layover_s
        own["turns"] = in_time and place.turns(up)
        own["can_end"] = place.depot or own["turns"]
        own["can_start"] = place.depot or (in_time and place.turns(not up))
        own["span_s"] = span_allowance_s(line, place.station)
    run_s, stop_s = running_s(line, up), np.append(np.ceil(dwell_base_s(line, up))[1:-1], 0)
    places["running_s"] = np.append(0, run_s.cumsum())[places["station"]]
    places["usual_s"] = np.append(0, (run_s + stop_s).cumsum())[places["station"]]
    places["column"][1:] = np.cumsum([padded(int(count), lanes) for count in np.diff(places["station"])])
    return places


def _platforms(line: Line, up: bool, places: Records) -> Records:
    platforms, zones = np.zeros(len(line.stations), PLATFORM), len(places) - 1
    platforms["run_s"][:-1], platforms["dwell_base_s"] = running_s(line, up), dwell_base_s(line, up)
    platforms["km"][:-1] = np.diff(line.km)[:: 1 if up else -1]
    platforms["zone"][-1] = zones
    for zone, (first, last) in enumerate(pairwise(places["station"])):
        platforms["zone"][first:last] = zone
        platforms["column"][first + 1 : last + 1] = places["column"][zone] + np.arange(last - first)
    platforms["first_cell"] = (zones - platforms["zone"]).cumsum() - zones
    return platforms


def _queues(line: Line, places: Records, lanes: int) -> Queues:
    count, zones = len(line.stations), places.shape[1] - 1
    platforms = np.array([_platforms(line, direction == 0, places[direction]) for direction in (0, 1)])
    stops = list(np.ndindex(2, count - 1))
    times = [knot_times(line, line.days, station, direction == 0) for direction, station in stops]
    header = padded(zones + 1, lanes)
    # A platform's rows leave out the zones that lie behind it.
    skipped = [int(places["column"][stop[0], platforms["zone"][stop]]) for stop in stops]
    widths = [
        header + int(places["column"][stop[0], -1]) - skip for stop, skip in zip(stops, skipped, strict=True)
    ]
    cells = sum(len(own) * width for own, width in zip(times, widths, strict=True))
    refuse_too_many_cells(cells * lanes)
    knots, rates = np.zeros(sum(map(len, times)), KNOT), aligned_zeros(cells, record(lanes, by_day="value"))
    marks = np.arange(0, line.service.end + 1, KNOT_INDEX_S)
    knot_index, knot, cell = np.zeros((2, count, len(marks)), np.int32), 0, 0
    for (direction, station), own_times, skip, width in zip(stops, times, skipped, widths, strict=True):
        own, size = knots[knot : knot + len(own_times)], len(own_times) * width
        own["time"], own["zone_rates"] = own_times, cell + width * np.arange(len(own))
        own["rates"] = own["zone_rates"] + header - skip
        knot_index[direction, station] = knot + np.searchsorted(own_times, marks - 1, side="right") - 1
        rows = rates["value"][cell : cell + size].reshape(len(own), width, lanes)
        columns = header - skip + platforms["column"][direction, station + 1 :]
        for lane, day in enumerate(line.days):
            by_station: Floats = arrival_rates(line, day, station, direction == 0, own_times)
            rows[:, columns, lane] = by_station[:, station + 1 :]
            rows[:, : zones + 1, lane] = by_station.cumsum(axis=1)[:, places["station"][direction]]
        knot, cell = knot + len(own), cell + size
    rules = np.zeros(1, record(lanes, **RULES))
    fill_rules(rules, line)
    rules["share"][0, : len(line.days)] = shares_of(line.days)
    return Queues(rules, platforms, knots, knot_index, rates)
