"""The moves. Each looks at the current plan, and gives the `Edit` to try."""

from collections.abc import Callable

from metroplan import Edit
from metroplan_alns.day import Day

Draw = Callable[[], float]
"""Gives a random number from 0 up to 1."""
Operator = Callable[[Day, Draw], Edit]

RIVALS = 2
"""How many round trips are drawn, of which the likeliest is taken."""
WIDEST_RESPACING, LONGEST_RUN, LONGEST_SHIFT_S = 16, 16, 60
LEAD_S = 60
"""A new trip is put in so long before another. Respacing then finds its time."""


def remove(day: Day, draw: Draw) -> Edit:
    """Destroy: drop a round trip for which few passengers wait."""
    return Edit(remove=_round_trip(day, draw, min), respace=_any_scale(draw, WIDEST_RESPACING))


def insert(day: Day, draw: Draw) -> Edit:
    """Repair: run one more round trip, just ahead of one for which many passengers wait."""
    return Edit(insert=_relief(day, draw), respace=_any_scale(draw, WIDEST_RESPACING))


def relocate(day: Day, draw: Draw) -> Edit:
    """Destroy and repair in one move."""
    return Edit(_round_trip(day, draw, min), _relief(day, draw), respace=_any_scale(draw, WIDEST_RESPACING))


def shift_run(day: Day, draw: Draw) -> Edit:
    """Make a few trips in a row leave earlier or later."""
    first = int(draw() * day.trip_count)
    rows = range(first, min(first + _any_scale(draw, LONGEST_RUN), day.trip_count))
    seconds = _any_scale(draw, LONGEST_SHIFT_S)
    return Edit(shift=dict.fromkeys(rows, seconds if draw() < 0.5 else -seconds))


def recut(day: Day, draw: Draw) -> Edit:
    """Turn a train at another station."""
    pair = _round_trip(day, draw, min)
    if not pair:
        return Edit()
    out, back = pair
    origin, terminus, _ = day.rows[out]
    up = terminus > origin
    ahead = [
        place.station
        for place in day.line.places
        if place.turns(up) and (place.station > origin) == up and place.station not in (origin, terminus)
    ]
    if not ahead:
        return Edit()
    station = ahead[int(draw() * len(ahead))]
    ends = {out: (origin, station), back: (station, origin)}
    return Edit(recut=ends, respace=_any_scale(draw, WIDEST_RESPACING))


def _relief(day: Day, draw: Draw) -> list[tuple[int, int, int]]:
    ahead_of = (day.rows[row] for row in _round_trip(day, draw, max))
    return [(origin, terminus, departure - LEAD_S) for origin, terminus, departure in ahead_of]


def _round_trip(day: Day, draw: Draw, choose: Callable[..., list[int]]) -> list[int]:
    """The rows of the one with the `min` or the `max` waiting of a few. Empty if the plan has none."""
    pairs, waiting = day.round_trips, day.waiting_min
    if not pairs:
        return []
    rivals = [pairs[int(draw() * len(pairs))] for _ in range(RIVALS)]
    return choose(rivals, key=lambda pair: waiting[pair[0]] + waiting[pair[1]])


def _any_scale(draw: Draw, most: int) -> int:
    """From 1 to `most`, as often small as large."""
    return int((most + 1) ** draw())
