"""A timetable's figures in words and units, beside the baseline's."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from metroplan.report.plan.day import ChartDay
from metroplan.report.words import COST_UNIT, change
from metroplan.storage.run_folder import SUMMARY, read_summary, report_corruption

Measured = TypeVar("Measured")


@dataclass(frozen=True)
class Indicator(Generic[Measured]):
    """`of` gives None where a day has no such figure, as with the mean wait of nobody.

    An indicator that is not `compared` shows no change from the baseline, where a percentage would mislead.
    """

    label: str
    unit: str
    of: Callable[[Measured], float | None]
    decimals: int = 0
    headline: bool = False
    compared: bool = True

    def shown(self, number: float | None) -> str:
        return "–" if number is None else f"{number:,.{self.decimals}f}"


class IndicatorValue(NamedTuple):
    """`worst` is the value on the worst of several days. `spread` says, under a headline, how days differ."""

    indicator: Indicator[Any]
    value: str
    baseline: str | None
    change: str
    worst: str | None
    spread: str | None


def _each(total: float, day: ChartDay) -> float | None:
    served = day.assessment.figures.served
    return total / served if served > 0 else None


def _fullest(day: ChartDay) -> float:
    """The mean of each day's fullest train. The greatest of the mean loads would be less."""
    days = day.assessment.days
    fullest = sum(each.weight * float(each.flows.load.max()) for each in days)
    return 100 * fullest / sum(each.weight for each in days) / day.line.trains.capacity


def _train_km(day: ChartDay) -> float:
    km = day.line.km
    return float(sum(abs(km[trip.terminus] - km[trip.origin]) for trip in day.calls.trips))


def _figure(name: str) -> Callable[[ChartDay], float]:
    return lambda day: getattr(day.assessment.figures, name)


_CROWDING = Indicator("Crowded", "passenger minutes", _figure("crowded_min"))
_SHORT_TRIPS = Indicator("Short trips", "a day", _figure("short_trips"))
_MEASURES: tuple[Indicator[ChartDay], ...] = (
    Indicator("Trips", "a day", _figure("trips"), headline=True),
    _SHORT_TRIPS,
    Indicator("Bands", "in one direction", _figure("bands")),
    Indicator("Profiles", "in one direction", _figure("profiles")),
    Indicator("Fleet", "trains", _figure("fleet"), headline=True),
    Indicator("Mean wait", "min", lambda day: _each(day.assessment.figures.waiting_min, day), 2, True),
    Indicator("Mean ride", "min", lambda day: _each(day.assessment.figures.riding_min, day), 2),
    Indicator("Served", "passengers", _figure("served")),
    Indicator("Unserved", "passengers", _figure("unserved"), headline=True),
    Indicator("Left behind by a full train", "times", lambda day: day.assessment.flows.left_behind.sum()),
    Indicator("Fullest train", "% of capacity", _fullest),
    Indicator("Waiting", "passenger minutes", _figure("waiting_min")),
    Indicator("Riding", "passenger minutes", _figure("riding_min")),
    _CROWDING,
    Indicator("Distance travelled", "passenger km", _figure("passenger_km")),
    Indicator("Distance run", "train km", _train_km),
    Indicator("Turnarounds", "a day", _figure("connections")),
    Indicator("Depot moves", "a day", _figure("depot_moves")),
    Indicator("Cost to the served, z1", COST_UNIT, _figure("z1")),
    Indicator("Cost of the unserved, z2", COST_UNIT, _figure("z2")),
    Indicator("Passenger cost", COST_UNIT, _figure("passenger_cost"), headline=True),
    Indicator("Operator cost", COST_UNIT, _figure("operator_cost"), headline=True),
    Indicator("Weighted cost, z", COST_UNIT, _figure("z")),
)


def format_indicators(days: Sequence[ChartDay], worst: ChartDay | None = None) -> list[IndicatorValue]:
    """`days` is the plan's, and then the baseline's if there is one."""
    plan, baseline = days[0], days[1] if len(days) > 1 else None
    return [
        format_indicator(indicator, plan, baseline, worst)
        for indicator in _MEASURES
        if indicator is not _CROWDING or plan.line.trains.comfortable_load is not None
        if indicator is not _SHORT_TRIPS or any(day.assessment.figures.short_trips for day in days)
    ]


def format_indicator(
    indicator: Indicator[Measured], own: Measured, baseline: Measured | None, worst: Measured | None
) -> IndicatorValue:
    shown, value = indicator.shown, indicator.of(own)
    at_worst = None if worst is None else shown(indicator.of(worst))
    spread = f"Worst day {at_worst}" if at_worst not in (None, shown(value)) else None
    if baseline is None:
        return IndicatorValue(indicator, shown(value), None, "", at_worst, spread)
    before = indicator.of(baseline)
    difference = "" if value is None or before is None or not indicator.compared else change(value, before)
    return IndicatorValue(indicator, shown(value), shown(before), difference, at_worst, spread)


def changed_z(folder: Path, z: float) -> float | None:
    """The z that a run was saved with, if its files have been edited so that they now give another."""
    with report_corruption(folder / SUMMARY):
        saved_z = float(read_summary(folder)["z"])
    return None if math.isclose(saved_z, z, rel_tol=1e-6) else saved_z
