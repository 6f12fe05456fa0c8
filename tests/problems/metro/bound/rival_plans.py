"""Feasible plans to hold a bound against. They share no code with it: the checker alone scores them."""

import itertools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from metroplan import Day, Line, Timetable, Trip, check
from metroplan.problems.metro.demand import Demand
from metroplan.problems.metro.line import Station
from metroplan.problems.metro.settings import Service, Trains, UnitCosts

START = 6 * 3600


class Departure(NamedTuple):
    """A full trip. `holds` has its extra seconds at each station, and `slow` those in each section."""

    up: bool
    time: int
    holds: tuple
    slow: tuple

    @classmethod
    def plain(cls, line, up, time):
        return cls(up, time, (0,) * len(line.stations), (0,) * (len(line.stations) - 1))

    @property
    def lingers(self):
        return any(self.holds[1:-1]) or any(self.slow)


def assessed(line, departures, alpha):
    """Each stop is as long as the crowd of its busiest day needs, plus its hold."""
    size, per_passenger = len(line.stations), line.service.dwell_per_passenger_s
    base = np.array([line.dwell_base_s[:: 1 if each.up else -1] for each in departures])
    needed = np.ceil(base).astype(int)
    for _ in range(8):
        trips = tuple(_trip(line, n, each, needed[n]) for n, each in enumerate(departures))
        found = check(line, Timetable(trips), alpha=alpha)
        row = {trip.name: place for place, trip in enumerate(found.timetable.trips)}
        crowd = np.max([day.flows.boarding + day.flows.alighting for day in found.days], axis=0)
        crowd = crowd.reshape(-1, size)[[row[trip.name] for trip in trips]]
        before, needed = needed, np.ceil(base + per_passenger * crowd - 1e-9).astype(int)
        if (before == needed)[:, 1:-1].all():
            break
    return found


def _trip(line, number, departure, needed):
    way = 1 if departure.up else -1
    running = np.ceil(line.running_s(departure.up) - 1e-9).astype(int)[::way] + departure.slow
    stops = needed + departure.holds
    stops[[0, -1]] = 0
    leaves = departure.time + np.append(0, running.cumsum()) + stops.cumsum()
    return Trip(f"T{number}", np.arange(len(stops))[::way].copy(), leaves - stops, leaves)


def wandering(line, timetable, alpha, rng, steps):
    """Feasible plans near a timetable, each with its departures. It first descends, and then drifts."""
    current, z = [Departure.plain(line, trip.up, trip.start) for trip in timetable.trips], math.inf
    for step in range(steps):
        changed = _changed(line, current, rng)
        found = assessed(line, changed, alpha)
        if found.figures.feasible:
            yield changed, found
            if found.figures.z <= z or step > steps / 2:
                current, z = changed, found.figures.z


def _changed(line, departures, rng):
    place, kind = rng.integers(len(departures)), rng.choice(["shift", "hold", "slow"])
    one = departures[place]
    holds, slow, time = list(one.holds), list(one.slow), one.time
    spare = max(0, line.service.max_hold_s - sum(holds) - sum(slow))
    extra = int(rng.choice([spare, rng.integers(spare + 1), rng.integers(spare // 8 + 1)]))
    if kind == "shift":
        time += int(rng.normal(0, rng.choice([5, 60])))
    elif kind == "hold" and len(holds) > 2:
        holds[rng.integers(1, len(holds) - 1)] += extra
    else:
        slow[rng.integers(len(slow))] += extra
    time -= extra * int(kind != "shift" and rng.integers(2))
    return [*departures[:place], Departure(one.up, time, tuple(holds), tuple(slow)), *departures[place + 1 :]]


def steady_line(seed):
    """Demand that is smooth and ends early, so that the bound is close and an error in it would show."""
    rng = np.random.default_rng(seed)

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    size, least = one_of(2, 3, 4, 5), one_of(45, 90, 175)
    stations = tuple(
        Station(f"S{i}", 1.3 * i, *(rng.integers(40, 130, 2) + one_of(0, 0.4)) * (i > 0)) for i in range(size)
    )
    stations = tuple(replace(station, dwell_base_s=one_of(None, None, 0, 31.5)) for station in stations)
    service = Service(
        start=START,
        end=START + 5400,
        period_s=900,
        min_headway_s=least,
        max_headway_s=least + one_of(300, 700),
        turnaround_s=one_of(0, 60, 150),
        recovery_s=one_of(0, 45),
        terminal_tracks=one_of(1, 2, 3),
        dwell_base_s=one_of(0, 7.5, 20),
        dwell_per_passenger_s=one_of(0, 0.06, 0.3),
        max_hold_s=one_of(40, 300),
        max_layover_s=1800,
    )
    capacity = one_of(60, 150, 1000)
    trains = Trains(
        capacity=capacity,
        comfortable_load=one_of(None, 0, 30),
        depots=tuple(stations[end].name for end in one_of((0,), (-1,), (0, -1))),
        depot_exit_s=one_of(0, 180),
        depot_entry_s=one_of(0, 180),
        max_fleet=one_of(None, None, 6),
    )
    costs = UnitCosts(
        passenger_per_min=0.3,
        fare_per_km=one_of(0, 0.5),
        unserved_passenger=one_of(5, 30, 160),
        train_per_min=one_of(2, 10, 60),
        train_per_day=one_of(0, 400),
        crowding_per_min=0.2,
    )

    def demand():
        pairs = itertools.permutations(range(size), 2)
        rows = [(START + 900 + 1000 * part, *pair) for pair in pairs for part in range(3)]
        crowds = rng.exponential(one_of(600, 2000) / len(rows), len(rows))
        return _demand([(t, t + 1000, *pair, crowd) for (t, *pair), crowd in zip(rows, crowds, strict=True)])

    line = Line(f"steady {seed}", stations, demand(), service, trains, costs, synthetic_demand=True)
    # Five days, as other numbers would each compile a kernel.
    days = [
        Day(f"day {n}", demand(), weight=rng.uniform(0.2, 5), scale=rng.uniform(0.5, 1.5)) for n in range(5)
    ]
    return line.with_days(days) if seed % 2 else line


def _demand(rows):
    kinds = (np.int32, np.int32, np.int16, np.int16, float)
    return Demand(
        *(np.array(column, kind) for column, kind in zip(zip(*rows, strict=True), kinds, strict=True))
    )


def shuttle_line(stations, spare_s, max_hold_s, capacity):
    """One depot, and a day that is `spare_s` longer than one round trip. Sections take 30 s."""
    service = Service(
        start=START,
        end=START + 60 * (stations - 1) + 10 * (stations - 2) + 10 + spare_s,
        period_s=600,
        min_headway_s=4,
        max_headway_s=60,
        turnaround_s=10,
        terminal_tracks=2,
        dwell_base_s=5,
        dwell_per_passenger_s=0,
        max_hold_s=max_hold_s,
        max_layover_s=60,
    )
    last = stations - 1
    rows = [(START - 20, START + 4, 0, last, 40), (START + 10, START + 30 * last + 16, last, 0, 25)]
    rows += [(START + 20, START + 39, 1, last, 12)] * (stations > 2)
    return Line(
        "shuttle",
        tuple(Station(f"S{i}", float(i), 30 * (i > 0), 30 * (i > 0)) for i in range(stations)),
        _demand(rows),
        service,
        Trains(capacity=capacity, depots=("S0",), depot_exit_s=20, depot_entry_s=20),
        UnitCosts(passenger_per_min=1, fare_per_km=0.1, unserved_passenger=6, train_per_min=8),
        synthetic_demand=True,
    )


def every_plan(line, spare_s, alpha):
    """Every feasible timetable of a `shuttle_line`, each with its departures.

    No train has time for a second round trip, so each block is one trip up and one down.
    """
    size, most = len(line.stations), line.service.max_hold_s
    extras = [each for each in itertools.product(range(most + 1), repeat=2 * size - 3) if sum(each) <= most]
    ways = []
    for up, earliest in ((True, START), (False, START + 30 * (size - 1) + 5 * (size - 2) + 10)):
        ways.append(
            [
                (
                    wait,
                    sum(extra),
                    Departure(up, earliest + wait, (0, *extra[size - 1 :], 0), extra[: size - 1]),
                )
                for extra in extras
                for wait in range(spare_s - sum(extra) + 1)
            ]
        )
    rounds = [
        (up, down) for (wait, lost, up), (later, _, down) in itertools.product(*ways) if later >= wait + lost
    ]
    headway = line.service.min_headway_s
    plans = [[each] for each in rounds]
    while plans:
        for plan in plans:
            departures = [departure for each in plan for departure in each]
            if (found := assessed(line, departures, alpha)).figures.feasible:
                yield departures, found
        plans = [
            [*plan, then]
            for plan in plans
            for then in rounds
            if all(b.time - a.time >= headway for a, b in zip(plan[-1], then, strict=True))
        ]
