"""Where the runs ended: the spread of each solver's results, and the fronts that it attains."""

import numpy as np

from metroplan.core.arrays import Floats
from metroplan.report import theme
from metroplan.report.chart import COST_AXES, Chart, Spec, hover
from metroplan.report.comparison.look import LineResults, SolverSeries
from metroplan.report.words import COST_UNIT, amount, wrapped

_ROW_PX = 56
_MEASURES = {
    "hypervolume": ("Hypervolume", f"Hypervolume ({COST_UNIT}², more is better)"),
    "igd_plus": ("IGD+", "IGD+ (share of range, less is better)"),
    "passenger_cost": ("Passenger cost", f"Passenger cost a day ({COST_UNIT})"),
}


def distribution(contest: LineResults, measure: str) -> Chart:
    """A box a solver, best first, with a mark for each run."""
    order = [row.solver for row in contest.comparison.standings if row.line == contest.line.name]
    entrants = sorted(contest.entrants(), key=lambda entrant: order.index(entrant.label))
    name, title = _MEASURES.get(measure, ("z", contest.z_title))
    powers = "power" if measure == "hypervolume" else "B"
    layout = {
        "height": max(400, 90 + _ROW_PX * len(entrants)),
        "xaxis": {"title": {"text": title}, "exponentformat": powers, "nticks": 5, "tickangle": 0},
        "yaxis": {
            "range": (len(entrants) - 0.5, -0.5),
            "tickvals": [*range(len(entrants))],
            "ticktext": [wrapped(entrant.label, 18) for entrant in entrants],
            "tickfont": {"size": 12, "color": theme.INK},
            "showgrid": False,
            "fixedrange": True,
        },
        "showlegend": False,
    }
    depth = min(0.55, 0.15 * len(entrants))
    traces = [trace for row, entrant in enumerate(entrants) for trace in _box(entrant, row, depth, measure)]
    return contest.chart(f"{name} of each run", traces, layout, name)


def _box(entrant: SolverSeries, row: int, depth: float, measure: str) -> list[Spec]:
    """The quartiles are given, not left to Plotly, so that they are those of the table."""
    values = [getattr(run, measure) for run in entrant.runs]
    five = np.percentile(values, [0, 25, 50, 75, 100]).tolist()
    box = {
        "type": "box",
        "name": entrant.name,
        "orientation": "h",
        "y": [row],
        **{key: [x] for key, x in zip(("lowerfence", "q1", "median", "q3", "upperfence"), five, strict=True)},
        "width": depth,
        "line": {"color": entrant.colour, "width": 1.3},
        "fillcolor": theme.faded(entrant.colour, 0.14),
        "hoverinfo": "skip",
    }
    marks = {
        "name": entrant.name,
        "mode": "markers",
        "x": values,
        "y": (row + depth * np.linspace(-0.45, 0.45, len(values) + 2)[1:-1]).tolist(),
        "marker": {"color": entrant.colour, "symbol": entrant.symbol, "size": 7, "opacity": 0.8},
        "hovertext": [f"seed {run.seed}: {amount(getattr(run, measure), 6)}" for run in entrant.runs],
        "hovertemplate": hover(f"<b>{entrant.name}</b>", "%{hovertext}"),
    }
    return [box, marks]


def attainment(contest: LineResults) -> Chart:
    """Each solver's median surface, in a band from its best to its worst."""
    entrants = [*contest.entrants()]
    surfaces = [
        [contest.comparison.attainment(contest.line.name, entrant.label, share) for share in (0, 50, 100)]
        for entrant in entrants
    ]
    corners = np.vstack([surface for own in surfaces for surface in own])
    low, high = corners.min(axis=0), corners.max(axis=0)
    margin = 0.04 * np.where(high > low, high - low, np.maximum(abs(high), 1))
    low, high = low - margin, high + margin
    bands, medians = [], []
    for entrant, own in zip(entrants, surfaces, strict=True):
        best, median, worst = (_staircase(surface, high) for surface in own)
        y, x = np.vstack([best, worst[::-1]]).T.tolist()
        bands.append(entrant.band(x, y))
        label = hover(
            f"<b>{entrant.name}</b>: half the runs reach", "Operator %{x:,.0f}", "Passengers %{y:,.0f}"
        )
        y, x = median.T.tolist()
        medians.append(entrant.stroke() | {"x": x, "y": y, "hovertemplate": label})
    y_range, x_range = np.column_stack([low, high]).tolist()
    axes = {
        "xaxis": COST_AXES["xaxis"] | {"range": x_range},
        "yaxis": COST_AXES["yaxis"] | {"range": y_range},
    }
    return contest.chart("Attainment surfaces", bands + medians, {"height": 480, **axes})


def _staircase(corners: Floats, edge: Floats) -> Floats:
    """The outline of all that the corners beat, from the top of the plot to its right side."""
    passenger = np.append(edge[0], corners[:, 0].repeat(2))
    operator = np.append(corners[:, 1].repeat(2), edge[1])
    return np.column_stack([passenger, operator])
