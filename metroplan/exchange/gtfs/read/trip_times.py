"""Each trip's times, less those of the trips that no train could run so."""

import statistics
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise

from metroplan.core.arrays import Ints
from metroplan.exchange.gtfs.read.feed import Feed
from metroplan.exchange.gtfs.read.flaws import LeftOut
from metroplan.exchange.gtfs.read.stop_times import Call, FlawedTripError, check_calls, fill_times
from metroplan.exchange.gtfs.read.stops import Stop, straight_km
from metroplan.problems.metro.files.doubts import FASTEST_KM_AN_HOUR, SLOWEST_KM_AN_HOUR
from metroplan.tables import NO_TIME

_TIMES_USUAL, _EXTRA_S = 3, 3000
"""A time is mistyped if it exceeds the usual one by both of these. The second catches a wrong hour."""
_LONGEST_STOP_S = 3 * 3600
_TOO_LONG = "with times far too long"


def time_trips(
    feed: Feed, calls: Mapping[str, list[Call]], stops: Mapping[str, Stop], left_out: LeftOut
) -> dict[str, Ints]:
    """The times at each call of the sound trips. The others go into `left_out`."""
    where = feed.name_of("stop_times")

    def leave_out(name: str, flaw: FlawedTripError) -> None:
        left_out.add(name, flaw.kind, f"{where}, row {flaw.row}: trip {name!r} {flaw.detail}")
        times.pop(name, None)

    times: dict[str, Ints] = {}
    for name, own in calls.items():
        if len(own) < 2:
            left_out.add(name, "with fewer than two calls", f"{where}: trip {name!r} has {len(own)} row(s).")
        if name in left_out:
            continue
        try:
            check_calls(own, stops)
            times[name] = fill_times(own, stops)
        except FlawedTripError as flaw:
            leave_out(name, flaw)
    for name, slow in list(_slow_steps(calls, times, stops)):
        leave_out(name, slow)
    for name, slow in list(_slow_trips(calls, times)):
        leave_out(name, slow)
    return times


def _is_mistyped(seconds: int, usual_s: float) -> bool:
    return seconds > max(_TIMES_USUAL * usual_s, usual_s + _EXTRA_S)


def _slow_steps(
    calls: Mapping[str, list[Call]], times: Mapping[str, Ints], stops: Mapping[str, Stop]
) -> Iterator[tuple[str, FlawedTripError]]:
    """Most trips may have the same fault, so a run is judged by the fastest like it, and by its speed."""
    runs: defaultdict[frozenset[str], list[tuple[str, Call, Call, int]]] = defaultdict(list)
    for name, own in times.items():
        timed = [each for each in zip(calls[name], own.tolist(), strict=True) if each[0].arrival != NO_TIME]
        for call, (arrival, departure) in timed[1:-1]:
            if departure - arrival > _LONGEST_STOP_S:
                detail = f"stands here for {(departure - arrival) // 60} min. Mend its times."
                yield name, FlawedTripError(call, _TOO_LONG, detail)
        for (before, (_, left)), (call, (came, _)) in pairwise(timed):
            runs[frozenset((before.stop, call.stop))].append((name, before, call, came - left))
    slow = []
    for ends, between in runs.items():
        km = straight_km(*(stops[end] for end in ends)) if len(ends) == 2 and ends <= stops.keys() else None
        least_s = (km or 0) / FASTEST_KM_AN_HOUR * 3600
        fastest_s = max(min(seconds for *_, seconds in between), least_s)
        longest_s = max(km / SLOWEST_KM_AN_HOUR * 3600, _EXTRA_S) if km else _LONGEST_STOP_S
        slow += [run for run in between if run[-1] > longest_s or _is_mistyped(run[-1], fastest_s)]
    for name, before, call, seconds in sorted(slow, key=lambda run: run[1].row):
        detail = f"takes {seconds // 60} min from here to {call.stop!r}, in row {call.row}. Mend its times."
        yield name, FlawedTripError(before, _TOO_LONG, detail)


def _slow_trips(
    calls: Mapping[str, list[Call]], times: Mapping[str, Ints]
) -> Iterator[tuple[str, FlawedTripError]]:
    durations: defaultdict[tuple[str, ...], dict[str, int]] = defaultdict(dict)
    for name, own in times.items():
        stopping = own[[call.stops for call in calls[name]]]
        durations[tuple(call.stop for call in calls[name])][name] = int(stopping[-1, 0] - stopping[0, 1])
    for alike in durations.values():
        usual_s = statistics.median_low(alike.values())
        for name, seconds in alike.items():
            if usual_s and _is_mistyped(seconds, usual_s):
                detail = f"takes {seconds // 60} min, and its like take {usual_s // 60}. Mend its times."
                yield name, FlawedTripError(calls[name][0], _TOO_LONG, detail)
