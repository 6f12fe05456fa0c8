"""The three tables of line.toml: the service's rules, the trains and the unit costs."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator

from metroplan.core import Settings
from metroplan.tables.clock import DAY_S, LATEST_S, parse_clock

_LAST_NIGHT_HOUR_S = 5 * 3600


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("it should be a number")
    return value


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
Seconds = Annotated[int, BeforeValidator(_number), Field(ge=0, le=DAY_S)]
Count = Annotated[int, BeforeValidator(_number), Field(ge=1, le=10**6)]
Amount = Annotated[float, BeforeValidator(_number), Field(ge=0, le=1e12)]


class Service(Settings):
    """`start`, `end` and `peaks` are seconds of the service day, and may be given as clock times."""

    start: Time
    end: Time
    period_s: Annotated[Seconds, Field(ge=60)] = 3600
    peaks: tuple[Annotated[tuple[Time, Time], BeforeValidator(_interval)], ...] = ()
    min_headway_s: Annotated[Seconds, Field(ge=1)]
    max_headway_s: Annotated[Seconds, Field(ge=1)]
    turnaround_s: Seconds
    terminal_tracks: Count
    dwell_base_s: Annotated[Amount, Field(le=3600)]
    dwell_per_passenger_s: Annotated[Amount, Field(le=60)]
    max_hold_s: Seconds = 300
    max_layover_s: Seconds = 1800

    @field_validator("end")
    @classmethod
    def _ends_after_start(cls, end: int, info: ValidationInfo) -> int:
        return _after(info.data["start"], end) if "start" in info.data else end


class Trains(Settings):
    """`depots` names the first station, the last, or both."""

    capacity: Annotated[Amount, Field(gt=0, le=1e6)]
    depots: Annotated[tuple[str, ...], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]
    depot_exit_s: Seconds
    depot_entry_s: Seconds
    max_fleet: Count | None = None


class UnitCosts(Settings):
    passenger_per_min: Amount
    fare_per_km: Amount
    unserved_passenger: Amount
    train_per_min: Amount
    train_per_day: Amount = 0
