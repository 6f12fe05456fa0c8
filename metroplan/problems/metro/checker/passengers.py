"""Who boards which train, equations (25-44), worked out platform by platform."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from metroplan.core.arrays import Floats, Ints
from metroplan.problems.metro.checker.calls import Calls
from metroplan.problems.metro.line import Line


@dataclass(frozen=True, eq=False)
class Flows:
    """The passengers at each call. The arrays follow the timetable's trips, and each trip's calls.

    Attributes:
        boarding: Those who board.
        alighting: Those who alight.
        load: Those on board at the departure.
        left_behind: Those who wanted that train and found it full.
        waiting_min: All passengers' waiting, in minutes.
        riding_min: All passengers' time on board, in minutes.
        passenger_km: The distance that all passengers travel.
        served: The passengers who board, in all.
    """

    boarding: Floats
    alighting: Floats
    load: Floats
    left_behind: Floats
    waiting_min: float
    riding_min: float
    passenger_km: float
    served: float


class Queue:
    """The arrivals at one platform. `arrived[i, d]` have come for destination d by `times[i]`."""

    def __init__(self, line: Line, rows: Ints) -> None:
        demand = line.demand
        start, end, destination = demand.start[rows], demand.end[rows], demand.destination[rows]
        self.times = np.union1d(start, end).astype(np.float64)
        rate = demand.passengers[rows] / (end - start)
        changes = np.zeros((len(self.times), len(line.stations)))
        np.add.at(changes, (np.searchsorted(self.times, start), destination), rate)
        np.add.at(changes, (np.searchsorted(self.times, end), destination), -rate)
        self._rates = changes.cumsum(axis=0)[:-1].clip(min=0)
        came = self._rates * np.diff(self.times)[:, None]
        self.arrived = np.vstack([np.zeros(len(line.stations)), came.cumsum(axis=0)])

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


def passenger_flows(line: Line, calls: Calls) -> Flows:
    count = len(line.stations)
    boarding, alighting, load, left_behind = np.zeros((4, len(calls.trip)))
    aboard = np.zeros((len(calls.trips), count))
    useful = _advancing(calls, count)
    ahead = np.zeros((len(calls.trips), count), dtype=bool)
    ahead[calls.trip[useful], calls.station[useful]] = True
    arrival_times, passenger_km, km = 0.0, 0.0, line.km
    for up in (True, False):
        for station in range(count) if up else reversed(range(count)):
            here = calls.at(station, up)
            here = here[useful[here]]
            trips = calls.trip[here]
            alighting[here] = aboard[trips, station]
            aboard[trips, station] = ahead[trips, station] = False
            rows = line.demand.rows_at(station, up)
            if len(rows) and len(here):
                queue = Queue(line, rows)
                room = np.maximum(line.trains.capacity - aboard[trips].sum(axis=1), 0)
                boarded, left_behind[here] = _board(queue, calls.departure[here], ahead[trips], room)
                aboard[trips] += boarded
                boarding[here] = boarded.sum(axis=1)
                arrival_times += queue.sum_of_arrival_times(boarded.sum(axis=0))
                passenger_km += float(boarded.sum(axis=0) @ abs(km - km[station]))
            load[here] = aboard[trips].sum(axis=1)
    departure_times = float(boarding @ calls.departure)
    return Flows(
        boarding,
        alighting,
        load,
        left_behind,
        waiting_min=max(0.0, departure_times - arrival_times) / 60,
        riding_min=(float(alighting @ calls.arrival) - departure_times) / 60,
        passenger_km=passenger_km,
        served=float(boarding.sum()),
    )


def _advancing(calls: Calls, count: int) -> NDArray[np.bool_]:
    """A call that repeats a station or doubles back breaks `route`, and serves nobody."""
    position = calls.trip * count + np.where(calls.up, calls.station, count - 1 - calls.station)
    advancing: NDArray[np.bool_] = np.diff(np.maximum.accumulate(position), prepend=-1) > 0
    return advancing


def _board(queue: Queue, departures: Ints, ahead: NDArray[np.bool_], room: Floats) -> tuple[Floats, Floats]:
    """Those who board each train, by destination, and how many each leaves behind."""
    arrived = queue.by(departures)
    boarded = np.diff(arrived, axis=0, prepend=0)
    left = np.zeros(len(departures))
    if (boarded.sum(axis=1) <= room).all() and (ahead == ahead[0]).all():
        return boarded * ahead, left
    gone = np.zeros(arrived.shape[1])
    for train, seats in enumerate(room):
        waiting = np.maximum(arrived[train] - gone, 0) * ahead[train]
        if (crowd := waiting.sum()) > seats:
            waiting, left[train] = queue.earliest(gone, ahead[train], seats), crowd - seats
        boarded[train] = waiting
        gone += waiting
    return boarded, left
