"""One day of a replay, event by event: each happens at the first second that the rules allow."""

from math import ceil, inf

import numpy as np

from metroplan.core.arrays import Ints
from metroplan.problems.metro.checker.movement import DWELL_TOLERANCE_S
from metroplan.problems.metro.checker.passengers import advancing_calls
from metroplan.problems.metro.checker.queues import Queues
from metroplan.problems.metro.checker.replay.schedule import Schedule


def times_as_run(schedule: Schedule, queues: Queues) -> tuple[Ints, Ints]:
    """The arrival and the departure of every call, on the day of `queues`."""
    calls, headway_s = schedule.calls, schedule.line.service.min_headway_s
    arrival, departure = calls.arrival.tolist(), calls.departure.tolist()
    first, last = calls.first.tolist(), calls.last.tolist()
    platforms, passengers = _Platforms(schedule), _Passengers(schedule, queues)
    next_arrival, next_departure = ([-inf] * (2 * len(schedule.line.stations)) for _ in range(2))
    for call, leaves in schedule.events:
        platform, base_s = schedule.platform[call], schedule.dwell_base_s[call]
        if leaves:
            earliest = max(departure[call], next_departure[platform])
            if first[call]:
                earliest = max(earliest, platforms.free_for(call) + base_s)
                if call in schedule.connections:
                    came_in, turn_s = schedule.connections[call]
                    earliest = max(earliest, arrival[came_in] + turn_s)
            doors_ready = None if first[call] else arrival[call] + base_s
            departure[call] = time = passengers.exchange(call, _whole(earliest), doors_ready)
            next_departure[platform] = time + headway_s
            platforms.freed[call] = time
        else:
            reached = departure[call - 1] + schedule.running_s[call]
            earliest = max(arrival[call], reached, next_arrival[platform], platforms.free_for(call))
            arrival[call] = time = _whole(earliest)
            next_arrival[platform] = time + headway_s
            if last[call]:
                platforms.freed[call] = time + base_s
    return np.array(arrival, dtype=np.int64), np.array(departure, dtype=np.int64)


def _whole(time: float) -> int:
    return ceil(time - DWELL_TOLERANCE_S)


class _Platforms:
    """When the trains that the timetable has ahead of a call have really freed its platform."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule = schedule
        self.freed: dict[int, float] = {}
        # For each platform, item n is the time by which its first n holders had all freed it.
        self._clear = {platform: [-inf] for platform in schedule.holders}

    def free_for(self, call: int) -> float:
        if not (ahead := self._schedule.ahead[call]):
            return -inf
        platform = self._schedule.platform[call]
        clear, holders = self._clear[platform], self._schedule.holders[platform]
        while len(clear) <= ahead and (holder := holders[len(clear) - 1]) in self.freed:
            clear.append(max(clear[-1], self.freed[holder]))
        return clear[min(ahead, len(clear) - 1)]


class _Passengers:
    """Who is on each train and who has left each platform, both by destination."""

    def __init__(self, schedule: Schedule, queues: Queues) -> None:
        line, calls, count = schedule.line, schedule.calls, len(schedule.line.stations)
        self._capacity, self._each_s = line.trains.capacity, line.service.dwell_per_passenger_s
        self._platform, self._trip = schedule.platform, calls.trip.tolist()
        self._queues = [queues.at(station, up) for station in range(count) for up in (False, True)]
        useful = advancing_calls(calls, count)
        self._useful = useful.tolist()
        self._calls_at = np.zeros((len(calls.trips), count), dtype=bool)
        self._calls_at[calls.trip[useful], calls.station[useful]] = True
        self._calls_everywhere = (self._calls_at.sum(axis=1) == count).tolist()
        self._aboard = list(np.zeros((len(calls.trips), count)))
        self._load = [0.0] * len(calls.trips)
        self._gone = list(np.zeros((2 * count, count)))

    def exchange(self, call: int, time: int, doors_ready: float | None) -> int:
        """Let passengers off and on, and return the first second from `time` at which the train can leave.

        `doors_ready` is when it could leave if nobody got off or on. It is None where no dwell is needed.
        """
        trip, platform, useful = self._trip[call], self._platform[call], self._useful[call]
        aboard, gone, queue = self._aboard[trip], self._gone[platform], self._queues[platform]
        alighting = aboard.item(platform // 2) if useful else 0.0
        self._load[trip] -= alighting
        if doors_ready is not None:
            doors_ready += self._each_s * alighting
            time = max(time, _whole(doors_ready))
        if queue is None or not useful:
            return time
        room = max(self._capacity - self._load[trip], 0.0)
        # More passengers come while the train stands. It fills up at the latest, so this ends.
        while True:
            waiting = np.maximum(queue.by_time(time) - gone, 0.0)
            if not self._calls_everywhere[trip]:
                waiting *= self._calls_at[trip]
            crowd = float(waiting.sum())
            boarding = min(crowd, room)
            if doors_ready is None or (done := _whole(doors_ready + self._each_s * boarding)) <= time:
                break
            time = done
        if crowd > room:
            waiting = queue.earliest(gone, self._calls_at[trip], room)
        aboard += waiting
        gone += waiting
        self._load[trip] += boarding
        return time
