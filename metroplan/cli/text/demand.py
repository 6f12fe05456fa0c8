"""The outline of imported demand, for a person to hold against what they know of the line."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from metroplan.cli.text.streams import print_table

if TYPE_CHECKING:
    from metroplan.exchange.ridership import ImportedDemand
    from metroplan.exchange.ridership.estimate.profile import Peak


def print_profile(made: "ImportedDemand") -> None:
    """Passengers by hour and direction, and the busiest section in each peak."""
    if (profile := made.profile) is None:
        return
    several_days = len(profile.peaks[0].by_day) > 1
    mean = ", on the mean day" if several_days else ""
    print(f"\nPassengers by the hour that they set out{mean}. Up is towards {made.line.names[-1]}.\n")
    hours = [[f"{hour:02}:00", f"{up:,.0f}", f"{down:,.0f}"] for hour, (up, down) in profile.by_hour.items()]
    print_table([["hour", "up", "down"], *hours])
    print(f"\nThe busiest section in each peak{mean}\n")
    _print_peaks(profile.peaks, several_days)


def _print_peaks(peaks: Sequence["Peak"], several_days: bool) -> None:
    from metroplan.tables.clock import clock_range

    rows = [["peak", "way", "section", "passengers", *["most on a day"] * several_days]]
    for peak in peaks:
        where = ["up" if peak.up else "down", " to ".join(peak.section)] if peak.section else ["", "none"]
        row = [clock_range(peak.start, peak.end), *where, f"{peak.passengers:,.0f}"]
        if several_days:
            day = max(peak.by_day, key=peak.by_day.__getitem__)
            row.append(f"{peak.by_day[day]:,.0f} ({day})" if peak.section else "")
        rows.append(row)
    print_table(rows, left=3)
