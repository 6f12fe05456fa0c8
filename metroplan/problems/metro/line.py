"""A line with its demand: the problem that is solved."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from metroplan.core import InputError
from metroplan.core.arrays import Floats, Ints
from metroplan.core.errors import unknown
from metroplan.core.settings import validated
from metroplan.core.titles import labelled
from metroplan.problems.metro.demand import Day, Demand, mean_demand, reserve_day
from metroplan.problems.metro.limits import MOST_DAYS, MOST_STATIONS, MOST_TRIPS
from metroplan.problems.metro.places import Place, places_of
from metroplan.problems.metro.regular_rules import regular_service, regular_turnbacks
from metroplan.problems.metro.settings import (
    PublishedRoute,
    Service,
    SharedTrack,
    Trains,
    Turnback,
    UnitCosts,
)
from metroplan.problems.metro.timings import USUAL, Period, StationTimes, Timing, all_periods, filled_in

OBJECTIVES = ("passenger_cost", "operator_cost", "fleet")
FIGURES = (
    "waiting_min", "riding_min", "crowded_min", "unserved", "longest_gap_s", "longest_hold_s", "trips",
    "short_trips", "depot_moves", "connections", "passenger_km", "z1", "z2",
)  # fmt: skip
"""What else a front may minimise. The kernel does not sum these, so they are measured on each plan."""


@dataclass(frozen=True)
class Station:
    """A station, with the section that leads to it.

    Attributes:
        name: Its name.
        km: Its distance along the line.
        run_s: The running time from the station before, in seconds. It is 0 at the first.
        run_back_s: The running time back to the station before.
        lat: Its latitude in degrees, or None.
        lon: Its longitude in degrees, or None.
        dwell_base_s: The time that a stop here takes with no passengers, or None for the line's.
        dwell_back_s: That time for trains going down, or None if it is the same.
    """

    name: str
    km: float
    run_s: float = 0
    run_back_s: float = 0
    lat: float | None = None
    lon: float | None = None
    dwell_base_s: float | None = None
    dwell_back_s: float | None = None


@dataclass(frozen=True, eq=False)
class Line:
    """A metro line with its demand, rules and costs. Made by `load_line`, and varied by `with_changes`.

    Attributes:
        name: The line's name.
        stations: Its stations, in order. *Up* is from the first to the last.
        demand: The day's passengers. On a line that lists several `days`, it is their mean by weight. It
            leaves out the reserve.
        service: The hours of service, and the rules on headways, stops and turnarounds.
        trains: The trains' capacity, the depots and the limit on the fleet.
        costs: The unit costs.
        timezone: Its time zone, such as "Asia/Shanghai", which a GTFS feed needs. The default is None.
        synthetic_demand: Whether the demand is made up, and so labelled wherever it is shown.
        turnbacks: The stations between the terminals where trains can reverse. The default is none.
        timings: The times that trips have in some periods, in place of those of `stations`, which are the
            *usual* timing. They are numbered from 1, and the usual one is 0. The default is none.
        shared_track: The other routes whose trains run along the line, and which plans ignore. The default
            is none.
        route: How a GTFS export names the line. By default it is a metro of the line's `name`.
        family: Always "metro". It selects the encodings, terms and repairs that apply.
        cost_names: The two costs that are minimised: "passenger_cost" and "operator_cost".
    """

    family: ClassVar[str] = "metro"
    cost_names: ClassVar[tuple[str, ...]] = ("passenger_cost", "operator_cost")

    name: str
    stations: tuple[Station, ...]
    demand: Demand
    service: Service
    trains: Trains
    costs: UnitCosts
    timezone: str | None = None
    synthetic_demand: bool = False
    turnbacks: tuple[Turnback, ...] = ()
    timings: tuple[Timing, ...] = ()
    shared_track: tuple[SharedTrack, ...] = ()
    route: PublishedRoute = field(default_factory=PublishedRoute)

    def __post_init__(self) -> None:
        if not 2 <= len(self.stations) <= MOST_STATIONS:
            raise InputError(f"A line has 2 to {MOST_STATIONS} stations, and this has {len(self.stations)}.")
        places_of(self.names, self.service, self.trains, self.turnbacks)
        all_periods(self.timings)
        if any(len(timing.stations) != len(self.stations) for timing in self.timings):
            raise InputError("The line's timings are for other stations. Give each one row for each station.")
        if self.most_trips > MOST_TRIPS:
            raise InputError(
                f"service.min_headway_s allows {self.most_trips:,} trips a direction, and the limit is "
                f"{MOST_TRIPS:,}. Raise it, which is in seconds, or shorten the day."
            )
        if self.service.reserve:
            reserve_day(self.own_days, self.service.reserve)

    def with_changes(self, **changes: Any) -> "Line":
        """A copy with some settings changed, each checked as it would be in line.toml.

        Args:
            **changes: Keys of line.toml's `[service]`, `[trains]` and `[costs]`, with their new values.
                Times may be given as "05:30". None lifts a limit such as `max_fleet`. `turnbacks`
                takes a list with the keys of each, such as `[{"station": "Central", "tracks": 2}]`.
                `timings` takes some of the line's `timings`, or None for the usual times all day.

        Returns:
            The changed line. This one stays as it is.

        Raises:
            InputError: A key is unknown, or a value is not allowed.

        Example:
            >>> larger = line.with_changes(capacity=600, min_headway_s=150)
        """
        tables: dict[str, Any] = {"service": self.service, "trains": self.trains, "costs": self.costs}
        known = [*(key for table in tables.values() for key in dict(table)), "turnbacks", "timings"]
        for key in changes:
            if key not in known:
                raise InputError(f"with_changes: {unknown('key', key, known)}")
        for name, table in tables.items():
            # A key that nobody gave stays unset, so that `with_regular_rules` can tell it from one that was.
            given = table.model_fields_set | changes.keys()
            values = {key: changes.get(key, value) for key, value in table if key in given}
            tables[name] = validated(type(table), values, "with_changes")
        listed = changes.get("turnbacks", self.turnbacks) or ()
        turnbacks = tuple(validated(Turnback, each, "with_changes: turnbacks") for each in listed)
        timings = tuple(changes.get("timings", self.timings) or ())
        if not all(isinstance(timing, Timing) for timing in timings):
            raise InputError("with_changes: timings takes some of a line's timings, or None.")
        return replace(self, **tables, turnbacks=turnbacks, timings=timings)

    def with_regular_rules(self, **changes: Any) -> "Line":
        """A copy with the rules of a timetable that a railway would publish, as `--regular` gives.

        It gives each of these that the line does not set: `max_bands` of 12, `max_profiles` of 3, `grid_s`
        of 15, `max_gap_s` equal to `max_headway_s`, and `handover_s` of 60 at turnbacks. It raises
        `max_hold_s` to at least 600.

        Args:
            **changes: Keys with their new values, as for `with_changes`. Each stands as it is given, even
                `max_bands=None`, `max_hold_s=300` or `handover_s=0`.

        Returns:
            The changed line. This one stays as it is.

        Raises:
            InputError: A key is unknown, or a value is not allowed.

        Example:
            >>> regular = line.with_regular_rules(max_bands=8, reserve=0.1)
        """
        line = self.with_changes(**changes)
        added = {key: value for key, value in regular_service(line.service).items() if key not in changes}
        return line.with_changes(**added, turnbacks=regular_turnbacks(line.service, line.turnbacks))

    def with_days(self, days: Sequence[Day]) -> "Line":
        """A copy whose one timetable has to serve several days, in place of this line's demand.

        Args:
            days: From 1 to 100 days, each with a name of its own.

        Returns:
            The line with those `days`, and with their mean as its `demand`.

        Raises:
            InputError: There are no days or too many, or two share a name.

        Example:
            >>> usual = metroplan.Day("usual", line.demand, weight=4)
            >>> busy = metroplan.Day("busy", line.demand, scale=1.1)
            >>> plan = metroplan.solve(line.with_days([usual, busy]))
        """
        if not 1 <= len(days) <= MOST_DAYS:
            raise InputError(f"days lists {len(days)} days. Give from 1 to {MOST_DAYS}.")
        return replace(self, demand=mean_demand(days))

    def with_objectives(self, names: Sequence[str]) -> "Line":
        """A copy whose `cost_names` are `names`, for `optimise` and `compare`.

        Args:
            names: "passenger_cost" and "operator_cost", and then "fleet" if that is to be minimised too.
                The fleet has no weight in z.

        Raises:
            InputError: The names are any others.
        """
        check_objectives(names)
        kinds = {kind.cost_names: kind for kind in (Line, LineWithFleet)}
        if (kind := kinds.get(tuple(names))) is None:
            raise InputError(
                f"objectives is {','.join(names)}, but z needs both costs, and they come first. "
                f"Give {' or '.join(map(','.join, kinds))}."
            )
        if type(self) is kind:
            return self
        return kind(**{each.name: getattr(self, each.name) for each in fields(self)})

    @cached_property
    def days(self) -> tuple[Day, ...]:
        """The days that one timetable has to serve: the line's own, and then any that `reserve` adds."""
        if not self.service.reserve:
            return self.own_days
        return *self.own_days, reserve_day(self.own_days, self.service.reserve)

    @cached_property
    def own_days(self) -> tuple[Day, ...]:
        """The days without the reserve. A line that lists none has one, named "demand"."""
        return self.demand.days or (Day("demand", self.demand),)

    @cached_property
    def planned_demand(self) -> Demand:
        """The mean of all the `days` by weight, the reserve included. A plan's figures are for this."""
        return mean_demand(self.days) if self.service.reserve else self.demand

    @property
    def title(self) -> str:
        """The name, with a label if the demand is synthetic."""
        return labelled(self.name, self.synthetic_demand)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The stations' names, in order."""
        return tuple(station.name for station in self.stations)

    @property
    def depots(self) -> tuple[int, ...]:
        """The stations with a depot, by index."""
        return tuple(place.station for place in self.places if place.depot)

    @cached_property
    def places(self) -> tuple[Place, ...]:
        """Where trips may start and end, in line order: the terminals, the turnbacks and the depots."""
        return places_of(self.names, self.service, self.trains, self.turnbacks)

    @property
    def allows_short_trips(self) -> bool:
        """Whether there is a turnback or a depot between the terminals."""
        return len(self.places) > 2

    @property
    def limits_regularity(self) -> bool:
        """Whether it sets `max_bands` or `max_profiles`."""
        return bool(self.service.max_bands or self.service.max_profiles)

    @cached_property
    def _free(self) -> "Line":
        return self.with_changes(max_bands=None, max_profiles=None)

    @property
    def most_trips(self) -> int:
        """The trips that one direction would have at the minimum headway all day."""
        return (self.service.end - self.service.start) // self.service.min_headway_s + 1

    @property
    def km(self) -> Floats:
        """Each station's distance along the line."""
        return np.array([station.km for station in self.stations], dtype=np.float64)

    @property
    def dwell_base_s(self) -> Floats:
        """`base_dwell_s` for trains going up."""
        return self.base_dwell_s(up=True)

    def base_dwell_s(self, up: bool, timing: int = USUAL) -> Floats:
        """The time that a stop takes with no passengers, by station: its own, or else the line's.

        Args:
            up: True for trains towards the last station.
            timing: The number of a timing, as `timing_at` gives it. The default is the usual one.
        """
        seconds: Floats = self._dwells_s[timing, 0 if up else 1].copy()
        return seconds

    def running_s(self, up: bool, timing: int = USUAL) -> Floats:
        """Each section's running time in seconds. Sections are in line order, whichever the direction.

        Args:
            up: True for trains towards the last station.
            timing: The number of a timing, as `timing_at` gives it. The default is the usual one.
        """
        seconds: Floats = self._runs_s[timing, 0 if up else 1, 1:].copy()
        return seconds

    def timing_at(self, departures: ArrayLike) -> Ints:
        """The number of each trip's timing: 0 for the usual one, 1 for the first of `timings`, and so on.

        Args:
            departures: When the trips leave their first stations, in seconds from midnight.
        """
        starts, _, numbers = np.array(self.periods).T
        found: Ints = numbers[starts[1:].searchsorted(departures, side="right")]
        return found

    @cached_property
    def periods(self) -> tuple[Period, ...]:
        """All of time in order, cut where the timing changes. Each has a `start`, an `end` and a `timing`."""
        return all_periods(self.timings)

    @cached_property
    def _runs_s(self) -> Floats:
        return filled_in(self._tables, StationTimes.running, 0)

    @cached_property
    def _dwells_s(self) -> Floats:
        return filled_in(self._tables, StationTimes.dwell, self.service.dwell_base_s)

    @property
    def _tables(self) -> list[Sequence[StationTimes]]:
        usual = [StationTimes(s.run_s, s.run_back_s, s.dwell_base_s, s.dwell_back_s) for s in self.stations]
        return [usual, *(timing.stations for timing in self.timings)]


class LineWithFleet(Line):
    """A line on which the number of trains is a third objective. Made by `Line.with_objectives`."""

    cost_names: ClassVar[tuple[str, ...]] = OBJECTIVES

    def cost_weights(self, alpha: float) -> tuple[float, ...]:
        """z is the model's, so the fleet weighs only through `train_per_day`, in the operator's cost."""
        return 1 - alpha, alpha, 0.0


def free_line(line: Line) -> Line:
    """The line without its limits on bands and profiles. It is the same object each time."""
    return line._free if line.limits_regularity else line


def check_objectives(names: Sequence[str]) -> None:
    for name in names:
        if name not in OBJECTIVES:
            raise InputError(
                unknown("objective", name, [*OBJECTIVES, *(each for each in FIGURES if each != name)])
            )
