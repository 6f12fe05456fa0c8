"""Demand that the line could never carry, which is the mark of a misread table."""

import logging
from collections.abc import Mapping
from typing import NamedTuple

from metroplan.core import InputError
from metroplan.exchange.ridership.estimate.profile import (
    busiest_section,
    hours_of,
    section_ends,
    section_loads,
)
from metroplan.problems.metro.demand import Demand
from metroplan.problems.metro.line import Line
from metroplan.tables.clock import HOUR_S, short_clock

log = logging.getLogger(__name__)

# A real line can be overfull for an hour, and its queues clear afterwards. It cannot be so all day.
_MOST_IN_AN_HOUR, _MOST_IN_A_DAY = 4, 2
_CAUSES = """Nothing was written. The likely causes are:
  - The counts are running totals, as a meter's readings are. Say so in a recipe (--recipe).
  - They are totals of a week, a month or a year. Give --divide-by and the number of days.
  - A whole day's counts were taken for a shorter time. Check --period and --interval-min.
  - Another column, such as a card number, was taken for the count. Give --column passengers=NAME.
  - Rows of totals, or several kinds of day, were added up. Choose rows with --where.
  - A decimal mark was taken for a thousands mark. Give --decimal.
  - The counts are right, and trains.capacity or service.min_headway_s is wrong in line.toml."""


class _Load(NamedTuple):
    """The busiest section's passengers as a multiple of what it can carry, and the same in words."""

    times_capacity: float
    described: str


def check_capacity(line: Line, days: Mapping[str, Demand]) -> None:
    """Refuse demand far beyond what full trains at the shortest headway carry, and warn of any beyond it.

    Args:
        line: The line, whose own demand is not used.
        days: Each day's demand, by the words that start a message about it, such as "2025-08-06: ".

    Raises:
        InputError: A section has over four times its capacity in an hour, or twice over the day.
    """
    busiest = []
    for label, demand in days.items():
        hours = hours_of(demand)
        in_an_hour = max(_load(line, demand, hour * HOUR_S, (hour + 1) * HOUR_S) for hour in hours)
        start, end = min(line.service.start, hours.start * HOUR_S), max(line.service.end, hours.stop * HOUR_S)
        for load, most in ((in_an_hour, _MOST_IN_AN_HOUR), (_load(line, demand, start, end), _MOST_IN_A_DAY)):
            if not load.times_capacity <= most:
                raise InputError(
                    f"{label}The demand is far beyond what the line could carry. {load.described}\n{_CAUSES}"
                )
        busiest.append((in_an_hour, label))
    worst, label = max(busiest)
    if worst.times_capacity > 1:
        log.warning("%sThe demand is more than the line can carry. %s", label, worst.described)


def _load(line: Line, demand: Demand, start: int, end: int) -> _Load:
    loads = section_loads(demand, len(line.stations), start, end)
    first, second = section_ends(line, *busiest_section(loads))
    capacity, headway_s = line.trains.capacity, line.service.min_headway_s
    room = capacity * (end - start) / headway_s
    return _Load(
        float(loads.max() / room),
        f"From {short_clock(start)} to {short_clock(end)}, {loads.max():,.0f} passengers ride from {first} "
        f"to {second}. That is {loads.max() / room:,.1f} times the {room:,.0f} that fit in a train of "
        f"{capacity:,.0f} every {headway_s} s.",
    )
