"""What each train does, and how many are out."""

import math
from collections.abc import Sequence

import numpy as np

from metroplan.core.arrays import Ints
from metroplan.core.wording import counted
from metroplan.problems.metro.checker.circulation import Block
from metroplan.problems.metro.timetable import Trip
from metroplan.report import theme
from metroplan.report.chart import Chart, Spec, hover
from metroplan.report.columns import ClockColumn, ColumnGroup, NumberColumn
from metroplan.report.plan.axes import Span, clock_axis
from metroplan.report.plan.day import ChartDay, train_name
from metroplan.report.words import literal
from metroplan.tables.clock import clock

_ROW_PX = 16
_LEAST_PX, _MOST_PX = 60, 800
_AROUND_PX = 80
_LABEL_PX = 13
_FEW_TRAINS = 6


def draw_blocks(day: ChartDay) -> Chart:
    """A row a train: a pale bar for each block, and on it a solid one for each trip, hollow if short."""
    rows = [(row, block) for row, own in enumerate(day.trains.values()) for block in own]
    trips = [(row, trip) for row, block in rows for trip in block]
    pale = [(row, day.out_of_depot(block), block[0].train, _block_text(block)) for row, block in rows]
    solid, hollow = (
        [(row, (t.start, t.end), t.train, _trip_text(day, t)) for row, t in trips if day.is_short(t) == short]
        for short in (False, True)
    )
    count = len(day.trains)
    height = min(max(count * _ROW_PX, _LEAST_PX), _MOST_PX)
    every = math.ceil(count * _LABEL_PX / height)
    axis = {
        "range": (count - 0.4, -0.6),
        "tickvals": [*range(count)][::every],
        "ticktext": [*map(train_name, day.trains)][::every],
        "tickfont": {"size": 10.5},
        "showgrid": False,
        "fixedrange": True,
    }
    layout = {
        "height": height + _AROUND_PX,
        "xaxis": clock_axis(day.span),
        "yaxis": axis,
        "barmode": "overlay",
        "showlegend": False,
        "meta": {"clock": True},
    }
    traces = [_bars("Blocks", pale, 0.8) | {"opacity": 0.3}, _bars("Trips", solid, 0.5)]
    if hollow:
        bars = _bars("Short trips", hollow, 0.5)
        outline = {"color": bars["marker"]["color"], "width": 1}
        traces.append(bars | {"marker": {"color": "white", "line": outline}})
    return Chart(day.title("Each train's day"), traces, layout, {}, day.line.synthetic_demand, day.name)


def draw_in_service(days: Sequence[ChartDay]) -> Chart:
    axis: Spec = {"title": {"text": "Trains out of the depot"}, "rangemode": "tozero", "fixedrange": True}
    if max(day.assessment.figures.fleet for day in days) < _FEW_TRAINS:
        axis["dtick"] = 1
    layout = {
        "height": 300,
        "xaxis": clock_axis(days[0].span),
        "yaxis": axis,
        "showlegend": len(days) > 1,
        "meta": {"clock": True},
    }
    traces = [_trains_out(day) for day in days]
    return Chart("Trains in service", traces, layout, synthetic=days[0].line.synthetic_demand)


def _trip_text(day: ChartDay, trip: Trip) -> str:
    text = f"trip {literal(trip.name)}, {'up' if trip.up else 'down'}"
    if day.is_short(trip):
        return f"short {text}<br>{day.labels[trip.origin]}<br>to {day.labels[trip.terminus]}"
    return text


def _block_text(block: Block) -> str:
    name = "no block" if block[0].block is None else f"block {literal(block[0].block)}"
    return f"{name}, {counted(len(block), 'trip')}"


def _bars(name: str, bars: list[tuple[int, Span, int | None, str]], width: float) -> Spec:
    return {
        "type": "bar",
        "name": name,
        "orientation": "h",
        "y": [row for row, *_ in bars],
        "base": [start for _, (start, _), *_ in bars],
        "x": [end - start for _, (start, end), *_ in bars],
        "width": width,
        "marker": {"color": [theme.train_colour(train) for _, _, train, _ in bars], "line": {"width": 0}},
        "hovertext": [
            f"<b>{train_name(train)}</b>, {text}<br>{clock(start)} to {clock(end)}"
            for _, (start, end), train, text in bars
        ],
        "hovertemplate": hover("%{hovertext}"),
    }


def _trains_out(day: ChartDay) -> Spec:
    spans = np.array([day.out_of_depot(block) for blocks in day.trains.values() for block in blocks])
    times = np.union1d(spans, day.span)
    left, entered = (np.searchsorted(np.sort(moves), times, side="right") for moves in spans.T)
    return count_steps(day, times, left - entered, "in service")


def count_steps(day: ChartDay, times: Ints, trains: Ints, words: str, *more_lines: str) -> Spec:
    """A number of trains through the day. On hover, `words` follow the number."""
    return {
        "name": day.name,
        "mode": "lines",
        "x": NumberColumn(times),
        "y": NumberColumn(trains),
        "line": {"color": day.colour, "shape": "hv", "width": 1.3 if day.is_baseline else 2.2},
        "fill": "none" if day.is_baseline else "tozeroy",
        "fillcolor": theme.faded(day.colour, 0.1),
        "customdata": ColumnGroup((ClockColumn(times),)),
        "hovertemplate": hover(f"<b>{day.name}</b>: %{{y}} {words}", *more_lines, "from %{customdata[0]}"),
    }
