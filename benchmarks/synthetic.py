"""Synthetic lines of any size, with demand between every two stations."""

from dataclasses import replace

import numpy as np

from metroplan import Line, load_line
from metroplan.problems.metro.demand import Demand
from metroplan.problems.metro.line import Station

_PASSENGERS_A_STATION = 20_000


def synthetic_line(stations: int, interval_s: int) -> Line:
    """Xi'an's day and costs, with two peaks, crowded trains, closer headways and a depot at each end."""
    xian, rng = load_line("xian-line1"), np.random.default_rng(stations)
    run_s = np.append(0, rng.integers(45, 90, stations - 1))
    stops = tuple(
        Station(f"S{i}", float(run_s[: i + 1].sum() / 45), *[float(run_s[i])] * 2) for i in range(stations)
    )
    starts = np.arange(xian.service.start, xian.service.end, interval_s, dtype=np.int32)
    when = 0.3 + sum(np.exp(-(((starts / 3600 - peak) / 1.2) ** 2)) for peak in (8, 18))
    when *= np.exp(-np.clip(starts / 3600 - 19, 0, None) * 2)
    origin, destination = (ends.astype(np.int16) for ends in np.nonzero(~np.eye(stations, dtype=bool)))
    where = rng.uniform(0.5, 1.5, len(origin)) * np.exp(-abs(origin - destination) / 10)
    passengers = np.outer(when / when.sum(), where / where.sum()).ravel() * _PASSENGERS_A_STATION * stations
    start = np.repeat(starts, len(origin))
    columns = start, start + interval_s, np.tile(origin, len(starts)), np.tile(destination, len(starts))
    return replace(
        xian,
        name=f"Synthetic line of {stations} stations",
        stations=stops,
        demand=Demand(*columns, passengers.round(6) + 1e-6),
        service=xian.service.model_copy(update={"min_headway_s": 90}),
        trains=xian.trains.model_copy(update={"capacity": 345, "depots": ("S0", f"S{stations - 1}")}),
    )
