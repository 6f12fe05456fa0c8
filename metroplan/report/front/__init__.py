"""The report of a front: the trade-off, and a short report of every plan on it."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from metroplan.core.shell import shell_command
from metroplan.planning.open_run import open_run
from metroplan.planning.results.front import Front, Point
from metroplan.problems.metro.checker import Assessment, assess
from metroplan.report.chart import Chart, pack_charts
from metroplan.report.front.curves import draw_returns, draw_trade_off, trade_off_title
from metroplan.report.front.fleets import draw_fleets
from metroplan.report.front.margins import LEAST_STEP, Step, step_from
from metroplan.report.plan.axes import service_span
from metroplan.report.plan.day import ChartDay
from metroplan.report.plan.depots import depot_charts
from metroplan.report.plan.diagram import draw_diagram
from metroplan.report.plan.headlines import IndicatorValue, format_indicators
from metroplan.report.plan.headways import demand_by_direction, draw_headways
from metroplan.report.plan.sections import section_charts, section_ends

open_folder = open_run


class PointPanel(NamedTuple):
    """What the page shows when a point is clicked. `charts` are packed."""

    point: Point
    assessment: Assessment
    indicators: list[IndicatorValue]
    step: Step | None
    command: str
    charts: str


class _PointDrawer:
    """Draws any of a front's points over the same hours, so that a zoom carries from one to the next."""

    def __init__(self, front: Front) -> None:
        self._front = front
        given = [front.baseline] if front.baseline else []
        timetables = [each.timetable for each in front.points] + [b.timetable for b in given]
        self._span = service_span(front.line, timetables)
        self.section_ends = section_ends(front.line, timetables)
        self.baselines = [ChartDay(front.line, baseline, self._span, is_baseline=True) for baseline in given]
        self._mean_day = replace(
            front.line.with_changes(reserve=0), demand=replace(front.line.planned_demand)
        )
        self.ways = demand_by_direction(front.line, self._span)

    def days(self, point: Point) -> list[ChartDay]:
        line = self._front.line
        if len(line.days) > 1:
            return [self._with_mean_demand(point), *self.baselines]
        plan = self._front.pick(point=point.number)
        return [ChartDay(line, plan.assessment, self._span), *self.baselines]

    def _with_mean_demand(self, point: Point) -> ChartDay:
        """Simulating every day of every point would take minutes, so the loads are of the mean demand.

        The headline figures are the point's own, which are means over the days. No other may be shown.
        """
        line = self._front.line
        assessment = assess(self._mean_day, point.timetable)
        added = sum(term.amount for term in point.terms.values() if term.adds_to == "passenger_cost")
        z2 = line.costs.unserved_passenger * point.unserved
        figures = replace(
            assessment.figures,
            z1=point.passenger_cost - added - z2,
            z2=z2,
            waiting_min=point.waiting_min,
            served=line.planned_demand.total - point.unserved,
            unserved=point.unserved,
        )
        return ChartDay(line, replace(assessment, figures=figures), self._span, averaged_demand=True)

    def charts(self, days: list[ChartDay]) -> dict[str, Chart]:
        return {
            "diagram": draw_diagram(days[0]),
            "headways": draw_headways(days, self.ways),
            **section_charts(days[:1], self.section_ends),
            **depot_charts(days),
        }


def charts(front: Front) -> dict[str, Chart]:
    plans = _PointDrawer(front)
    if len(front.line.days) > 1:
        # As for one day, this refuses a front whose line has been changed so that the plan breaks a rule.
        front.pick(knee=True)
    steps = [step for point in front.points if (step := step_from(front, point))]
    return {
        "front": draw_trade_off(front),
        **({"fleets": draw_fleets(front)} if front.fleet_sizes else {}),
        **({"returns": draw_returns(front, steps)} if steps else {}),
        **plans.charts(plans.days(front.knee)),
        **{day.key("diagram"): draw_diagram(day) for day in plans.baselines},
        **section_charts(plans.baselines, plans.section_ends),
    }


def facts(front: Front, folder: Path) -> dict[str, Any]:
    plans = _PointDrawer(front)
    return {
        "front": front,
        "trade_off_title": trade_off_title(front),
        "knee_step": step_from(front, front.knee),
        "next_size": {size.fleet: after for size, after in pairwise(front.fleet_sizes)},
        "least_step": LEAST_STEP,
        "better": _better_than_baseline(front),
        "ways": plans.ways,
        "choices": _build_panels(front, plans, folder),
    }


def _build_panels(front: Front, plans: _PointDrawer, folder: Path) -> Iterator[PointPanel]:
    """One at a time, so that a long line's plans are never all in memory unpacked."""
    for point in front.points:
        days = plans.days(point)
        command = shell_command("pick", folder, "--point", point.number)
        headlines = [shown for shown in format_indicators(days) if shown.indicator.headline]
        packed = pack_charts(plans.charts(days))
        yield PointPanel(point, days[0].assessment, headlines, step_from(front, point), command, packed)


def _better_than_baseline(front: Front) -> list[Point]:
    """The points that cost both passengers and the operator no more than the baseline."""
    if not front.baseline:
        return []
    passenger, operator = front.baseline.figures.passenger_cost, front.baseline.figures.operator_cost
    return [p for p in front.points if p.passenger_cost <= passenger and p.operator_cost <= operator]
