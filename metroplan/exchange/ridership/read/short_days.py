"""Dates whose counts cover only part of the day, as where an export begins or ends."""

import datetime
import logging
from bisect import bisect
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from metroplan.core.arrays import Floats, Ints
from metroplan.exchange.ridership.counts import PassengerCounts
from metroplan.exchange.ridership.locations import StationLocator
from metroplan.exchange.ridership.options import CountKind, ImportOptions
from metroplan.exchange.ridership.read.chosen_dates import is_named_alone
from metroplan.problems.metro.settings import Service
from metroplan.tables import format_names
from metroplan.tables.clock import HOUR_S, LATEST_S, clock_range, short_clock

log = logging.getLogger(__name__)

_STEP_S = 900
_STEPS = LATEST_S // _STEP_S
_LEAST_INTERVALS = 4
"""With fewer in the day, a date that lacks one may just have had nobody then."""
_AS_GOOD_AS_NONE = 0.02
_LEAST_SHARE_CUT, _LEAST_SHARE_LACKING = 0.05, 0.2
"""Of a usual day's passengers. A Sunday that starts late lacks some too, so only a large gap is told."""
_LATEST_START_S, _EARLIEST_END_S, _LEAST_DAY_S = 10 * HOUR_S, 21 * HOUR_S, 8 * HOUR_S
"""No day of service starts later, ends earlier or is shorter."""
_LEAST_SHORTFALL_S = 3 * HOUR_S
_LEAST_STATIONS = 3
_MOST_TOLD = 5


class _Gap(NamedTuple):
    """The hours in which a date has no counts, and the share of a usual day's passengers that they hold."""

    start: int
    end: int
    share: float
    usual_start: int
    usual_end: int

    @property
    def cuts_the_start(self) -> bool:
        return self._is_of_a_whole_day and self.start == self.usual_start and self.end >= _LATEST_START_S

    @property
    def cuts_the_end(self) -> bool:
        return self._is_of_a_whole_day and self.end == self.usual_end and self.start <= _EARLIEST_END_S

    @property
    def _is_of_a_whole_day(self) -> bool:
        return self.share >= _LEAST_SHARE_CUT and self.usual_end - self.usual_start >= _LEAST_DAY_S

    def __str__(self) -> str:
        start, end = short_clock(self.start), short_clock(self.end)
        if self.end == self.usual_end:
            return f"after {start}, while the other dates run to {end}"
        if self.start == self.usual_start:
            return f"before {end}, while the other dates start at {start}"
        return f"from {start} to {end}, while the other dates have"


def whole_days(
    counts: Mapping[CountKind, PassengerCounts],
    chosen: Sequence[datetime.date],
    choices: ImportOptions,
    passed_over: set[int],
    locator: StationLocator,
    service: Service,
) -> list[datetime.date]:
    """The `chosen` dates, less the tables' first and last if those are cut short and not asked for by name.

    A gap in any other date may be a real closure, so that date stays, with a warning.
    """
    cut: dict[datetime.date, _Gap] = {}
    lacking: dict[datetime.date, _Gap] = {}
    for own in counts.values() if chosen else ():
        ordinals, which = np.unique(own.date, return_inverse=True)
        if len(held := sorted({*ordinals.tolist(), *passed_over})) < 2 or not len(ordinals):
            continue
        first, last = held[0], held[-1]
        _warn_of_absent_stations(own, ordinals, which, chosen, locator)
        profiles = _profiles(own, which, len(ordinals), locator)
        covered_s = profiles.any(axis=0).sum() * _STEP_S
        if len(np.unique(own.start)) < _LEAST_INTERVALS and covered_s < _LEAST_DAY_S:
            continue
        if len(ordinals) == 1:
            _warn_if_short_of_service(datetime.date.fromordinal(ordinals[0]), profiles[0], service)
            continue
        for date in chosen:
            if (ordinal := date.toordinal()) not in ordinals:
                continue
            if not (gap := _largest_gap(profiles, int(np.searchsorted(ordinals, ordinal)))):
                continue
            is_cut = (ordinal == first and gap.cuts_the_start) or (ordinal == last and gap.cuts_the_end)
            if is_cut and not is_named_alone(date, choices.dates):
                cut.setdefault(date, gap)
            elif is_cut or gap.share >= _LEAST_SHARE_LACKING:
                lacking.setdefault(date, gap)
    if not (whole := [date for date in chosen if date not in cut]):
        whole, lacking, cut = list(chosen), lacking | cut, {}
    for date, gap in cut.items():
        log.warning(
            "%s has no counts %s. It is cut short, and so is left out, as %s would do. To use it all the "
            "same, name it with a --date of its own.",
            *(date, gap, _date_options(whole)),
        )
    _warn_of_gaps({date: lacking[date] for date in whole if date in lacking}, whole)
    return whole


def _warn_of_absent_stations(
    counts: PassengerCounts,
    ordinals: Ints,
    which: Ints,
    chosen: Sequence[datetime.date],
    locator: StationLocator,
) -> None:
    """A table in order of station is cut short by stations, and not by hours."""
    names = counts.origin.texts
    own = np.array([not locator.is_elsewhere(name) for name in names])
    cells = which * len(names) + counts.origin.codes
    totals = (
        np.bincount(cells, counts.passengers, len(ordinals) * len(names)).reshape(len(ordinals), -1) * own
    )
    usual = np.quantile(totals, 0.5, axis=0, method="higher")
    if (usual > 0).sum() < _LEAST_STATIONS:
        return
    for ordinal, row in zip(ordinals.tolist(), totals, strict=True):
        absent, date = (row == 0) & (usual > 0), datetime.date.fromordinal(ordinal)
        if date in chosen and usual[absent].sum() >= _LEAST_SHARE_LACKING * usual.sum():
            log.warning(
                "%s has no counts from %s, while the other dates have. If it is cut short, leave it out with "
                "--date.",
                *(date, format_names([names[at] for at in np.flatnonzero(absent)], _MOST_TOLD)),
            )


def _warn_if_short_of_service(date: datetime.date, profile: Floats, service: Service) -> None:
    """For one date of several. The others were not read, so the hours of service stand in for them."""
    if not len(steps := np.flatnonzero(profile)):
        return
    start, end = int(steps[0]) * _STEP_S, int(steps[-1] + 1) * _STEP_S
    starts_late = start >= max(_LATEST_START_S, service.start + _LEAST_SHORTFALL_S)
    if starts_late or end <= min(_EARLIEST_END_S, service.end - _LEAST_SHORTFALL_S):
        log.warning(
            "%s has counts only for %s, and the service runs %s. If that day is cut short, choose another.",
            *(date, clock_range(start, end), clock_range(service.start, service.end)),
        )


def _warn_of_gaps(gaps: Mapping[datetime.date, _Gap], used: Sequence[datetime.date]) -> None:
    if not gaps:
        return
    told = [f"{date} has no counts {gap}." for date, gap in gaps.items()][:_MOST_TOLD]
    more = f" So it is with {len(gaps) - len(told)} more." * (len(gaps) > len(told))
    others = [date for date in used if date not in gaps]
    mend = f"To use only whole days, give {_date_options(others, gaps)}" if others else "Check the date"
    log.warning("%s%s %s.", " ".join(told), more, mend)


def _date_options(dates: Sequence[datetime.date], without: Iterable[datetime.date] = ()) -> str:
    """Ranges that hold the sorted `dates`, and are broken only at those that they must be `without`."""
    breaks = sorted(without)
    runs = [list(run) for _, run in groupby(dates, key=lambda date: bisect(breaks, date))]
    return " ".join(f"--date {run[0]}" + f"..{run[-1]}" * (len(run) > 1) for run in runs)


def _profiles(counts: PassengerCounts, which: Ints, dates: int, locator: StationLocator) -> Floats:
    """Each date's passengers by quarter-hour. `which` is the number of each row's date.

    Other lines' counts may go on where this line's stop, so they are left out.
    """
    own = ~(counts.origin.where(locator.is_elsewhere) & counts.destination.where(locator.is_elsewhere))
    first = np.minimum(counts.start // _STEP_S, _STEPS - 1)
    after = np.clip(-(-counts.end // _STEP_S), first + 1, _STEPS)
    rate, size = counts.passengers * own / (after - first), dates * (_STEPS + 1)
    starts, ends = (np.bincount(which * (_STEPS + 1) + step, rate, size) for step in (first, after))
    profiles: Floats = (starts - ends).reshape(dates, -1).cumsum(axis=1).round(6)[:, :-1]
    return profiles


def _largest_gap(profiles: Floats, row: int) -> _Gap | None:
    # The nearest few weeks are enough to show the usual day.
    near = [other for other in range(max(row - 14, 0), min(row + 15, len(profiles))) if other != row]
    usual = np.median(profiles[near], axis=0)
    if not len(steps := np.flatnonzero(usual > 0)):
        return None
    shares = profiles[row, steps] / usual[steps]
    # A quiet day is quiet throughout, so its hours are held against its own busier ones.
    absent = shares <= _AS_GOOD_AS_NONE * min(float(np.quantile(shares, 0.9)), 1)
    runs = [
        run for run in np.split(np.arange(len(steps)), np.flatnonzero(np.diff(absent)) + 1) if absent[run[0]]
    ]
    if not runs:
        return None
    gap = steps[max(runs, key=lambda run: float(usual[steps[run]].sum()))]
    start, end, usual_start, usual_end = (
        int(step) * _STEP_S for step in (gap[0], gap[-1] + 1, steps[0], steps[-1] + 1)
    )
    return _Gap(start, end, float(usual[gap].sum() / usual.sum()), usual_start, usual_end)
