"""The time-distance diagram: the paper's Figure 12."""

import numpy as np

from metroplan.core.arrays import Floats, Ints
from metroplan.problems.metro.timed_lines import timing_name
from metroplan.problems.metro.timetable import Trip
from metroplan.problems.metro.timings import USUAL
from metroplan.report import theme
from metroplan.report.chart import Chart, Spec, hover
from metroplan.report.columns import ClockColumn, ColumnGroup, NumberColumn, TextColumn
from metroplan.report.plan.axes import NARROW, WIDE, StationAxis, clock_axis, place_marks
from metroplan.report.plan.day import ChartDay, train_name
from metroplan.report.plan.paths import DEPOT_PX, KM, LEFT, LOAD, STATION, TIME, TRIP, VERB, VERBS, TrainPaths
from metroplan.report.words import literal, whole

_LEAST_PX = 440
_AROUND_PX = 90
_PEAK_S = 3600
_FULL = {"width": 1.3}
_SHORT = {"width": 1.7, "dash": "4px,2px"}


def draw_diagram(day: ChartDay) -> Chart:
    line, km = day.line, day.line.km.tolist()
    marks = place_marks(line)
    wide, narrow = (StationAxis(line.names, km, lettering, _LEAST_PX, marks) for lettering in (WIDE, NARROW))
    paths = TrainPaths(day, wide.px_per_unit)
    below, above = (
        (DEPOT_PX + 8 if end in line.depots else DEPOT_PX - 8) / wide.px_per_unit for end in (0, len(km) - 1)
    )
    extent, depots = (km[0] - below, km[-1] + above), paths.terminal_depots
    layout = wide.layout(extent, _AROUND_PX, depots)
    layout["meta"] |= {"clock": True, "peak": _peak(day), "trips": len(day.calls.trips)}
    layout |= {
        "xaxis": clock_axis(day.span),
        "yaxis2": _distance_axis(extent, km),
        "showlegend": False,
        "margin": {"r": 10},
        "shapes": [_place_line(km[station]) for station in marks],
    }
    trains = [_train(day, train, paths.of(blocks), _FULL) for train, blocks in day.trains.items()]
    for train, blocks in day.trains.items():
        if len(path := paths.short_trips(blocks)):
            trains.append(_train(day, train, path, _SHORT))
    return Chart(
        day.title("Time-distance diagram"),
        [*trains, *_depot_moves(day, paths)],
        layout,
        narrow.layout(extent, _AROUND_PX, depots) | {"yaxis2": {"visible": False}, "margin": {"r": 18}},
        line.synthetic_demand,
        day.name,
    )


def _place_line(km: float) -> Spec:
    across = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": km, "y1": km, "layer": "below"}
    return across | {"line": {"color": theme.GREY, "width": 1}}


def _train(day: ChartDay, train: int | None, path: Floats, stroke: Spec) -> Spec:
    columns = path.T
    times, trips, verbs, stations = columns[[TIME, TRIP, VERB, STATION]].astype(np.int64)
    own_trips, trips = np.unique(trips, return_inverse=True)
    details = (
        TextColumn(tuple(literal(_trip_label(day, day.calls.trips[trip])) for trip in own_trips), trips),
        ClockColumn(times),
        TextColumn(VERBS, verbs),
        TextColumn(day.labels, stations),
        NumberColumn(columns[LOAD]),
        _left_behind(columns[LEFT].round().astype(np.int64)),
    )
    return {
        "name": train_name(train),
        "mode": "lines",
        "x": NumberColumn(times),
        "y": NumberColumn(columns[KM], 4),
        "line": {"color": theme.train_colour(train), **stroke},
        "customdata": ColumnGroup(details),
        "hovertemplate": hover(
            f"<b>{train_name(train)}</b>, trip %{{customdata[0]}}",
            "%{customdata[1]} %{customdata[2]}",
            "%{customdata[3]}",
            f"%{{customdata[4]:,}} of {whole(day.line.trains.capacity)} on board%{{customdata[5]}}"
            + day.whose_loads,
        ),
    }


def _trip_label(day: ChartDay, trip: Trip) -> str:
    timing = int(day.line.timing_at(trip.start))
    return trip.name if timing == USUAL else f"{trip.name} ({timing_name(day.line, timing)})"


def _left_behind(passengers: Ints) -> TextColumn:
    counts, choices = np.unique(passengers, return_inverse=True)
    return TextColumn(
        tuple(f", {count:,} left behind" if count else "" for count in counts.tolist()), choices
    )


def _depot_moves(day: ChartDay, paths: TrainPaths) -> list[Spec]:
    """On the distance axis, which Plotly draws only if something is on it."""
    blocks = [block for blocks in day.trains.values() for block in blocks]
    ends = [paths.ends(block) for block in blocks]
    colours = [theme.train_colour(block[0].train) for block in blocks]
    return [
        {
            "name": name,
            "mode": "markers",
            "x": [pair[end][TIME] for pair in ends],
            "y": [round(pair[end][KM], 4) for pair in ends],
            "yaxis": "y2",
            "marker": {"symbol": symbol, "size": 6, "color": colours, "line": {"width": 1}},
            "hoverinfo": "skip",
        }
        for end, (name, symbol) in enumerate([("Depot exits", "circle"), ("Depot entries", "square-open")])
    ]


def _distance_axis(extent: tuple[float, float], km: list[float]) -> Spec:
    rough = (km[-1] - km[0]) / 8
    power = 10 ** np.floor(np.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    ticks = np.arange(np.ceil(km[0] / step), np.floor(km[-1] / step + 1e-9) + 1) * step
    return {
        "title": {"text": "Distance (km)"},
        "range": extent,
        "tickvals": ticks.round(6).tolist(),
        "overlaying": "y",
        "matches": "y",
        "side": "right",
        "showgrid": False,
    }


def _peak(day: ChartDay) -> int:
    """The middle of the hour with most trips under way."""
    middles = np.sort([(trip.start + trip.end) // 2 for trip in day.calls.trips])
    within = np.searchsorted(middles, middles + _PEAK_S) - np.arange(len(middles))
    return int(middles[within.argmax()]) + _PEAK_S // 2
