"""Heat maps of where and when trains run late, and where and when they leave people behind."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.planning.results.replay import Replay
from metroplan.report import theme
from metroplan.report.chart import Chart, Spec, colour_bar, hover
from metroplan.report.columns import NumberColumn, TextColumn
from metroplan.report.plan.axes import map_layouts, period_edges, period_names, service_span
from metroplan.report.replay.grid import Grids, gather, mean_over_days
from metroplan.report.words import literal

_LEAST_PX = 200
_DECIMALS = 1


class Measure(NamedTuple):
    """What a map shows. Its scale reaches `least_top` at least, so that a trifle never looks grave."""

    key: str
    field: str
    title: str
    scale: str
    reading: str
    nothing: str
    least_top: float
    colours: list[list[float | str]]


_MEASURES = (
    Measure(
        key="late",
        field="delay_s",
        title="Delay",
        scale="Delay (s)",
        reading="<b>%{z:,.1~f} s late</b> on average",
        nothing="No train runs late",
        least_top=60,
        colours=theme.DELAY_SCALE,
    ),
    Measure(
        key="left-behind",
        field="left_behind",
        title="Left behind",
        scale="Passengers",
        reading="<b>%{z:,.1~f} left behind</b> by full trains",
        nothing="Nobody is left behind",
        least_top=10,
        colours=theme.LEFT_BEHIND_SCALE,
    ),
)


class View(NamedTuple):
    """One choice in a map's menu. `key` is the pattern of its charts' names, and `top` ends its scale."""

    key: str
    name: str
    cells: Floats
    top: float


def draw_maps(replay: Replay) -> dict[str, Chart]:
    """A map for each measure, direction and view. A measure that is 0 in every view has none."""
    drawer = _MapDrawer(replay)
    own = gather(replay, drawer.edges)
    baseline = gather(replay.baseline, drawer.edges) if replay.baseline else None
    charts = {}
    for measure in _MEASURES:
        views = [*_views(replay, measure, own, baseline)]
        if any(_greatest(view.cells) for view in views):
            for side, way in enumerate(("up", "down")):
                for view in views:
                    charts[view.key.format(f"{measure.key}-{way}")] = drawer.draw(measure, view, side, way)
    return charts


def _views(replay: Replay, measure: Measure, own: Grids, baseline: Grids | None) -> Iterator[View]:
    """The days share one scale, so that they can be compared. On that scale a mean would fade away."""
    by_day, several = getattr(own, measure.field), len(replay.days) > 1
    mean = mean_over_days(replay, by_day)
    yield View("{}", "Mean of the days" if several else "Timetable", mean, _greatest(mean))
    if baseline:
        mean = mean_over_days(replay, getattr(baseline, measure.field))
        yield View("baseline-{}", "Baseline, mean" if several else "Baseline", mean, _greatest(mean))
    if several:
        top, worst = _greatest(by_day), replay.worst_day.name
        for number, (day, cells) in enumerate(zip(replay.days, by_day, strict=True), 1):
            yield View(f"{{}}-day-{number}", day.name + " (worst)" * (day.name == worst), cells, top)


def _greatest(cells: Floats) -> float:
    """Leaves out the noise of rounding in a train that is exactly full."""
    return round(float(np.nan_to_num(cells).max()), 3)


class _MapDrawer:
    """Every map has the same cells and labels, which the page then stores once."""

    def __init__(self, replay: Replay) -> None:
        self._line = line = replay.line
        span = service_span(line, [each.timetable for each in (replay, replay.baseline) if each])
        self.edges = period_edges(line, span)
        count, periods = len(line.stations), period_names(self.edges)
        station, period = np.indices((count, len(periods))).reshape(2, -1)
        positions = tuple(f"{literal(name)}<br>{text}" for name in line.names for text in periods)
        self._cells = {
            "x": NumberColumn((self.edges[period] + self.edges[period + 1]) // 2),
            "y": NumberColumn(station),
            "hovertext": TextColumn(positions, np.arange(len(positions))),
        }
        self._layout, self._narrow = map_layouts(line.names, span, _LEAST_PX, beyond=0.5)
        self._layout["margin"] = {"t": 46}

    def draw(self, measure: Measure, view: View, side: int, way: str) -> Chart:
        cells = view.cells[side]
        heat = {
            "type": "heatmap",
            "name": measure.title,
            **self._cells,
            "z": NumberColumn(cells.ravel(), _DECIMALS),
            "zmin": 0,
            "zmax": max(view.top, measure.least_top),
            "colorscale": measure.colours,
            "colorbar": colour_bar(measure.scale) | {"nticks": 4, "tickangle": 0},
            "hoverongaps": False,
            "hovertemplate": hover(measure.reading, "%{hovertext}"),
        }
        layout = self._layout | {"annotations": [] if _greatest(cells) else [_note(measure.nothing)]}
        title = f"{measure.title}, {way}: {view.name}"
        return Chart(title, [heat], layout, self._narrow, self._line.synthetic_demand, view.name)


def _note(text: str) -> Spec:
    position = {"xref": "paper", "yref": "paper", "x": 0.5, "y": 0.5}
    return {"text": text, "showarrow": False, "bgcolor": "white", "borderpad": 6, **position}
