"""Lines and runs that are awkward to draw."""

from dataclasses import replace

import numpy as np

from metroplan import Timetable, Trip, check
from metroplan.core import Budget, Milestone
from metroplan.planning.results.front import Front, Point
from metroplan.planning.results.plan import Plan
from metroplan.planning.results.search_record import SearchRecord
from metroplan.problems.metro.demand import Demand
from metroplan.problems.metro.line import Station
from tests.support import varied

HOSTILE = "<b>A</b></script>"
TRICKY = '$x$ %{y} &amp; "Q"'
HOUR = 3600


def renamed(line):
    """With markup for a name, and as the names of its first and third stations."""
    stations = list(line.stations)
    stations[0], stations[2] = replace(stations[0], name=HOSTILE), replace(stations[2], name=TRICKY)
    trains = line.trains.model_copy(update={"depots": (HOSTILE,)})
    return replace(line, name=f"Line {HOSTILE}", stations=tuple(stations), trains=trains)


def night_line(like, count, passengers):
    """Unevenly spaced stations with long names, from 20:00 to 02:00, with a depot at the far end."""
    km = np.append(0, np.resize([0.3, 1.1, 0.6], count - 1).cumsum())
    names = [f"Station {n}" + ", Interchange for the Northern Suburbs" * (n % 7 == 3) for n in range(count)]
    stations = tuple(Station(names[n], round(km[n], 1), 20 * (n > 0), 20 * (n > 0)) for n in range(count))
    origins = np.arange(count if passengers else 0, dtype=np.int16)
    start, end = (np.full(len(origins), hour * HOUR, np.int32) for hour in (21, 24))
    demand = Demand(start, end, origins, (origins + count // 2) % count, np.full(len(origins), passengers))
    line = replace(
        like, stations=stations, demand=demand, trains=like.trains.model_copy(update={"depots": (names[-1],)})
    )
    return varied(line, start=20 * HOUR, end=26 * HOUR, peaks=(), dwell_base_s=5)


def trip(name, stations, start, block=None):
    """Two minutes from each call to the next, with no dwell."""
    times = start + 120 * np.arange(len(stations))
    return Trip(name, np.array(stations), times, times, block)


def operators_timetable(start):
    """For five stations or more, as no plan may be: short trips, an express, and a trip in no block."""
    return Timetable(
        (
            trip("short up", [0, 1, 2], start, HOSTILE),
            trip("short down", [2, 1, 0], start + 420, HOSTILE),
            trip("express", [0, 3, 4], start + 900, "jumps"),
            trip("elsewhere", [2, 1], start + 1500, "jumps"),
            trip(HOSTILE, [4, 3], start + 1800),
        )
    )


def plan_of(line, timetable, baseline=None, terms=None):
    """A plan with a timetable that is given, so that its figures are known."""
    history = (Milestone(1, 0.1, 20_000.0), Milestone(40, 0.4, 12_000.0))
    search = SearchRecord("sa", {}, "sa", "departures", (), 0, Budget(100), 100, 1.0, False, {}, history)
    return Plan(line, check(line, timetable), search, terms or {}, baseline and check(line, baseline))


def front_of(line, *timetables):
    """A front with a point for each timetable. They are given by rising operator cost."""
    plans = [plan_of(line, timetable) for timetable in timetables]
    names = ("passenger_cost", "operator_cost", "trips", "fleet", "unserved", "waiting_min", "riding_min")
    points = tuple(
        Point(number, *(getattr(plan.figures, name) for name in names), {}, plan.timetable)
        for number, plan in enumerate(plans, 1)
    )
    return Front(line, points, plans[0].search, 1.0, min(point.unserved for point in points))
