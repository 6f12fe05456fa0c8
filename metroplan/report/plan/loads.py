"""A heat map of load by section and time, with where passengers are left behind."""

from itertools import pairwise

import numpy as np

from metroplan.core.arrays import Floats, Ints
from metroplan.core.wording import counted
from metroplan.report import theme
from metroplan.report.chart import Chart, Spec, colour_bar, hover
from metroplan.report.plan.axes import map_layouts, period_edges, period_names, time_bins
from metroplan.report.plan.day import ChartDay
from metroplan.report.words import literal, whole

_ROOMY_STATIONS = 70
_LEAST_PX = 300
_OVER_THE_NAMES = {"x": 0, "xanchor": "right", "y": 1.01, "orientation": "v"}
_SMALLEST_PX, _LARGEST_PX = 5, 12


def draw_loads(day: ChartDay, up: bool) -> Chart:
    line = day.line
    edges = period_edges(line, day.span)
    layout, narrow = map_layouts(line.names, day.span, _LEAST_PX, beyond=0.3)
    layout |= {"showlegend": True, "legend": _OVER_THE_NAMES}
    traces = [_heat(day, up, edges), _left_behind(day, up, edges)]
    title = day.title(f"Load, {'up' if up else 'down'}{day.whose_loads}")
    return Chart(title, traces, layout, narrow, line.synthetic_demand, "Worst day" if day.worst else day.name)


def _passages(day: ChartDay, up: bool) -> tuple[Ints, Ints]:
    """For each time that a train crosses a section: the section, and the call that it last left."""
    calls = day.calls
    steps = np.diff(calls.station, append=0) * ~calls.last * (1 if up else -1)
    steps = steps.clip(0)
    call = np.repeat(np.arange(len(steps)), steps)
    passed = np.arange(len(call)) - np.repeat(steps.cumsum() - steps, steps)
    return (calls.station[call] + passed if up else calls.station[call] - 1 - passed), call


def _heat(day: ChartDay, up: bool, edges: Ints) -> Spec:
    section, call = _passages(day, up)
    cell, load = (section, time_bins(day.calls.departure[call], edges)), day.assessment.flows.load[call]
    trains, carried, fullest = np.zeros((3, len(day.labels) - 1, len(edges) - 1))
    np.add.at(trains, cell, 1)
    np.add.at(carried, cell, load)
    np.maximum.at(fullest, cell, load)
    share = (100 * carried / (np.maximum(trains, 1) * day.line.trains.capacity)).round(1)
    return {
        "type": "heatmap",
        "name": "Load",
        "x": edges.tolist(),
        "y": [*range(len(day.labels))],
        "z": np.where(trains > 0, share.astype(object), np.array(None)).tolist(),
        "zmin": 0,
        "zmax": 100,
        "colorscale": theme.LOAD_SCALE,
        "colorbar": colour_bar("Load (% of capacity)") | {"tickvals": [0, 50, 100]},
        "hoverongaps": False,
        "hovertext": _cell_texts(day, up, edges, trains, fullest),
        "hovertemplate": hover(
            "<b>%{z:.0f} % full</b> on average" + literal(day.whose_loads), "%{hovertext}"
        ),
    }


def _cell_texts(day: ChartDay, up: bool, edges: Ints, trains: Floats, fullest: Floats) -> list[list[str]]:
    periods = period_names(edges)
    sections = ["<br>to ".join(ends if up else ends[::-1]) for ends in pairwise(day.labels)]
    return [
        [
            f"{section}<br>{period}<br>{counted(count, 'train')}, at most {whole(most)} on board"
            for period, count, most in zip(periods, counts, mosts, strict=True)
        ]
        for section, counts, mosts in zip(sections, trains.tolist(), fullest.tolist(), strict=True)
    ]


def _left_behind(day: ChartDay, up: bool, edges: Ints) -> Spec:
    calls = day.calls
    left = np.zeros((len(day.labels), len(edges) - 1))
    own = day.assessment.flows.left_behind * (calls.up == up)
    np.add.at(left, (calls.station, time_bins(calls.departure, edges)), own)
    stations, bins = np.nonzero(left.round() >= 1)
    counts, periods = left[stations, bins], period_names(edges)
    # On one scale in every chart, so that a plan's few do not look like a baseline's thousands.
    trainloads = counts / day.line.trains.capacity
    sizes = _SMALLEST_PX + (_LARGEST_PX - _SMALLEST_PX) * np.sqrt(trainloads.clip(max=1))
    sizes *= min(1, max(0.5, _ROOMY_STATIONS / len(day.labels)))
    return {
        "name": "Left behind",
        "mode": "markers",
        "x": ((edges[bins] + edges[bins + 1]) / 2).tolist(),
        "y": stations.tolist(),
        "marker": {
            "color": theme.VERMILION,
            "size": sizes.round(1).tolist(),
            "opacity": 1,
            "line": {"color": "white", "width": 1},
        },
        "hovertext": [
            f"<b>{whole(count)} left behind</b> by full trains<br>{day.labels[station]}<br>{periods[period]}"
            for count, station, period in zip(counts.tolist(), stations, bins, strict=True)
        ],
        "hovertemplate": hover("%{hovertext}"),
    }
