"""The table of days, which the reports of plans and replays share."""

from collections.abc import Sequence
from typing import NamedTuple

from metroplan.planning.results.replay import Replay
from metroplan.problems.metro.checker import Assessment, DayAssessment, Figures, Flows
from metroplan.problems.metro.checker.replay import ReplayedDay


class DayRow(NamedTuple):
    """A day, or the mean of the days. `share` is its part of all the weight."""

    name: str
    share: float
    figures: Figures
    left_behind: float
    baseline: Figures | None
    is_worst: bool = False


def mean_wait_min(figures: Figures) -> float | None:
    """None if nobody is served."""
    return figures.waiting_min / figures.served if figures.served > 0 else None


def day_rows(run: Assessment | Replay, baseline: Assessment | Replay | None) -> list[DayRow]:
    """The mean and then each day, in the line's order. A single day is its own mean, and has one row."""
    days: Sequence[DayAssessment | ReplayedDay] = run.days
    weight, several = sum(day.weight for day in days), len(days) > 1
    worst = run.worst_day.name if several else None
    rows = [
        DayRow(
            day.name,
            day.weight / weight,
            day.figures,
            _left_behind(day.flows),
            baseline.days[position].figures if baseline else None,
            day.name == worst,
        )
        for position, day in enumerate(days)
    ]
    if not several:
        return rows
    left_behind = sum(row.share * row.left_behind for row in rows)
    return [DayRow("Mean", 1, run.figures, left_behind, baseline.figures if baseline else None), *rows]


def _left_behind(flows: Flows) -> float:
    return float(flows.left_behind.sum())
