"""From the chosen dates' counts to demand: for their mean, or for each of them."""

import calendar
import datetime
import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metroplan.core import InputError
from metroplan.exchange.ridership.account import Account, add_passengers
from metroplan.exchange.ridership.counts import PassengerCounts
from metroplan.exchange.ridership.estimate.fitted_journeys import (
    GateCounts,
    estimate_from_entries,
    estimate_journeys,
)
from metroplan.exchange.ridership.estimate.journeys import (
    Journeys,
    build_demand,
    keep_on_line,
    shift_past_midnight,
)
from metroplan.exchange.ridership.locations import NOWHERE, StationLocator
from metroplan.exchange.ridership.options import CountKind, ImportOptions
from metroplan.exchange.ridership.questions import Blank, OpenQuestionError
from metroplan.exchange.ridership.read.count_sums import summed_over_dates
from metroplan.problems.metro.demand import Demand
from metroplan.problems.metro.line import Line

log = logging.getLogger(__name__)

Counts = dict[CountKind, PassengerCounts]


def on_dates(
    counts: Counts, dates: Sequence[datetime.date], choices: ImportOptions, account: Account
) -> Counts:
    """The counts of those dates, or all if there are none. The rest are set aside in the account."""
    if not choices.divide_by and any(own.monthly.any() for own in counts.values()):
        raise OpenQuestionError(
            "The counts are for whole months. Give --divide-by and the days in each, or --divide-by 1 if "
            "they are already a day's.",
            divide_by=calendar.monthrange(dates[0].year, dates[0].month)[1] if dates else Blank(30),
        )
    account.divisor = max(len(dates), 1) * (choices.divide_by or 1)
    chosen = {}
    for kind, own in counts.items():
        rows = np.isin(own.date, [date.toordinal() for date in dates]) | (not dates)
        if kind != "exits":
            add_passengers(account.set_aside, "on other dates", own.passengers[~rows].sum())
        chosen[kind] = own.taken(rows)
    return chosen


def departures(counts: Counts) -> PassengerCounts:
    """The counts that have each passenger once, by where they set out."""
    return counts["journeys" if "journeys" in counts else "entries"]


@dataclass
class DemandBuilder:
    """Turns counts into a line's demand, and enters what became of them in an account.

    After an estimate from entries alone, `assumption` says what it took for granted.
    """

    line: Line
    locator: StationLocator
    choices: ImportOptions
    day_starts: int
    assumption: str | None = None
    _warned_of_transfers: bool = False

    def mean_day(self, counts: Counts, account: Account) -> Demand:
        """The counts as one day, divided by the account's `divisor`."""
        if "journeys" in counts:
            counts = {"journeys": summed_over_dates(counts["journeys"])}
        day = {kind: own.divided(account.divisor) for kind, own in counts.items()}
        journeys = self._counted(day["journeys"]) if "journeys" in day else self._estimated(day, account)
        other_line_s = self.choices.other_line_min * 60
        return build_demand(self.line, keep_on_line(journeys, account), other_line_s, self.day_starts)

    def each_day(self, counts: Counts, dates: Sequence[datetime.date], account: Account) -> dict[str, Demand]:
        """Each date's demand, by the day's name. The account gets their mean."""
        days = {}
        for date in dates:
            day = {kind: own.taken(own.date == date.toordinal()) for kind, own in counts.items()}
            name = f"{date.year:04}-{date.month:02}" if departures(day).monthly.all() else date.isoformat()
            own = Account(read=departures(day).total, divisor=self.choices.divide_by or 1)
            try:
                days[name] = self.mean_day(day, own)
            except InputError as error:
                raise InputError(f"{name}: {error}") from None
            account.kept += own.kept / len(dates)
            account.cut += own.cut / len(dates)
            for reason, passengers in own.left_out.items():
                add_passengers(account.left_out, reason, passengers / len(dates))
        return days

    def _counted(self, own: PassengerCounts) -> Journeys:
        if self.choices.transfers or self.choices.mean_km:
            raise InputError(
                "--transfers and --mean-km guide an estimate, but these are journeys. Leave them out."
            )
        ends = *self.locator.located(own.origin), *self.locator.located(own.destination)
        return Journeys(own.start, own.end, own.by_exit, *ends, own.passengers)

    def _estimated(self, day: Counts, account: Account) -> Journeys:
        if self.choices.by_exit:
            raise InputError(
                "--by-exit is for journeys. Entries and exits each have their own time, so leave it out."
            )
        entries = self._gate_counts(day["entries"])
        came, other_lines = entries.passengers.sum(), entries.beyond.any()
        add_passengers(account.left_out, "entered on another line", round(account.a_day - came, 6))
        if "exits" in day:
            exits = self._gate_counts(day["exits"])
            journeys = estimate_journeys(self.line, entries, exits, self.choices)
            other_lines |= exits.beyond.any()
            totals = f"{came:,.0f}", f"{exits.passengers.sum():,.0f}"
            log.info("A day has %s entries and %s exits. The exits are scaled to match.", *totals)
        else:
            journeys, assumption = estimate_from_entries(self.line, entries, self.choices)
            if assumption not in (self.assumption or ""):
                earlier = f"{self.assumption} On other days: " if self.assumption else ""
                self.assumption = earlier + assumption
        if other_lines and not (self.choices.transfers or self._warned_of_transfers):
            self._warned_of_transfers = True
            log.warning(
                "The gates do not show who changes lines. The estimate has people change as readily as stay, "
                "which overstates the line's load. If you know how many change in a day, give --transfers."
            )
        return journeys

    def _gate_counts(self, counts: PassengerCounts) -> GateCounts:
        station, beyond = self.locator.located(counts.origin)
        times = shift_past_midnight(counts.start, counts.end, self.day_starts)
        columns = *times, station, beyond, counts.passengers
        return GateCounts._make(column[station != NOWHERE] for column in columns)
