"""Splits the stops of each of a line's timings, by the operator's trips that have it."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from metroplan.exchange.dwell.splitting import split_stops
from metroplan.exchange.dwell.typical_trips import TypicalTrip, with_timing_as_usual
from metroplan.problems.metro.line import Line, Station
from metroplan.problems.metro.timings import USUAL, StationTimes

log = logging.getLogger(__name__)


def split_each_timing(
    line: Line, trips: Sequence[Sequence[TypicalTrip]], per_passenger_s: float, least_base_s: float
) -> tuple[Line, tuple[str, ...]]:
    """As `split_stops`, with `trips` for each timing."""
    usual, too_short = split_stops(
        with_timing_as_usual(line, USUAL), trips[USUAL], per_passenger_s, least_base_s
    )
    timings, short = [], set(too_short)
    for number, timing in enumerate(line.timings, 1):
        if not any(trip.is_run for trip in trips[number]):
            log.warning(
                "None of the operator's trips has the timing %r, so its table stays as it is. If its stops "
                "include their passengers, shorten them by hand.",
                timing.name,
            )
            timings.append(timing)
            continue
        split, too_short = split_stops(
            with_timing_as_usual(line, number), trips[number], per_passenger_s, least_base_s
        )
        short.update(too_short)
        _, *between, last = map(_row, timing.stations, split.stations, usual.stations)
        # No trip stops at a terminal, so the dwells there stay as they were written.
        last = timing.stations[-1]._replace(run_s=last.run_s, run_back_s=last.run_back_s)
        timings.append(replace(timing, stations=(timing.stations[0], *between, last)))
    return usual.with_changes(timings=timings), tuple(name for name in line.names if name in short)


def _row(old: StationTimes, wanted: Station, usual: Station) -> StationTimes:
    """A timing's row with the `wanted` times. Its running times stay as written if they still serve."""
    row = old._replace(dwell_base_s=wanted.dwell_base_s, dwell_back_s=wanted.dwell_back_s)
    given_s = old.running(up=True) or usual.run_s, old.running(up=False) or usual.run_back_s
    if given_s == (wanted.run_s, wanted.run_back_s):
        return row
    return row._replace(run_s=wanted.run_s, run_back_s=wanted.run_back_s)
