"""A timetable's bands, drawn over its headways."""

from metroplan.planning.results.bands import minutes_text
from metroplan.problems.metro.checker import Band
from metroplan.report import theme
from metroplan.report.chart import Spec, hover
from metroplan.report.plan.day import ChartDay
from metroplan.tables.clock import clock

_RIBBON = 0.12
"""Its height, as a share of the axis."""
_SHADES = (theme.faded(theme.PLAN, 0.16), theme.faded(theme.PLAN, 0.34))


def band_marks(day: ChartDay, station: int, up: bool, top: float) -> list[Spec]:
    """A ribbon of one direction's bands just under `top`, and a line down from where each starts or ends."""
    bands = [band for band in day.assessment.bands if band.direction == ("up" if up else "down")]
    if not bands:
        return []
    passing = _passing_times(day, station, up)
    starts = [passing[band.start] for band in bands]
    ends = [passing[band.end] for band in bands]
    foot = top * (1 - _RIBBON)
    edges = [*starts, ends[-1]]
    lines = {
        "name": "Bands",
        "showlegend": False,
        "mode": "lines",
        "x": [x for edge in edges for x in (edge, edge, None)],
        "y": [0, foot, None] * len(edges),
        "line": {"color": theme.GREY, "width": 1, "dash": "dot"},
        "hoverinfo": "skip",
    }
    ribbon = {
        "type": "bar",
        "name": "Bands",
        "legendrank": 3,
        "x": starts,
        "offset": 0,
        "width": [max(end - start, 0) for start, end in zip(starts, ends, strict=True)],
        "base": foot,
        "y": [top - foot] * len(bands),
        "marker": {"color": [_SHADES[number % 2] for number in range(len(bands))]},
        "text": [minutes_text(band.interval_s) for band in bands],
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "textfont": {"size": 10, "color": theme.INK},
        "hovertext": [_described(band) for band in bands],
        "hovertemplate": hover("%{hovertext}"),
    }
    return [lines, ribbon]


def _passing_times(day: ChartDay, station: int, up: bool) -> dict[str, int]:
    """When each full trip leaves the station, by when it left the terminal, which is how bands are timed."""
    times = {}
    for trip in day.assessment.timetable.trips:
        if trip.up == up and not day.is_short(trip) and station in trip.stations:
            times[clock(trip.start)] = int(trip.departures[trip.stations == station][0])
    return times


def _described(band: Band) -> str:
    return (
        f"<b>Band</b>: a full trip every {minutes_text(band.interval_s)}<br>"
        f"{band.start} to {band.end} at the terminal"
    )
