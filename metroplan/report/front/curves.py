"""The front itself, and its slope."""

from collections.abc import Sequence

from metroplan.planning.results.front import Front, Point
from metroplan.problems.metro.experiments import costs_of
from metroplan.problems.metro.line import Line
from metroplan.report import theme
from metroplan.report.chart import COST_AXES, Chart, Spec, hover, level, log_axis
from metroplan.report.front.margins import Step
from metroplan.report.words import amount, literal, whole

_LOG_BEYOND = 30
_LABELS = {"passenger_cost": "Passengers", "operator_cost": "Operator", "fleet": "Trains"}


def draw_trade_off(front: Front) -> Chart:
    """A mark's `customdata` is the number of the point that a click on it selects."""
    across, up, colour = trade_off_axes(front)
    plans = _marks("Plans", front.points, across, up, {"color": theme.PLAN, "size": 7})
    if colour:
        plans["marker"] = _coloured(front, colour)
    else:
        plans |= {"mode": "lines+markers", "line": {"color": theme.faded(theme.PLAN, 0.3), "width": 1.5}}
    traces = [plans, _marks("Knee", [front.knee], across, up, _marker("diamond", 14, "#e69f00"))]
    # A term's code is not saved with a run, so the baseline has no amount of it.
    figures = costs_of(front.baseline) if front.baseline else {}
    if across in figures and up in figures:
        traces.append(
            {
                "name": "Baseline",
                "mode": "markers",
                "x": [figures[across]],
                "y": [figures[up]],
                "marker": _marker("square", 11, theme.BASELINE),
                "hovertemplate": hover("<b>Baseline</b>", *_hovered(across, up)),
            }
        )
    lone = {"rangemode": "tozero"} if len(front.points) == 1 else {}
    layout: Spec = {"height": 440, "xaxis": _axis(across) | lone, "yaxis": _axis(up) | lone}
    return Chart(trade_off_title(front), traces, layout, synthetic=front.line.synthetic_demand)


def trade_off_axes(front: Front) -> tuple[str, str, str | None]:
    """What is shown across, up and by colour."""
    if not front.knee.measured:
        return "operator_cost", "passenger_cost", "fleet" if front.fleet_sizes else None
    across = "operator_cost" if "operator_cost" in front.objectives else front.objectives[1]
    up, *rest = (name for name in front.objectives if name != across)
    return across, up, rest[-1] if rest else None


def trade_off_title(front: Front) -> str:
    across, up, _ = trade_off_axes(front)
    if (up, across) == Line.cost_names:
        return "Passenger against operator cost"
    return f"{up.capitalize()} against {across}".replace("_", " ")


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


def _coloured(front: Front, name: str) -> Spec:
    amounts = [point.figure(name) for point in front.points]
    bar = {"title": {"text": _label(name)}, "thickness": 12, "outlinewidth": 0}
    if name == "fleet":
        bar["dtick"] = 1 + (max(amounts) - min(amounts)) // 8
    return {"size": 8, "color": amounts, "colorscale": "Viridis", "colorbar": bar}


def _marks(name: str, points: Sequence[Point], across: str, up: str, marker: Spec) -> Spec:
    return {
        "name": name,
        "mode": "markers",
        "x": [point.figure(across) for point in points],
        "y": [point.figure(up) for point in points],
        "marker": marker,
        "customdata": [point.number for point in points],
        "hovertext": [
            f"{p.trips:,} trips, fleet of {p.fleet:,}, {whole(p.unserved)} unserved" for p in points
        ],
        "hovertemplate": hover("<b>Point %{customdata}</b>", *_hovered(across, up), "%{hovertext}"),
    }


def _label(name: str) -> str:
    return _LABELS.get(name) or literal(name.replace("_", " ").capitalize())


def _axis(name: str) -> Spec:
    costs = {"operator_cost": COST_AXES["xaxis"], "passenger_cost": COST_AXES["yaxis"]}
    return costs.get(name) or {"title": {"text": _label(name)}}


def _hovered(across: str, up: str) -> list[str]:
    return [
        f"{_label(name)} %{{{axis}:{',.0f' if name in _LABELS else ',.6~r'}}}"
        for axis, name in (("x", across), ("y", up))
    ]
