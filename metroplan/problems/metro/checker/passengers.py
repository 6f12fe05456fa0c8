"""Who boards which train, equations (25-44), worked out platform by platform."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from metroplan.core.arrays import Floats, Ints
from metroplan.problems.metro.checker.calls import Calls
from metroplan.problems.metro.checker.queues import Queue, Queues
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
        crowded_min: The minutes ridden by the passengers above `comfortable_load`.
    """

    boarding: Floats
    alighting: Floats
    load: Floats
    left_behind: Floats
    waiting_min: float
    riding_min: float
    passenger_km: float
    served: float
    crowded_min: float = 0.0


def passenger_flows(line: Line, calls: Calls, queues: Queues) -> Flows:
    """One day's passengers, on the trains of `calls`."""
    count = len(line.stations)
    boarding, alighting, load, left_behind = np.zeros((4, len(calls.trip)))
    aboard = np.zeros((len(calls.trips), count))
    useful = advancing_calls(calls, count)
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
            if len(here) and (queue := queues.at(station, up)):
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
        crowded_min=_crowded_min(line, calls, boarding - alighting),
    )


def _crowded_min(line: Line, calls: Calls, gained: Floats) -> float:
    if line.trains.comfortable_load is None:
        return 0.0
    # Every trip ends empty, so one running sum gives the load on all, even past a call that serves nobody.
    above = np.maximum(gained.cumsum() - line.trains.comfortable_load, 0) * ~calls.last
    return float(above @ (np.roll(calls.arrival, -1) - calls.departure)) / 60


def advancing_calls(calls: Calls, count: int) -> NDArray[np.bool_]:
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
