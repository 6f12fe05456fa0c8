"""The order of a line's stations, from the trips that run on it, and those trips fitted to it."""

import graphlib
import logging
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from metroplan.core import InputError
from metroplan.exchange.gtfs.stops import Stop
from metroplan.exchange.gtfs.trips import FeedTrip
from metroplan.problems.metro.files.names import StationIndex
from metroplan.tables import format_names

log = logging.getLogger(__name__)

StopPattern = tuple[Stop, ...]


def order_stations(runs: list[FeedTrip], terminals: tuple[str, str] | None, via: str | None) -> StopPattern:
    """Up is from the first of the `terminals`, or else the feed's direction 0."""
    patterns = _count_patterns(runs)
    if not patterns:
        raise InputError("No trip of that route calls at two stations. Choose another with --route.")
    if terminals:
        return _stations_between(patterns, terminals, via)
    if (order := _single_order(patterns)) is None:
        raise InputError(_not_a_line(patterns))
    places = {station: place for place, station in enumerate(order)}
    votes = sum(
        {"0": 1, "1": -1}.get(run.direction, 0)
        * (1 if places[run.stations[1]] > places[run.stations[0]] else -1)
        for run in runs
        if len(run.stations) > 1
    )
    return order if votes >= 0 else order[::-1]


def _count_patterns(runs: list[FeedTrip]) -> Counter[StopPattern]:
    """How many trips call so. A trip out and back counts as two."""
    patterns: Counter[StopPattern] = Counter()
    for stations, count in Counter(run.stations for run in runs).items():
        turns = [n for n in range(1, len(stations) - 1) if stations[n - 1] == stations[n + 1]]
        for first, last in pairwise([0, *turns, len(stations) - 1]):
            if last > first:
                patterns[stations[first : last + 1]] += count
    return patterns


def _single_order(patterns: Iterable[StopPattern]) -> StopPattern | None:
    """The one order that every pattern follows, forwards or backwards, if there is just one."""
    waiting = sorted(patterns, key=len, reverse=True)
    before: defaultdict[Stop, set[Stop]] = defaultdict(set)
    order: StopPattern = ()
    while waiting:
        places = {station: place for place, station in enumerate(order)}
        pattern = max(waiting, key=lambda each: sum(station in places for station in each))
        waiting.remove(pattern)
        for earlier, later in pairwise(pattern[::-1] if _backwards(pattern, places) else pattern):
            before[later].add(earlier)
        try:
            order = tuple(graphlib.TopologicalSorter(before).static_order())
        except graphlib.CycleError:
            return None
    return order if all(earlier in before[later] for earlier, later in pairwise(order)) else None


def _backwards(pattern: StopPattern, places: dict[Stop, int]) -> bool:
    shared = [places[station] for station in pattern if station in places]
    if len(shared) == 1:  # It can only carry on from one end.
        return (shared[0] == 0) == (pattern[0] in places)
    return bool(shared) and shared[0] > shared[-1]


def _not_a_line(patterns: Counter[StopPattern]) -> str:
    longest = max(patterns, key=lambda pattern: (len(set(pattern)), patterns[pattern]))
    distinct = list(dict.fromkeys(longest))
    example = f'--from "{distinct[0].name}" --to "{distinct[-1].name}"'
    links = {frozenset(ends) for pattern in patterns for ends in pairwise(pattern)}
    endless = min(Counter(station for link in links for station in link).values()) > 1
    if endless or any(len(set(pattern)) < len(pattern) for pattern in patterns):
        return (
            f"The route is circular, or ends in a loop, and a line has two ends. Choose two terminals, as in "
            f"{example}. Its stations are {format_names([station.name for station in distinct], 80)}."
        )
    trips: Counter[str] = Counter()
    for pattern, count in patterns.items():
        trips[" to ".join(sorted((pattern[0].name, pattern[-1].name)))] += count
    return (
        f"The route is branched: its trips do not lie along one line. Choose two terminals, as in {example}. "
        "Its trips run, either way:" + "".join(f"\n  {n:>5}  {ends}" for ends, n in trips.most_common(12))
    )


def _stations_between(
    patterns: Counter[StopPattern], terminals: tuple[str, str], via: str | None
) -> StopPattern:
    stations = list(dict.fromkeys(station for pattern in patterns for station in pattern))
    first, last = (
        _find_station(stations, *given) for given in zip(("--from", "--to"), terminals, strict=True)
    )
    if first == last:
        raise InputError("--from and --to name the same station. On a ring, name two that are neighbours.")
    paths = [path for pattern in patterns for path in _paths(pattern, first, last)]
    if (whole := _single_order(patterns)) is not None:
        paths = list(_paths(whole, first, last))
    if via is not None:
        paths = [path for path in paths if _find_station(stations, "--via", via) in path]
    if not paths:
        raise InputError(
            f"No trip runs between {first.name!r} and {last.name!r}{f' by {via!r}' if via else ''}. "
            "Choose terminals that one train links."
        )
    if (order := _single_order(paths)) is None:
        everywhere = set.intersection(*map(set, paths))
        ways = dict.fromkeys(next((s.name for s in path if s not in everywhere), "") for path in paths)
        raise InputError(
            f"Trains take several ways between {first.name!r} and {last.name!r}. Choose one with --via and a "
            f"station on it, such as {format_names([way for way in ways if way])}."
        )
    return order if order[0] == first else order[::-1]


def _find_station(stations: list[Stop], option: str, name: str) -> Stop:
    names = [station.name for station in stations]
    try:
        return stations[StationIndex(names)(name)]
    except ValueError as reason:
        hint = str(reason).replace("Use a name from the stations file", f"It has {format_names(names, 80)}.")
        raise InputError(f"{option} is {name!r}, but {hint}") from None


def _paths(pattern: StopPattern, first: Stop, last: Stop) -> Iterator[StopPattern]:
    """The stretches of a pattern between two stations, from `first`. A ring is followed twice round."""
    calls = pattern + pattern[1:] if pattern[0] == pattern[-1] else pattern
    for a, b in pairwise(place for place, station in enumerate(calls) if station in (first, last)):
        if calls[a] != calls[b] and len(set(path := calls[a : b + 1])) == len(path):
            yield path if path[0] == first else path[::-1]


def cut_to_line(runs: list[FeedTrip], order: StopPattern) -> list[FeedTrip]:
    """Each trip's stretches along the line. It is cut where it leaves the line or turns back."""
    places = {station: place for place, station in enumerate(order)}
    kept: list[FeedTrip] = []
    cut = dropped = 0
    for run in runs:
        parts = [run.part(*ends) for ends in _stretches([places.get(station) for station in run.stations])]
        dropped += not parts
        cut += bool(parts) and parts[0].stations != run.stations
        kept += (
            [replace(part, name=f"{part.name}/{n}") for n, part in enumerate(parts, 1)]
            if parts[1:]
            else parts
        )
    if cut or dropped:
        log.warning(
            "Of %d trips, %d are cut where they leave the line or turn back, and %d never run on it.",
            *(len(runs), cut, dropped),
        )
    return kept


def _stretches(places: Sequence[int | None]) -> list[tuple[int, int]]:
    steps = [0 if a is None or b is None else b - a for a, b in pairwise(places)]
    stretches: list[tuple[int, int]] = []
    for call, step in enumerate(steps):
        if step and call and step * steps[call - 1] > 0:
            stretches[-1] = stretches[-1][0], call + 1
        elif step:
            stretches.append((call, call + 1))
    # One leap against the rest of the trip is the section that closes a ring.
    return [(a, b) for a, b in stretches if b - a > 1 or abs(steps[a]) == 1 or len(steps) == 1]
