"""A timetable's figures in words and units, beside the baseline's."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from metroplan.report.plan.day import ChartDay
from metroplan.report.words import COST_UNIT, change


class Indicator(NamedTuple):
    """`of` gives None where a day has no such figure, as with the mean wait of nobody."""

    label: str
    unit: str
    of: Callable[[ChartDay], float | None]
    decimals: int = 0
    headline: bool = False


class IndicatorValue(NamedTuple):
    indicator: Indicator
    value: str
    baseline: str | None
    change: str


def _each(total: float, day: ChartDay) -> float | None:
    served = day.assessment.figures.served
    return total / served if served > 0 else None


def _fullest(day: ChartDay) -> float:
    return 100 * float(day.assessment.flows.load.max()) / day.line.trains.capacity


def _train_km(day: ChartDay) -> float:
    km = day.line.km
    return float(sum(abs(km[trip.terminus] - km[trip.origin]) for trip in day.calls.trips))


def _figure(name: str) -> Callable[[ChartDay], float]:
    return lambda day: getattr(day.assessment.figures, name)


_MEASURES = (
    Indicator("Trips", "a day", _figure("trips"), headline=True),
    Indicator("Fleet", "trains", _figure("fleet"), headline=True),
    Indicator("Mean wait", "min", lambda day: _each(day.assessment.figures.waiting_min, day), 2, True),
    Indicator("Mean ride", "min", lambda day: _each(day.assessment.figures.riding_min, day), 2),
    Indicator("Served", "passengers", _figure("served")),
    Indicator("Unserved", "passengers", _figure("unserved"), headline=True),
    Indicator("Left behind by a full train", "times", lambda day: day.assessment.flows.left_behind.sum()),
    Indicator("Fullest train", "% of capacity", _fullest),
    Indicator("Waiting", "passenger minutes", _figure("waiting_min")),
    Indicator("Riding", "passenger minutes", _figure("riding_min")),
    Indicator("Distance travelled", "passenger km", _figure("passenger_km")),
    Indicator("Distance run", "train km", _train_km),
    Indicator("Turnarounds", "a day", _figure("connections")),
    Indicator("Depot moves", "a day", _figure("depot_moves")),
    Indicator("Time and fares, z1", COST_UNIT, _figure("z1")),
    Indicator("Cost of the unserved, z2", COST_UNIT, _figure("z2")),
    Indicator("Passenger cost", COST_UNIT, _figure("passenger_cost"), headline=True),
    Indicator("Operator cost", COST_UNIT, _figure("operator_cost"), headline=True),
    Indicator("Weighted cost, z", COST_UNIT, _figure("z")),
)


def format_indicators(days: Sequence[ChartDay]) -> list[IndicatorValue]:
    return [_format_indicator(indicator, *(indicator.of(day) for day in days)) for indicator in _MEASURES]


def _format_indicator(indicator: Indicator, value: float | None, *baseline: float | None) -> IndicatorValue:
    def shown(number: float | None) -> str:
        return "–" if number is None else f"{number:,.{indicator.decimals}f}"

    if not baseline:
        return IndicatorValue(indicator, shown(value), None, "")
    before = baseline[0]
    difference = "" if value is None or before is None else change(value, before)
    return IndicatorValue(indicator, shown(value), shown(before), difference)
