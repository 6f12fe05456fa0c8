"""The critical-difference diagram: mean ranks on one axis, with bars over those not shown to differ."""

import math

from metroplan.report import theme
from metroplan.report.chart import Chart, Spec, hover
from metroplan.report.words import literal, wrapped
from metroplan.tuning.comparison import nemenyi
from metroplan.tuning.comparison.statistics import Ranking

_LABEL_WIDTH = 14
_MOST_TICKS = 12
_MOST_TICKS_ON_A_PHONE = 5
# The y axis is in pixels, downwards from the axis of ranks.
_FIRST_BAR_PX = 16
_BAR_PX = 11
_TEXT_LINE_PX = 16
_RULER_PX = 44
_MARGINS_PX = 130


def critical_difference_chart(ranking: Ranking, synthetic: bool) -> Chart:
    ranks, groups = ranking.mean_ranks, nemenyi.groups(ranking)
    labels, critical = list(ranks), nemenyi.critical_difference(ranking)
    names = {label: f"{wrapped(label, _LABEL_WIDTH)} ({ranks[label]:.2f})" for label in labels}
    row_px = 10 + _TEXT_LINE_PX * max(1 + name.count("<br>") for name in names.values())
    half = math.ceil(len(labels) / 2)
    rows = [_FIRST_BAR_PX + _BAR_PX * len(groups) + row_px * (row + 0.5) for row in range(half)]
    # Each side starts with its outermost solver, so that no two lines cross.
    left, right = (dict(zip(side, rows, strict=False)) for side in (labels[:half], labels[half:][::-1]))
    ends, bottom = (0.8, max(len(labels), 1 + critical) + 0.2), rows[-1] + _RULER_PX
    traces = [
        _leader(label, ranks[label], edge, y)
        for side, edge in zip((left, right), ends, strict=True)
        for label, y in side.items()
    ]
    traces += [
        _bar(ranking, group, _FIRST_BAR_PX + _BAR_PX * position) for position, group in enumerate(groups)
    ]
    traces.append(_ruler(critical, bottom))

    def label_axis(side: dict[str, float]) -> Spec:
        ticks = {"tickvals": list(side.values()), "ticktext": [names[label] for label in side]}
        look = {"showgrid": False, "tickfont": {"size": 12, "color": theme.INK}, "automargin": True}
        return {"range": [bottom + 10, 0], "fixedrange": True, "zeroline": False, **ticks, **look}

    caption = {"text": f"Critical difference {critical:.2f}", "showarrow": False, "yshift": 14}
    layout = {
        "height": round(bottom) + _MARGINS_PX,
        "showlegend": False,
        "xaxis": {
            "title": {"text": f"Mean rank over {ranking.lines} {ranking.noun}s"},
            "side": "top",
            "range": ends,
            "tick0": 1,
            "dtick": math.ceil(len(labels) / _MOST_TICKS),
            "ticks": "outside",
            "tickangle": 0,
            "showgrid": False,
            "fixedrange": True,
        },
        "yaxis": label_axis(left),
        "yaxis2": label_axis(right) | {"overlaying": "y", "side": "right"},
        "annotations": [{"x": 1, "y": bottom, "xanchor": "left", **caption}],
    }
    narrow: Spec = {"xaxis": {"dtick": math.ceil(len(labels) / _MOST_TICKS_ON_A_PHONE)}}
    for axis, side in (("yaxis", left), ("yaxis2", right)):
        narrow[axis] = {
            "ticktext": [wrapped(label, _LABEL_WIDTH) for label in side],
            "tickfont": {"size": 10},
        }
    return Chart("Critical differences", traces, layout, narrow, synthetic)


def _leader(label: str, rank: float, edge: float, y: float) -> Spec:
    """From a solver's rank on the axis to its name at the side."""
    return {
        "name": literal(label),
        "x": [rank, rank, edge],
        "y": [0, y, y],
        "mode": "lines",
        "line": {"color": theme.MUTED, "width": 1.2},
        "hovertemplate": hover(literal(label), f"Mean rank {rank:.2f}"),
    }


def _bar(ranking: Ranking, group: list[str], y: float) -> Spec:
    return {
        "name": "No difference shown",
        "x": [ranking.mean_ranks[group[0]], ranking.mean_ranks[group[-1]]],
        "y": [y, y],
        "mode": "lines+markers",
        "line": {"color": theme.BLUE, "width": 5},
        "marker": {"color": theme.BLUE, "size": 7},
        "hovertemplate": hover("No difference shown among", *map(literal, group)),
    }


def _ruler(critical: float, y: float) -> Spec:
    """It is on the right-hand axis, which Plotly draws only if a trace uses it."""
    line = {"color": theme.INK, "width": 1.5}
    return {
        "name": "Critical difference",
        "x": [1, 1 + critical],
        "y": [y, y],
        "yaxis": "y2",
        "mode": "lines+markers",
        "line": line,
        "marker": {"symbol": "line-ns", "size": 8, "line": line},
        "hoverinfo": "skip",
    }
