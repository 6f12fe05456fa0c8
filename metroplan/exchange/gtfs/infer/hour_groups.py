"""Sorts the hours of an operator's day into the fewest groups that can each have one timing.

Where `DayParts` cuts an hour in two, each part counts as an hour here.
"""

import statistics
from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from metroplan.core.arrays import Floats, Ints
from metroplan.exchange.gtfs.infer.day_parts import DayParts
from metroplan.exchange.gtfs.infer.sections import Times
from metroplan.exchange.operator_times import TOLERANCE, by_start, stopping_trips, true_range_s
from metroplan.problems.metro.timetable import Trip

UNTRUE_SHARE = 0.1
"""Of a direction's hours: so many may be left untrue, for the sake of one odd trip in each."""
_ON_THE_WAY = 2 * TOLERANCE
"""Of a trip's time: how far apart the hours of one timing may pass a station."""
_SWITCH = 0.01
"""A change of timing between two hours is worth avoiding at this error, as a share of a trip."""


class HourlyTime(NamedTuple):
    """What a trip from end to end takes in an hour. It may be off by `rounding_s` for rounding alone.

    `passing_s` is when it leaves each station, or NaN where the hour's trips do not show that.
    """

    seconds: float
    rounding_s: int
    passing_s: Floats

    def suits(self, model: "HourlyTime") -> bool:
        """Whether it can be timed like the `model`.

        Rounding puts one time on two neighbouring marks, so only the upper is allowed for.
        """
        is_rounding = 0 <= self.seconds - model.seconds <= self.rounding_s
        return (self.allows(model.seconds) or is_rounding) and self.passes_like(model.passing_s)

    def allows(self, trip_s: float) -> bool:
        least_s, most_s = true_range_s(self.seconds)
        return least_s <= trip_s <= most_s

    def passes_like(self, passing_s: Floats) -> bool:
        """Two hours may take as long for different reasons, such as a long stop at night and a slow peak."""
        return not (abs(self.passing_s - passing_s) > _ON_THE_WAY * self.seconds + self.rounding_s).any()


def hourly_times(
    trips: Sequence[Trip], parts: DayParts, usual: Times, rounding_s: int
) -> dict[int, HourlyTime]:
    """Of one direction's trips, by hour. Its `usual` times are those of all the day.

    In an hour with no full trip, those that run half the line or more show how much slower it is.
    """
    seconds: dict[int, list[float]] = {}
    full = by_start(stopping_trips(trips, len(usual.stops)), parts.of)
    for hour, own in full.items():
        seconds[hour] = [trip.end - trip.start for trip in own]
    has_full_trips = set(seconds)
    for hour, own in by_start(trips, parts.of).items():
        for trip in own if hour not in has_full_trips else ():
            usual_s = usual.between_s(trip.origin, trip.terminus)
            calls_everywhere = len(trip.stations) == abs(trip.terminus - trip.origin) + 1
            if calls_everywhere and 2 * usual_s >= usual.trip_s:
                seconds.setdefault(hour, []).append(usual.trip_s + trip.end - trip.start - usual_s)
    odd = [hour for hour in seconds if _is_odd(hour, seconds, rounding_s)]
    odd_full = has_full_trips.intersection(odd)
    if len(odd_full) > UNTRUE_SHARE * len(has_full_trips):
        odd = [hour for hour in odd if hour not in odd_full]
    return {
        hour: HourlyTime(
            statistics.median(own),
            rounding_s if hour in has_full_trips else 2 * rounding_s,
            _passing_s(full.get(hour, []), len(usual.stops)),
        )
        for hour, own in seconds.items()
        if hour not in odd
    }


def group_hours(hours: range, ways: Sequence[Mapping[int, HourlyTime]]) -> Ints:
    """The number of each hour's group. `ways` has each direction's `hourly_times`.

    A group is timed, each way, like one of the day's hours. Of the choices that suit the hours, the fewest
    are found by an integer programme.
    """
    choices = [_choices(hours, times) for times in ways]
    suited = np.array([up.suited & down.suited for up, down in product(*choices)])
    errors = np.array([up.errors + down.errors for up, down in product(*choices)])
    chosen = _fewest(suited, errors)
    return _steadiest(np.where(suited[chosen], errors[chosen], np.inf))


def _passing_s(trips: Sequence[Trip], stations: int) -> Floats:
    """The median at each station between the terminals that two trips or more call at."""
    elapsed_s: list[list[int]] = [[] for _ in range(stations)]
    for trip in trips:
        for station, departure in zip(
            trip.stations[1:-1].tolist(), trip.departures[1:-1].tolist(), strict=True
        ):
            elapsed_s[station].append(departure - trip.start)
    return np.array([statistics.median(own) if len(own) > 1 else np.nan for own in elapsed_s], np.float64)


def _is_odd(hour: int, seconds: Mapping[int, Sequence[float]], rounding_s: int) -> bool:
    """Whether it has one trip, and no other takes about as long."""
    own = seconds[hour][0]
    others = (each for other, times in seconds.items() if other != hour for each in times)
    near_s = max(TOLERANCE * own, rounding_s)
    return len(seconds[hour]) == 1 and all(abs(each - own) > near_s for each in others)


class _Choice(NamedTuple):
    """A time for one direction's trips. By hour: whether it suits, and by what share it is off."""

    suited: NDArray[np.bool_]
    errors: Floats


def _choices(hours: range, times: Mapping[int, HourlyTime]) -> list[_Choice]:
    """An hour that shows nothing suits any."""
    choices = []
    shapes = [time for time in times.values() if not np.isnan(time.passing_s).all()]
    for model in times.values():
        if np.isnan(model.passing_s).all() and shapes:
            # Otherwise it would suit hours that pass quite unlike each other.
            nearest = min(shapes, key=lambda time: abs(time.seconds - model.seconds))
            model = model._replace(passing_s=nearest.passing_s * model.seconds / max(nearest.seconds, 1))
        own = [times.get(hour, model) for hour in hours]
        errors = [abs(time.seconds - model.seconds) / max(time.seconds, 1) for time in own]
        choices.append(_Choice(np.array([time.suits(model) for time in own]), np.array(errors)))
    return choices or [_Choice(np.ones(len(hours), bool), np.zeros(len(hours)))]


def _fewest(suited: NDArray[np.bool_], errors: Floats) -> Ints:
    """The fewest rows that between them suit every hour. Of equally few, those that fit their hours best."""
    mean_errors = (errors * suited).sum(axis=1) / suited.sum(axis=1).clip(1)
    if (suit_all := np.flatnonzero(suited.all(axis=1))).size:
        return suit_all[:1]
    # Late, since SciPy's optimiser is slow to load, and most lines do without.
    from scipy.optimize import Bounds, LinearConstraint, milp

    tie_breaks = mean_errors / (1 + mean_errors) / (suited.shape[1] + 1)
    found = milp(
        1 + tie_breaks,
        constraints=LinearConstraint(suited.T.astype(np.float64), lb=1),
        integrality=np.ones(len(suited), np.int64),
        bounds=Bounds(0, 1),
    )
    assert found.x is not None, "each hour is suited by its own times"
    return np.flatnonzero(found.x > 0.5)


def _steadiest(errors: Floats) -> Ints:
    """A row for each column, with the least error and the fewest changes, by Viterbi's algorithm."""
    groups, hours = errors.shape
    switching = _SWITCH * (1 - np.eye(groups))
    costs, came_from = errors[:, 0], []
    for hour in range(1, hours):
        by_step = costs[:, None] + switching
        came_from.append(by_step.argmin(axis=0))
        costs = by_step.min(axis=0) + errors[:, hour]
    path = [int(costs.argmin())]
    for earlier in reversed(came_from):
        path.append(int(earlier[path[-1]]))
    return np.array(path[::-1])
