"""Headways by section. Here a section is a stretch of the line within which no trip starts or ends."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from metroplan.core.arrays import Ints
from metroplan.problems.metro.checker.calls import is_full
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Timetable
from metroplan.report import theme
from metroplan.report.chart import Chart, Spec, colour_bar, hover
from metroplan.report.plan.axes import map_layouts, period_edges, period_names
from metroplan.report.plan.day import ChartDay

_SECTION_PX = 36
_LEAST_PX, _MOST_PX = 120, 400


def section_ends(line: Line, timetables: Sequence[Timetable]) -> list[int]:
    """The line's places, and any other station where a trip starts or ends, as a baseline's may.

    There are none if every trip is full, since all sections then have the same trains.
    """
    short = [trip for each in timetables for trip in each.trips if not is_full(line, trip)]
    ends = {end for trip in short for end in (trip.origin, trip.terminus)}
    return sorted(ends | {place.station for place in line.places}) if short else []


def section_charts(days: Sequence[ChartDay], ends: Sequence[int]) -> dict[str, Chart]:
    """A map for each day and direction, if there are any `ends`."""
    ways = {"sections-up": True, "sections-down": False} if ends else {}
    return {day.key(name): _draw(day, ends, up) for name, up in ways.items() for day in days}


def _draw(day: ChartDay, ends: Sequence[int], up: bool) -> Chart:
    line, count = day.line, len(ends)
    least_px = min(max(_SECTION_PX * (count - 1), _LEAST_PX), _MOST_PX)
    names = [line.names[station] for station in ends]
    layout, narrow = map_layouts(names, day.span, least_px, beyond=0.05)
    title = day.title(f"Headway by section, {'up' if up else 'down'}")
    return Chart(title, [_heat(day, ends, up)], layout, narrow, line.synthetic_demand, day.name)


def _heat(day: ChartDay, ends: Sequence[int], up: bool) -> Spec:
    edges = period_edges(day.line, day.span)
    periods = period_names(edges)
    means, texts = [], []
    for pair in pairwise(ends):
        first, last = pair if up else pair[::-1]
        cells = _headways_min(day.departures(first, up), edges)
        name = f"{day.labels[first]}<br>to {day.labels[last]}"
        means.append([cell and round(cell[0], 1) for cell in cells])
        texts.append(
            [
                f"at most {cell[1]:.1f} min<br>{name}<br>{period}" if cell else ""
                for cell, period in zip(cells, periods, strict=True)
            ]
        )
    least, most = day.line.service.min_headway_s / 60, day.line.service.max_headway_s / 60
    most = max(most, least + 1)
    ticks = {"tickvals": [least, (least + most) / 2, most]}
    ticks_text = [f"{least:.3g}", f"{(least + most) / 2:.3g}", f"{most:.3g}+"]
    return {
        "type": "heatmap",
        "name": "Headway",
        "x": edges.tolist(),
        "y": [*range(len(ends))],
        "z": means,
        "zmin": least,
        "zmax": most,
        "ygap": 2,
        "colorscale": theme.HEADWAY_SCALE,
        "colorbar": colour_bar("Headway (min)") | ticks | {"ticktext": ticks_text},
        "hoverongaps": False,
        "hovertext": texts,
        "hovertemplate": hover("<b>%{z:.1f} min</b> between trains on average,", "%{hovertext}"),
    }


def _headways_min(departures: Ints, edges: Ints) -> list[tuple[float, float] | None]:
    """Each period's mean and longest headway, or None before the first train and after the last.

    A gap that lies partly in a period counts towards its mean by that part.
    """
    gaps = np.diff(departures)
    within = np.minimum(departures[1:], edges[1:, None]) - np.maximum(departures[:-1], edges[:-1, None])
    within = within.clip(0)
    seconds, trains = within.sum(axis=1), (within / gaps.clip(1)).sum(axis=1)
    longest = (gaps * (within > 0)).max(axis=1, initial=0)
    return [
        (time / count / 60, most / 60) if time else None
        for time, count, most in zip(seconds.tolist(), trains.tolist(), longest.tolist(), strict=True)
    ]
