"""Turnbacks and depots, from where the operator's trains turn and where their blocks begin and end."""

import logging
import statistics
from collections import Counter, defaultdict, deque
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from metroplan.exchange.gtfs.infer.line_settings import LineSetting
from metroplan.problems.metro.timetable import Timetable, Trip
from metroplan.tables import format_names

log = logging.getLogger(__name__)

_LEAST_TRIPS = 2
"""What one trip alone does sets no rule."""
_USUAL_TURNAROUND_S, _USUAL_TRACKS = 180, 2
_QUICK_TURNAROUND_S = 90
"""A driver can change ends in this time."""
_LEAST_LAYOVER_S, _LONGEST_LAYOVER_S = 30, 1800

Turn = tuple[Trip, Trip]
"""A trip, and the trip back that its train works next."""


class Turning(NamedTuple):
    """`settings` are by dotted key. Each of the `turnbacks` has the keys of a `[[turnbacks]]` table."""

    settings: dict[str, LineSetting]
    turnbacks: list[dict[str, LineSetting]]


def infer_turning(
    timetable: Timetable, names: Sequence[str], joining: Collection[str], leaving: Collection[str]
) -> Turning:
    """`joining` and `leaving` name the trips whose trains come from, or go on to, tracks off the line."""
    trips, terminals = timetable.trips, (0, len(names) - 1)
    # Some feeds give each trip a block of its own, which says nothing about its train.
    worked = [block for block in timetable.blocks().values() if len(block) > 1]
    known = 2 * sum(map(len, worked)) > len(trips)
    pairs = (pair for block in worked for pair in pairwise(block)) if known else _guess_turns(trips)
    turns: defaultdict[int, list[Turn]] = defaultdict(list)
    linked = []
    for before, after in pairs:
        stays = before.name not in leaving and after.name not in joining
        if stays and before.terminus == after.origin and after.start - before.end <= _LONGEST_LAYOVER_S:
            linked.append((before, after))
            if before.up != after.up and after.start >= before.end:
                turns[after.origin].append((before, after))

    followed, preceded = {before for before, _ in linked}, {after for _, after in linked}
    starts = [(trip.origin, trip.name in joining) for trip in trips if trip not in preceded]
    ends = [(trip.terminus, trip.name in leaving) for trip in trips if trip not in followed]
    at_terminals = [turns[station] if known else [] for station in terminals]
    settings = {
        "service.turnaround_s": _turnaround([turn for own in at_terminals for turn in own])
        or LineSetting(_USUAL_TURNAROUND_S, "the feed does not show how long trains take to turn"),
        "service.terminal_tracks": _terminal_tracks(at_terminals),
        "trains.depots": _depots(starts + ends, names, known),
    }
    turnbacks = [
        _turnback(names[station], own if known else _briefest(own, trips), known)
        for station, own in sorted(turns.items())
        if station not in terminals and len(own) >= _LEAST_TRIPS
    ]
    places = {names[0], names[-1], *settings["trains.depots"].value, *(t["station"].value for t in turnbacks)}
    stray = {trip: {names[trip.origin], names[trip.terminus]} - places for trip in trips}
    if stations := sorted(set().union(*stray.values())):
        log.warning(
            "%d trip(s) start or end at a station with no turnback or depot, and so break `route`: %s. Too "
            "few do so to set a rule, or they join or leave the line there.",
            *(sum(map(bool, stray.values())), format_names(stations)),
        )
    return Turning(settings, turnbacks)


def _guess_turns(trips: Sequence[Trip]) -> Iterator[Turn]:
    """Without blocks, each departure takes the train that has stood longest, having come the other way."""
    arrived: defaultdict[tuple[int, bool], deque[Trip]] = defaultdict(deque)
    for trip in sorted(trips, key=lambda trip: trip.end):
        arrived[trip.terminus, trip.up].append(trip)
    for trip in sorted(trips, key=lambda trip: trip.start):
        waiting = arrived[trip.origin, not trip.up]
        while waiting and trip.start - waiting[0].end > _LONGEST_LAYOVER_S:
            waiting.popleft()
        if waiting and trip.start - waiting[0].end >= _LEAST_LAYOVER_S:
            yield waiting.popleft(), trip


def _briefest(turns: list[Turn], trips: Sequence[Trip]) -> list[Turn]:
    """The same departures from one station, each with the latest train that can work it.

    Where more trips end than start, the spare trains go to a depot. They need not stand about first.
    """
    briefest = []
    for up in (True, False):
        own = sorted((turn for turn in turns if turn[0].up == up), key=lambda turn: turn[1].start)
        arrived = [trip for trip in trips if trip.up == up and trip.terminus == turns[0][1].origin]
        arrived.sort(key=lambda trip: trip.end)
        for before, after in reversed(own):
            ready_by = max(after.start - _QUICK_TURNAROUND_S, before.end)
            while arrived[-1].end > ready_by:
                arrived.pop()
            briefest.append((arrived.pop(), after))
    return briefest


def _turnaround(turns: list[Turn]) -> LineSetting | None:
    # Some feeds end one trip in the very second that the next begins.
    real = sorted(s for before, after in turns if (s := after.start - before.end) >= _LEAST_LAYOVER_S)
    if 2 * len(real) <= len(turns):
        return None
    if len(real) > _LEAST_TRIPS:
        return LineSetting(real[1], f"the second shortest of {len(real)} layovers", assumed=False)
    return LineSetting(real[0], "the shortest layover", assumed=False)


def _most_standing(turns: list[Turn]) -> int:
    """The most trains that stand at one station together, on more than one occasion."""
    standing = sorted(
        1 + sum(other is not before and other.end <= before.end < after.start for other, after in turns)
        for before, _ in turns
    )
    return standing[-_LEAST_TRIPS] if len(standing) >= _LEAST_TRIPS else 1


def _terminal_tracks(at_terminals: list[list[Turn]]) -> LineSetting:
    if (most := max(map(_most_standing, at_terminals))) >= _USUAL_TRACKS:
        return LineSetting(most, "the most trains that stand at a terminal together", assumed=False)
    return LineSetting(_USUAL_TRACKS, "trains that a terminal can hold")


def _depots(block_ends: list[tuple[int, bool]], names: Sequence[str], known: bool) -> LineSetting:
    """Each of the `block_ends` is a station, and whether the train runs on beyond the line there."""
    terminals = {0, len(names) - 1}
    counts = Counter(station for station, elsewhere in block_ends if not elsewhere)
    depots = {station for station, count in counts.items() if count >= _LEAST_TRIPS}
    through = Counter(station for station, elsewhere in block_ends if elsewhere)
    open_ends = {station for station in terminals - depots if through[station] >= _LEAST_TRIPS}
    if not known:
        depots, note = depots | terminals, "the terminals, and where trips start or end with no train to turn"
    elif open_ends:
        depots, note = depots | open_ends, "where blocks begin and end, or run on beyond a terminal"
    elif not depots:
        depots, note = terminals, "the terminals, since the blocks show no depot"
    else:
        return LineSetting([names[s] for s in sorted(depots)], "where blocks begin and end", assumed=False)
    return LineSetting([names[station] for station in sorted(depots)], note)


def _turnback(name: str, turns: list[Turn], known: bool) -> dict[str, LineSetting]:
    up = sum(before.up for before, _ in turns)
    down = len(turns) - up
    way = "both" if min(up, down) >= _LEAST_TRIPS or up == down else "up" if up > down else "down"
    seen = (
        f"{len(turns)} trains turn here" if known else f"{len(turns)} trips end here before one starts back"
    )
    table = {
        "station": LineSetting(name, seen, assumed=not known),
        "turns": LineSetting(way, f"{up} arrive going up and {down} going down", assumed=not known),
        "tracks": LineSetting(_most_standing(turns), "the most that stand here together", assumed=not known),
    }
    if known and (turnaround := _turnaround(turns)):
        return table | {"turnaround_s": turnaround}
    layover_s = statistics.median_low(after.start - before.end for before, after in turns)
    if not known and _QUICK_TURNAROUND_S <= layover_s < _USUAL_TURNAROUND_S:
        return table | {
            "turnaround_s": LineSetting(layover_s, "the usual time from an arrival to a departure")
        }
    return table | {"turnaround_s": LineSetting(_USUAL_TURNAROUND_S, "the feed does not show it")}
