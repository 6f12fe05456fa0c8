"""Journeys estimated from entries and exits alone, by iterative proportional fitting.

Of all the matrices that meet the counts, it finds the most even (the one of greatest entropy). Passengers
leave a ride's length after they enter, so each period's entries are fitted to the exits that follow them.
"""

import logging
from typing import NamedTuple

import numpy as np

from metroplan.core import InputError
from metroplan.problems.metro.files.tables.cells import Mask
from metroplan.problems.metro.line import Floats, Ints, Line
from metroplan.problems.metro.ridership.journeys import Journeys, common_step, ride_s, spread

log = logging.getLogger(__name__)

_STEPS_S = 900, 3600
_ROUNDS_BY_PERIOD, _ROUNDS_BY_DAY = 200, 500
_TOLERANCE = 1e-9
_WIDEST_FACTOR = 1e4
"""Counts never agree exactly, and the factors of those that cannot be met would grow without end."""
_NOTICED_MISFIT = 0.005
_TINY = 1e-30


class Gates(NamedTuple):
    """Entries or exits, as parallel columns."""

    start: Ints
    end: Ints
    station: Ints
    beyond: Mask
    passengers: Floats


def estimated(
    line: Line, entries: Gates, exits: Gates, other_line_s: float, transfers: float | None
) -> Journeys:
    """Everything beyond one interchange is one zone, within which people also travel."""
    if not (entries.passengers.sum() > 0 and exits.passengers.sum() > 0):
        raise InputError("An estimate needs both entries and exits at the line's stations, and one has none.")
    both = Gates._make(map(np.concatenate, zip(entries, exits, strict=True)))
    station, odd = np.divmod(zones := np.unique(2 * both.station + both.beyond), 2)
    beyond, step = odd == 1, common_step(both.start, both.end, *_STEPS_S)
    took = ride_s(line)[np.ix_(station, station)] + other_line_s * (odd + odd[:, None])
    lags = took / step
    periods = -(-int(both.end.max()) // step) + int(lags.max()) + 2
    came, went = (_by_period(gates, zones, step, periods) for gates in (entries, exits))
    possible = ~np.diag(~beyond)
    flows = _fitted_by_period(came, went * came.sum() / went.sum(), possible, lags)
    changing = (beyond != beyond[:, None]) | (beyond & beyond[:, None] & (station != station[:, None]))
    if beyond.any() and not transfers:
        log.warning(
            "The gates do not show who changes lines. The estimate has people change as readily as stay, "
            "which overstates the line's load. If you know how many change in a day, give --transfers."
        )
    _fit_by_day(flows, came, went.sum(axis=0) * came.sum() / went.sum(), changing, transfers)
    # Whoever entered where nobody else left, or the only station, is accounted for as going nowhere.
    each = np.arange(len(zones))
    flows[:, each, each] += came * (flows.sum(axis=2) == 0)
    period, origin, destination = np.nonzero(flows)
    ends = station[origin], beyond[origin], station[destination], beyond[destination]
    return Journeys(period * step, (period + 1) * step, period < 0, *ends, flows[period, origin, destination])


def _by_period(gates: Gates, zones: Ints, step: int, periods: int) -> Floats:
    rows, slots, shares = spread(gates.start, gates.end, step)
    counts = np.zeros((periods, len(zones)))
    zone = np.searchsorted(zones, 2 * gates.station + gates.beyond)
    np.add.at(counts, (slots, zone[rows]), gates.passengers[rows] * shares)
    return counts


def _fitted_by_period(came: Floats, went: Floats, possible: Mask, lags: Floats) -> Floats:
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


def _fit_by_day(flows: Floats, came: Floats, went: Floats, changing: Mask, transfers: float | None) -> None:
    """Meet each period's entries exactly, and the day's exits and transfers as nearly as they allow."""
    if transfers and not flows[:, changing].any():
        raise InputError("--transfers needs --interchange, and counts for the other lines' stations.")
    for _ in range(_ROUNDS_BY_DAY):
        if transfers:
            flows[:, changing] *= transfers / (flows[:, changing].sum() + _TINY)
        flows *= (went / (flows.sum(axis=(0, 1)) + _TINY)).clip(0, _WIDEST_FACTOR)
        flows /= flows.sum(axis=2, keepdims=True).clip(_TINY**10)
        flows *= came[:, :, None]
        misfit = abs(flows.sum(axis=(0, 1)) - went).sum() / 2
        misfit += abs(flows[:, changing].sum() - transfers) if transfers else 0
        if misfit < _TOLERANCE * went.sum():
            return
    if misfit > _NOTICED_MISFIT * went.sum():
        log.warning(
            "No journeys fit all the counts. The estimate meets the entries, and misses others by %.1f %%.",
            100 * misfit / went.sum(),
        )
