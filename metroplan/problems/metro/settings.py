"""The tables of line.toml: the service's rules, the trains, the turnbacks, the unit costs and the route."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator

from metroplan.core import Settings
from metroplan.tables.clock import DAY_S, LATEST_S, parse_clock

_LAST_NIGHT_HOUR_S = 5 * 3600
MOST_RESERVE = 4
"""Above this, a reserve is more likely a percentage than a share."""
ROUTE_TYPES = {
    0: "tram", 1: "metro", 2: "rail", 3: "bus", 4: "ferry", 5: "cable tram", 6: "aerial lift", 7: "funicular",
    11: "trolleybus", 12: "monorail",
}  # fmt: skip
ROUTE_TYPE_CHOICES = ", ".join(f"{number} ({name})" for number, name in ROUTE_TYPES.items())


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("it should be a number")
    return value


def _share(share: float) -> float:
    if share > MOST_RESERVE:
        raise ValueError(f"it should be a share up to {MOST_RESERVE}, such as 0.1 for 10 % more passengers")
    return share


def _route_type(number: int) -> int:
    if number not in ROUTE_TYPES:
        raise ValueError(f"it should be a route_type of GTFS: {ROUTE_TYPE_CHOICES}")
    return number


def _time(value: Any) -> int:
    return value if type(value) is int else parse_clock(value)


def _interval(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    ends = re.split(r"\s*[-–—]\s*", value)
    if len(ends) != 2:
        raise ValueError('it should be two times, such as "08:00-09:00"')
    start, end = map(parse_clock, ends)
    return start, _after(start, end)


def _after(start: int, end: int) -> int:
    """An end in the small hours, such as 00:30, falls after midnight."""
    if end < start and end < _LAST_NIGHT_HOUR_S:
        return end + DAY_S
    if end <= start:
        raise ValueError("it should end after it starts (write a time after midnight as 24:30)")
    return end


Time = Annotated[int, BeforeValidator(_time), Field(ge=0, lt=LATEST_S)]
Interval = Annotated[tuple[Time, Time], BeforeValidator(_interval)]
Duration = Annotated[int, BeforeValidator(_number), Field(ge=0, le=DAY_S)]
Count = Annotated[int, BeforeValidator(_number), Field(ge=1, le=10**6)]
Amount = Annotated[float, BeforeValidator(_number), Field(ge=0, le=1e12)]


class Service(Settings):
    """The `[service]` table. Times are seconds from midnight, and may be given as "05:30".

    Attributes:
        start: The earliest that a trip may leave.
        end: The latest that a trip may arrive.
        period_s: The length of the `frequency` encoding's periods.
        peaks: The start and end of each peak, which `paper-sa` begins with full.
        min_headway_s: The least time between two trains at a station.
        max_headway_s: The longest time between departures from a terminal.
        turnaround_s: The time that a train needs to turn between two trips.
        terminal_tracks: How many trains can stand at a terminal.
        dwell_base_s: The time that a stop takes with no passengers.
        dwell_per_passenger_s: What each passenger who boards or alights adds to a stop.
        max_hold_s: The longest that a trip may be held, beyond its running times and needed stops.
        max_layover_s: The longest that a train may stand between two trips.
        recovery_s: Spare time at every turnaround, which a late train may use up.
        max_bands: The most bands that a direction may have, or None for no limit.
        max_profiles: The most sets of running and stopping times that a direction may have, or None.
        grid_s: Full trips leave their terminal at a multiple of this after midnight.
        max_gap_s: The longest time between two full trips at any station, or None for no limit.
        handover_s: How long a train keeps its track after it has left on its next trip.
        reserve: The share of further passengers to plan for, on a day that is added to the line's own.
    """

    start: Time
    end: Time
    period_s: Annotated[Duration, Field(ge=60)] = 3600
    peaks: tuple[Interval, ...] = ()
    min_headway_s: Annotated[Duration, Field(ge=1)]
    max_headway_s: Annotated[Duration, Field(ge=1)]
    turnaround_s: Duration
    terminal_tracks: Count
    dwell_base_s: Annotated[Amount, Field(le=3600)]
    dwell_per_passenger_s: Annotated[Amount, Field(le=60)]
    max_hold_s: Duration = 300
    max_layover_s: Duration = 1800
    recovery_s: Duration = 0
    max_bands: Count | None = None
    max_profiles: Count | None = None
    grid_s: Annotated[Duration, Field(ge=1)] = 1
    max_gap_s: Annotated[Duration, Field(ge=1)] | None = None
    handover_s: Duration = 0
    reserve: Annotated[Amount, AfterValidator(_share)] = 0

    @field_validator("end")
    @classmethod
    def _ends_after_start(cls, end: int, info: ValidationInfo) -> int:
        return _after(info.data["start"], end) if "start" in info.data else end


class Trains(Settings):
    """The `[trains]` table.

    Attributes:
        capacity: The passengers that a train holds.
        depots: The names of the stations with a depot.
        depot_exit_s: The time that a train takes to come out of a depot.
        depot_entry_s: The time that it takes to go in.
        max_fleet: The most trains that a plan may need, or None for no limit.
        comfortable_load: The load above which passengers count as crowded, or None if they never do.
        depot_capacity: The most trains that a depot holds, by station. A depot not listed has no limit.
    """

    capacity: Annotated[Amount, Field(gt=0, le=1e6)]
    depots: Annotated[tuple[str, ...], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]
    depot_exit_s: Duration
    depot_entry_s: Duration
    max_fleet: Count | None = None
    comfortable_load: Annotated[Amount, Field(le=1e6)] | None = None
    depot_capacity: dict[str, Annotated[int, BeforeValidator(_number), Field(ge=0, le=10**6)]] | None = None


class Turnback(Settings):
    """A `[[turnbacks]]` table: a station between the terminals where a train can reverse.

    Attributes:
        station: The station's name.
        tracks: How many trains can stand there. The default is 1.
        turnaround_s: The time that a train needs to turn there, or None for the line's.
        turns: Which trains it turns, by the way that they arrive: "up", "down" or, by default, "both".
        handover_s: How long a train keeps its track there after it has left, or None for the line's.
    """

    station: str
    tracks: Count = 1
    turnaround_s: Duration | None = None
    turns: Literal["up", "down", "both"] = "both"
    handover_s: Duration | None = None


class SharedTrack(Settings):
    """A `[[shared_track]]` table: another route whose trains run along the line. No plan keeps clear of them.

    Attributes:
        route: What that route is called.
        stations: The names of the line's stations that it calls at on the shared track.
    """

    route: str
    stations: Annotated[tuple[str, ...], Field(min_length=1)]


class PublishedRoute(Settings):
    """The `[route]` table: how a GTFS export names the line.

    Attributes:
        type: Its `route_type`, such as 0 for a tram. The default is 1, a metro.
        short_name: The code that riders know it by, or None.
        long_name: Its full name, or None. With neither name, the line's `name` is used.
    """

    type: Annotated[int, BeforeValidator(_number), AfterValidator(_route_type)] = 1
    short_name: str | None = None
    long_name: str | None = None


class UnitCosts(Settings):
    """The `[costs]` table, in any one currency.

    Attributes:
        passenger_per_min: The cost of a passenger's minute, waiting or riding.
        fare_per_km: The fare for a passenger-kilometre.
        unserved_passenger: The cost of a passenger who never boards.
        train_per_min: The cost of a train's minute, running, turning or moving to or from a depot.
        train_per_day: The cost of each train in the fleet.
        crowding_per_min: The added cost of a minute for each passenger above `comfortable_load`.
    """

    passenger_per_min: Amount
    fare_per_km: Amount
    unserved_passenger: Amount
    train_per_min: Amount
    train_per_day: Amount = 0
    crowding_per_min: Amount = 0
