"""How far the dates differ, which their mean hides."""

import datetime
import logging
from collections.abc import Sequence

import numpy as np

from metroplan.exchange.ridership.counts import PassengerCounts
from metroplan.exchange.ridership.locations import NOWHERE, StationLocator
from metroplan.tables.clock import HOUR_S, short_clock

log = logging.getLogger(__name__)


def warn_of_averaging(
    counts: PassengerCounts, dates: Sequence[datetime.date], locator: StationLocator, names: Sequence[str]
) -> None:
    """Say how the dates differ in those who enter at the line's own stations, by day and at the peak."""
    station, beyond = locator.located(counts.origin)
    here = (station != NOWHERE) & ~beyond & (counts.passengers > 0)
    spread = ""
    if here.any():
        date = np.searchsorted([each.toordinal() for each in dates], counts.date[here])
        hour = counts.start[here] // HOUR_S
        entering = np.zeros((len(dates), len(names), hour.max() + 1))
        np.add.at(entering, (date, station[here], hour), counts.passengers[here])
        totals, mean = entering.sum(axis=(1, 2)), entering.mean(axis=0)
        busiest, peak = divmod(int(mean.argmax()), mean.shape[1])
        at_peak = entering[:, busiest, peak]
        excess = 100 * (at_peak.max() / mean.max() - 1)
        least, most = dates[int(totals.argmin())], dates[int(totals.argmax())]
        spread = (
            f" From {totals.min():,.0f} ({least}) to {totals.max():,.0f} "
            f"({most}) passengers enter at the line's stations. The busiest station and "
            f"hour, {names[busiest]} from {short_clock(peak * HOUR_S)}, has {excess:.0f} % more than its "
            f"mean on {dates[int(at_peak.argmax())]}."
        )
    log.warning(
        "The mean hides how these %d dates differ.%s A plan for the mean has no room for a busier day. "
        "Give --each-day to plan for them all.",
        *(len(dates), spread),
    )
