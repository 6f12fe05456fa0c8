"""The passengers who arrive at each platform, built once for a day's demand."""

from bisect import bisect_right
from copy import copy
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from metroplan.core.arrays import Floats, Ints
from metroplan.problems.metro.demand import Demand

_MOST_KEPT_BYTES = 200_000_000
"""Over all the demand in memory. Beyond this, a queue is built each time that it is needed."""


class Queue:
    """The arrivals at one platform. `arrived[i, d]` have come for destination d by `times[i]`."""

    def __init__(self, demand: Demand, rows: Ints, stations: int) -> None:
        start, end, destination = demand.start[rows], demand.end[rows], demand.destination[rows]
        self.times = np.union1d(start, end).astype(np.float64)
        rate = demand.passengers[rows] / (end - start)
        changes = np.zeros((len(self.times), stations))
        np.add.at(changes, (np.searchsorted(self.times, start), destination), rate)
        np.add.at(changes, (np.searchsorted(self.times, end), destination), -rate)
        self._rates = changes.cumsum(axis=0)[:-1].clip(min=0)
        came = self._rates * np.diff(self.times)[:, None]
        self.arrived = np.vstack([np.zeros(stations), came.cumsum(axis=0)])

    def scaled(self, scale: float) -> "Queue":
        """A copy with `scale` times the passengers."""
        queue = copy(self)
        queue.arrived, queue._rates = self.arrived * scale, self._rates * scale
        return queue

    def by_time(self, time: float) -> Floats:
        """As `by`, and quicker for a single time."""
        piece = bisect_right(self.times.data, time) - 1
        arrived: Floats = self.arrived[max(piece, 0)]
        if 0 <= piece < len(self._rates):
            arrived = arrived + self._rates[piece] * (time - self.times[piece])
        return arrived

    def by(self, times: Ints | Floats) -> Floats:
        """Arrivals by each of `times`, for each destination."""
        within = np.clip(times, self.times[0], self.times[-1])
        piece = np.searchsorted(self.times[1:-1], within, side="right")
        arrived: Floats = self.arrived[piece] + self._rates[piece] * (within - self.times[piece])[:, None]
        return arrived

    def earliest(self, gone: Floats, wanted: NDArray[np.bool_], room: float) -> Floats:
        """The first `room` passengers for the `wanted` destinations, of those not yet `gone`."""

        def waiting(arrived: Floats) -> Floats:
            return np.maximum(arrived - gone, 0) * wanted

        piece = int(np.searchsorted(waiting(self.arrived).sum(axis=1), room, side="right"))
        piece = min(max(piece, 1), len(self.times) - 1)
        before, came = self.arrived[piece - 1], self.arrived[piece] - self.arrived[piece - 1]
        # Within the piece, each destination joins in at the point that earlier trains had taken it to.
        joins = np.divide(gone - before, came, out=np.zeros_like(came), where=came > 0).clip(0, 1)
        shares = np.unique(np.append(joins, [0, 1]))
        share = np.interp(room, waiting(before + shares[:, None] * came).sum(axis=1), shares)
        return waiting(before + share * came)

    def sum_of_arrival_times(self, gone: Floats) -> float:
        """Over the first `gone[d]` passengers for each destination."""
        came = np.diff(self.arrived, axis=0)
        taken = np.clip(gone - self.arrived[:-1], 0, came)
        lasted = np.divide(taken, self._rates, out=np.zeros_like(taken), where=self._rates > 0)
        return float((taken * (self.times[:-1, None] + lasted / 2)).sum())


class Queues:
    """One day's queues, at every platform."""

    def __init__(self, demand: Demand, stations: int, scale: float) -> None:
        self.total = demand.total * scale
        self._demand, self._stations, self._scale = demand, stations, scale
        self._kept = _KEPT.setdefault(demand, _Kept())

    def at(self, station: int, up: bool) -> Queue | None:
        """The queue at one platform, or None if nobody comes there."""
        key = (self._stations, station, up)
        if (queue := self._kept.queues.get(key)) is None:
            rows = self._demand.rows_at(station, up)
            if not len(rows):
                return None
            queue = Queue(self._demand, rows, self._stations)
            size = 2 * queue.arrived.nbytes
            if size + sum(kept.size for kept in _KEPT.values()) <= _MOST_KEPT_BYTES:
                self._kept.queues[key] = queue
                self._kept.size += size
        return queue if self._scale == 1 else queue.scaled(self._scale)


class _Kept:
    """The queues of one demand, before any scale, and their size in bytes."""

    def __init__(self) -> None:
        self.queues: dict[tuple[int, int, bool], Queue] = {}
        self.size = 0


_KEPT: WeakKeyDictionary[Demand, _Kept] = WeakKeyDictionary()
