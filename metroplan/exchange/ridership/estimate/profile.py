"""A demand's outline, in which a misread table shows at once: when people travel, which way, and where."""

from dataclasses import dataclass

import numpy as np

from metroplan.core.arrays import Floats, Ints
from metroplan.problems.metro.demand import Demand
from metroplan.problems.metro.line import Line
from metroplan.tables.clock import HOUR_S

_AFTERNOON_HOUR = 14
"""On a line that names no peaks, one is sought before this hour and one from it on."""


@dataclass(frozen=True)
class Peak:
    """The busiest section in one peak. Passengers count at the time that they set out.

    Attributes:
        start: When the peak starts, in seconds from midnight.
        end: When it ends.
        section: The stations at the section's ends, in the order of travel. None if nobody travels then.
        up: Whether that is towards the line's last station.
        passengers: How many ride over it in the whole peak. Of several days, this is the mean.
        by_day: The same for each day, by name. Empty unless the days were kept apart.
    """

    start: int
    end: int
    section: tuple[str, str] | None
    up: bool
    passengers: float
    by_day: dict[str, float]


@dataclass(frozen=True)
class DemandProfile:
    """The figures that `metroplan import demand` prints. Of several days, they are the mean.

    Attributes:
        by_hour: For each hour from the first with passengers to the last, those who set out up and down
            the line. Hour 7 is 07:00 to 08:00, and hour 24 follows midnight.
        peaks: The busiest section in each of the line's `peaks`. If the line has none, or nobody travels
            in them, they are the hours in which most set out before 14:00 and from then on.
    """

    by_hour: dict[int, tuple[float, float]]
    peaks: tuple[Peak, ...]


def profile_of(line: Line) -> DemandProfile:
    """The outline of a line's demand, which must not be empty."""
    demand = line.demand
    up = demand.destination > demand.origin
    by_hour = {}
    for hour in hours_of(demand):
        setting_out = _setting_out(demand, hour * HOUR_S, (hour + 1) * HOUR_S)
        by_hour[hour] = float(setting_out[up].sum()), float(setting_out[~up].sum())
    peaks = [_peak(line, *times) for times in line.service.peaks]
    if not any(peak.section for peak in peaks):
        peaks = [_peak(line, hour * HOUR_S, (hour + 1) * HOUR_S) for hour in _busiest_hours(by_hour)]
    return DemandProfile(by_hour, tuple(peaks))


def hours_of(demand: Demand) -> range:
    return range(int(demand.start.min()) // HOUR_S, -(-int(demand.end.max()) // HOUR_S))


def section_loads(demand: Demand, stations: int, start: int, end: int) -> Floats:
    """Those who set out from `start` to `end`, by direction (down, then up) and by section ridden over."""
    passengers = _setting_out(demand, start, end)
    way: Ints = stations * (demand.destination > demand.origin).astype(np.int64)
    joining, leaving = (
        np.bincount(way + pick(demand.origin, demand.destination), passengers, 2 * stations)
        for pick in (np.minimum, np.maximum)
    )
    loads: Floats = (joining - leaving).reshape(2, stations).cumsum(axis=1)[:, :-1].round(6)
    return loads


def busiest_section(loads: Floats) -> tuple[int, int]:
    """The place of the greatest of `section_loads`: its direction and its section."""
    return divmod(int(loads.argmax()), len(loads[0]))


def section_ends(line: Line, up: int, section: int) -> tuple[str, str]:
    return line.names[section + 1 - up], line.names[section + up]


def _setting_out(demand: Demand, start: int, end: int) -> Floats:
    overlap = (np.minimum(demand.end, end) - np.maximum(demand.start, start)).clip(0)
    passengers: Floats = demand.passengers * overlap / (demand.end - demand.start)
    return passengers


def _busiest_hours(by_hour: dict[int, tuple[float, float]]) -> list[int]:
    totals = {hour: round(sum(ways), 6) for hour, ways in by_hour.items() if any(ways)}
    halves = ([hour for hour in totals if (hour >= _AFTERNOON_HOUR) == late] for late in (False, True))
    return [max(half, key=totals.__getitem__) for half in halves if half]


def _peak(line: Line, start: int, end: int) -> Peak:
    stations = len(line.stations)
    loads = section_loads(line.demand, stations, start, end)
    up, section = busiest_section(loads)
    by_day = {
        day.name: float(section_loads(day.scaled_demand, stations, start, end)[up, section])
        for day in line.demand.days
    }
    ends = section_ends(line, up, section) if loads.any() else None
    return Peak(start, end, ends, bool(up), float(loads[up, section]), by_day)
