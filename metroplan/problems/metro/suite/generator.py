"""`synthetic_line`: a whole line, with its rules, costs and demand, from a seed.

The suite's lines are made here, and must never change. So keep the order of the random draws, and make any
new feature an argument that is off by default. The tests pin each line's checksum.
"""

from numbers import Integral, Real
from typing import Literal

import numpy as np

from metroplan.core import InputError
from metroplan.core.arrays import Ints
from metroplan.core.errors import unknown
from metroplan.problems.metro.demand import Day, mean_demand
from metroplan.problems.metro.line import Line, Station
from metroplan.problems.metro.settings import Service, Trains, Turnback, UnitCosts
from metroplan.problems.metro.suite.journeys import (
    FIRST_PASSENGER_S,
    INTERVAL_S,
    MOST_HOURS,
    journey_weights,
    one_day,
)
from metroplan.problems.metro.suite.random_integers import RandomIntegers
from metroplan.problems.metro.timings import StationTimes, Timing

DepotLayout = Literal["first", "last", "both", "between", "small"]

_MOST_STATIONS, _MOST_DAYS = 100, 50
"""Every pair of stations has a row for each interval and day, and these keep them within a line's limits."""
_HOUR_S = 3600
_PEAKS = ((8 * _HOUR_S, 9 * _HOUR_S), (17 * _HOUR_S, 18 * _HOUR_S))
_SLOW_PERIODS = ((7 * _HOUR_S, 19 * _HOUR_S // 2), (33 * _HOUR_S // 2, 19 * _HOUR_S))
"""Trips that start in these have the slower timing, on a line with timings."""
_MAX_HEADWAY_S = 600
_DWELL_BASE_S = 15
_REGULAR_RULES = {"grid_s": 15, "max_gap_s": _MAX_HEADWAY_S, "max_hold_s": 600}
_HANDOVER_S = 60
"""These rules are written here, since those of `--regular` may change, and a suite's line may not."""
_BUSY_STOP_S = 32
"""A generous mean stop, from which the length of the day and the limits on trains are estimated."""


def synthetic_line(
    stations: int = 20,
    *,
    seed: int = 0,
    load: float = 0.5,
    hours: int = 17,
    depots: DepotLayout = "first",
    turnbacks: int = 0,
    fleet: float | None = None,
    crowding: bool = False,
    days: int = 1,
    bands: int | None = None,
    profiles: int | None = None,
    timings: bool = False,
    name: str | None = None,
) -> Line:
    """Make up a line with its demand. The same arguments give the same line on every machine.

    The seed draws the distances, the trains' capacity, the least headway, the turnaround, the price of a
    train and the demand. `Line.with_changes` sets any rule or cost afterwards.

    Args:
        stations: How many stations, from 3 to 100. The default is 20.
        seed: A whole number, 0 or more. The default is 0.
        load: The peak flow over the busiest section, as a share of what trains at the least headway can
            carry, from 0.01 to 3. Above 1, passengers must be left behind. The default is 0.5.
        hours: For how many hours passengers arrive, from 06:00: 1 to 18. Service lasts long enough after
            that to take them home. The default is 17.
        depots: Where the depots are: at the "first" terminal (the default), the "last" or "both";
            "between" for one alone, a third of the way along; or "small" for both terminals, of which the
            first holds a fifth of the trains that the peak needs.
        turnbacks: How many stations between the terminals can turn trains. The default is 0.
        fleet: Sets `max_fleet` to this share of the trains that the peak needs, from 0.1 to 2, but never
            too few for the longest headway. The default is no limit.
        crowding: Whether a load above 60 % of a train's capacity has a cost. The default is False.
        days: How many days of demand one timetable has to serve, from 1 to 50. Several differ by up to
            12 % in all, and by 20 % more in each row. The default is 1.
        bands: Sets `max_bands`, from 1 to 100. With this or `profiles` the line asks for a regular plan,
            and so also has a `grid_s` of 15, a `max_gap_s` and a `max_hold_s` of 600, and a `handover_s`
            of 60 at its turnbacks. The default is no limit.
        profiles: Sets `max_profiles`, from 1 to 100. The default is no limit.
        timings: Whether trips that start from 07:00 to 09:30 and from 16:30 to 19:00 are slower, by 2 to
            4 % of each running time and 3 s at each stop. The default is False.
        name: The line's name. The default gives its stations and seed.

    Returns:
        A `Line` whose `synthetic_demand` is True.

    Raises:
        InputError: An argument is out of its range.

    Example:
        >>> line = metroplan.synthetic_line(30, seed=7, load=0.9, depots="both", crowding=True)
        >>> plan = metroplan.solve(line, evaluations=10_000)
    """
    stations = _whole("stations", stations, 3, _MOST_STATIONS)
    hours, days = _whole("hours", hours, 1, MOST_HOURS), _whole("days", days, 1, _MOST_DAYS)
    turnbacks = _whole("turnbacks", turnbacks, 0, stations - 2)
    load_per_mille = _per_mille("load", load, 0.01, 3)
    fleet_per_mille = None if fleet is None else _per_mille("fleet", fleet, 0.1, 2)
    depot_stations = _depot_stations(depots, stations)
    bands = None if bands is None else _whole("bands", bands, 1, 100)
    profiles = None if profiles is None else _whole("profiles", profiles, 1, 100)
    regular = bool(bands or profiles)

    random = RandomIntegers(_whole("seed", seed, 0, 2**64 - 1))
    metres = np.append(0, 10 * random.many(60, 160, stations - 1).cumsum())
    centre = (stations - 1) * random.one(35, 65) // 100
    stops = _stations(random, metres, centre)
    trip_s = sum(int(stop.run_s) + _BUSY_STOP_S for stop in stops[1:])
    service = _service(random, hours, trip_s, depots)
    capacity = 50 * random.one(6, 14)

    cycle_s = 2 * (trip_s + service.turnaround_s + service.recovery_s)
    peak_headway_s = min(service.min_headway_s * 1000 // min(load_per_mille, 1000), _MAX_HEADWAY_S)
    peak_fleet, least_fleet = cycle_s // peak_headway_s + 1, cycle_s // _MAX_HEADWAY_S + 2
    trains = Trains(
        capacity=capacity,
        depots=tuple(stops[index].name for index in depot_stations),
        depot_exit_s=180,
        depot_entry_s=180,
        max_fleet=fleet_per_mille and max(peak_fleet * fleet_per_mille // 1000, least_fleet),
        comfortable_load=capacity * 3 // 5 if crowding else None,
        depot_capacity={stops[0].name: max(peak_fleet // 5, 2)} if depots == "small" else None,
    )
    costs = UnitCosts(
        passenger_per_min=0.32,
        fare_per_km=0.45,
        unserved_passenger=160,
        train_per_min=40 + capacity // 12,
        train_per_day=random.choice((0, 1500, 3000)),
        crowding_per_min=0.25 if crowding else 0,
    )

    weights = journey_weights(random, metres, centre, hours)
    peak = load_per_mille * capacity * INTERVAL_S // (1000 * service.min_headway_s)
    if days == 1:
        demand = one_day(random, weights, peak)
    else:
        peaks = (peak * random.many(88, 112, days) // 100).tolist()
        demand = mean_demand([Day(f"day {n}", one_day(random, weights, p)) for n, p in enumerate(peaks, 1)])
    handover_s = _HANDOVER_S if regular else None
    line = Line(
        name or f"Synthetic line of {stations} stations, seed {seed}",
        stops,
        demand,
        service,
        trains,
        costs,
        timezone="UTC",
        synthetic_demand=True,
        turnbacks=tuple(
            Turnback(station=stops[at].name, handover_s=handover_s)
            for at in _turnback_stations(turnbacks, stations)
        ),
        timings=(_peak_timing(random, stops, service),) if timings else (),
    )
    return line.with_changes(max_bands=bands, max_profiles=profiles, **_REGULAR_RULES) if regular else line


def _stations(random: RandomIntegers, metres: Ints, centre: int) -> tuple[Station, ...]:
    """Trains run at 72 km/h and lose 25 s in starting and braking. The central station has a longer stop."""
    running_s = 25 + np.diff(metres) // 20
    up = [0, *running_s.tolist()]
    down = [0, *(running_s + random.many(-3, 3, len(running_s))).tolist()]
    return tuple(
        Station(f"S{at + 1}", along / 1000, up[at], down[at], dwell_base_s=25 if at == centre else None)
        for at, along in enumerate(metres.tolist())
    )


def _peak_timing(random: RandomIntegers, stops: tuple[Station, ...], service: Service) -> Timing:
    rows = [StationTimes()]
    for stop, per_cent in zip(stops[1:], random.many(102, 104, len(stops) - 1).tolist(), strict=True):
        up_s, down_s = (-(-int(usual_s) * per_cent // 100) for usual_s in (stop.run_s, stop.run_back_s))
        rows.append(StationTimes(up_s, down_s, (stop.dwell_base_s or _DWELL_BASE_S) + 3))
    periods = tuple((start, min(end, service.end)) for start, end in _SLOW_PERIODS if start < service.end)
    return Timing("peak", periods, tuple(rows))


def _service(random: RandomIntegers, hours: int, trip_s: int, depots: DepotLayout) -> Service:
    last_passenger_s = FIRST_PASSENGER_S + hours * _HOUR_S
    # The last train collects the last passengers, and with one depot it has to come back as well.
    winding_down_s = (trip_s if depots == "both" else 2 * trip_s) + _MAX_HEADWAY_S
    return Service(
        start=FIRST_PASSENGER_S - _HOUR_S * (trip_s > _HOUR_S // 2),
        end=last_passenger_s + 300 * (winding_down_s // 300 + 1),
        period_s=_HOUR_S,
        peaks=tuple(peak for peak in _PEAKS if peak[1] <= last_passenger_s),
        min_headway_s=random.choice((120, 150, 180)),
        max_headway_s=_MAX_HEADWAY_S,
        turnaround_s=random.choice((90, 120, 180)),
        terminal_tracks=2,
        dwell_base_s=_DWELL_BASE_S,
        dwell_per_passenger_s=0.05,
        max_hold_s=300,
        max_layover_s=1800,
        recovery_s=random.choice((0, 0, 30)),
    )


def _depot_stations(layout: DepotLayout, stations: int) -> tuple[int, ...]:
    last = stations - 1
    layouts = {
        "first": (0,),
        "last": (last,),
        "both": (0, last),
        "between": (max(last // 3, 1),),
        "small": (0, last),
    }
    if str(layout) not in layouts:
        raise InputError(f"depots: {unknown('layout', str(layout), layouts)}")
    return layouts[layout]


def _turnback_stations(count: int, stations: int) -> list[int]:
    """Evenly spaced. One alone is two thirds of the way along, since at the centre it would be of no use."""
    if count == 1:
        return [2 * (stations - 1) // 3]
    return [number * (stations - 1) // (count + 1) for number in range(1, count + 1)]


def _whole(name: str, value: object, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} is {value!r}. Give a whole number from {least} to {most}.")
    return int(value)


def _per_mille(name: str, value: object, least: float, most: float) -> int:
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) <= most:
        raise InputError(f"{name} is {value!r}. Give a share from {least:g} to {most:g}.")
    return round(1000 * float(value))
