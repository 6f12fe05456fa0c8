"""Small random lines that reach the model's corners."""

from dataclasses import replace
from itertools import count

import numpy as np

from metroplan import Day
from metroplan.problems.metro.demand import Demand
from metroplan.problems.metro.line import Line, Station
from metroplan.problems.metro.settings import Service, Trains, UnitCosts
from metroplan.problems.metro.timings import StationTimes, Timing


def random_line(seed):
    """A plain line, which mostly gains several days, crowding, recovery time or stations' dwells."""
    line, rng = _plain_line(seed), np.random.default_rng(np.append(seed, 1))
    if rng.random() < 0.3:
        return line
    stations = tuple(replace(s, dwell_base_s=[None, None, 0, 31.5][rng.integers(4)]) for s in line.stations)
    line = replace(line, stations=stations).with_changes(
        recovery_s=int(rng.choice([0, 0, 45])),
        comfortable_load=[None, 0, line.trains.capacity / 2][rng.integers(3)],
        crowding_per_min=0.2,
    )
    days = [Day("first", line.demand, weight=rng.uniform(0.2, 5))]
    for number in range(rng.choice([0, 4, 7])):  # Other numbers of days would each compile a kernel.
        own = _demand(rng, line.service, len(stations), rng.choice([0, 3, 60]), rng.choice([1, 30, 100]))
        days.append(Day(f"day {number}", [own, line.demand][rng.integers(2)], scale=rng.uniform(0.5, 1.5)))
    return line.with_days(days)


def random_line_with_short_trips(seed):
    """With any depots, some of them small, and turnbacks that may have one track or turn one way."""
    rng = np.random.default_rng([seed, 2])
    line = next(each for n in count() if len((each := random_line([seed, n])).stations) > 2)
    names, between = np.array(line.names), line.names[1:-1]
    turnbacks = [
        {
            "station": name,
            "tracks": int(rng.choice([1, 1, 2])),
            "turnaround_s": [None, 0, 90][rng.integers(3)],
            "turns": str(rng.choice(["up", "down", "both", "both"])),
        }
        for name in between
        if rng.random() < 0.4
    ]
    has_depot = rng.random(len(names)) < [0.6, *[0.2] * len(between), 0.6]
    has_depot[rng.integers(1, len(names) - 1)] |= not (turnbacks and has_depot.any())
    depots = names[has_depot].tolist()
    sizes = {name: int(rng.choice([0, 1, 3, 8, 20])) for name in depots if rng.random() < 0.3}
    return line.with_changes(turnbacks=turnbacks, depots=depots, depot_capacity=sizes)


def with_random_rules(line, seed, regular):
    """With any mix of the grid, `max_gap_s`, handovers, a reserve and `dwell_back_s`.

    A `regular` line also limits its bands, its profiles or both.
    """
    rng, service = np.random.default_rng([seed, 3]), line.service

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    stations = tuple(replace(station, dwell_back_s=one_of(None, None, 5, 40.5)) for station in line.stations)
    line = replace(line, stations=stations) if rng.random() < 0.3 else line
    keys = {
        "grid_s": one_of(1, 1, 15, 20, 60),
        "max_gap_s": one_of(None, None, service.max_headway_s, service.max_headway_s + 90),
        "handover_s": one_of(0, 0, 20, 60),
        "turnbacks": [each.model_dump() | {"handover_s": one_of(None, 0, 45)} for each in line.turnbacks],
    }
    if len(line.days) == 1 and rng.random() < 0.2:
        # With the reserve these are five days, for which a kernel has been compiled.
        line = line.with_days([Day(f"day {n}", line.demand, scale=rng.uniform(0.7, 1.2)) for n in range(4)])
        keys["reserve"] = one_of(0.1, 0.5)
    if regular:
        bands, profiles = one_of(1, 2, 3, 5, 12), one_of(1, 2, 3)
        keys |= one_of(
            {"max_bands": bands},
            {"max_profiles": profiles},
            *[{"max_bands": bands, "max_profiles": profiles}] * 2,
        )
        keys["max_hold_s"] = one_of(service.max_hold_s, 600, 600)
    return line.with_changes(**keys)


def with_random_timings(line, seed):
    """With up to four timings, faster or slower than the usual one, and with any of their cells empty.

    Their periods may touch, last a second, or lie beyond the hours of service.
    """
    rng, service = np.random.default_rng([seed, 4]), line.service
    edges = np.unique(rng.integers(max(service.start - 600, 0), service.end + 600, rng.integers(2, 10)))
    edges = np.unique([*edges, edges[0] + rng.choice([1, 700]), edges[-1] // 60 * 60]).tolist()
    owners = rng.integers(rng.integers(2, 6), size=len(edges) - 1)
    owners[rng.integers(len(owners))] = 1
    timings = []
    for owner in np.unique(owners[owners > 0]).tolist():
        pace, spread = rng.choice([0.7, 0.95, 1, 1.05, 1.3]), rng.choice([0, 0.03, 0.2])

        def cell(seconds, share=0.8):
            return round(seconds, int(rng.integers(2))) if rng.random() < share else None

        rows = [
            StationTimes(
                cell(station.run_s * pace * rng.lognormal(0, spread)) or None,
                cell(station.run_back_s * pace * rng.lognormal(0, spread), 0.5) or None,
                cell(rng.uniform(0, 50), 0.3),
                cell(rng.uniform(0, 50), 0.2),
            )
            for station in line.stations
        ]
        periods = tuple((edges[at], edges[at + 1]) for at in np.flatnonzero(owners == owner).tolist())
        timings.append(Timing(f"timing {owner}", periods, tuple(rows)))
    return line.with_changes(timings=timings)


def _plain_line(seed):
    rng = np.random.default_rng(seed)

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    size = one_of(2, 2, 3, 4, 6, 9, 12)
    run_s, back_s = (rng.integers(30, 240, size) + one_of(0, 0, 0.4) for _ in range(2))
    km = rng.uniform(0.4, 3, size).cumsum()
    stations = tuple(Station(f"S{i}", km[i], run_s[i] * (i > 0), back_s[i] * (i > 0)) for i in range(size))
    start, least = one_of(0, 5 * 3600, 23 * 3600 + 7), one_of(20, 60, 90, 180, 300)
    service = Service(
        start=start,
        end=start + int(rng.integers(3000, 14_000)),
        period_s=one_of(600, 1800, 3600, 5000),
        peaks=((start, start + 1800),),
        min_headway_s=least,
        max_headway_s=least + one_of(0, 40, 300, 300, 700, 1500),
        turnaround_s=one_of(0, 60, 120, 400),
        terminal_tracks=one_of(1, 2, 2, 3),
        dwell_base_s=one_of(0, 9, 22.5, 45),
        dwell_per_passenger_s=one_of(0, 0.06, 0.06, 0.5),
        max_hold_s=one_of(0, 30, 300, 300),
        max_layover_s=one_of(400, 1800, 1800),
    )
    trains = Trains(
        capacity=one_of(5, 60, 300, 2000),
        depots=tuple(stations[end].name for end in one_of((0,), (-1,), (0, -1))),
        depot_exit_s=one_of(0, 60, 180),
        depot_entry_s=one_of(0, 180),
        max_fleet=one_of(None, None, None, 6, 12),
    )
    costs = UnitCosts(
        passenger_per_min=0.32,
        fare_per_km=one_of(0, 0.45),
        unserved_passenger=160,
        train_per_min=one_of(0, 8, 64),
        train_per_day=one_of(0, 0, 900),
    )
    demand = _demand(rng, service, size, rows=one_of(0, 3, 30, 120), crowd=one_of(1, 30, 300))
    return Line(f"random {seed}", stations, demand, service, trains, costs, synthetic_demand=True)


def _demand(rng, service, stations, rows, crowd):
    """Intervals of any length that overlap, some from before the first train or until after the last."""
    start = rng.integers(max(service.start - 900, 0), service.end, rows)
    origin = rng.integers(stations, size=rows)
    return Demand(
        start.astype(np.int32),
        (start + rng.choice([1, 60, 900, 3777], rows)).astype(np.int32),
        origin.astype(np.int16),
        ((origin + rng.integers(1, stations, rows)) % stations).astype(np.int16),
        rng.exponential(crowd, rows),
    )
