"""One direction's demand as *periods*: stretches in which a platform's arrivals keep one rate and mix."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metroplan.core.arrays import Floats, Ints
from metroplan.problems.metro.demand import Day
from metroplan.problems.metro.line import Line

_LEAST_RATE = 1e-12
"""Less is the rounding noise of rows that have ended. Passengers who are left out only lower the bound."""


@dataclass(frozen=True, eq=False)
class Periods:
    """Parallel columns, in order of day, platform and time.

    Attributes:
        day: The index of its day.
        platform: The station where its passengers board.
        begin: When they begin to arrive, in shifted time.
        end: When they stop, or when the last possible train has left.
        rate: How many arrive in a second.
        mix: The share that travels to each station.
        first: The first period of each *queue*, at `day × stations + platform`, and then their number.
        too_late: For each day, the passengers who come after the last possible train.
    """

    day: Ints
    platform: Ints
    begin: Floats
    end: Floats
    rate: Floats
    mix: Floats
    first: Ints
    too_late: Floats

    def of_queue(self, day: int, platform: int) -> slice:
        queue = day * self.mix.shape[1] + platform
        return slice(self.first[queue], self.first[queue + 1])

    @cached_property
    def size(self) -> Floats:
        """The passengers of each period."""
        return self.rate * (self.end - self.begin)

    @cached_property
    def aboard(self) -> Floats:
        """The share that is on board on leaving each station."""
        beyond = np.zeros_like(self.mix)
        beyond[:, :-1] = self.mix[:, :0:-1].cumsum(axis=1)[:, ::-1]
        share: Floats = beyond * (np.arange(self.mix.shape[1]) >= self.platform[:, None])
        return share

    @cached_property
    def delayed(self) -> Floats:
        """The share that is delayed by time lost at each station: who rides through it, or to the last."""
        share: Floats = self.aboard * (np.arange(self.mix.shape[1]) > self.platform[:, None])
        share[:, -1] = self.mix[:, -1]
        return share

    @cached_property
    def at_doors(self) -> Floats:
        """The share that boards or alights at each station between the terminals."""
        share: Floats = self.mix + (np.arange(self.mix.shape[1]) == self.platform[:, None])
        share[:, [0, -1]] = 0
        return share


def periods_of(line: Line, up: bool, fastest_s: Floats, latest: float) -> Periods:
    """`fastest_s` shifts each station's times, and no train leaves after the shifted time `latest`."""
    stations, too_late = len(line.stations), np.zeros(len(line.days))
    parts = [(np.zeros(0, np.int64), np.zeros(0), np.zeros(0), np.zeros((0, stations)))]
    for number, day in enumerate(line.days):
        for platform, times, rates in _arrivals(day, stations, up):
            begin, end = times[:-1] - fastest_s[platform], times[1:] - fastest_s[platform]
            total = rates.sum(axis=1)
            too_late[number] += (total * (end - begin.clip(min=latest)).clip(min=0)).sum()
            kept = (total > _LEAST_RATE) & (begin < latest)
            queue = np.full(kept.sum(), number * stations + platform)
            parts.append((queue, begin[kept], end[kept].clip(max=latest), rates[kept]))
    queue, begin, end, rates = map(np.concatenate, zip(*parts, strict=True))
    rate, first = rates.sum(axis=1), np.searchsorted(queue, np.arange(len(line.days) * stations + 1))
    mix = rates / rate[:, None]
    return Periods(queue // stations, queue % stations, begin, end, rate, mix, first, too_late)


def _arrivals(day: Day, stations: int, up: bool) -> Iterator[tuple[int, Floats, Floats]]:
    """Each platform that is used, the times at which its rates change, and the rates by destination."""
    demand = day.demand
    for platform in range(stations - 1):
        if len(rows := demand.rows_at(platform if up else stations - 1 - platform, up)):
            start, end, to = demand.start[rows], demand.end[rows], demand.destination[rows].astype(np.int64)
            to = to if up else stations - 1 - to
            times, rate = np.union1d(start, end), demand.passengers[rows] / (end - start)
            changes = np.zeros((len(times), stations))
            np.add.at(changes, (np.searchsorted(times, start), to), rate)
            np.add.at(changes, (np.searchsorted(times, end), to), -rate)
            yield platform, times.astype(np.float64), changes.cumsum(axis=0)[:-1].clip(min=0) * day.scale


def most_at_doors(periods: Periods, day: int, capacity: float) -> Floats:
    """For each station, a limit on one trip's boardings and alightings up to there.

    It is a solution of the dual of the linear programme that fills a train, with a toll on each section.
    Any tolls that are not negative give a limit. These are chosen greedily, from the last section back.
    """
    stations = periods.mix.shape[1]
    tolls, most = np.zeros((stations, stations)), np.zeros(stations)
    for platform in reversed(range(stations - 1)):
        own = periods.of_queue(day, platform)
        if not len(size := periods.size[own]):
            continue
        gain = periods.at_doors[own].cumsum(axis=1) - periods.aboard[own] @ tolls
        order = np.argsort(-gain, axis=0)
        overflowing = size[order].cumsum(axis=0) >= capacity
        tolls[platform] = (np.take_along_axis(gain, order, 0) * overflowing).max(axis=0).clip(min=0)
        most += capacity * tolls[platform] + size @ (gain - tolls[platform]).clip(min=0)
    return np.maximum.accumulate(most)
