"""What a replay finds on each day, and over all of them."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from metroplan.core.arrays import Ints
from metroplan.problems.metro.checker.assessment import Assessment
from metroplan.problems.metro.checker.calls import Calls
from metroplan.problems.metro.checker.figures import Figures, Operation, at_alpha, mean_of
from metroplan.problems.metro.checker.passengers import Flows, passenger_flows
from metroplan.problems.metro.checker.queues import Queues
from metroplan.problems.metro.checker.replay.events import times_as_run
from metroplan.problems.metro.checker.replay.schedule import Schedule
from metroplan.problems.metro.demand import shares_of
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Timetable

ON_TIME_S = 60


@dataclass(frozen=True, kw_only=True)
class ReplayFigures(Figures):
    """The `Figures` of a timetable as it would run, and how late its trips would be.

    A trip's delay is how late it reaches its last station. Over several days, each figure is the mean by
    weight, so `fleet` may be a fraction. `feasible` is what `check` says of the timetable as scheduled.

    Attributes:
        on_time: The share of trips with a delay of 60 s or less, from 0 to 1.
        mean_delay_s: The trips' mean delay, in seconds.
        max_delay_s: The greatest delay of any trip on any day, in seconds.
    """

    on_time: float
    mean_delay_s: float
    max_delay_s: int


@dataclass(frozen=True, eq=False)
class ReplayedDay:
    """What happens when a timetable is run on one day's demand.

    Attributes:
        name: The day's name.
        weight: How much it counts in the mean, against the other days' weights.
        figures: That day's costs, totals and delays.
        timetable: The times as run, with the trips in the order of the scheduled timetable.
        flows: The passengers at each call.
    """

    name: str
    weight: float
    figures: ReplayFigures
    timetable: Timetable
    flows: Flows


def replay_days(line: Line, scheduled: Assessment, scale: float = 1.0) -> tuple[ReplayedDay, ...]:
    """Run a checked timetable on each of the line's days, with `scale` times their passengers."""
    schedule = Schedule(line, scheduled.timetable)
    days = []
    for position, day in enumerate(line.days):
        queues = Queues(day.demand, len(line.stations), day.scale * scale)
        arrival, departure = times_as_run(schedule, queues)
        as_run = _retimed(schedule.calls, arrival, departure)
        calls = Calls(line, as_run)
        flows = passenger_flows(line, calls, queues)
        checked = scheduled.days[position].figures if scheduled.days else scheduled.figures
        plain = Operation(line, as_run, calls).figures(flows, queues.total, checked.alpha, checked.feasible)
        delays = (arrival - schedule.calls.arrival)[calls.last]
        trips = max(len(delays), 1)
        figures = ReplayFigures(
            **asdict(replace(plain, bands=checked.bands, profiles=checked.profiles)),
            on_time=1 - int((delays > ON_TIME_S).sum()) / trips,
            mean_delay_s=int(delays.sum()) / trips,
            max_delay_s=int(delays.max(initial=0)),
        )
        days.append(ReplayedDay(day.name, day.weight, figures, as_run, flows))
    return tuple(days)


def mean_figures(line: Line, days: Sequence[ReplayedDay]) -> ReplayFigures:
    """The figures over all the line's days."""
    each = [day.figures for day in days]
    mean = mean_of(
        each,
        shares_of(line.days),
        feasible=all(figures.feasible for figures in each),
        max_delay_s=max(figures.max_delay_s for figures in each),
    )
    return replace(mean, z=at_alpha(mean, mean.alpha).z)


def _retimed(calls: Calls, arrival: Ints, departure: Ints) -> Timetable:
    """A trip's first arrival and last departure are no events, and move with the time beside them."""
    late_in, late_out = arrival - calls.arrival, departure - calls.departure
    late_in, late_out = np.where(calls.first, late_out, late_in), np.where(calls.last, late_in, late_out)
    edges = np.flatnonzero(calls.first)[1:]
    return Timetable(
        tuple(
            replace(trip, arrivals=trip.arrivals + arriving, departures=trip.departures + leaving)
            for trip, arriving, leaving in zip(
                calls.trips, np.split(late_in, edges), np.split(late_out, edges), strict=False
            )
        )
    )
