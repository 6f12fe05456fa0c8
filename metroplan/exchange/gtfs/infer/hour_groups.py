"""Sorts the hours of an operator's day into the fewest groups that can each have one timing."""

import statistics
from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from metroplan.core.arrays import Floats, Ints
from metroplan.exchange.gtfs.infer.sections import Times
from metroplan.exchange.operator_times import TOLERANCE, by_hour, stopping_trips, true_range_s
from metroplan.problems.metro.timetable import Trip

UNTRUE_SHARE = 0.1
"""Of a direction's hours: so many may be left untrue, for the sake of one odd trip in each."""
_SWITCH = 0.01
"""A change of timing between two hours is worth avoiding at this error, as a share of a trip."""


class HourlyTime(NamedTuple):
    """What a trip from end to end takes in an hour. It may be off by `rounding_s` for rounding alone."""

    seconds: float
    rounding_s: int

    def suits(self, level_s: float) -> bool:
        """Whether it can share a timing with an hour that takes `level_s`.

        Rounding puts one time on two neighbouring marks, so only the upper is allowed for.
        """
        least_s, most_s = true_range_s(self.seconds)
        return least_s <= level_s <= most_s or 0 <= self.seconds - level_s <= self.rounding_s


def hourly_times(trips: Sequence[Trip], usual: Times, rounding_s: int) -> dict[int, HourlyTime]:
    """Of one direction's trips, by hour. Its `usual` times are those of all the day.

    In an hour with no full trip, those that run half the line or more show how much slower it is.
    """
    seconds: dict[int, list[float]] = {}
    for hour, own in by_hour(stopping_trips(trips, len(usual.stops))).items():
        seconds[hour] = [trip.end - trip.start for trip in own]
    has_full_trips = set(seconds)
    for hour, own in by_hour(trips).items():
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
        hour: HourlyTime(statistics.median(own), rounding_s if hour in has_full_trips else 2 * rounding_s)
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
    for level_s in sorted({time.seconds for time in times.values()}) or [0.0]:
        own = [times.get(hour, HourlyTime(level_s, 0)) for hour in hours]
        errors = [abs(time.seconds - level_s) / max(time.seconds, 1) for time in own]
        choices.append(_Choice(np.array([time.suits(level_s) for time in own]), np.array(errors)))
    return choices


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
