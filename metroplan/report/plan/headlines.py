"""A timetable's figures in words and units, beside the baseline's."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from metroplan.report.plan.day import Day
from metroplan.report.words import COST_UNIT, change


class Measure(NamedTuple):
    """`of` gives None where a day has no such figure, as with the mean wait of nobody."""

    label: str
    unit: str
    of: Callable[[Day], float | None]
    decimals: int = 0
    headline: bool = False


class Reading(NamedTuple):
    measure: Measure
    value: str
    baseline: str | None
    change: str


def _each(total: float, day: Day) -> float | None:
    served = day.assessment.figures.served
    return total / served if served > 0 else None


def _fullest(day: Day) -> float:
    return 100 * float(day.assessment.flows.load.max()) / day.line.trains.capacity


def _train_km(day: Day) -> float:
    km = day.line.km
    return float(sum(abs(km[trip.terminus] - km[trip.origin]) for trip in day.calls.trips))


def _figure(name: str) -> Callable[[Day], float]:
    return lambda day: getattr(day.assessment.figures, name)


_MEASURES = (
    Measure("Trips", "a day", _figure("trips"), headline=True),
    Measure("Fleet", "trains", _figure("fleet"), headline=True),
    Measure("Mean wait", "min", lambda day: _each(day.assessment.figures.waiting_min, day), 2, True),
    Measure("Mean ride", "min", lambda day: _each(day.assessment.figures.riding_min, day), 2),
    Measure("Served", "passengers", _figure("served")),
    Measure("Unserved", "passengers", _figure("unserved"), headline=True),
    Measure("Left behind by a full train", "times", lambda day: day.assessment.flows.left_behind.sum()),
    Measure("Fullest train", "% of capacity", _fullest),
    Measure("Waiting", "passenger minutes", _figure("waiting_min")),
    Measure("Riding", "passenger minutes", _figure("riding_min")),
    Measure("Distance travelled", "passenger km", _figure("passenger_km")),
    Measure("Distance run", "train km", _train_km),
    Measure("Turnarounds", "a day", _figure("connections")),
    Measure("Depot moves", "a day", _figure("depot_moves")),
    Measure("Time and fares, z1", COST_UNIT, _figure("z1")),
    Measure("Cost of the unserved, z2", COST_UNIT, _figure("z2")),
    Measure("Passenger cost", COST_UNIT, _figure("passenger_cost"), headline=True),
    Measure("Operator cost", COST_UNIT, _figure("operator_cost"), headline=True),
    Measure("Weighted cost, z", COST_UNIT, _figure("z")),
)


def readings(days: Sequence[Day]) -> list[Reading]:
    return [_reading(measure, *(measure.of(day) for day in days)) for measure in _MEASURES]


def _reading(measure: Measure, value: float | None, *baseline: float | None) -> Reading:
    def shown(number: float | None) -> str:
        return "–" if number is None else f"{number:,.{measure.decimals}f}"

    if not baseline:
        return Reading(measure, shown(value), None, "")
    before = baseline[0]
    difference = "" if value is None or before is None else change(value, before)
    return Reading(measure, shown(value), shown(before), difference)
