"""The rules of a line.toml: those that the operator's service shows, and those that must be assumed."""

import logging
import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from metroplan.exchange.gtfs.infer.line_times import LineTimes
from metroplan.exchange.operator_times import full_trips
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timed_lines import timing_changes
from metroplan.problems.metro.timetable import Timetable
from metroplan.tables.clock import short_clock

log = logging.getLogger(__name__)

_USUAL_HEADWAYS_S = 180, 900
_LEAST_HEADWAY_S = 60
_PAUSE_S = 3600
"""On a line whose trains mostly come more often, a longer gap is a pause in the service."""
_CROWDED_S = 120
"""What its passengers may add to the trip ahead."""
_PAPER = "from Zhou and Oldache (2021), in yuan"


class LineSetting(NamedTuple):
    value: Any
    note: str
    assumed: bool = True


def infer_settings(timetable: Timetable, times: LineTimes) -> dict[str, LineSetting]:
    """By dotted key, in the order of the file. Turnarounds and depots are left to `infer_turning`."""
    service = {
        **_infer_service_hours(timetable),
        **_infer_headways(timetable, len(times.stations)),
        "dwell_base_s": LineSetting(
            times.dwell_s,
            "the median stop, unless stations.csv gives a station its own"
            if times.dwell_s
            else "most stops take no time there, so run_s includes them; stations.csv has any that do",
            assumed=False,
        ),
        "dwell_per_passenger_s": LineSetting(
            0, "scheduled stops include their passengers; `metroplan import dwell` splits them"
        ),
    }
    return {
        **{f"service.{key}": rule for key, rule in service.items()},
        "trains.capacity": LineSetting(1000, "passengers"),
        "trains.depot_exit_s": LineSetting(180, "from the depot to the platform"),
        "trains.depot_entry_s": LineSetting(180, "and back"),
        "costs.passenger_per_min": LineSetting(0.32, f"waiting or riding; {_PAPER}"),
        "costs.fare_per_km": LineSetting(0, "fares are left out"),
        "costs.unserved_passenger": LineSetting(160, f"one who never boards; {_PAPER}"),
        "costs.train_per_min": LineSetting(64, f"a train on the move; {_PAPER}"),
    }


def room_to_hold(line: Line) -> dict[str, LineSetting]:
    """`max_hold_s`, if the default leaves no plan: a fast trip that follows a slow one must be held."""
    spare_s = line.service.max_headway_s - line.service.min_headway_s
    held_s = max((change.faster_s for change in timing_changes(line)), default=0) - spare_s
    if held_s + _CROWDED_S <= line.service.max_hold_s:
        return {}
    note = "room to hold a trip behind one with a slower timing"
    return {"service.max_hold_s": LineSetting(_round_up_to_minute(held_s + _CROWDED_S), note)}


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
    least = _USUAL_HEADWAYS_S[0]
    closest = LineSetting(least, "what the signalling allows")
    # A few trains run closer than any planner would ask for, such as those that join from a depot.
    if everywhere and (close := int(np.quantile(everywhere, 0.05, method="higher"))) < least:
        closest = LineSetting(max(close, _LEAST_HEADWAY_S), "only 5 % of the feed's gaps are shorter")
    busiest: list[list[int]] = [
        max((own for (_, way), own in gaps.items() if way == up), key=len, default=[]) for up in (True, False)
    ]
    longest = _infer_max_headway(timetable, stations, busiest)
    gap = max(_round_up_to_minute(longest.value), closest.value)
    return {"min_headway_s": closest, "max_headway_s": longest._replace(value=gap)}


def _infer_max_headway(timetable: Timetable, stations: int, busiest: list[list[int]]) -> LineSetting:
    """`busiest` has the gaps at the platform with the most trains, each way."""
    full = full_trips(list(timetable.trips), stations)
    gaps = [np.diff(sorted(trip.start for trip in full if trip.up == up)).tolist() for up in (True, False)]
    own, trunk = (max(map(_longest_usual_gap, each)) for each in (gaps, busiest))
    if not trunk:
        return LineSetting(_USUAL_HEADWAYS_S[1], "the longest gap that passengers should meet")
    longest = max(gaps[0] + gaps[1], default=0)
    if not own or own > max(_PAUSE_S, 2 * trunk):
        setting = LineSetting(trunk, "few trips run the whole line, so this is the gap where most run")
    elif own < longest:
        setting = LineSetting(own, "the longest gap between full trips, but for pauses and odd trips")
    else:
        return LineSetting(own, "the longest gap between full trips, up to a minute", assumed=False)
    if longest:
        log.warning(
            "The operator's full trips are up to %d min apart, but a plan runs one at least every %d min. "
            "Check service.max_headway_s, start and end in line.toml.",
            *(math.ceil(longest / 60), math.ceil(setting.value / 60)),
        )
    return setting


def _longest_usual_gap(gaps: list[int]) -> int:
    """The longest but for pauses, and for one that is twice as long as any other. 0 if there is none."""
    usual = sorted(gap for gap in gaps if gap <= _PAUSE_S)
    if 2 * len(usual) <= len(gaps):
        usual = sorted(gaps)
    if len(usual) > 3 and usual[-1] >= 2 * usual[-2]:
        usual.pop()
    return max(usual, default=0)
