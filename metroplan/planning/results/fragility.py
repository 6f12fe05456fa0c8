"""How a plan would fare with more passengers than it was made for."""

from dataclasses import dataclass
from itertools import count

from metroplan.problems.metro.checker import Assessment, Figures
from metroplan.problems.metro.checker.replay import mean_figures, replay_days
from metroplan.problems.metro.limits import MOST_DAYS
from metroplan.problems.metro.line import Line

_GROWTH = 0.1
_LEAST_ON_TIME = 0.95
_MOST_WAIT_RISE = 0.1
_MOST_NEWLY_UNSERVED = 0.001


@dataclass(frozen=True)
class Fragility:
    """What a replay with more passengers on every day does to a plan. It is `Plan.fragility`.

    Attributes:
        growth: The share by which the passengers are raised: 0.1.
        mean_wait_min: The mean wait as planned, in minutes.
        busier_mean_wait_min: The mean wait with more passengers.
        busier_on_time: The share of trips that are then on time, from 0 to 1.
        busier_unserved: The passengers who then never board.
        is_fragile: Whether under 95 % of trips are then on time, the mean wait rises by over 10 %, or
            the unserved share of the passengers rises by over 0.1 percentage points.
        advice: How to change line.toml so that the next plan allows for such a day.
    """

    growth: float
    mean_wait_min: float
    busier_mean_wait_min: float
    busier_on_time: float
    busier_unserved: float
    is_fragile: bool
    advice: str


def fragility_of(line: Line, assessment: Assessment) -> Fragility:
    planned, busier = assessment.figures, mean_figures(line, replay_days(line, assessment, 1 + _GROWTH))
    is_fragile = (
        busier.on_time < _LEAST_ON_TIME
        or mean_wait_min(busier) > mean_wait_min(planned) * (1 + _MOST_WAIT_RISE)
        or _unserved_share(busier) > _unserved_share(planned) + _MOST_NEWLY_UNSERVED
    )
    return Fragility(
        growth=_GROWTH,
        mean_wait_min=mean_wait_min(planned),
        busier_mean_wait_min=mean_wait_min(busier),
        busier_on_time=busier.on_time,
        busier_unserved=busier.unserved,
        is_fragile=bool(is_fragile),
        advice=_advice(line, assessment.worst_day.name),
    )


def mean_wait_min(figures: Figures) -> float:
    """The mean wait of the passengers who board."""
    return figures.waiting_min / (figures.served or 1)


def _unserved_share(figures: Figures) -> float:
    return figures.unserved / (figures.served + figures.unserved or 1)


def _advice(line: Line, worst_day: str) -> str:
    if not line.demand.days:
        return (
            "To plan for busier days, take the `demand` line out of line.toml, and end the file with two "
            '[[days]] tables that each hold that line: one with `name = "usual"` and `weight = 4`, and one '
            f'with `name = "busier"` and `scale = {1 + _GROWTH:g}`. Then plan again.'
        )
    days = {day.name: day for day in line.days}
    scale = f"`scale = {days.get(worst_day, line.days[0]).scale * (1 + _GROWTH):g}`"
    if len(days) == MOST_DAYS:
        change = f"give the [[days]] table of {worst_day!r} in line.toml {scale}"
    else:
        names = ("busier" if number == 1 else f"busier {number}" for number in count(1))
        name = next(name for name in names if name not in days)
        change = (
            f"copy the [[days]] table of {worst_day!r} to the end of line.toml, and in the copy set "
            f'`name = "{name}"` and {scale}'
        )
    return f"To plan for busier days, {change}. Then plan again."
