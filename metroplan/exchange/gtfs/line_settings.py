"""The rules of a line.toml: those that the operator's service shows, and those that must be assumed."""

import math
import statistics
from collections import defaultdict
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from metroplan.problems.metro.line import Station
from metroplan.problems.metro.timetable import Timetable
from metroplan.tables.clock import short_clock

_USUAL_HEADWAYS_S = 180, 900
_LEAST_HEADWAY_S = 60
_USUAL_TURNAROUND_S = 180
_LEAST_LAYOVER_S, _USUAL_LAYOVER_S = 30, 1800
_PAPER = "from Zhou and Oldache (2021), in yuan"


class LineSetting(NamedTuple):
    value: Any
    note: str
    assumed: bool = True


def infer_settings(timetable: Timetable, stations: tuple[Station, ...]) -> dict[str, LineSetting]:
    """By dotted key, in the order of the file."""
    service = {
        **_infer_service_hours(timetable),
        **_infer_headways(timetable, len(stations)),
        **_infer_turnarounds(timetable, len(stations)),
        **_infer_dwells(timetable),
    }
    return {
        **{f"service.{key}": rule for key, rule in service.items()},
        "trains.capacity": LineSetting(1000, "passengers"),
        "trains.depots": LineSetting(
            [stations[0].name, stations[-1].name], "the first station, the last, or both"
        ),
        "trains.depot_exit_s": LineSetting(180, "from the depot to the platform"),
        "trains.depot_entry_s": LineSetting(180, "and back"),
        "costs.passenger_per_min": LineSetting(0.32, f"waiting or riding; {_PAPER}"),
        "costs.fare_per_km": LineSetting(0, "fares are left out"),
        "costs.unserved_passenger": LineSetting(160, f"one who never boards; {_PAPER}"),
        "costs.train_per_min": LineSetting(64, f"a train on the move; {_PAPER}"),
    }


def _infer_service_hours(timetable: Timetable) -> dict[str, LineSetting]:
    start = min(trip.start for trip in timetable.trips) // 60 * 60
    end = max(_round_up_to_minute(max(trip.end for trip in timetable.trips)), start + 60)
    return {
        "start": LineSetting(short_clock(start), "the first departure", assumed=False),
        "end": LineSetting(short_clock(end), "the last arrival", assumed=False),
    }


def _round_up_to_minute(seconds: float) -> int:
    return math.ceil(seconds / 60) * 60


def _infer_headways(timetable: Timetable, stations: int) -> dict[str, LineSetting]:
    leaving: defaultdict[tuple[int, bool], list[int]] = defaultdict(list)
    for trip in timetable.trips:
        for station, time in zip(trip.stations[:-1].tolist(), trip.departures.tolist(), strict=False):
            leaving[station, trip.up].append(time)
    gaps = {platform: np.diff(sorted(times)).tolist() for platform, times in leaving.items()}
    everywhere = [gap for own in gaps.values() for gap in own]
    at_terminals = gaps.get((0, True), []) + gaps.get((stations - 1, False), [])
    least, most = _USUAL_HEADWAYS_S
    closest = LineSetting(least, "what the signalling allows")
    # A few trains run closer than any planner would ask for, such as those that join from a depot.
    if everywhere and (close := int(np.quantile(everywhere, 0.05))) < least:
        closest = LineSetting(max(close, _LEAST_HEADWAY_S), "only 5 % of the feed's gaps are shorter")
    longest = LineSetting(most, "the longest gap that passengers should meet")
    if at_terminals:
        gap = max(_round_up_to_minute(max(at_terminals)), closest.value)
        longest = LineSetting(gap, "the longest gap at a terminal, up to a minute", assumed=False)
    return {"min_headway_s": closest, "max_headway_s": longest}


def _infer_turnarounds(timetable: Timetable, stations: int) -> dict[str, LineSetting]:
    layovers = [
        after.start - before.end
        for block in timetable.blocks().values()
        for before, after in pairwise(block)
        if before.terminus == after.origin and after.origin in (0, stations - 1) and after.start >= before.end
    ]
    turnaround = LineSetting(_USUAL_TURNAROUND_S, "the feed does not show how long trains take to turn")
    # Some feeds end one trip in the very second that the next begins.
    real = [layover for layover in layovers if _LEAST_LAYOVER_S <= layover <= _USUAL_LAYOVER_S]
    if 2 * len(real) > len(layovers):
        turnaround = LineSetting(min(real), "the shortest layover at a terminal", assumed=False)
    return {"turnaround_s": turnaround, "terminal_tracks": LineSetting(2, "trains that a terminal can hold")}


def _infer_dwells(timetable: Timetable) -> dict[str, LineSetting]:
    stops = [stop for trip in timetable.trips for stop in (trip.departures - trip.arrivals)[1:-1].tolist()]
    if not (median := statistics.median_low(stops or [0])):
        return {
            "dwell_base_s": LineSetting(0, "most stops take no time in the feed, so run_s includes them"),
            "dwell_per_passenger_s": LineSetting(0, "raise both if you take the stops out of run_s"),
        }
    return {
        "dwell_base_s": LineSetting(min(median, 3600), "the median stop", assumed=False),
        "dwell_per_passenger_s": LineSetting(
            0.06, "for each who boards or alights, from Zhou and Oldache (2021)"
        ),
    }
