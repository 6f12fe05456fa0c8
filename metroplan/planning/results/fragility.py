"""How a plan would fare with more passengers than it was made for."""

from dataclasses import dataclass

from metroplan.problems.metro.checker import Assessment, Figures
from metroplan.problems.metro.checker.figures import mean_of
from metroplan.problems.metro.checker.replay import mean_figures, replay_days
from metroplan.problems.metro.demand import shares_of
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.settings import MOST_RESERVE

_GROWTH = 0.1
_LEAST_ON_TIME = 0.95
_MOST_WAIT_RISE = 0.1
_MOST_NEWLY_UNSERVED = 0.001
_RESERVE_STEP, _LEAST_REGULAR_RESERVE = 0.1, 0.25
"""A band cannot follow the demand, so its busiest trips fill sooner. On Xi'an, 0.2 was not always enough."""


@dataclass(frozen=True)
class Fragility:
    """What a replay with more passengers on every day does to a plan. It is `Plan.fragility`.

    Every figure is for the line's own days, without any reserve.

    Attributes:
        growth: The share by which the passengers are raised: 0.1.
        mean_wait_min: The mean wait as planned, in minutes.
        busier_mean_wait_min: The mean wait with more passengers.
        busier_on_time: The share of trips that are then on time, from 0 to 1.
        busier_unserved: The passengers who then never board.
        is_fragile: Whether under 95 % of trips are then on time, the mean wait rises by over 10 %, or
            the unserved share of the passengers rises by over 0.1 percentage points.
        advice: What to plan again with, so that the next plan allows for such a day: a `reserve`, or more
            trains if the plan has a reserve and uses all that it may.
    """

    growth: float
    mean_wait_min: float
    busier_mean_wait_min: float
    busier_on_time: float
    busier_unserved: float
    is_fragile: bool
    advice: str


def fragility_of(line: Line, assessment: Assessment) -> Fragility:
    # A reserve is itself the allowance for more passengers. To raise it too would ask for the growth twice.
    unreserved = line.with_changes(reserve=0) if line.service.reserve else line
    planned = own_days_figures(line, assessment)
    busier = mean_figures(unreserved, replay_days(unreserved, assessment, 1 + _GROWTH))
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
        advice=_advice(line, assessment.figures.fleet),
    )


def own_days_figures(line: Line, assessment: Assessment) -> Figures:
    """The mean over the line's own days, without any reserve."""
    if not line.service.reserve:
        return assessment.figures
    days = [day.figures for day in assessment.days[: len(line.own_days)]]
    return mean_of(days, shares_of(line.own_days), feasible=assessment.figures.feasible)


def advised_reserve(line: Line) -> float:
    """The reserve with which to plan again, if a plan for this line is fragile."""
    return min(max(round(line.service.reserve + _RESERVE_STEP, 6), _usual_reserve(line)), MOST_RESERVE)


def mean_wait_min(figures: Figures) -> float:
    """The mean wait of the passengers who board."""
    return figures.waiting_min / (figures.served or 1)


def _unserved_share(figures: Figures) -> float:
    return figures.unserved / (figures.served + figures.unserved or 1)


def _usual_reserve(line: Line) -> float:
    """The reserve that cures a fragile plan, where the line has the capacity for it."""
    return _LEAST_REGULAR_RESERVE if line.limits_regularity else _RESERVE_STEP


def _advice(line: Line, fleet: int) -> str:
    reserve = f"{advised_reserve(line):g}"
    more_reserve = (
        f"To allow for busier days, plan again with `--with reserve={reserve}`, or put "
        f"`reserve = {reserve}` under `[service]` in line.toml."
    )
    has_usual_reserve = line.service.reserve >= _usual_reserve(line)
    if fleet == line.trains.max_fleet:
        at_the_limit = "The plan uses every train that `max_fleet` allows"
        if has_usual_reserve:
            # With no train to add, a larger reserve would only make the usual day worse.
            return f"{at_the_limit}. To see how many its reserve needs, add `--with max_fleet=none`."
        return f"{more_reserve} {at_the_limit}, so it may need `--with max_fleet=none` too."
    if has_usual_reserve:
        return f"{more_reserve} If that is no cure, the line needs larger trains or room to run more of them."
    return more_reserve
