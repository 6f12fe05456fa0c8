"""Headway against demand through the day: the paper's Figure 13."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from metroplan.core.arrays import Floats, Ints
from metroplan.planning.results.bands import shows_bands
from metroplan.problems.metro.line import Line
from metroplan.report.chart import Chart, Spec, heading, hover
from metroplan.report.columns import ClockColumn, ColumnGroup, NumberColumn
from metroplan.report.plan.axes import Span, clock_axis, round_step
from metroplan.report.plan.band_marks import band_marks
from metroplan.report.plan.day import ChartDay
from metroplan.tables.clock import short_clock

_MOST_BINS = 96
_HEADROOM = 1.08
_HEADROOM_FOR_BANDS = 1.22


class DirectionDemand(NamedTuple):
    """One way's demand: passengers an hour between `edges`, and the station before its busiest section."""

    up: bool
    edges: Ints
    per_hour: Floats
    station: int


def demand_by_direction(line: Line, span: Span) -> list[DirectionDemand]:
    step = round_step((span[1] - span[0]) / _MOST_BINS)
    edges = np.arange(span[0] // step, span[1] // step + 2) * step
    return [
        DirectionDemand(
            up, edges, np.diff(_arrived_by(line, up, edges)).clip(0) * 3600 / step, _busiest(line, up)
        )
        for up in (True, False)
    ]


def draw_headways(days: Sequence[ChartDay], ways: Sequence[DirectionDemand]) -> Chart:
    """A row a direction. Headways are taken where most passengers feel them, which short trips also pass."""
    line = days[0].line
    traces: list[Spec] = []
    layout: Spec = {"height": 560, "xaxis": clock_axis(days[0].span) | {"anchor": "y3"}, "annotations": []}
    most = max(1.0, *(float(way.per_hour.max()) for way in ways))
    longest_s = max(
        np.diff(day.departures(way.station, way.up)).max(initial=0) for day in days for way in ways
    )
    longest = float(max(longest_s, line.service.max_headway_s)) / 60
    has_bands = shows_bands(line, days[0].assessment.bands)
    headroom = _HEADROOM_FOR_BANDS if has_bands else _HEADROOM
    if has_bands:
        # A band too narrow for its label goes without.
        layout["uniformtext"] = {"mode": "hide", "minsize": 10}
    for way, (under, over), domain in zip(
        ways, (("", "2"), ("3", "4")), ((0.55, 0.95), (0, 0.4)), strict=True
    ):
        own = [_demand(way) | {"yaxis": f"y{under}"}]
        if has_bands:
            marks = band_marks(days[0], way.station, way.up, longest * headroom)
            own += [mark | {"yaxis": f"y{over}"} for mark in marks]
        own += [_headway(day, way) | {"yaxis": f"y{over}"} for day in reversed(days)]
        traces += [{"legendgroup": trace["name"], "showlegend": way.up} | trace for trace in own]
        layout[f"yaxis{under}"] = _axis("Passengers an hour", most * headroom) | {
            "domain": domain,
            "side": "right",
            "showgrid": False,
        }
        layout[f"yaxis{over}"] = _axis("Headway (min)", longest * headroom) | {
            "overlaying": f"y{under}",
            "side": "left",
        }
        layout["annotations"].append(heading("Up" if way.up else "Down", domain[1]))
    layout["meta"] = {"clock": True}
    return Chart("Headway against demand", traces, layout, synthetic=line.synthetic_demand)


def _arrived_by(line: Line, up: bool, times: Ints) -> Floats:
    demand = line.planned_demand
    rows = (demand.destination > demand.origin) == up
    start, end = demand.start[rows], demand.end[rows]
    rate = demand.passengers[rows] / (end - start)
    seconds = int(max(end.max(initial=0), times[-1])) + 1
    rates = (np.bincount(start, rate, seconds) - np.bincount(end, rate, seconds)).cumsum()
    arrived: Floats = np.append(0.0, rates.cumsum())[times.clip(0)]
    return arrived


def _busiest(line: Line, up: bool) -> int:
    demand, count = line.planned_demand, len(line.stations)
    passengers = demand.passengers * ((demand.destination > demand.origin) == up)
    joining = np.bincount(demand.origin, passengers, count) - np.bincount(
        demand.destination, passengers, count
    )
    section = int((joining if up else joining[::-1]).cumsum()[:-1].argmax())
    return section if up else count - 1 - section


def _demand(way: DirectionDemand) -> Spec:
    edges = way.edges.tolist()
    return {
        "type": "bar",
        "name": "Demand",
        "x": edges[:-1],
        "y": way.per_hour.round(1).tolist(),
        "offset": 0,
        "width": edges[1] - edges[0],
        "marker": {"color": "#d3dbe3", "line": {"color": "white", "width": 0.4}},
        "hovertext": [f"{short_clock(a)} to {short_clock(a + edges[1] - edges[0])}" for a in edges[:-1]],
        "hovertemplate": hover("%{hovertext}", "%{y:,.0f} passengers an hour set out"),
    }


def _headway(day: ChartDay, way: DirectionDemand) -> Spec:
    """Each gap is a step from one departure to the next."""
    times = day.departures(way.station, way.up)
    gaps = np.diff(times)
    if len(gaps):
        times, gaps = np.column_stack([times[:-1], times[1:]]).ravel(), gaps.repeat(2)
    else:
        times = times[:0]
    return {
        "name": "Baseline's headway" if day.is_baseline else "Headway",
        "legendrank": 1 + day.is_baseline,
        "mode": "lines",
        "x": NumberColumn(times),
        "y": NumberColumn(gaps / 60, 2),
        "line": {"color": day.colour, "width": 1.1 if day.is_baseline else 2.2},
        "opacity": 0.75 if day.is_baseline else 1,
        "customdata": ColumnGroup((ClockColumn(times),)),
        "hovertemplate": hover(
            f"<b>{day.name}</b>: %{{y:.1f}} min between trains",
            "%{customdata[0]} at",
            day.labels[way.station],
        ),
    }


def _axis(title: str, top: float) -> Spec:
    return {"title": {"text": title}, "range": (0, top), "fixedrange": True, "tickmode": "auto"}
