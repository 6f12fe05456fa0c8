"""What the heading of a column of counts says: entries or exits, the hours, the date, the station."""

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

from metroplan.exchange.ridership.intervals import is_interval
from metroplan.exchange.ridership.options import CountKind
from metroplan.exchange.ridership.vocabulary import match_gate, strip_gate_word
from metroplan.tables import column_key
from metroplan.tables.dates import is_date

IsStation = Callable[[str], bool]

JOINT = " | "
"""What stands between the upper and lower label in the name of a column with a two-row header."""
_STAMP = re.compile(r"(.+?)[T ]+(\d\d?:\d\d.*)")


class CountColumn(NamedTuple):
    """A column of counts, with what its heading says of them. `period` is the name that gave `interval`."""

    position: int
    kind: CountKind | None = None
    interval: str | None = None
    station: str | None = None
    date: str | None = None
    period: str | None = None

    @property
    def in_grid(self) -> bool:
        return bool(self.station or self.interval or self.date)


def period_hours(label: str, periods: Mapping[str, str]) -> str | None:
    """The hours that the user gave to a named period."""
    key = column_key(label)
    return next((hours for name, hours in periods.items() if column_key(name) == key), None)


def read_heading(
    position: int, heading: str, periods: Mapping[str, str], is_station: IsStation
) -> CountColumn:
    column = CountColumn(position)
    if JOINT in heading and (hours := period_hours(heading, periods)):
        return CountColumn(position, match_gate(heading), hours, period=heading)
    for label in heading.split(JOINT):
        bare = strip_gate_word(label)
        hours = period_hours(label, periods) or period_hours(bare, periods)
        if JOINT in heading and not hours and not is_interval(label) and is_station(label):
            column = column._replace(station=label)
            continue
        column = column._replace(kind=match_gate(label) or column.kind)
        if hours:
            column = column._replace(interval=hours, period=label)
        elif is_date(bare):
            column = column._replace(date=bare)
        elif (stamp := _STAMP.fullmatch(bare)) and is_date(stamp[1]) and is_interval(stamp[2]):
            column = column._replace(date=stamp[1], interval=stamp[2])
        elif is_interval(bare):
            column = column._replace(interval=bare)
    return column
