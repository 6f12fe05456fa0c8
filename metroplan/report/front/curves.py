"""The front itself, and its slope."""

from collections.abc import Sequence

from metroplan.planning.results.front import Front, Point
from metroplan.report import theme
from metroplan.report.chart import COST_AXES, Chart, Spec, hover, level, log_axis
from metroplan.report.front.margins import Step
from metroplan.report.words import amount, whole

_LOG_BEYOND = 30


def draw_trade_off(front: Front) -> Chart:
    """A mark's `customdata` is the number of the point that a click on it selects."""
    plans = _marks("Plans", front.points, {"color": theme.PLAN, "size": 7})
    if front.fleet_sizes:
        tick = 1 + (front.fleet_sizes[-1].fleet - front.fleet_sizes[0].fleet) // 8
        plans["marker"] = {
            "size": 8,
            "color": [point.fleet for point in front.points],
            "colorscale": "Viridis",
            "colorbar": {"title": {"text": "Trains"}, "thickness": 12, "outlinewidth": 0, "dtick": tick},
        }
    else:
        plans |= {"mode": "lines+markers", "line": {"color": theme.faded(theme.PLAN, 0.3), "width": 1.5}}
    traces = [
        plans,
        _marks("Knee", [front.knee], _marker("diamond", 14, "#e69f00")),
    ]
    if front.baseline:
        figures = front.baseline.figures
        traces.append(
            {
                "name": "Baseline",
                "mode": "markers",
                "x": [figures.operator_cost],
                "y": [figures.passenger_cost],
                "marker": _marker("square", 11, theme.BASELINE),
                "hovertemplate": hover("<b>Baseline</b>", "Operator %{x:,.0f}", "Passengers %{y:,.0f}"),
            }
        )
    layout: Spec = {"height": 440, **COST_AXES}
    if len(front.points) == 1:
        layout |= {name: axis | {"rangemode": "tozero"} for name, axis in COST_AXES.items()}
    return Chart("Passenger against operator cost", traces, layout, synthetic=front.line.synthetic_demand)


def draw_returns(front: Front, steps: Sequence[Step]) -> Chart:
    costs, rates = [step.start.operator_cost for step in steps], [step.minutes_per_unit for step in steps]
    traces: list[Spec] = [
        {
            "name": "Minutes saved",
            "mode": "markers" if front.fleet_sizes else "lines+markers",
            "x": costs,
            "y": rates,
            "line": {"color": theme.faded(theme.PLAN, 0.3), "width": 1.5},
            "marker": {"color": theme.PLAN, "size": 6},
            "customdata": [step.start.number for step in steps],
            "hovertext": [f"to {s.end.number}: {amount(s.minutes_per_unit, 3)} min a unit" for s in steps],
            "hovertemplate": hover("<b>Point %{customdata}</b> %{hovertext}"),
        }
    ]
    if worth := front.line.costs.passenger_per_min:
        traces.append(
            level("Break-even", (costs[0], max(s.end.operator_cost for s in steps)), 1 / worth, theme.MUTED)
        )
    axis: Spec = {"title": {"text": "Passenger minutes a currency unit"}, "rangemode": "tozero"}
    if 0 < min(rates) < max(rates) / _LOG_BEYOND:
        axis = log_axis("Minutes a currency unit", min(rates), max(rates))
    layout = {"height": 380, "xaxis": COST_AXES["xaxis"], "yaxis": axis}
    return Chart("What the next unit buys", traces, layout, synthetic=front.line.synthetic_demand)


def _marker(symbol: str, size: int, colour: str) -> Spec:
    return {"symbol": symbol, "size": size, "color": colour, "line": {"color": theme.INK, "width": 1}}


def _marks(name: str, points: Sequence[Point], marker: Spec) -> Spec:
    return {
        "name": name,
        "mode": "markers",
        "x": [point.operator_cost for point in points],
        "y": [point.passenger_cost for point in points],
        "marker": marker,
        "customdata": [point.number for point in points],
        "hovertext": [
            f"{p.trips:,} trips, fleet of {p.fleet:,}, {whole(p.unserved)} unserved" for p in points
        ],
        "hovertemplate": hover(
            "<b>Point %{customdata}</b>", "Operator %{x:,.0f}", "Passengers %{y:,.0f}", "%{hovertext}"
        ),
    }
