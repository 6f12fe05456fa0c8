"""Fits each station's base dwell, and if need be the running times, to the operator's typical trips.

Every target comes from the timetable and none from the line's dwells, so a second fit changes nothing.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from metroplan.core import InputError
from metroplan.core.arrays import Floats
from metroplan.exchange.dwell.typical_trips import TypicalTrip, has_two_bases
from metroplan.problems.metro.checker.movement import rounded_up
from metroplan.problems.metro.line import Line

_CLOSE_ENOUGH = 0.0025
"""The share of a trip's time by which the line may differ from the operator before running times change."""
_LEAST_SHARE_OF_RUN = 0.5
_LONGEST_BASE_S = 3600
_SHIFTS_S = sorted((tenths / 10 for tenths in range(-100, 101)), key=abs)


def split_stops(
    line: Line, trips: Sequence[TypicalTrip], per_passenger_s: float, least_base_s: float
) -> tuple[Line, tuple[str, ...]]:
    """The line with its stops split, and the stations whose scheduled stop is too short for that."""
    base_s, too_short = _fit_bases(trips, has_two_bases(line), per_passenger_s, least_base_s)
    exactly = bool(too_short.any())
    for way, trip in enumerate(trips):
        base_s[way] += _padding_s(line, trip, base_s[way], per_passenger_s, exactly)
    first, *between, last = line.stations
    between = [
        replace(old, dwell_base_s=up, dwell_back_s=None if old.dwell_back_s is None else down)
        for old, up, down in zip(between, *base_s.round(9).tolist(), strict=True)
    ]
    line = replace(line, stations=(first, *between, last)).with_changes(dwell_per_passenger_s=per_passenger_s)
    up_s, down_s = (_fit_running(line, trip, exactly=exactly).tolist() for trip in trips)
    onward = [
        replace(station, run_s=up, run_back_s=down)
        for station, up, down in zip(line.stations[1:], up_s, down_s, strict=True)
    ]
    short = tuple(
        station.name
        for station, is_short in zip(between, too_short[0] | too_short[1], strict=True)
        if is_short
    )
    return replace(line, stations=(first, *onward)), short


def _fit_bases(
    trips: Sequence[TypicalTrip], two_bases: NDArray[np.bool_], per_passenger_s: float, least_s: float
) -> tuple[Floats, NDArray[np.bool_]]:
    """Each base is the scheduled stop less the time of the station's median crowd.

    The results have a row for each direction. The rows differ only at stations with `two_bases`.

    Stops are rounded up, and medians do not add up. So all the bases are then shifted alike, by the least
    amount that brings a trip's stops nearest to their scheduled total.
    """
    stop_s = np.minimum([trip.stop_s for trip in trips], _LONGEST_BASE_S)
    crowds = np.array([np.median(trip.crowds, axis=0) for trip in trips])
    crowd_s = per_passenger_s * np.where(two_bases, crowds, crowds.mean(axis=0))
    too_short = stop_s - crowd_s < least_s

    def bases(shift_s: float) -> Floats:
        base_s = np.minimum(np.round(stop_s - crowd_s - shift_s * (crowd_s > 0), 1), stop_s)
        return np.where(too_short, least_s, np.maximum(base_s, least_s))

    def error_s(shift_s: float) -> float:
        totals_s = []
        for trip, base_s, fitted in zip(trips, bases(shift_s), ~too_short, strict=True):
            needed_s = trip.needed_stops_s(base_s, per_passenger_s)[:, fitted]
            totals_s.append(np.median(needed_s.sum(axis=1)))
        return float(abs(sum(totals_s) - stop_s[~too_short].sum()))

    return bases(min(_SHIFTS_S, key=error_s)), too_short


def _padding_s(
    line: Line, trip: TypicalTrip, base_s: Floats, per_passenger_s: float, exactly: bool
) -> Floats:
    """Whole seconds for one direction's own bases, if its trip is too quick even at the operator's pace.

    Slower running than that would make the operator's every trip break `running`.
    """
    run_s = rounded_up(line.running_s(trip.up))
    stops_s = np.median(trip.needed_stops_s(base_s, per_passenger_s).sum(axis=1))
    missing_s = round(trip.trip_s - np.maximum(run_s, trip.run_s).sum() - stops_s)
    own = np.flatnonzero(has_two_bases(line) & (base_s + missing_s <= _LONGEST_BASE_S))
    padding_s = np.zeros(len(base_s))
    if len(own) and missing_s > (0 if exactly else _CLOSE_ENOUGH * trip.trip_s):
        padding_s[own] = np.diff(np.linspace(0, missing_s, len(own) + 1).round())
    return padding_s


def _fit_running(line: Line, trip: TypicalTrip, *, exactly: bool) -> Floats:
    """One direction's running times, changed by whole seconds until the trip takes the operator's time.

    Each second goes to, or from, the section that differs most from the operator's. In taking, it counts
    together with the stop at its end. So a stop that has grown is paid for by the section that leads to it.
    """
    run_s = line.running_s(trip.up)
    spare_s = round(trip.time_on(line) - trip.trip_s)
    if not exactly and abs(spare_s) <= _CLOSE_ENOUGH * trip.trip_s:
        return run_s
    grown_s = np.median(trip.stops_on(line), axis=0) - trip.stop_s
    grown_s = np.append(grown_s, 0) if trip.up else np.append(0, grown_s)
    least_s = np.maximum(_LEAST_SHARE_OF_RUN * trip.run_s, 1)
    for _ in range(abs(spare_s)):
        over_s = rounded_up(run_s) - trip.run_s
        if spare_s < 0:
            run_s[over_s.argmin()] += 1
        elif (can_give := run_s - 1 >= least_s).any():
            run_s[np.where(can_give, over_s + grown_s, -np.inf).argmax()] -= 1
        else:
            raise InputError(
                f"At {line.service.dwell_per_passenger_s:g} s a passenger, the stops would take over half of "
                "the operator's running time. Lower --per-passenger or --least-base, or check the demand."
            )
    return np.round(run_s, 9)
