"""A line's stations, from the trips of a route, or advice on the terminals if the route is no line."""

import logging
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from metroplan.core import InputError
from metroplan.core.wording import listed
from metroplan.exchange.gtfs.infer.station_order import IN_LINE, MOST_ZIGZAG, StopPattern, single_order
from metroplan.exchange.gtfs.read.feed_trip import FeedTrip
from metroplan.exchange.gtfs.read.stops import Stop, find_station
from metroplan.tables import format_names

log = logging.getLogger(__name__)

_FEW_TRIPS = 0.2
"""Few trips reach a station if it has under this share of those at the busiest."""
_FEW_THROUGH = 0.05
"""A route is run in parts if under this share of the trips at a station between them run through it."""
_PAIRS_LISTED = 12


def order_stations(runs: list[FeedTrip], terminals: tuple[str, str] | None, via: str | None) -> StopPattern:
    """Up is from the first of the `terminals`, or else the feed's direction 0."""
    patterns = _count_patterns(runs)
    if not patterns:
        raise InputError("No trip of that route calls at two stations. Choose another with --route.")
    stations = list(dict.fromkeys(station for pattern in patterns for station in pattern))
    through = None if via is None else find_station(stations, "--via", via)
    if terminals:
        first, last = (
            find_station(stations, "--from", terminals[0]),
            find_station(stations, "--to", terminals[1]),
        )
        order = _stations_between(patterns, first, last, through)
    elif through:
        order = _in_direction_0(runs, _stations_between(patterns, *_usual_ends(patterns, through), through))
    elif whole := single_order(patterns):
        order = _in_direction_0(runs, whole)
        _warn_of_quiet_ends(patterns, order)
    else:
        raise InputError(_not_a_line(patterns))
    _warn_of_parts(patterns, order)
    if through is None:
        _warn_of_two_ways(patterns, order)
    return order


def _in_direction_0(runs: list[FeedTrip], order: StopPattern) -> StopPattern:
    positions = {station: position for position, station in enumerate(order)}
    votes = 0
    for run in runs:
        along = [positions[station] for station in run.stations if station in positions]
        if len(along) > 1:
            votes += {"0": 1, "1": -1}.get(run.direction, 0) * (1 if along[1] > along[0] else -1)
    return order if votes >= 0 else order[::-1]


def _usual_ends(patterns: Counter[StopPattern], via: Stop) -> tuple[Stop, Stop]:
    """The terminals of the way by a station that keeps the most trips whole."""
    calling = [pattern for pattern in patterns if via in pattern and pattern[0] != pattern[-1]]
    if not calling:
        raise InputError("--via chooses a way between two terminals. Give --from and --to as well.")
    best = max(calling, key=lambda pattern: (_count_whole(patterns, pattern), len(pattern)))
    return best[0], best[-1]


def _count_patterns(runs: list[FeedTrip]) -> Counter[StopPattern]:
    """How many trips call so. A trip out and back counts as two."""
    patterns: Counter[StopPattern] = Counter()
    for stations, count in Counter(run.stations for run in runs).items():
        turns = [n for n in range(1, len(stations) - 1) if stations[n - 1] == stations[n + 1]]
        for first, last in pairwise([0, *turns, len(stations) - 1]):
            if last > first:
                patterns[stations[first : last + 1]] += count
    return patterns


def _count_whole(patterns: Counter[StopPattern], stations: StopPattern) -> int:
    """The trips that call at none but these stations."""
    return sum(count for pattern, count in patterns.items() if set(pattern) <= set(stations))


def _options(first: Stop, last: Stop, via: Stop | None = None) -> str:
    return f'--from "{first.name}" --to "{last.name}"' + (f' --via "{via.name}"' if via else "")


def _warn_of_quiet_ends(patterns: Counter[StopPattern], order: StopPattern) -> None:
    calls = {s: sum(count for pattern, count in patterns.items() if s in pattern) for s in order}
    busy = [position for position, s in enumerate(order) if calls[s] >= _FEW_TRIPS * max(calls.values())]
    part = order[busy[0] : busy[-1] + 1]
    if len(part) > 1 and (quiet := [end for end in (order[0], order[-1]) if end not in part]):
        log.warning(
            "Few trips reach an end of the line: of %d, %s. A plan serves both ends all day. For the part "
            "that most trips serve, give %s, which keeps %d whole.",
            patterns.total(),
            " and ".join(f"{calls[end]} call at {end.name!r}" for end in quiet),
            *(_options(part[0], part[-1]), _count_whole(patterns, part)),
        )


def _warn_of_parts(patterns: Counter[StopPattern], order: StopPattern) -> None:
    """Shuttles that meet at a station share no trains there, and may share no track."""
    positions = {station: position for position, station in enumerate(order)}
    reaches: Counter[tuple[int, int]] = Counter()
    for pattern, count in patterns.items():
        if along := [positions[station] for station in pattern if station in positions]:
            reaches[min(along), max(along)] += count
    meetings, through = [], 0
    for position in range(1, len(order) - 1):
        passing = sum(count for (first, last), count in reaches.items() if first < position < last)
        ending = sum(count for (first, last), count in reaches.items() if first < position == last)
        starting = sum(count for (first, last), count in reaches.items() if first == position < last)
        if passing < _FEW_THROUGH * min(ending, starting):
            meetings.append(order[position])
            through += passing
    if meetings:
        parts = [_options(*ends) for ends in pairwise([order[0], *meetings, order[-1]])]
        log.warning(
            "The route is run in %s parts that meet at %s, and %s through. A plan would run from end to end "
            "all the same. To plan the parts as they are run, import each: %s.",
            "two" if len(parts) == 2 else len(parts),
            listed([repr(station.name) for station in meetings]),
            f"only {through} trip(s) run" if through else "no trip runs",
            listed(parts),
        )
    elif (0, len(order) - 1) not in reaches:
        ends = (0, len(order) - 1)
        longest = [max((r for r in reaches if end in r), key=lambda r: r[1] - r[0]) for end in ends]
        log.warning(
            "The route is run in parts, and no trip runs through. A plan would run from end to end all the "
            "same. To plan the parts as they are run, import each, such as %s.",
            listed([_options(order[first], order[last]) for first, last in longest]),
        )


def _warn_of_two_ways(patterns: Counter[StopPattern], order: StopPattern) -> None:
    """Stations were put in a row by their positions, but they are not plainly on one track."""
    if single_order(patterns) and not single_order(patterns, IN_LINE):
        ways = _ways(patterns, order[0], order[-1], IN_LINE)
        if len(ways) > 1:
            log.warning(
                "Trains call at different stations between %r and %r, which are taken for one line with "
                "skipped stops. If they are on different tracks, choose one with --via.%s",
                *(order[0].name, order[-1].name, _list_ways(patterns, ways)),
            )


def _list_ways(patterns: Counter[StopPattern], ways: dict[Stop | None, StopPattern]) -> str:
    """Each with the stations that not all of them have."""
    rows = []
    for via, way in ways.items():
        own = [station.name for station in way if not all(station in other for other in ways.values())]
        if via:
            rows.append(f'\n  {_count_whole(patterns, way):>5}  --via "{via.name}": {format_names(own, 6)}')
    return f" The trips that each keeps whole, and its own stations:{''.join(rows)}" if rows else ""


def _count_parts(patterns: Counter[StopPattern]) -> int:
    """The groups of stations that no trip links to each other."""
    parts: list[set[Stop]] = []
    for pattern in patterns:
        linked = [part for part in parts if not part.isdisjoint(pattern)]
        parts = [*(part for part in parts if part not in linked), set(pattern).union(*linked)]
    return len(parts)


def _is_circular(patterns: Counter[StopPattern]) -> bool:
    """Whether a trip comes round to a station again, or trips overlap to close a ring."""
    if any(len(set(pattern)) < len(pattern) for pattern in patterns):
        return True
    links = {frozenset(ends) for pattern in patterns for ends in pairwise(pattern)}
    endless = min(Counter(station for link in links for station in link).values()) > 1
    ends = {frozenset((pattern[0], pattern[-1])) for pattern in patterns}
    return endless and len(ends) > 1 and all(len(_neighbours(links, s)) == 2 for link in links for s in link)


def _neighbours(links: set[frozenset[Stop]], station: Stop) -> set[Stop]:
    return {other for link in links if station in link for other in link} - {station}


def _not_a_line(patterns: Counter[StopPattern]) -> str:
    if _is_circular(patterns):
        longest = max(patterns, key=lambda pattern: (len(set(pattern)), patterns[pattern]))
        distinct = list(dict.fromkeys(longest))
        return (
            f"The route is circular, or ends in a loop, and a line has two ends. Choose two terminals, as in "
            f"{_options(distinct[0], distinct[-1])}. Its stations are "
            f"{format_names([station.name for station in distinct], 80)}."
        )
    trips: Counter[StopPattern] = Counter()
    for pattern, count in patterns.items():
        trips[tuple(sorted((pattern[0], pattern[-1]), key=lambda station: station.name))] += count
    choices = [
        (_count_whole(patterns, way), len(way), first, last, via)
        for first, last in trips
        for via, way in _ways(patterns, first, last).items()
    ]
    whole, _, first, last, via = max(choices, key=lambda choice: choice[:2])
    best = f"{_options(first, last, via)} keeps the most trips whole, {whole} of {patterns.total()}"
    if via and len(trips) == 1:
        return f"{_several_ways(patterns, first, last)}\n{best}."
    if (parts := _count_parts(patterns)) > 1:
        shape = (
            f"runs in {'two' if parts == 2 else parts} separate parts, which share no station. If two of "
            "their stops are one station, give --merge STOP=STATION"
        )
    else:
        shape = "is branched: its trips do not lie along one line"
    ends = "".join(f"\n  {n:>5}  {a.name} to {b.name}" for (a, b), n in trips.most_common(_PAIRS_LISTED))
    ways = f"\n{_several_ways(patterns, first, last)}" if via else ""
    return f"The route {shape}. Choose two terminals: {best}. Its trips run, either way:{ends}{ways}"


def _several_ways(patterns: Counter[StopPattern], first: Stop, last: Stop) -> str:
    ways = _ways(patterns, first, last)
    several = (
        f"Trains take {'two' if len(ways) == 2 else 'several'} ways between {first.name!r} and {last.name!r}."
    )
    if choices := _list_ways(patterns, ways):
        return f"{several} Choose one with --via.{choices}"
    return f"{several} No one station tells them apart, so choose a shorter part of the route."


def _order_between(
    patterns: Counter[StopPattern],
    first: Stop,
    last: Stop,
    via: Stop | None,
    most_zigzag: float = MOST_ZIGZAG,
) -> StopPattern | None:
    """The stations from `first` to `last`. It is empty if no trip links them, and None for several ways."""
    paths = [p for pattern in patterns for p in _paths(pattern, first, last) if via is None or via in p]
    order = single_order(dict.fromkeys(paths), None if _is_circular(patterns) else most_zigzag)
    return order[::-1] if order and order[0] != first else order


def _ways(
    patterns: Counter[StopPattern], first: Stop, last: Stop, most_zigzag: float = MOST_ZIGZAG
) -> dict[Stop | None, StopPattern]:
    """Each way between two stations, by the --via that chooses it. The one with most whole trips is first."""
    if order := _order_between(patterns, first, last, None, most_zigzag):
        return {None: order}
    paths = [p if p[0] == first else p[::-1] for pattern in patterns for p in _paths(pattern, first, last)]
    vias: dict[StopPattern, Stop | None] = {}
    for via in dict.fromkeys(station for path in paths for station in path):
        if order := _order_between(patterns, first, last, via, most_zigzag):
            vias.setdefault(order, via)
    # Ways may cross so that no one station chooses any of them.
    ranked = sorted(vias, key=lambda way: -_count_whole(patterns, way))
    return {vias[way]: way for way in ranked} or {None: (first, last)}


def _stations_between(
    patterns: Counter[StopPattern], first: Stop, last: Stop, via: Stop | None
) -> StopPattern:
    if first == last:
        raise InputError("--from and --to name the same station. On a ring, name two that are neighbours.")
    # Whoever gives --via sees two ways, so only stations that are plainly on one track stay together.
    whole = single_order(patterns, IN_LINE if via else MOST_ZIGZAG)
    order = _order_between(Counter([whole]) if whole else patterns, first, last, via)
    if order is None:
        raise InputError(_several_ways(patterns, first, last))
    if not order:
        raise InputError(
            f"No trip runs between {first.name!r} and {last.name!r}{f' by {via.name!r}' if via else ''}. "
            "Choose terminals that one train links."
        )
    return order


def _paths(pattern: StopPattern, first: Stop, last: Stop) -> Iterator[StopPattern]:
    """The stretches of a pattern between two stations, either way. A ring is followed twice round."""
    calls = pattern + pattern[1:] if pattern[0] == pattern[-1] else pattern
    for a, b in pairwise(position for position, station in enumerate(calls) if station in (first, last)):
        if calls[a] != calls[b] and len(set(path := calls[a : b + 1])) == len(path):
            yield path
