"""Journeys estimated from entries and exits alone, by iterative proportional fitting.

Of all the matrices that meet the counts, it finds the most even (the one of greatest entropy). Passengers
leave a ride's length after they enter, so each period's entries are fitted to the exits that follow them.
Where no exits were counted, return_trips.py supplies an assumption in their place.
"""

import logging
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from metroplan.core import InputError
from metroplan.core.arrays import Floats, Ints
from metroplan.exchange.ridership.estimate.journeys import Journeys, common_step, ride_s, spread_over_slots
from metroplan.exchange.ridership.estimate.return_trips import describe_assumption, destination_weights
from metroplan.exchange.ridership.options import ImportOptions
from metroplan.problems.metro.line import Line
from metroplan.tables.cells import Mask

log = logging.getLogger(__name__)

_STEPS_S = 900, 3600
_ROUNDS_BY_PERIOD, _ROUNDS_BY_DAY = 200, 500
_TOLERANCE = 1e-9
_WIDEST_FACTOR = 1e4
"""Counts never agree exactly, and the factors of those that cannot be met would grow without end."""
_NOTICED_MISFIT = 0.005
_TINY = 1e-30
_LONGEST_RIDE_S = 12 * 3600


class GateCounts(NamedTuple):
    """Entries or exits, as parallel columns."""

    start: Ints
    end: Ints
    station: Ints
    beyond: Mask
    passengers: Floats


class FlowConstraint(NamedTuple):
    """A figure known from elsewhere, as a condition: the day's flows times `weights` sum to `total`."""

    weights: Floats
    total: float


def estimate_journeys(line: Line, entries: GateCounts, exits: GateCounts, choices: ImportOptions) -> Journeys:
    """Everything beyond one interchange is one zone, within which people also travel."""
    if not (entries.passengers.sum() > 0 and exits.passengers.sum() > 0):
        raise InputError("An estimate needs both entries and exits at the line's stations, and one has none.")
    both = GateCounts._make(map(np.concatenate, zip(entries, exits, strict=True)))
    station, odd = np.divmod(zones := np.unique(2 * both.station + both.beyond), 2)
    beyond, step = odd == 1, common_step(both.start, both.end, *_STEPS_S)
    took = ride_s(line)[np.ix_(station, station)] + choices.other_line_min * 60 * (odd + odd[:, None])
    if took.max() > _LONGEST_RIDE_S:
        raise InputError(
            "An estimate is for a line that takes up to 12 hours. Check run_s in the stations file."
        )
    periods = -(-int(both.end.max() + took.max()) // step) + 2
    came, went = (_sum_by_period(gates, zones, step, periods) for gates in (entries, exits))
    went = went / went.sum() * came.sum()
    flows = _fit_by_period(came, went, ~np.diag(~beyond), took / step)
    _fit_by_day(flows, came, went.sum(axis=0), list(_build_constraints(line, station, beyond, choices)))
    return _as_journeys(flows, came, station, beyond, step)


def estimate_from_entries(line: Line, entries: GateCounts, choices: ImportOptions) -> tuple[Journeys, str]:
    """The journeys if no exits were counted, and the assumption behind them in words."""
    entries = GateCounts._make(column[entries.passengers > 0] for column in entries)
    station, odd = np.divmod(zones := np.unique(2 * entries.station + entries.beyond), 2)
    if len(set(station)) < 2:
        raise InputError(
            "With no exits, an estimate needs entries at two or more of the line's stations. Give the other "
            "stations' entries too, or give --exits FILE."
        )
    beyond, step = odd == 1, common_step(entries.start, entries.end, *_STEPS_S)
    came = _sum_by_period(entries, zones, step, -(-int(entries.end.max()) // step))
    flows = destination_weights(came, step)[:, None, :] * ~np.diag(~beyond)
    flows *= (came / flows.sum(axis=2))[:, :, None]
    _fit_by_day(flows, came, came.sum(axis=0), list(_build_constraints(line, station, beyond, choices)))
    return _as_journeys(flows, came, station, beyond, step), describe_assumption(came, step)


def _as_journeys(flows: Floats, came: Floats, station: Ints, beyond: Mask, step: int) -> Journeys:
    # Whoever has nowhere else to go is accounted for as going nowhere.
    each = np.arange(len(station))
    flows[:, each, each] += came * (flows.sum(axis=2) == 0)
    period, origin, destination = np.nonzero(flows)
    ends = station[origin], beyond[origin], station[destination], beyond[destination]
    return Journeys(period * step, (period + 1) * step, period < 0, *ends, flows[period, origin, destination])


def _build_constraints(
    line: Line, station: Ints, beyond: Mask, choices: ImportOptions
) -> Iterator[FlowConstraint]:
    km = abs(line.km[station] - line.km[station, None])
    if choices.mean_km:
        if not km[km > 0].min(initial=np.inf) < choices.mean_km < km.max():
            raise InputError("--mean-km should lie between the shortest ride on the line and the longest.")
        yield FlowConstraint((km / choices.mean_km - 1) * (km > 0), 0)
    if choices.transfers:
        if not beyond.any():
            raise InputError("--transfers needs --interchange, and counts for the other lines' stations.")
        changing = (beyond != beyond[:, None]) | (beyond & beyond[:, None] & (km > 0))
        yield FlowConstraint(changing.astype(np.float64), choices.transfers)


def _sum_by_period(gates: GateCounts, zones: Ints, step: int, periods: int) -> Floats:
    rows, slots, shares = spread_over_slots(gates.start, gates.end, step)
    counts = np.zeros((periods, len(zones)))
    zone = np.searchsorted(zones, 2 * gates.station + gates.beyond)
    np.add.at(counts, (slots, zone[rows]), gates.passengers[rows] * shares)
    return counts


def _fit_by_period(came: Floats, went: Floats, possible: Mask, lags: Floats) -> Floats:
    """Flows by period of entry, origin and destination. `lags` are the rides, in periods."""
    shares = [possible * (1 - abs(lags - lag)).clip(0) for lag in range(int(lags.max()) + 2)]
    usual = went.sum(axis=0) / len(went)
    pull = went + usual / _WIDEST_FACTOR
    for _ in range(_ROUNDS_BY_PERIOD):
        reach = sum(np.roll(pull, -lag, axis=0) @ share.T for lag, share in enumerate(shares))
        push = came / (reach + _TINY)
        arriving = sum(np.roll(push @ share, lag, axis=0) for lag, share in enumerate(shares))
        pull = (went / (arriving + _TINY)).clip(usual / _WIDEST_FACTOR, usual * _WIDEST_FACTOR)
    flows = np.zeros((len(came), *lags.shape))
    for lag, share in enumerate(shares):
        flows += push[:, :, None] * share * np.roll(pull, -lag, axis=0)[:, None, :]
    return flows


def _fit_by_day(flows: Floats, came: Floats, went: Floats, known: list[FlowConstraint]) -> None:
    """Meet each period's entries exactly, and the day's exits and what is known as nearly as they allow."""
    for _ in range(_ROUNDS_BY_DAY):
        for weights, total in known:
            # One step of Newton's method. For a mean ride, this makes a gravity model.
            day = flows.sum(axis=0)
            step = (total - (day * weights).sum()) / ((day * weights**2).sum() + _TINY)
            flows *= np.exp((step * weights).clip(-1, 1))
        flows *= (went / (flows.sum(axis=(0, 1)) + _TINY)).clip(0, _WIDEST_FACTOR)
        flows /= flows.sum(axis=2, keepdims=True).clip(_TINY**10)
        flows *= came[:, :, None]
        day = flows.sum(axis=0)
        misfit = abs(day.sum(axis=0) - went).sum() / 2 + sum(
            abs((day * w).sum() - total) for w, total in known
        )
        if misfit < _TOLERANCE * went.sum():
            return
    if misfit > _NOTICED_MISFIT * went.sum():
        log.warning(
            "No journeys fit all the counts. The estimate meets the entries, and misses others by %.1f %%.",
            100 * misfit / went.sum(),
        )
