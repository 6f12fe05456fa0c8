"""Where the cost goes, and how the search brought it down."""

from collections.abc import Mapping, Sequence

from metroplan.core import Milestone
from metroplan.planning.results.plan import Charge, Plan
from metroplan.problems.metro.checker.circulation import turnaround_s
from metroplan.report import theme
from metroplan.report.chart import Chart, Spec, hover, level, log_axis
from metroplan.report.plan.day import ChartDay
from metroplan.report.words import COST_UNIT, FRONT_ALPHA, brief, wrapped

NEAR = 0.01

_PAYERS = {"passenger_cost": "Passengers", "operator_cost": "Operator"}
_BAR_PX = 17
_HEIGHT_PX = 400


def split_costs(day: ChartDay, terms: Mapping[str, Charge]) -> dict[tuple[str, str], float]:
    """z1, z2 and z3 of equations (45-50) taken apart, by who bears each part and its name."""
    figures, costs, trains = day.assessment.figures, day.line.costs, day.line.trains
    per_s = costs.train_per_min / 60
    turned = [trip for blocks in day.trains.values() for block in blocks for trip in block[:-1]]
    standing = {
        "Turnarounds": per_s * sum(turnaround_s(day.line, trip.terminus) for trip in turned),
        "Depot moves": per_s * (trains.depot_exit_s + trains.depot_entry_s) * figures.depot_moves / 2,
        "Fleet": costs.train_per_day * figures.fleet,
    }
    by_payer = {
        "passenger_cost": {
            "Waiting": costs.passenger_per_min * figures.waiting_min,
            "Riding": costs.passenger_per_min * figures.riding_min,
            "Crowding": costs.crowding_per_min * figures.crowded_min,
            "Fares": costs.fare_per_km * figures.passenger_km,
            "Unserved": figures.z2,
        },
        "operator_cost": {"Running": figures.z3 - sum(standing.values()), **standing},
    }
    for name, charge in terms.items():
        if charge.adds_to:
            by_payer[charge.adds_to][f"Term {name}"] = charge.amount
    return {(_PAYERS[payer], name): cost for payer, own in by_payer.items() for name, cost in own.items()}


def draw_breakdown(days: Sequence[ChartDay], terms: Mapping[str, Charge]) -> Chart:
    """A baseline is not measured by plugins' terms, so it has no bar for them."""
    costs = [split_costs(day, {} if day.is_baseline else terms) for day in days]
    rows = [row for row in costs[0] if row[1] == "Running" or any(own.get(row) for own in costs)]
    amounts = [0, *(cost for own in costs for cost in own.values())]
    layout = {
        "height": max(_HEIGHT_PX, 120 + len(rows) * (_BAR_PX * len(days) + 12)),
        "xaxis": {"title": {"text": f"Cost a day ({COST_UNIT})"}, "range": _padded_range(amounts, 0.3)},
        "yaxis": {"autorange": "reversed", "dividercolor": theme.GREY, "showgrid": False},
        "showlegend": len(days) > 1,
        "dragmode": False,
    }
    traces = [_bars(day, rows, own) for day, own in zip(days, costs, strict=True)]
    narrow = {"xaxis": {"range": _padded_range(amounts, 0.6), "nticks": 4, "tickangle": 0}}
    return Chart("Cost breakdown", traces, layout, narrow, days[0].line.synthetic_demand)


def _padded_range(amounts: list[float], share: float) -> tuple[float, float]:
    """A range with space for the figure at the end of each bar."""
    room = share * (max(amounts) - min(amounts)) or 1
    return min(amounts) - room * (min(amounts) < 0), max(amounts) + room


def _bars(day: ChartDay, rows: list[tuple[str, str]], costs: Mapping[tuple[str, str], float]) -> Spec:
    return {
        "type": "bar",
        "name": day.name,
        "orientation": "h",
        "y": [[payer for payer, _ in rows], [wrapped(name, 16) for _, name in rows]],
        "x": [costs.get(row) for row in rows],
        "text": [brief(costs[row]) if row in costs else "" for row in rows],
        "textposition": "outside",
        "textfont": {"size": 11},
        "constraintext": "none",
        "cliponaxis": False,
        "marker": {"color": day.colour},
        "hovertemplate": hover(f"<b>{day.name}</b>: %{{x:,.0f}}"),
    }


def find_near_final(plan: Plan) -> Milestone | None:
    """When the search first came within `NEAR` of where it ended, which the curve is too flat to show."""
    history = plan.search.history
    return next((step for step in history if step.z <= history[-1].z + NEAR * abs(history[-1].z)), None)


def draw_convergence(plan: Plan) -> Chart:
    search = plan.search
    alpha = plan.figures.alpha if plan.point is None else FRONT_ALPHA
    steps = [*search.history]
    steps += [last._replace(evaluations=search.evaluations, seconds=search.seconds) for last in steps[-1:]]
    best = {
        "name": "Best so far",
        "mode": "lines" if search.evaluations > 1 else "markers",
        "x": [step.evaluations for step in steps],
        "y": [step.z for step in steps],
        "line": {"color": theme.PLAN, "shape": "hv", "width": 2.2},
        "customdata": [round(step.seconds, 2) for step in steps],
        "hovertemplate": hover("<b>z %{y:,.0f}</b>", "after %{x:,} evaluations, %{customdata} s"),
    }
    traces = [best]
    if plan.baseline:
        traces.append(
            level("Baseline", (1, search.evaluations), plan.baseline.at(alpha).figures.z, theme.BASELINE)
        )
    layout = {
        "height": _HEIGHT_PX,
        "xaxis": log_axis("Evaluations", 1, search.evaluations),
        "yaxis": {"title": {"text": f"z at α = {alpha:g} ({COST_UNIT})"}},
        "showlegend": len(traces) > 1,
    }
    return Chart("Convergence of the search", traces, layout, synthetic=plan.line.synthetic_demand)
