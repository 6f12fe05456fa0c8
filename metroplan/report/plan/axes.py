"""The two axes of a railway: the clock and the stations. static/axes.js labels them again after a zoom."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from metroplan.core.arrays import Ints
from metroplan.problems.metro.line import Line
from metroplan.problems.metro.timetable import Timetable
from metroplan.report.chart import Spec
from metroplan.report.words import wrapped
from metroplan.tables.clock import short_clock

Span = tuple[int, int]

_STEPS_S = (60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600)
_MOST_TICKS = 13
_MOST_PERIODS = 60
_FIRST_LINE_EM = 1.1
_AROUND_MAP_PX = 150
_FURTHER_LINE_EM = 1.9
"""More than Plotly's 1.3, so that a name on two lines stands clear of its neighbours."""


def service_span(line: Line, timetables: Sequence[Timetable]) -> Span:
    """The hours of service, widened to hold every train from depot to depot."""
    trips = [trip for timetable in timetables for trip in timetable.trips]
    start = min([line.service.start, *(trip.start - line.trains.depot_exit_s for trip in trips)])
    end = max([line.service.end, *(trip.end + line.trains.depot_entry_s for trip in trips)])
    margin = (end - start) // 200
    return start - margin, end + margin


def round_step(least_s: float) -> int:
    """A length of time that divides the clock evenly."""
    return next((step for step in _STEPS_S if step >= least_s), _STEPS_S[-1])


def period_edges(line: Line, span: Span) -> Ints:
    """The edges of a heat map's columns.

    None is shorter than the longest headway, so that a blank cell means that the service has stopped.
    """
    step = round_step(max(line.service.max_headway_s, (span[1] - span[0]) / _MOST_PERIODS))
    return np.arange(span[0] // step, span[1] // step + 2) * step


def time_bins(times: Ints, edges: Ints) -> Ints:
    bins: Ints = (np.searchsorted(edges, times, side="right") - 1).clip(0, len(edges) - 2)
    return bins


def period_names(edges: Ints) -> list[str]:
    return [f"{short_clock(start)} to {short_clock(end)}" for start, end in pairwise(edges.tolist())]


def clock_axis(day: Span) -> Spec:
    """Seconds of the service day, so that 24:30 follows 23:30 as it does in the timetable."""
    step = round_step((day[1] - day[0]) / _MOST_TICKS)
    ticks = range(math.ceil(day[0] / step) * step, day[1] + 1, step)
    return {
        "title": {"text": "Time of day (hh:mm)"},
        "range": day,
        "tickvals": [*ticks],
        "ticktext": [short_clock(tick) for tick in ticks],
        "tickangle": 0,
        "ticks": "outside",
        "ticklen": 4,
    }


def place_marks(line: Line) -> dict[int, str]:
    """Signs for the turnbacks and depots between the terminals. ▲ turns trains that arrive going up."""
    return {
        place.station: ("▲" * place.turns_up + "▼" * place.turns_down + " depot" * place.depot).strip()
        for place in line.places[1:-1]
    }


class LabelStyle(NamedTuple):
    """How names are set: characters a line, their size, and the most height that the line may take."""

    width: int
    size_px: float
    most_px: int


WIDE = LabelStyle(52, 10.5, 860)
NARROW = LabelStyle(27, 9, 1400)


class StationAxis:
    """Names at rising `places`. It is as tall as they need, within limits; beyond, some are left out.

    A name that has `marks`, by its index, is bold and followed by them. It is among the last to be left out.
    """

    def __init__(
        self,
        names: Sequence[str],
        places: Sequence[float],
        lettering: LabelStyle,
        least_px: int,
        marks: Mapping[int, str] | None = None,
    ) -> None:
        self._size_px = lettering.size_px
        self._labels = [(at, wrapped(name, lettering.width)) for at, name in zip(places, names, strict=True)]
        self._marks = marks or {}
        for index, mark in self._marks.items():
            text = wrapped(names[index], lettering.width - len(mark) - 2)
            self._labels[index] = places[index], f"<b>{text}</b> {mark}"
        length = places[-1] - places[0]
        needed = max(self._apart_px(a[1], b[1]) / (b[0] - a[0]) for a, b in pairwise(self._labels))
        self.px_per_unit = min(max(needed * 1.02, least_px / length), lettering.most_px / length)

    def layout(self, extent: tuple[float, float], around_px: int, depots: Sequence[float] = ()) -> Spec:
        """`around_px` is the height of all else in the figure."""
        first, *_, last = self._labels
        order = sorted(range(1, len(self._labels) - 1), key=lambda index: index not in self._marks)
        between = [self._labels[index] for index in order]
        labels = [first, last, *((at, "<i>Depot</i>") for at in depots), *between]
        axis = {
            "range": extent,
            "tickvals": [at for at, _ in labels],
            "ticktext": self._fitting(labels),
            "tickfont": {"size": self._size_px},
            "ticks": "outside",
            "ticklen": 3,
        }
        height = round((extent[1] - extent[0]) * self.px_per_unit) + around_px
        return {"yaxis": axis, "height": height, "meta": {"stations": [text for _, text in labels]}}

    def _fitting(self, labels: list[tuple[float, str]]) -> list[str]:
        """Each label, or nothing if it would touch one before it."""
        shown: list[tuple[float, str]] = []
        for at, text in labels:
            clear = all(abs(at - y) * self.px_per_unit >= self._apart_px(text, t) for y, t in shown if t)
            shown.append((at, text * clear))
        return [text for _, text in shown]

    def _apart_px(self, one: str, other: str) -> float:
        breaks = one.count("<br>") + other.count("<br>")
        return self._size_px * (_FIRST_LINE_EM + _FURTHER_LINE_EM * breaks / 2)


def map_layouts(names: Sequence[str], day: Span, least_px: int, beyond: float) -> tuple[Spec, Spec]:
    """A heat map's layout on a wide and a narrow page. Its axis runs so far `beyond` the end stations."""
    extent = (-beyond, len(names) - 1 + beyond)
    wide, narrow = (
        StationAxis(names, range(len(names)), lettering, least_px).layout(extent, _AROUND_MAP_PX)
        for lettering in (WIDE, NARROW)
    )
    wide["meta"]["clock"] = True
    wide["yaxis"]["showgrid"] = False
    return wide | {"xaxis": clock_axis(day) | {"showgrid": False}, "margin": {"t": 60}}, narrow
